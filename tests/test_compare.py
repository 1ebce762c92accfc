import math
from functools import partial
from time import perf_counter

import numpy as np
import pytest
import tree_cases
from allocation_cases import flow_case, mixed_case
from assignment_cases import exact, random_case
from effort import seeds
from generalized_cases import random_ruled_case

import matchbound as mb
from matchbound import isolation
from matchbound.baselines import baselines_for
from matchbound.baselines.assignment import BASELINES
from matchbound.baselines.entry import Entry
from matchbound.batch.rows import Row, read_rows
from matchbound.cli import main
from matchbound.comparison import Comparison, close_calls, disagreements, levels_reached
from matchbound.sense import sense_of
from reductions.assignment.model import build_flow_model


@pytest.mark.parametrize("draw", [random_case, random_ruled_case])
@pytest.mark.parametrize("name", ["ortools-flow", "cp-sat", "scip", "highs", "cbc"])
def test_each_baseline_agrees_with_brute_force(name, draw, monkeypatch):
    monkeypatch.setattr(
        "matchbound.baselines.assignment_programs.build_flow_model", partial(build_flow_model, hub_arity=2)
    )
    decided = 0
    for seed in range(60):
        case = draw(seed, most_items=5)
        if max((getattr(case, "usage", None) or {0: 0}).values()) > 10**6:
            continue  # the solvers' tolerances let a bin overflow
        if (name, draw, seed) == ("cbc", random_case, 53):
            continue  # the preprocessing of the CBC in PuLP 3 cuts off the optimum
        optimum, sign = case.optimum(), -1 if case.rules["maximize"] else 1
        entry = BASELINES[name](case.problem, math.inf, 1)
        decided += entry.status == "optimal" or entry.bound is not None
        if optimum is None:
            assert entry.status in ("infeasible", "unknown")
        elif entry.status == "optimal":
            assert (sign * exact(entry.objective), sign * exact(entry.tiebreak or 0)) == optimum[1:]
        else:
            assert entry.status == "unknown" or "its numbers cannot tell" in entry.note
            assert entry.bound is None or sign * exact(entry.bound) <= optimum[1]
    assert decided > 12


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs"])
def test_each_baseline_agrees_with_brute_force_on_trees(name):
    decided = 0
    for case in map(tree_cases.random_case, range(50)):
        entry = baselines_for(case.problem)[0][name](case.problem, math.inf, 1)
        if "its numbers cannot tell" in entry.note:
            assert min(entry.bound, entry.objective) <= case.optimum <= max(entry.bound, entry.objective), case
        else:
            decided += 1
            assert entry.status == ("infeasible" if case.optimum is None else "optimal"), case
            assert case.optimum is None or exact(entry.objective) == case.optimum, case
    assert decided > 35


@pytest.mark.parametrize(
    "problem",
    [
        mb.FacilityLocation([4, 3.5, None], [[1, 5, 0], [6, 1, 0], [2, 2, 0]]),
        mb.SetPacking([[0, 1], [1, 2], [2], []], [3, 4, 2, 1]),
        mb.Pairing([0, 1, 2, 2, 0], [1, 2, 0, 3, 3], [3, 1, None, 4, 7]),
        mb.Pairing([0, 1, 2], [1, 2, 3], [-3, 9, -4], vertices=5, partial=True, maximize=True),
        mb.Pairing([0, 1, 2], [1, 2, 0], [0.3, 0.1, 0.2], unpaired_cost=[0.5, None, 0.1]),
    ],
    ids=repr,
)
def test_the_other_problems_have_baselines_too(problem):
    best = mb.solve(problem).objective
    for baseline in baselines_for(problem)[0].values():
        entry = baseline(problem, math.inf, 1)
        assert (entry.status, entry.objective, entry.bound) == ("optimal", best, best)


def test_compare_gives_a_row_for_us_and_for_each_baseline():
    comparison = mb.compare(mb.generate.gifts(200, 8, 3, seed=1))
    assert [entry.solver for entry in comparison] == ["matchbound", "ortools-flow", "cp-sat"]
    assert comparison["cp-sat"].objective == comparison["matchbound"].objective <= comparison["ortools-flow"].bound
    assert not comparison.disagreements
    assert str(comparison).splitlines()[1].split()[:2] == ["matchbound", "optimal"]


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs", "cbc"])
def test_a_stopped_baseline_is_not_called_optimal(name):
    entry = BASELINES[name](mb.generate.gap("d", 10, 100, seed=1), perf_counter() + 1, 1)
    assert entry.status in ("feasible", "unknown")
    assert entry.status == "unknown" or entry.bound is None or entry.bound < entry.objective


def test_labels_that_cannot_be_pickled_do_not_stop_a_baseline():
    problem = mb.SetPacking([[lambda: 0], [shared := lambda: 1], [shared]], [1, 2, 3])
    assert mb.compare(problem, ["highs"])["highs"].objective == 4


def test_a_baseline_that_overruns_is_killed(monkeypatch):
    monkeypatch.setattr("matchbound.baselines.timing.call_isolated", partial(isolation.call_isolated, grace_seconds=0))
    entry = mb.compare(mb.generate.gifts(seed=1), ["highs"], time_limit=0.01)["highs"]
    assert (entry.status, entry.note) == ("unknown", "killed: it overran the time limit")


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (Entry("b", mb.Status.OPTIMAL, 5, 1, 5), 0),
        (Entry("b", mb.Status.FEASIBLE, 7, 0, 4), 0),
        (Entry("b", mb.Status.OPTIMAL, 6, 1, 6), 1),
        (Entry("b", mb.Status.OPTIMAL, 5, 2, 5), 1),
        (Entry("b", mb.Status.INFEASIBLE), 1),
    ],
)
def test_claims_that_cannot_both_hold_are_reported(other, count):
    assert len(list(disagreements([Entry("a", mb.Status.OPTIMAL, 5, 1, 5), other], maximize=False))) == count


SCALES = {
    "14 digits": lambda small, rng: 10**13 + small,
    "14 digits with cents": lambda small, rng: (10**13 + small) / 100,
    "small and 14 digits": lambda small, rng: 10**13 * rng.integers(1, 3, small.shape) + small,
    "past 53 bits": lambda small, rng: 10**16 * rng.integers(1, 3, small.shape) + small,
    "a large common factor": lambda small, rng: 10**15 * small,
    "tiny decimals": lambda small, rng: small / 10**9,
    "tiny floats": lambda small, rng: 1e-7 * rng.random(small.shape),
    "huge floats": lambda small, rng: 1e25 * rng.random(small.shape),
}


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs", "cbc"])
@pytest.mark.parametrize("scale", SCALES)
def test_at_any_scale_a_baseline_finds_the_optimum_or_says_that_it_cannot_tell(name, scale):
    for seed in seeds(2):
        rng = np.random.default_rng(seed)
        cost, size = SCALES[scale](rng.integers(1, 100, (12, 3)), rng), rng.integers(3, 20, 12)
        assignment = mb.Assignment(cost, size=size, capacity=size.sum() // 3 + 3, maximize=bool(seed % 2))
        packing = mb.SetPacking([rng.choice(15, 3, replace=False) for _ in range(cost.size)], cost.ravel())
        for problem in assignment, packing:
            ours, entry = mb.solve(problem), baselines_for(problem)[0][name](problem, math.inf, 1)
            sign = -1 if problem.maximize else 1
            assert sign * entry.bound <= sign * ours.objective
            if entry.status == "optimal":
                assert entry.objective == ours.objective
            else:
                assert entry.note.startswith("its numbers cannot tell a cost from one")
                too_long = scale == "small and 14 digits" or (problem is packing and "14 digits" in scale)
                assert scale == "past 53 bits" or (too_long and name != "cp-sat")


@pytest.mark.parametrize("name", ["cp-sat", "highs"])
def test_a_baseline_does_not_claim_a_tiebreak_among_rounded_costs(name):
    problem = mb.Assignment(np.random.default_rng(0).random((3, 3)), tiebreak=np.eye(3, dtype=int))
    entry = BASELINES[name](problem, math.inf, 1)
    assert (entry.status, entry.note) == ("feasible", "its numbers cannot tell which solutions tie")
    assert entry.objective == mb.solve(problem).objective


def test_a_baseline_is_not_optimal_on_decimals_that_its_grid_has_rounded():
    problem = mb.Assignment([[1e-9, 2e-9, 1e14], [1e14, 1e14, 1e14], [3e-9, 1e-9, 1e14]])
    assert BASELINES["cp-sat"](problem, math.inf, 1).note.startswith("its numbers cannot tell")


def proved(solver, objective, bound=None, tiebreak=None):
    return Entry(solver, mb.Status.OPTIMAL, objective, tiebreak, objective if bound is None else bound)


TWO_OPTIMA = [
    (proved("a", 10**14 + 1), proved("b", 10**14 + 2, bound=10**14 - 99), "DISAGREEMENT"),
    (proved("a", 999999999999.98), proved("b", 999999999999.99), "DISAGREEMENT"),
    (proved("a", 1e-7), proved("b", 3e-7), "DISAGREEMENT"),
    (proved("a", 5, tiebreak=1e-7), proved("b", 5, tiebreak=3e-7), "DISAGREEMENT"),
    (proved("a", 5, tiebreak=999999999999.98), proved("b", 5, tiebreak=999999999999.99), "DISAGREEMENT"),
    (proved("a", 1 / 3), proved("b", 1 / 3 + 1e-12, bound=1 / 3 - 1e-12), "TOO CLOSE TO TELL"),
    (proved("a", 0.3), proved("b", 0.1 + 0.2), "TOO CLOSE TO TELL"),
    (proved("a", 5, tiebreak=1 / 3), proved("b", 5, tiebreak=1 / 3 + 1e-12), "TOO CLOSE TO TELL"),
]


@pytest.mark.parametrize(("one", "other", "verdict"), TWO_OPTIMA)
def test_two_different_optima_never_pass_in_silence(one, other, verdict, write, tmp_path, capsys):
    entries = one, other
    comparison = Comparison(entries, tuple(disagreements(entries, maximize=False)))
    assert [line.partition(":")[0] for line in str(comparison).splitlines()[3:]] == [verdict]
    assert not [*close_calls([one, one]), *disagreements([other, other], maximize=False)]

    shared = {"instance": "i", "instance_key": "i", "seed": 0, "stopped_by": "finished", "time_limit": 1}
    rows = [Row(**vars(entry), **shared, job=entry.solver, finished="", versions={}) for entry in entries]
    path, page = write("".join(f"{row.model_dump_json()}\n" for row in rows), "rows.jsonl"), tmp_path / "page.html"
    assert main(["report", path, "--out", str(page)]) == (4 if verdict == "DISAGREEMENT" else 0)
    assert capsys.readouterr().err.startswith(f"{verdict}: i: ")
    assert verdict.capitalize() in page.read_text()


@pytest.mark.parametrize(
    ("name", "draw", "count", "least"),
    [("cp-sat", mixed_case, 60, 35), ("highs", mixed_case, 20, 10), ("ortools-flow", flow_case, 80, 8)],
)
def test_a_baseline_keeps_any_mix_of_rules_and_goals_or_says_that_it_cannot(name, draw, count, least):
    optima = 0
    for case in [*map(draw, seeds(count)), *map(mixed_case, seeds(30 * (draw is flow_case)))]:
        ours, entry = case.assert_solves(), BASELINES[name](case.problem, math.inf, 1)
        levels, sense = levels_reached(case.problem, ours), sense_of(case.problem)
        entries = [Entry("ours", ours.status, ours.objective, ours.tiebreak, ours.bound, levels=levels), entry]
        assert not list(disagreements(entries, sense.maximize, case.problem.partial)), case
        assert entry.status == ours.status or (name == "ortools-flow" and entry.note), case
        if entry.status == "optimal":
            assert sense.is_profile or (entry.objective, entry.bound) == (ours.objective, ours.bound), case
            assert (entry.levels or levels) == levels, case
            optima += 1
    assert optima > least


def test_a_baseline_bounds_a_bottleneck_of_floats():
    problem = mb.Assignment(np.random.default_rng(0).random((4, 4)), min_bins=2, capacity=2, goals=["worst-item"])
    entry, best = BASELINES["cp-sat"](problem, math.inf, 1), mb.solve(problem).objective
    assert best - 1e-3 < entry.bound <= best == entry.objective
    assert entry.note.startswith("its numbers cannot tell a worst-item")


@pytest.mark.parametrize(("levels", "count"), [((0, 2), 0), ((0, 1), 1), ((1, 0), 0)])
def test_with_goals_the_levels_decide_and_not_the_total_cost(levels, count):
    entries = [
        Entry("a", mb.Status.OPTIMAL, 5, bound=5, levels=(0, 2)),
        Entry("b", mb.Status.FEASIBLE, 4, levels=levels),
    ]
    assert len(list(disagreements(entries, maximize=False))) == count


def test_a_batch_ranks_by_the_first_goal_in_its_own_direction(write, tmp_path):
    write("item,X,Y\nA,5,1\nB,5,2\n", "scores.csv")
    options = "{capacity: 2, maximize: true, goals: [peak-load, cost]}"
    config = write(f"instances: [{{files: scores.csv, options: {options}}}]\nsolvers: [matchbound, highs]", "c.yaml")
    assert main(["run", config, "--out", str(tmp_path / "rows.jsonl")]) == 0
    rows = read_rows(tmp_path / "rows.jsonl")
    assert [(row.status, row.objective, row.maximize, row.levels) for row in rows] == [
        ("optimal", 1, False, (1, -7))
    ] * 2
    assert rows[0].history[-1][1] == 1
