import base64
import csv
import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.batch import summary
from matchbound.batch.config import read_config
from matchbound.batch.rows import Row, read_rows
from matchbound.cli import main

SMALL = "instances:\n  - generator: gap\n    parameters: {kind: d, bins: 3, items: 12}\n"
PLUGINS = """
import os, time, bnb, matchbound as mb
class Crash:
    def search(self, focus): os._exit(9)
class Hang:
    def search(self, focus): time.sleep(1000)
class Hog:
    def search(self, focus): self.held = b"x" * 600_000_000; time.sleep(1000)
class Liar:
    def bind(self, given):
        edges, loads = (given.item, given.bin, given.cost), {"usage": given.usage, "capacity": given.capacity}
        self.worst = mb.solve(mb.Assignment.from_edges(*edges, **loads, maximize=True))
    def push(self, decision): pass
    def pop(self): pass
    def solve(self, cutoff):
        return bnb.Relaxed(self.worst.objective, (), bnb.Incumbent(self.worst.solution, self.worst.objective))
"""


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_the_shipped_configs_are_valid(path):
    sizes = {"arborescences": 540, "covering": 180, "charge": 126, "cycle-canceling": 30, "multiplicity": 32}
    sizes |= {"auction": 180, "auction-costs": 120, "auction-density": 200, "auction-size": 140, "ortools": 56}
    jobs = read_config(path).jobs
    assert len({job.key for job in jobs}) == len(jobs) == (sizes | {"demo": 6})[path.stem]


@pytest.mark.parametrize(
    "solver",
    ["relaxation: undirected-ascent", "heuristics: [exchanges]", "reductions: [treewidth]", "algorithm: blossom"],
)
def test_a_config_may_name_the_methods_of_any_problem(write, solver):
    assert len(read_config(write(f"{SMALL}solvers:\n  - {solver}\n", "c.yaml")).jobs) == 1


def test_a_config_is_a_product_of_files_grids_seeds_and_solvers(write):
    write("1 4", "a.txt"), write("1 5", "b.txt")
    text = (
        SMALL.replace("12", "[12, 14]") + "    seeds: [1, 2]\n  - '*.txt'\nsolvers: [matchbound, scip]\nseeds: [0, 1]\n"
    )
    jobs = read_config(write(text, "c.yaml")).jobs
    assert len(jobs) == (2 * 2 + 2) * (2 + 1)
    assert (jobs[0].instance.name, jobs[-1].instance.name) == ("gap kind=d bins=3 items=12 seed=1", "b.txt")
    write("1 6", "b.txt")
    assert (
        sum(one.key != other.key for one, other in zip(jobs, read_config(write(text, "c.yaml")).jobs, strict=True)) == 3
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + "solver: [matchbound]", "line 4: solver: unknown key; did you mean 'solvers'?"),
        (SMALL + "solvers: [cpsat]", "line 4: solvers[0].baseline: no such solver; did you mean 'cp-sat'?"),
        (SMALL + "solvers:\n  - branching: strng", "line 5: solvers[0].branching: there is no 'strng'; did you mean"),
        (SMALL + "solvers:\n  - branching: nowhere:Rule", "line 5: solvers[0].branching: 'nowhere:Rule' cannot be"),
        (SMALL + "solvers: [scip, scip]", "line 4: solvers[1]: another solver is called 'scip'"),
        (SMALL + "solvers: scip\nlimits:\n  tiem: 3", "line 6: limits.tiem: unknown key; did you mean 'time'?"),
        (SMALL + "solvers: scip\nlimits: {time: -1}", "line 5: limits.time: it must be greater than 0"),
        (SMALL.replace("items", "itmes") + "solvers: scip", "line 3: instances[0].parameters.itmes: unknown key; did"),
        (
            SMALL.replace("12", "many") + "solvers: scip",
            "line 3: instances[0].parameters.items: it must be of the type",
        ),
        (SMALL.replace("gap", "gaps") + "solvers: scip", "line 2: instances[0].generator: there is no such generator"),
        ("instances: ['*.stp']\nsolvers: scip", "line 1: instances[0].files: no file matches '*.stp'"),
        (re.sub("3|12", str([*range(1, 2000)]), SMALL) + "solvers: scip", "more than 1,000,000 jobs"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_config_is_refused_before_anything_runs(write, text, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        read_config(write(text, "c.yaml"))


def test_a_crash_a_hang_or_a_hog_costs_one_row_and_a_false_claim_fails_the_run(write, tmp_path, capsys):
    write(PLUGINS, "unruly.py")
    own = "".join(f"  - heuristics: unruly:{name}\n" for name in ("Hang", "Crash", "Hog"))
    text = (
        f"{SMALL}solvers:\n{own}  - matchbound\n  - highs\nlimits:"
        f" {{time: 1.5, memory: 500}}\nworkers: 2\noutput: r.jsonl\n"
    )
    assert main(["run", write(text, "c.yaml"), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [(row["status"], row["stopped_by"]) for row in rows[:4]] == [
        ("failed", "time"),
        ("failed", "crash"),
        ("failed", "memory"),
        ("optimal", "finished"),
    ]
    assert rows[3]["versions"]["matchbound"]
    assert rows[4]["status"] != "failed"
    again = text.replace(own, "").replace("highs", "relaxation: unruly:Liar")
    assert main(["run", write(again, "c.yaml")]) == 4
    assert re.search("DISAGREEMENT: gap .*matchbound found 753, past the bound", capsys.readouterr().err)
    assert len(read_rows(tmp_path / "r.jsonl")) == 6


def test_a_batch_that_is_killed_and_run_again_has_every_row_once(write, tmp_path):
    config, out = (
        write(f"{SMALL}    seeds: [1, 2, 3, 4]\nsolvers: matchbound\noutput: r.jsonl\n", "c.yaml"),
        tmp_path / "r.jsonl",
    )
    with subprocess.Popen([sys.executable, "-m", "matchbound", "run", config]) as first:
        while not out.exists() or not out.read_text().endswith("\n"):
            assert first.poll() is None
            time.sleep(0.02)
        assert main(["run", config]) == 2  # the file is taken
        first.kill()
    kept = out.read_text()
    out.write_text(kept + kept[:40])  # as if the kill had come in the middle of a write
    assert main(["run", config, "--workers", "2"]) == 0
    assert out.read_text().startswith(kept)
    assert sorted(row.job for row in read_rows(out)) == sorted(job.key for job in read_config(config).jobs)


def row(instance, solver, seconds, status="optimal"):
    names = {"job": instance + solver, "instance": instance, "instance_key": instance, "solver": solver}
    ends = {"status": status, "stopped_by": "finished", "objective": 5, "bound": 5 - (status != "optimal")}
    return Row(**names, **ends, seed=0, seconds=seconds, time_limit=15, finished="", versions={}, history=[(0.1, 9, 1)])


ROWS = [row("<b>", "=a", 0), row("<b>", "b", 3), row("y", "=a", 2, "feasible"), row("y", "b", 8)]


def test_the_means_are_shifted_and_count_a_miss_as_the_limit():
    assert summary.standings(ROWS) == [("=a", 2, 1, 0, 1, 3.0), ("b", 2, 2, 0, 1, 5.0)]
    assert summary.ratios(ROWS) == {"=a": [1, float("inf")], "b": [3000, 1]}


def test_a_report_keeps_names_as_text_and_needs_no_other_file(write, tmp_path, capsys):
    rows = write("".join(f"{one.model_dump_json()}\n" for one in ROWS), "r.jsonl")
    assert main(["report", rows, "--out", str(tmp_path / "r.html"), "--out", str(tmp_path / "r.csv")]) == 0
    assert re.search(r"b +2 +2 +0 +1 +5\.0", capsys.readouterr().out)
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;" in page
    pictures = re.findall('src="data:image/svg.xml;base64,(.*?)"', page)
    assert [b"<svg" in base64.b64decode(one) for one in pictures] == [True] * 4
    assert not re.search('<b><|<script|src="(?!data:)|href=', page)
    assert next(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))["solver"] == "'=a"
