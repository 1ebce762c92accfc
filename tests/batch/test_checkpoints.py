import json
import shutil
import signal
import subprocess
import sys
from itertools import cycle, product
from pathlib import Path

import numpy as np
import pytest
import tree_cases
from allocation_cases import mixed_case
from assignment_cases import random_case
from effort import seeds
from generalized_cases import random_ruled_case

import bnb
import matchbound as mb
from matchbound.formats.documents import read_document, write_document
from matchbound.sharing import checkpoint

STORED = Path(__file__).parents[1] / "stored"
NO_ENUMERATION = mb.Parameters().changed({"trees.enumeration_steps": 0})
pytestmark = pytest.mark.filterwarnings("error:the method is not")


def in_stages(problem, path, nodes, **options):
    """Every result on the way to the end."""
    results = []
    while not results or results[-1].stopped_by != "finished":
        results.append(mb.solve(problem, node_limit=nodes, checkpoint=path, **options))
        assert len(results) < 500
    return results


@pytest.mark.parametrize("name", ["rows", "simplex", "flow", "tree", "undirected", "packing"])
def test_a_search_in_many_stages_reaches_the_same_optimum(searches, tmp_path, name):
    problem, options = searches[name]
    best, sign = mb.solve(problem, **options), -1 if problem.maximize else 1
    results = in_stages(problem, tmp_path / "search", best.stats.nodes // 5 + 2, **options)
    assert (results[-1].status, results[-1].objective, results[-1].tiebreak) == (
        "optimal",
        best.objective,
        best.tiebreak,
    )
    assert len(results) > 2
    assert all(sign * result.bound <= sign * best.objective for result in results)
    # The root is searched again before the saved tree is taken up, and a native search has nodes inside its root.
    in_root = best.stats.nodes // 2 if name == "simplex" else 1
    assert mb.solve(problem, checkpoint=tmp_path / "search", **options).stats.nodes <= in_root
    assert mb.solve(problem, time_limit=0, checkpoint=tmp_path / "search", **options).solution is not None


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (random_case, {}),
        (random_ruled_case, {"reductions": []}),
        (tree_cases.random_case, {"relaxation": "set-packing"}),
    ],
)
def test_small_cases_survive_a_stop_every_few_nodes(tmp_path, draw, options):
    options, resumed = {"parameters": NO_ENUMERATION, "heuristics": [], "reductions": [], **options}, 0
    for seed in seeds(60):
        problem = draw(seed).problem
        best = mb.solve(problem, **options)
        results = in_stages(problem, tmp_path / f"{seed}.json", 2 + best.stats.nodes // 10, **options)
        assert (results[-1].status, results[-1].objective, results[-1].tiebreak) == (
            best.status,
            best.objective,
            best.tiebreak,
        )
        resumed += len(results) > 1
    assert resumed > 2


KILLED_AT_A_NODE = """
import os, signal, sys
import bnb, matchbound as mb

count_node = bnb.Monitor.count_node
tuned = mb.Parameters().changed({"sharing.pause_per_write": 0, "searches.longest_turn": 300_000})
def count_or_die(monitor):
    if monitor.steering and monitor.nodes == int(sys.argv[3]):
        os.kill(os.getpid(), signal.SIGKILL)
    count_node(monitor)
bnb.Monitor.count_node = count_or_die
mb.solve(mb.load(sys.argv[1]), checkpoint=sys.argv[2], checkpoint_every=0, parameters=tuned)
"""


def test_a_killed_search_goes_on_from_its_checkpoint(searches, tmp_path):
    problem, path = searches["rows"][0], tmp_path / "search"
    tuned = mb.Parameters().changed({"searches.longest_turn": 300_000})
    whole = mb.solve(problem, parameters=tuned)
    mb.save(problem, tmp_path / "p.mb")
    command = [sys.executable, "-c", KILLED_AT_A_NODE, tmp_path / "p.mb", path, str(whole.stats.nodes * 9 // 10)]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    result = mb.solve(problem, checkpoint=path, parameters=tuned)
    assert (result.status, result.objective) == ("optimal", whole.objective)
    assert 1 < result.stats.nodes < whole.stats.nodes / 2


def test_a_checkpoint_of_version_1_gives_its_solution_and_its_tree_only_if_that_was_proved_by_our_rules(tmp_path):
    problem, path = mb.load(STORED / "problem.mb"), shutil.copy(STORED / "checkpoint.mb", tmp_path)
    document = read_document(path) | {"proof_rules": checkpoint._PROOF_RULES}
    assert mb.solve(problem, node_limit=0, checkpoint=path).objective == 659 < mb.solve(problem, node_limit=0).objective
    assert mb.solve(problem, node_limit=1, checkpoint=path).bound < 658
    assert mb.solve(problem, checkpoint=path).objective == mb.solve(problem).objective
    write_document(document | {"checksum": checkpoint._checksum(document)}, path)
    assert mb.solve(problem, node_limit=1, checkpoint=path).bound == 658 > mb.solve(problem, node_limit=1).bound


def stopped(problem, stop, monkeypatch, **options):
    """`stop` is a limit of `solve`; or else why the clock's checks stop the search, and after how many of them."""
    if isinstance(stop, dict):
        return mb.solve(problem, **stop, **options)
    by, fuse = stop[0], iter(range(stop[1]))

    def check(monitor):
        if monitor.limits.seconds and next(fuse, None) is None:
            raise bnb.Stopped(by)

    with monkeypatch.context() as patch:
        patch.setattr(bnb.Monitor, "check", check)
        return mb.solve(problem, time_limit=1000, **options)


STOPS = [
    *({"node_limit": nodes} for nodes in (0, 1, 2, 3, 6)),
    *({"gap": gap} for gap in (1e-9, 0.02, 10)),
    {"time_limit": 0},
    {"memory_limit": 1},
    *zip(cycle([bnb.StoppedBy.TIME, bnb.StoppedBy.INTERRUPT]), (1, 2, 3, 5, 8, 13, 21, 55)),
]


def with_levels(seed, **rules):
    cost, tiebreak = np.random.default_rng(seed).integers(1, [[[5]], [[30]]], (2, 9, 3))
    return mb.Assignment(cost, tiebreak=tiebreak, size=[2, 3, 4, 5, 2, 3, 4, 5, 7], **rules)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (mb.Assignment([[1, 2], [2, 1]], tiebreak=[[0, 1], [1, 0]]), {}),
        (with_levels(0, capacity=12), {"relaxation": "flow", "heuristics": []}),
        (with_levels(1, capacity=9, partial=True, apart=[[0, 1]]), {"heuristics": []}),
        (mb.SetPacking([[k, (k + 1) % 5] for k in range(5)], [2.5, 2, 3, 2, 2]), {"relaxation": "lp"}),
        (mb.generate.mwra(12, 0.3, 0.3, seed=1, acyclic=False), {"relaxation": "set-packing", "reductions": []}),
    ],
    ids=["closed at the root", "flow", "rows", "packing", "tree"],
)
def test_a_checkpoint_left_by_any_limit_resumes_under_any_other(problem, options, tmp_path, monkeypatch):
    options = {**options, "parameters": NO_ENUMERATION}
    best, sign = mb.solve(problem, **options), -1 if problem.maximize else 1
    path, optimum = tmp_path / "search.json", ("optimal", best.objective, best.tiebreak)

    def leave(stop, text):
        path.unlink(missing_ok=True) if text is None else path.write_text(text)
        result = stopped(problem, stop, monkeypatch, checkpoint=path, **options)
        mb.verify(problem, result)
        assert sign * result.bound <= sign * best.objective, stop
        if result.status == "optimal" or result.stopped_by == "finished":
            assert (result.status, result.objective, result.tiebreak) == optimum, stop
        return path.read_text() if path.exists() else None

    left = {leave(stop, None) for stop in STOPS}
    assert len(left) > 1
    for text in {leave(stop, text) for text, stop in product(left, STOPS)}:
        leave({}, text)


def test_a_solution_from_a_resumed_root_is_kept(searches, tmp_path):
    problem, path = searches["packing"][0], tmp_path / "search"
    first = mb.solve(problem, node_limit=0, checkpoint=path)
    second = mb.solve(problem, relaxation="lp", gap=0.15, checkpoint=path)
    assert (second.stopped_by, second.stats.nodes) == ("gap", 1)
    assert first.objective < second.objective == mb.solve(problem, node_limit=0, checkpoint=path).objective


def test_a_checkpoint_is_refused_for_another_problem_and_when_it_is_changed(searches, tmp_path):
    problem, path = searches["rows"][0], tmp_path / "search.json"
    mb.solve(problem, node_limit=20, checkpoint=path)
    text = path.read_text()
    with pytest.raises(mb.InputError, match="the checkpoint of a different problem"):
        mb.solve(mb.Assignment([[1]]), checkpoint=path)
    assert path.read_text() == text
    with pytest.warns(UserWarning, match="its tree searched anew"):
        assert mb.solve(problem, checkpoint=path, reductions=[], node_limit=1).solution is not None
    document = json.loads(text)
    document["frontier"] |= {"start": [0], "bounds": []}
    path.write_text(json.dumps(document))
    with pytest.raises(mb.InputError, match="it has been changed"):
        mb.solve(problem, checkpoint=path)


def test_any_mix_of_rules_and_goals_survives_a_stop_every_few_nodes(tmp_path):
    resumed = 0
    for seed in seeds(40):
        case, path = mixed_case(seed), tmp_path / f"{seed}{'.json' * (seed % 2)}"
        nodes = 2 + mb.solve(case.problem, heuristics=[]).stats.nodes // 3
        case.assert_solved_by((results := in_stages(case.problem, path, nodes, heuristics=[]))[-1])
        case.assert_solves(checkpoint=path, heuristics=[])
        resumed += len(results) > 1
    assert resumed > 1


@pytest.mark.parametrize(("cost", "is_trusted"), [([[1 / 3, 2.0], [2.0, 1 / 7]], False), ([[1, 2], [2, 1]], True)])
def test_a_level_proved_on_an_unknown_grid_of_floats_is_proved_again(cost, is_trusted, tmp_path):
    """The checkpoint is made to claim that the dearer of the two solutions is optimal on the first level."""
    problem, path = mb.Assignment(cost, size=[1, 2], capacity=2, tiebreak=[[1, 0], [0, 1]]), tmp_path / "search.json"
    best = mb.solve(problem, algorithm="branch-and-bound", checkpoint=path)
    document = json.loads(path.read_text())
    del document["grids"]
    document |= {"starts": [None, {"bin_of": [1, 0]}], "best": {"bin_of": [1, 0]}, "frontier": None}
    path.write_text(json.dumps(document | {"checksum": checkpoint._checksum(document)}))
    # Any heuristic would refute the claim, and a run with no time at all falls back on one.
    stop = {"node_limit" if is_trusted else "time_limit": 0}
    assert mb.solve(problem, heuristics=[], checkpoint=path, **stop).solution is not None
    result = mb.solve(problem, heuristics=[], checkpoint=path)
    assert (result.status, result.objective) == ("optimal", 4 if is_trusted else best.objective)
