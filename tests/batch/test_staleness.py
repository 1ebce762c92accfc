"""A row is reused only while all that it depends on is unchanged, and a report shows the last run."""

import json
from pathlib import Path

import pytest

from matchbound.batch.rows import read_rows
from matchbound.cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")
COSTS = "item,A,B\nx,1,5\ny,1,5\n"
ROWS = Path("results/c.jsonl")


@pytest.fixture
def run(write, capsys):
    """Runs a config, demands that the report agrees, and gives the rows and how many jobs were run."""

    def run(text, name="c.yaml"):
        main(["run", write(text, name), "--json", "--workers", "2"])
        ran = capsys.readouterr()
        main(["report", str(ROWS), "--json"])
        rows, reported = (json.loads(out)["rows"] for out in (ran.out, capsys.readouterr().out))
        assert sorted(rows, key=str) == sorted(reported, key=str)
        return rows, ran.err.count("\n")

    return run


def test_every_table_counts_and_an_undone_edit_revives_its_row(run, write):
    Path("sub").mkdir()
    write(COSTS, "sub/cost.csv"), write("bin,capacity\nA,2\nB,2\n", "sub/caps.csv")
    write("cost: cost.csv\ncapacity: 2\nquotas: [{kind: PerBin, at_most: 2, weight: weights.csv}]", "sub/p.yaml")
    config = "instances: [p.yaml, {files: cost.csv, options: {capacity: caps.csv}}]\nsolvers: matchbound"
    kept = ""
    for weight, room, objectives, jobs in (1, 2, [2, 2], 2), (2, 2, [6, 2], 1), (2, 1, [6, 6], 1), (1, 2, [2, 2], 0):
        write(f"item,weight\nx,{weight}\ny,1\n", "sub/weights.csv")
        write(f"bin,capacity\nA,{room}\nB,2\n", "sub/caps.csv")
        rows, count = run(config, "sub/c.yaml")
        assert ([row["objective"] for row in rows], count) == (objectives, jobs)
        assert ROWS.read_text().startswith(kept)
        kept = ROWS.read_text()
    assert run(config, "sub/c.yaml")[1] == 0
    assert ROWS.read_text() == kept


def test_what_a_plug_in_imports_or_reads_counts_and_what_it_writes_does_not(run, write):
    write("from part import size\nclass Mine:\n    def search(self, focus): return iter(size())\n", "mine.py")
    source = "def size():\n    open('log', 'a').write(open('weights').read() + open('log').read()[:1])\n    return ()\n"
    write(source, "part.py")
    config = "instances: [{generator: sized, parameters: {items: 40, bins: 5}}]\nsolvers: [{heuristics: 'mine:Mine'}]"
    assert [(rows[0]["status"], count) for rows, count in (run(config), run(config))] == [("failed", 1)] * 2
    write("1", "weights")
    assert [(rows[0]["status"], count) for rows, count in (run(config), run(config))] == [
        ("optimal", 1),
        ("optimal", 0),
    ]
    write("2", "weights")
    assert run(config)[1] == 1
    write(source.replace(":1", ":2"), "part.py")
    assert run(config)[1] == 1


def test_only_the_versions_of_a_rows_own_solver_count(run, write):
    config = f"instances: {write(COSTS, 'cost.csv')}\nsolvers: matchbound"
    (row,), _ = run(config)
    for package, jobs in ("pulp", 0), ("highspy", 1):
        ROWS.write_text(ROWS.read_text().replace(f'"{package}":"{row["versions"][package]}"', f'"{package}":"0"'))
        assert run(config)[1] == jobs


def test_a_report_leaves_out_what_the_config_has_dropped_and_the_file_keeps_it(run, write):
    write(COSTS, "a.csv"), write(COSTS, "b.csv")
    for names, jobs in ("a.csv, b.csv", 2), ("b.csv", 0), ("a.csv", 0):
        assert run(f"instances: [{names}]\nsolvers: matchbound")[1] == jobs
    assert {row.instance for row in read_rows(ROWS)} == {"a.csv", "b.csv"}


def test_a_report_on_two_files_keeps_apart_instances_that_share_only_a_name(write, capsys):
    row = json.loads((Path(__file__).parents[1] / "stored/rows.jsonl").read_text().splitlines()[0])
    other = {**row, "solver": "other", "instance_key": "changed"}
    assert main(["report", write(json.dumps(row), "a"), write(json.dumps(other), "b"), "--json"]) == 0
    names = [one["instance"] for one in json.loads(capsys.readouterr().out)["rows"]]
    assert names == [row["instance"], f"{row['instance']} (2)"]
