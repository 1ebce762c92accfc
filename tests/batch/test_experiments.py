"""Grids of solvers, arguments for plug-ins and baselines, and the user's own generators."""

import csv
import json
import math
import re
import shutil
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.baselines.logs import points_in
from matchbound.baselines.timing import run_timed
from matchbound.batch.config import read_config
from matchbound.batch.jobs import _thinned, plugins_from
from matchbound.batch.rows import read_rows
from matchbound.cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")
SMALL = "instances: [{generator: sized, parameters: {items: 8, bins: 2}}]\n"
MINE = """
import numpy as np
import matchbound as mb
def tight(items, seed, shift=(0,)):
    cost = np.random.randint(1, 99, (items, 3)) + sum(shift)
    return mb.Assignment(cost, size=np.arange(items) + 9, capacity=8 * items)
def fixed():
    return mb.Assignment([[1, 1], [1, 1]])
def wrong():
    return [[1]]
class Nth:
    def __init__(self, n):
        self.n = n + 0
    def choose(self, focus):
        return focus.candidates[self.n % len(focus.candidates)]
class Idle:
    def __init__(self, **given):
        self.given = given
    def search(self, focus):
        return ()
"""


@pytest.fixture(autouse=True)
def _mine(write):
    write(MINE, "mine.py")


def solvers_of(write, text):
    return {job.solver.name: job for job in read_config(write(SMALL + text, "c.yaml")).jobs}


@pytest.mark.parametrize(
    ("entry", "names"),
    [
        ("{name: a, branching: [first, ~], node_selection: best-bound}", ["a branching=first", "a"]),
        (
            "{branching: {use: 'mine:Nth', with: {n: [1, 2]}}}",
            [f"matchbound branching=mine:Nth(n={n})" for n in (1, 2)],
        ),
        (
            "{name: a, branching: {use: reliability, with: {reliable: [1, 2], lookahead: 3}}}",
            ["a reliable=1", "a reliable=2"],
        ),
        ("{name: a, heuristics: [ils, dive]}", ["a"]),
        ("{name: a, heuristics: [[], [ils, dive]]}", ["a heuristics=none", "a heuristics=ils,dive"]),
        (
            "{name: a, heuristics: [ils, {use: 'mine:Idle', with: {k: [0.5, [1, 2]]}}]}",
            ["a heuristics=ils,mine:Idle(k=0.5)", "a heuristics=ils,mine:Idle(k=1,2)"],
        ),
        (
            "{name: a, threads: [1, 2], parameters: {pairing.first_width: [5, 6]}}",
            [f"a pairing.first_width={width} threads={threads}" for width in (5, 6) for threads in (1, 2)],
        ),
        ("{name: a, use: [matchbound, scip]}", ["a matchbound", "a scip"]),
        ("{use: cp-sat, threads: [1, 4]}", ["cp-sat threads=1", "cp-sat threads=4"]),
    ],
)
def test_a_list_of_single_values_is_a_grid(write, entry, names):
    jobs = solvers_of(write, f"solvers: [{entry}]")
    assert list(jobs) == names
    assert len({job.key for job in jobs.values()}) == len(names)


def test_arguments_reach_the_users_plug_ins_and_ours(write):
    heuristic = "{use: 'mine:Idle', with: {a: true, b: {c: 1e-3}}}"
    entry = "{branching: {use: reliability, with: {reliable: 2}}, heuristics: " + heuristic + "}"
    (job,) = solvers_of(write, f"solvers: [{entry}]").values()
    made = plugins_from(job.solver.arguments, job.folder)
    assert (made["branching"].reliable, made["heuristics"][0].given) == (2, {"a": True, "b": {"c": 0.001}})


def test_a_solver_may_run_on_only_some_instances(write):
    instances = "instances: [{generator: 'mine:fixed'}, {generator: 'mine:tight', parameters: {items: [4, 5]}}]\n"
    solvers = "solvers: [{name: a, only: 'mine:tight'}, {use: scip, only: ['*fixed', '* items=5 *']}]"
    jobs = read_config(write(instances + solvers, "c.yaml")).jobs
    assert [(job.instance.arguments.get("items"), job.solver.name) for job in jobs] == [
        (None, "scip"),
        (4, "a"),
        (5, "a"),
        (5, "scip"),
    ]


def test_a_solver_may_have_its_own_limits_and_lottery(write):
    text = "solvers: [{name: a}, {name: b, lottery: ~, limits: {nodes: 1}}, scip]\nlottery: [3, 4]\nlimits: {time: 5}"
    found = {
        name: (job.solver.arguments, job.time_limit, job.node_limit) for name, job in solvers_of(write, text).items()
    }
    assert found == {
        "a lottery=3": ({"lottery": 3}, 5, None),
        "a lottery=4": ({"lottery": 4}, 5, None),
        "b": ({}, 5, 1),
        "scip": ({}, 5, None),
    }


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("branching:\n    - strong\n    - strng", "line 5: solvers[0].branching[1]: there is no 'strng'; did you"),
        ("branching: []", "line 3: solvers[0].branching: the list is empty"),
        ("branching: [[first]]", "line 3: solvers[0].branching[0]: it must be a name"),
        ("branching: [first, first]", "line 3: solvers[0]: another solver is called"),
        ("branching: {use: 'mine:Nth', n: 1}", "line 3: solvers[0].branching.n: unknown key; a plug-in has use"),
        ("branching: {use: 'mine:Nth', with: {m: 1}}", "line 3: solvers[0].branching: 'mine:Nth' cannot be made: Type"),
        ("branching: {use: 'mine:Nth', with: {n: [1, x]}}", "'mine:Nth' cannot be made: TypeError"),
        ("branching: {use: 'mine:Nth', with: 3}", "line 3: solvers[0].branching.with: it must map arguments"),
        ("branching: 'mine:Idle'", "line 3: solvers[0].branching: 'mine:Idle' is no plug-in for branching"),
        ("branching: {use: reliability, with: {m: 1}}", "line 3: solvers[0].branching: 'reliability' cannot be made"),
        ("heuristics: {use: ils, with: {m: 1}}", "line 3: solvers[0].heuristics: 'ils' takes no arguments"),
        ("parameters: {pairing.width: 1}", "line 3: solvers[0].parameters.pairing.width: there is no parameter"),
        ("lottery: -1", "line 3: solvers[0].lottery: it is -1: it must be a whole number"),
        ("threads: [1, 0]", "line 3: solvers[0].threads[1]: threads is 0"),
        ("wiht: {}", "line 3: solvers[0].wiht: unknown key; did you mean 'with'?"),
        ("only: [sized, size]", "line 3: solvers[0].only[1]: no instance matches 'size'; did you mean 'sized'?"),
        ("use: cpsat", "line 3: solvers[0].use: no such solver; did you mean 'cp-sat'?"),
        ("use: scip\n    branching: first", "line 4: solvers[0].branching: a baseline takes no plug-ins"),
        ("use: scip\n    limits: {gap: 0.1}", "line 4: solvers[0].limits.gap: a baseline takes such a limit as"),
        ("use: ortools-flow\n    with: {a: 1}", "line 4: solvers[0].with: ortools-flow takes no settings"),
        (
            "use: cp-sat\n    with:\n      linearisation_level: 2",
            "line 5: solvers[0].with.linearisation_level: cp-sat has no such setting; did you mean 'linearization_l",
        ),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_solver_is_refused_with_its_line(write, entry, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        solvers_of(write, f"solvers:\n  - {entry}")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("generator: 'mine:loose'", "instances[0].generator: 'mine:loose' cannot be made: AttributeError"),
        ("generator: 'mine:tight'", "instances[0].parameters.items: it is missing"),
        ("generator: 'mine:tight', parameters: {itmes: 3}", "itmes: unknown key; did you mean 'items'?"),
        ("generator: 'mine:fixed', seeds: [1, 2]", "instances[0].seeds: 'mine:fixed' has no argument called seed"),
    ],
)
def test_a_bad_generator_is_refused_with_its_line(write, entry, message):
    with pytest.raises(mb.InputError, match=f"line 2: .*{re.escape(message)}"):
        read_config(write(f"solvers: matchbound\ninstances: [{{{entry}}}]", "c.yaml"))


def test_a_sweep_on_the_users_generator_runs_resumes_and_is_reported(write, capsys):
    config = write(
        "instances:\n  - {generator: 'mine:tight', parameters: {items: [6, 8], shift: [[1, 2]]}, seeds: [1, 2]}\n"
        "solvers:\n  - {name: rule, branching: [strong, {use: 'mine:Nth', with: {n: 1}}], lottery: 5}\n"
        "  - {use: cp-sat, with: {linearization_level: 2}}\nreport: {out: [runs.csv, table.tex]}\n",
        "c.yaml",
    )
    assert main(["run", config]) == 0
    rows, runs = read_rows("results/c.jsonl"), list(csv.DictReader(Path("results/runs.csv").read_text().splitlines()))
    assert [row.status for row in rows] == ["optimal"] * 12
    assert len({row.objective for row in rows}) == 4  # The global stream is seeded, so all solvers get one instance.
    assert all(row.history[-1] == (row.seconds, row.objective, row.bound) and "mine.py" in row.files for row in rows)
    columns = "items", "shift", "instance.seed", "branching", "n", "lottery", "linearization_level", "gap"
    assert [[run[column] for column in columns] for run in runs[:3]] == [
        ["6", "1,2", "1", "strong", "", "5", "", "0.0"],
        ["6", "1,2", "1", "mine:Nth", "1", "5", "", "0.0"],
        ["6", "1,2", "1", "", "", "", "2", "0.0"],
    ]
    assert all(0 < float(run["primal_integral"]) <= float(run["seconds"]) for run in runs)
    assert Path("results/table.tex").read_text().count("2/2") == 6
    assert main(["run", config]) == 0
    assert len(read_rows("results/c.jsonl")) == 12
    write(MINE.replace("99", "9"), "mine.py")
    assert main(["run", config]) == 0
    assert len(read_rows("results/c.jsonl")) == 24


def test_a_generator_that_gives_no_problem_fails_its_row_and_a_lottery_passes_over_other_problems(write, capsys):
    mb.save(mb.Pairing([0], [1], [1]), "pair.json")
    text = (
        "instances: [{generator: 'mine:wrong'}, {generator: 'mine:fixed'}, pair.json]\nsolvers: matchbound\nlottery: 1"
    )
    assert main(["run", write(text, "c.yaml"), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["status"] for row in rows] == ["failed", "optimal", "optimal"]
    assert rows[0]["note"].startswith("'mine:wrong' has returned [[1]], which is no")


def test_the_example_compares_its_plug_ins_and_writes_the_table_and_the_figures():
    assert main(["run", str(Path(__file__).parents[2] / "examples/own_plugins.yaml"), "--workers", "2"]) == 0
    rows = read_rows("results/own_plugins.jsonl")
    assert len(rows) == 28
    assert all(row.is_solved or (row.stopped_by == "nodes" and row.bound > 0) for row in rows)
    assert {row.solver for row in rows if row.is_solved} >= {
        "matchbound",
        "Lagrangian steps=30",
        "costly arcs",
        "CP-SAT",
    }
    table = Path("results/own_plugins.tex").read_text()
    assert all(name in table for name in ("matchbound", "Lagrangian steps=10", "costly arcs", "CP-SAT"))
    assert Path("results/own_plugins.pdf").read_bytes().startswith(b"%PDF")


def test_the_command_says_in_one_line_what_a_plug_in_has_done_wrong(write, capsys):
    write("class Rule:\n    def choose(self, focus): return 7\n", "astray.py")
    mb.save(mb.generate.gap("d", 4, 20, seed=1), "p.json")
    assert main(["solve", "p.json", "--branching", "astray:Rule", "--heuristics", "none"]) == 2
    assert re.fullmatch("matchbound: .*candidate.*\n", capsys.readouterr().err)


def test_stored_rows_keep_their_keys_and_get_parameter_columns(write):
    stored = shutil.copy(Path(__file__).parents[1] / "stored/rows.jsonl", "rows.jsonl")
    text = "instances: [{generator: sized, parameters: {items: 60, bins: 6}, seeds: 1}]\nsolvers: matchbound\n"
    assert read_config(write(text + "limits: {time: 2}", "c.yaml")).jobs[0].key == read_rows(stored)[0].job
    assert main(["report", stored, "--out", "runs.csv"]) == 0
    run = next(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert (run["items"], run["bins"], run["gap"]) == ("60", "6", "0.0")


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs", "cbc"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_baselines_history_is_in_the_users_units_and_encloses_the_optimum(name, sign):
    plain = mb.generate.gap("d", 3, 14, seed=2).data
    cost, usage = (values.reshape(14, 3) for values in (plain.pairs.cost, plain.loads.usage))
    problem = mb.Assignment(sign * (cost + 500) / 100, usage=usage, capacity=190, maximize=sign < 0)
    history, best = [], sign * mb.solve(problem).objective
    entry = run_timed(name, problem, math.inf, 1, lambda: None, history=history)
    seconds, incumbents, bounds = ([one for one in column if one is not None] for column in zip(*history, strict=True))
    assert 0 < min(seconds) <= max(seconds) <= entry.seconds
    assert best == sign * entry.objective == sign * incumbents[-1]
    assert all(best <= sign * one < 2 * best for one in incumbents)
    assert best / 2 < min(sign * one for one in bounds) < best >= max(sign * one for one in bounds)


def test_a_log_line_with_no_solution_gives_only_a_bound():
    for solver, line in [
        ("cp-sat", "#Bound   0.00s best:inf   next:[-12,30] main"),
        (
            "scip",
            "  0.0s|     1 |     0 |    82 |     - |  1939k |   0 |-1.200000e+01 |      --      |    Inf | unknown",
        ),
        ("highs", "         0       0         0   0.00%   -12             inf                  inf        0"),
        ("cbc", "Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible -12 (0.25 seconds)"),
    ]:
        assert [point[1:] for point in points_in(solver, [line, "Presolving model"])] == [(None, -12)]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("cp-sat", {"stop_after_first_solution": True}, {"linearization_level": "high"}),
        ("scip", {"limits/totalnodes": 1, "limits/gap": 1, "separating/maxroundsroot": 0}, {"limits/nods": 1}),
        ("highs", {"mip_rel_gap": 1, "presolve": "off"}, {"mip_rel_gap": True}),
        ("cbc", {"maxNodes": 1, "cuts": False}, {"gapRel": 0.5}),
    ],
)
def test_a_setting_reaches_its_baseline_and_never_makes_a_false_optimum(name, good, bad):
    problem = mb.generate.gap("d", 5, 40, seed=1)
    entry = run_timed(name, problem, math.inf, 1, lambda: None, good)
    assert entry.status in ("feasible", "unknown")
    assert "time" not in entry.note
    with pytest.raises(mb.InputError, match=name):
        run_timed(name, problem, math.inf, 1, lambda: None, bad)


def test_a_long_history_keeps_its_incumbents():
    history = [(at, 9000 - at // 1000, at) for at in range(5000)]
    kept = _thinned(history)
    assert len(kept) < 110
    assert {history[at] for at in (0, 1000, 2000, 3000, 4000, 4999)} <= set(kept)


def test_the_slides_graphs_have_no_arcs_that_make_every_vertex_reachable():
    assert mb.solve(mb.generate.mwra(20, 0, 1, seed=1, reachable=False)).objective == 0
    assert len(mb.solve(mb.generate.mwra(20, 0, 1, seed=1)).solution.arcs) == 19
    optima = [mb.solve(mb.generate.mwra(100, 0.1, 0.25, seed, reachable=False)).objective for seed in range(40)]
    assert sum(optima) / 40 == pytest.approx(-2214.7, rel=0.2)
