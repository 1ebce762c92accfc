import csv

import numpy as np
import openpyxl
import pytest

import matchbound as mb
from matchbound.cli import main

ITEMS, BINS = ["=1+1", "<b>", "[red]\x1b[2J", "-5"], ["@x", "$a^$"]


@pytest.fixture
def solved():
    problem = mb.Assignment(np.eye(4, 2, dtype=int), capacity=2, item_labels=ITEMS, bin_labels=BINS)
    return problem, mb.solve(problem)


def test_labels_stay_text_in_csv(solved, tmp_path):
    mb.write_solution(*solved, tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row[0] for row in rows] == ["item", "'=1+1", "<b>", r"[red]\x1b[2J", "-5"]
    assert rows[2] == ["<b>", "'@x", "0"]


def test_labels_stay_text_in_xlsx(solved, tmp_path):
    mb.write_solution(*solved, tmp_path / "out.xlsx")
    item, _, cost = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert (item.value, item.data_type, cost.value) == ("=1+1", "s", 0)


def test_labels_stay_text_in_the_terminal(solved, tmp_path, capsys):
    mb.save(solved[0], tmp_path / "p.json")
    assert main(["solve", str(tmp_path / "p.json")]) == 0
    assert r"[red]\x1b[2J" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["out.csv", "out.tsv.gz", "out.xlsx", "out.json", "out.mb"])
def test_what_solve_writes_verify_reads(write, tmp_path, capsys, name):
    table, out = write("item,=a,b\n=1+1,1,2\ny,1,4\nz,3,3\n", "t.csv"), str(tmp_path / name)
    assert main(["solve", table, "--partial", "--out", out]) == 0
    assert main(["verify", table, out, "--partial"]) == 0
    assert "the objective is 3" in capsys.readouterr().out
    assert main(["verify", table, out]) == 4
    assert "wrong: item 'z' is left out" in capsys.readouterr().out


def test_an_output_never_takes_the_place_of_an_input(write, capsys):
    table = write("item,a\nx,1\n", "t.csv")
    assert main(["solve", write("cost: t.csv\n", "p.yaml"), "--out", table]) == 2
    assert "it is also an input" in capsys.readouterr().err


def test_plots_show_the_loads_and_the_tree(solved, tmp_path):
    axes = mb.plot(*solved, tmp_path / "loads.png").axes[0]
    assert [bar.get_height() for bar in axes.patches] == [2, 2]
    assert [label.get_text() for label in axes.get_xticklabels()] == BINS
    tree = mb.Arborescence([0, 0, 1], [1, 2, 3], [1, 1, -2], required=[2])
    places = {text.get_text(): text.xy[1] for text in mb.plot(tree, mb.solve(tree)).axes[0].texts}
    assert places == {"0": 0, "1": -1, "2": -1, "3": -2}
