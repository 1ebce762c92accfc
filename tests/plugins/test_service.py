"""What a service needs of `solve`: a stop from outside, a hint, a log and types."""

import logging
import random
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import packing_cases
import pytest
import tree_cases
from allocation_cases import flow_case, mixed_case, soft_case, stable_case
from effort import seeds

import matchbound as mb


def facilities(customers):
    rng = np.random.default_rng(0)
    return mb.FacilityLocation(rng.integers(300, 320, 30), rng.integers(100, 200, (60, 30))[:customers])


def packing(count):
    rng = np.random.default_rng(0)
    sets, value = packing_cases.random_sets(rng, 300, 100, [4]), rng.integers(90, 110, 300)
    return mb.SetPacking(sets[:count], value[:count])


PROBLEMS = {
    "tiny matching": lambda: mb.Assignment([[1, 2], [2, 1]]),
    "flow": lambda: mb.generate.gifts(2000, 40, 5, seed=5),
    "rows": lambda: mb.generate.gap("d", 4, 30),
    "stable": lambda: mb.Assignment([[1, 2, 2]] * 6, capacity=2, priority=[1, 1, 1, 2, 2, 2]),
    "arborescence": lambda: mb.generate.mca(100, 0.1, 0.01, 0.1, seed=1),
    "steiner": lambda: tree_cases.gapped_problem(7),
    "facilities": lambda: facilities(60),
    "packing": lambda: packing(100),
    "pairing": lambda: mb.Pairing([0, 1, 2, 0], [1, 2, 3, 3], [1, 5, 1, 5]),
    "min-cost flow": lambda: mb.generate.network(2000, 8, 1),
}


class SetAfter:
    def __init__(self, looks):
        self.left = looks

    def is_set(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_stop_ends_a_solve_as_the_clock_does(name):
    problem = PROBLEMS[name]()
    (stop := threading.Event()).set()
    stopped, timed_out = mb.solve(problem, stop=stop), mb.solve(problem, time_limit=0)
    assert (stopped.status, stopped.objective) == (timed_out.status, timed_out.objective)
    assert stopped.stopped_by == timed_out.stopped_by.replace("time", "interrupt")
    for looks in 1, 3, 10, 30:
        mb.verify(problem, result := mb.solve(problem, stop=(flag := SetAfter(looks))))
        assert result.stopped_by == "finished" or (result.stopped_by == "interrupt" and flag.left < 0)
    assert mb.solve(problem, stop=threading.Event()).status == "optimal"


@pytest.mark.parametrize("threads", [1, 2])
def test_a_solve_that_is_stopped_keeps_its_best_solution(threads):
    stop, seen = threading.Event(), []

    def on_event(event):
        if event.incumbent is not None and event.nodes > 5:
            seen.append(event.incumbent)
            stop.set()

    result = mb.solve(mb.generate.gap("d", 10, 100), stop=stop, on_event=on_event, threads=threads)
    assert (result.stopped_by, result.objective <= min(seen)) == ("interrupt", True)


def test_the_questions_take_a_stop_and_no_hint():
    (stop := threading.Event()).set()
    problem = mb.generate.gap("d", 4, 30)
    best = mb.solve(problem)
    assert mb.what_if(problem, best, forbid=best.solution.pairs[:1], stop=stop).stopped_by == "interrupt"
    assert [one.stopped_by for one in mb.solutions(problem, stop=stop)] == ["interrupt"]
    with pytest.raises(mb.InputError, match="what_if takes no hint"):
        mb.what_if(problem, best, hint=best)


@pytest.mark.parametrize("stop", [True, threading.Event, lambda: True])
def test_a_stop_that_is_no_event_is_refused(stop):
    with pytest.raises(mb.InputError, match="stop is"):
        mb.solve(mb.Assignment([[1]]), stop=stop)


@pytest.mark.parametrize("kind", [mixed_case, flow_case, soft_case, stable_case])
def test_any_hint_leaves_an_assignments_answer_alone(kind):
    for seed in seeds(60):
        case, rng = kind(seed), random.Random(seed)
        bin_of = [rng.choice([None, -1, *case.bins, *case.bins]) for _ in case.items][: rng.randint(0, 9)]
        pairs = [(rng.choice(case.items), rng.choice(case.bins)) for _ in range(rng.randint(0, 9))]
        case.assert_solves(hint=rng.choice([bin_of, pairs, dict(pairs)]), lottery=seed if seed % 4 == 0 else None)


def test_any_hint_leaves_the_answer_of_a_tree_or_a_packing_alone():
    for seed in seeds(80):
        hint = random.Random(seed).sample(range(40), seed % 12)
        for case in tree_cases.random_case(seed), tree_cases.undirected_case(seed):
            tree_cases.assert_solves(case, hint=hint)
        for problem, optimum, *_ in packing_cases.random_case(seed), packing_cases.exact_case(seed):
            objective = mb.solve(problem, hint=hint).objective
            assert (None if objective is None else Fraction(repr(objective))) == optimum, seed


def tight(items):
    rng = np.random.default_rng(1)
    usage = rng.integers(1, 100, (60, 5))
    cost = 111 - usage + rng.integers(-10, 10, usage.shape)
    return mb.Assignment(cost[:items], usage=usage[:items], capacity=(usage.sum(axis=0) * 0.16).astype(int))


def tree(terminals, **more):
    rng = np.random.default_rng(2)
    u, v = rng.integers(0, 200, (2, 900))
    return mb.SteinerTree(u, v, rng.integers(1, 100, 900), terminals=range(terminals), **more)


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        (lambda: tight(59), lambda: tight(60)),
        (lambda: tree(29), lambda: tree(30)),
        (lambda: tree(29, tree_cost=90), lambda: tree(30, tree_cost=90)),
        (lambda: facilities(59), lambda: facilities(60)),
        (lambda: packing(148), lambda: packing(150)),
    ],
    ids=["assignment", "tree", "forest", "facilities", "packing"],
)
def test_the_answer_to_a_smaller_problem_gives_a_better_first_solution(smaller, larger):
    problem, earlier = larger(), mb.solve(smaller(), gap=0.003)
    hinted, plain = (mb.solve(problem, hint=hint, node_limit=0, heuristics=[]) for hint in (earlier, None))
    assert hinted.objective > plain.objective if problem.maximize else hinted.objective < plain.objective


def test_a_hint_for_a_few_items_does_not_spoil_the_first_solution():
    problem = mb.generate.gifts(2000, 40, 5, seed=5)
    assert len({mb.solve(problem, hint=hint, node_limit=0).objective for hint in (None, [0, 1, 2])}) == 1


def test_a_hint_goes_by_label_and_never_displaces_a_better_start():
    table = {"cost": [[1, 5], [5, 1], [2, 3]], "size": [2, 2, 1], "capacity": 3, "bin_labels": ["x", "y"]}
    problem = mb.Assignment(**table, item_labels=["a", "b", "c"])
    hint = {"gone": "x", "a": "y", "b": "x", "c": "y"}
    options = {"node_limit": 0, "relaxation": "flow", "heuristics": []}
    assert mb.solve(problem, hint=hint, **options).objective == 13
    assert mb.solve(problem, hint=hint, start=[0, 1, 1], **options).objective == 5
    assert mb.solve(problem, hint=mb.Result("unknown", "time")).objective == 4


def test_a_flow_starts_from_that_of_another_network():
    problem, hints = mb.generate.network(64, 4, 1), [mb.solve(mb.generate.network(nodes, 4, 2)) for nodes in (32, 128)]
    assert {mb.solve(problem, hint=hint).objective for hint in hints} == {mb.solve(problem).objective}


def test_a_pairing_keeps_a_feasible_hint():
    problem = PROBLEMS["pairing"]()
    assert {mb.solve(problem, hint=hint).objective for hint in ([1, 3], [0, 1], [99])} == {2}
    assert mb.solve(problem, hint=[0, 2], time_limit=0).objective == 2


@pytest.mark.parametrize(
    ("name", "hint"),
    [("tiny matching", 3), ("rows", [[0, 99]]), ("steiner", "arcs"), ("packing", [0.5]), ("min-cost flow", [1])],
)
def test_a_hint_that_cannot_be_read_is_refused(name, hint):
    with pytest.raises(mb.InputError, match="hint"):
        mb.solve(PROBLEMS[name](), hint=hint)


@pytest.mark.parametrize("name", ["tiny matching", "rows", "min-cost flow"])
def test_the_log_has_the_start_and_the_result(name, caplog):
    problem = PROBLEMS[name]()
    mb.solve(problem)
    assert not caplog.records
    with caplog.at_level(logging.INFO, "matchbound"):
        result = mb.solve(problem)
    assert caplog.messages[0] == f"solving {problem!r}"
    assert caplog.messages[-1].startswith(str(result))
    assert {(record.name, record.levelname) for record in caplog.records} == {("matchbound", "INFO")}


def test_the_debug_log_has_each_solution_and_bound_in_the_users_units(caplog):
    with caplog.at_level(logging.DEBUG, "matchbound"):
        result = mb.solve(mb.generate.gifts(2000, 40, 5, seed=5))
    events = [record.event for record in caplog.records if hasattr(record, "event")]
    logged = [(event.incumbent, event.bound) for event in events if event.kind != "level"]
    assert logged == [(sample.incumbent, sample.bound) for sample in result.stats.history]


def test_a_type_checker_knows_each_problems_solution(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "typed.py").write_text(
        "from typing import assert_type\n"
        "import matchbound as mb\n"
        "assert_type(mb.solve(mb.Assignment([[1]]), 5, seed=1).solution, mb.AssignmentSolution | None)\n"
        "assert_type(mb.solve(mb.generate.mwra(5, 0.5, 0.5)), mb.Result[mb.TreeSolution])\n"
        "assert_type(mb.solve(problem=mb.SetPacking([], 1)), mb.Result[mb.PackingSolution])\n"
        "mb.solve(mb.SetPacking([], 1), time_limit='long')  # type: ignore[call-overload]\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "typed.py"]
    checked = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False)
    assert "typed.py" not in checked.stdout
    assert "checked 1 source file" in checked.stdout or "in 1 source file" in checked.stdout


def test_verify_checks_the_breaches_and_the_cut_offs_that_a_result_states():
    soft = mb.Assignment([[1, 9]] * 3, capacity=3, quotas=[mb.PerBin(at_least=1, at_most=1, penalty=2)])
    result = mb.solve(soft)
    mb.verify(soft, result)
    mb.verify(soft, replace(result, broken=()))
    for broken, fault in (result.broken[:1], "leaves out"), ((replace(result.broken[0], by=9),), "does not have"):
        with pytest.raises(mb.VerificationError, match=fault):
            mb.verify(soft, replace(result, broken=broken))
    stable = mb.Assignment([[1, 2]] * 2, priority=[1, 2])
    mb.verify(stable, result := mb.solve(stable))
    for cutoffs in {0: 1}, {0: 1, 1: 1}:
        with pytest.raises(mb.VerificationError, match="the cut-off of bin 1 is 2"):
            mb.verify(stable, replace(result, cutoffs=cutoffs))
