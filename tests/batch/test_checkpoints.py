import json
import subprocess
import sys
import time

import pytest
import tree_cases
from assignment_cases import random_case
from effort import seeds
from generalized_cases import random_ruled_case

import matchbound as mb
from matchbound.recipes.arborescence import ladder

pytestmark = pytest.mark.filterwarnings("error:the method is not")


def in_stages(problem, path, nodes, **options):
    """Every result on the way to the end."""
    results = []
    while not results or results[-1].stopped_by != "finished":
        results.append(mb.solve(problem, node_limit=nodes, checkpoint=path, **options))
        assert len(results) < 500
    return results


@pytest.mark.parametrize("name", ["rows", "flow", "tree", "packing"])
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
    assert mb.solve(problem, checkpoint=tmp_path / "search", **options).stats.nodes <= 1
    assert mb.solve(problem, time_limit=0, checkpoint=tmp_path / "search", **options).solution is not None


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (random_case, {}),
        (random_ruled_case, {"reductions": []}),
        (tree_cases.random_case, {"relaxation": "set-packing"}),
    ],
)
def test_small_cases_survive_a_stop_every_few_nodes(tmp_path, monkeypatch, draw, options):
    monkeypatch.setattr(ladder, "_ENUMERATION_STEPS", 0)
    options, resumed = {"heuristics": [], "reductions": [], **options}, 0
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


def test_a_killed_search_goes_on_from_its_checkpoint(tmp_path):
    problem, path = mb.generate.gap("d", 5, 60, seed=1), tmp_path / "search"
    mb.save(problem, tmp_path / "p.mb")
    flags = ["--checkpoint", path, "--checkpoint-every", "0.05"]
    with subprocess.Popen([sys.executable, "-m", "matchbound", "solve", tmp_path / "p.mb", *flags]) as first:
        while not path.exists():
            assert first.poll() is None
            time.sleep(0.01)
        first.kill()
    result = mb.solve(problem, checkpoint=path)
    assert (result.status, result.objective) == ("optimal", mb.solve(problem).objective)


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
