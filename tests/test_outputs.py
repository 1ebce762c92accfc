"""No output takes the place of an input, a checkpoint, another output, or a file that we did not write."""

import os
import shutil
from pathlib import Path

import pytest

import matchbound as mb
from matchbound.cli import main
from matchbound.formats import disk

COSTS = "item,bin,cost\nx,A,1\ny,B,2\n"  # This is also the very text of its solution.
GIFTS = "generate gifts children=1200 kinds=12 wishes=3 --format kaggle --out"
COMMANDS = [
    *(f"solve c.csv --out out.{end}" for end in ("csv", "tsv.gz", "xlsx", "html", "json", "mb", "png", "svg", "pdf")),
    "solve c.csv --count 2 --out out.csv",
    "solve c.csv --checkpoint out.search",
    "compare c.csv --baselines none --out out.csv",
    "generate bipartite items=3 bins=3 p_edge=1 --out out.mb",
    "generate bipartite items=3 bins=3 p_edge=1 --format dimacs --out out.asn",
    "report rows.jsonl --out out.html",
    "report rows.jsonl --out out.csv",
]


@pytest.fixture(autouse=True)
def _inputs(in_tmp_path, write):
    write(COSTS, "c.csv"), write("instances: c.csv\nsolvers: matchbound\n", "batch.yaml")
    shutil.copy(Path(__file__).parent / "stored/rows.jsonl", ".")


@pytest.fixture
def refused(capsys, monkeypatch):
    """Demands that the command stops before any search, and changes no file."""

    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def refused(line):
        before = files()
        with monkeypatch.context() as patch:
            for name in "solve", "solutions", "compare":
                patch.setattr(mb, name, None)
            assert main(line.split()) == 2
        assert files() == before
        return capsys.readouterr().err

    return refused


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_replaces_its_own_output_and_nobody_elses(line, write):
    assert main(line.split()) == main(line.split()) == 0
    path = Path(write(COSTS + "z,C,3\n", line.split()[-1]))
    assert main(line.split()) == 2
    assert path.read_text() == COSTS + "z,C,3\n"


@pytest.mark.parametrize("name", ["a.csv", "a.html", "a.svg"])
def test_an_output_that_was_edited_by_hand_is_kept(name, write, refused):
    assert main(["solve", "c.csv", "--out", name]) == 0
    write(Path(name).read_bytes().replace(b"B", b"A"), name)
    assert "would be lost" in refused(f"solve c.csv --out {name}")


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("solve c.csv --checkpoint a.mb", "solve c.csv --out a.mb"),
        ("solve c.csv --checkpoint a.json", "generate sized items=3 bins=2 --out a.json"),
        ("generate sized items=3 bins=2 --out a.json", "solve c.csv --out a.json"),
        ("solve c.csv --out a.mb", "generate sized items=3 bins=2 --out a.mb"),
        ("solve c.csv --out a.csv", "compare c.csv --out a.csv"),
        ("solve c.csv --out a.csv", "report rows.jsonl --out a.csv"),
        ("solve c.csv --out a.html", "report rows.jsonl --out a.html"),
        ("solve c.csv --out a.json", "run batch.yaml --out a.json"),
        ("solve c.csv --out a.csv", "solve c.csv --previous a.csv --out a.csv"),
        ("solve c.csv --out a.csv", "solve a.csv --count 2 --out a.csv"),
        ("solve c.csv --out a.json", "solve c.csv --previous a.json --out a.json"),
        ("generate sized items=3 bins=2 --out a.mb", "solve a.mb --checkpoint a.mb"),
    ],
)
def test_an_output_of_another_kind_or_an_input_is_kept(first, then, refused):
    assert main(first.split()) == 0
    refused(then)


@pytest.mark.parametrize(
    "flags", ["--out a.csv --out ./a.csv", "--checkpoint a.mb --out a.mb", "--out a.csv --out b.csv"]
)
def test_two_outputs_may_not_share_a_path(flags, refused):
    Path("b.csv").symlink_to("a.csv")
    assert "two outputs would share it" in refused(f"solve c.csv {flags}")


@pytest.mark.parametrize("flag", ["--out", "--checkpoint"])
def test_a_name_that_cannot_be_written_is_refused_before_the_search(flag, capsys):
    assert main(["solve", "c.csv", flag, "a.mb.gz"]) == 2
    assert not capsys.readouterr().out


def test_a_batch_cuts_no_last_line_but_that_of_a_row(write, refused):
    write('{"version":1,"mine":true}', "mine.json")
    assert "no row" in refused("run batch.yaml --out mine.json")
    assert "also an input" in refused("run batch.yaml --out batch.yaml")


def test_gift_files_replace_only_generated_ones(write, refused):
    assert main([*GIFTS.split(), "made"]) == main([*GIFTS.split(), "made", "--seed", "1"]) == 0
    for name in "child_wishlist_v2.csv", "gift_goodkids_v2.csv", "gift_goodkids_v2.csv.gz":
        Path(f"with-{name}").mkdir()
        write("0,1\n", f"with-{name}/{name}")
        assert name in refused(f"{GIFTS} with-{name}")


def test_a_function_keeps_the_files_that_its_problem_came_from(monkeypatch):
    problem = mb.read("c.csv")
    mb.save(problem, "p.mb"), mb.write(problem, "p.asn"), mb.write_solution(problem, mb.solve(problem), "a.csv")
    os.link("p.mb", "linked.mb")
    later = mb.Assignment([[1, 2], [2, 1]], item_labels=["x", "y"], bin_labels=["A", "B"], previous="a.csv")
    loaded, read, table = mb.load("p.mb"), mb.read("p.asn"), mb.read("a.csv")
    Path("sub").mkdir()
    monkeypatch.chdir("sub")
    for overwrite in (
        lambda: mb.save(loaded, "../linked.mb"),
        lambda: mb.write(read, "../p.asn"),
        lambda: mb.write_solution(table, mb.solve(table), "../a.csv"),
        lambda: mb.write_solution(later, mb.solve(later), "../a.csv"),
    ):
        with pytest.raises(mb.InputError, match="also an input"):
            overwrite()


def test_a_function_keeps_what_it_did_not_write(write):
    result = mb.solve(problem := mb.read("c.csv"), checkpoint="search.mb")
    mb.save(problem, "p.mb")
    for overwrite in (
        lambda: mb.save(result, "p.mb"),
        lambda: mb.save(result, "search.mb"),
        lambda: mb.save(problem, "search.mb"),
        lambda: mb.write(problem, "p.mb"),
        lambda: mb.plot(problem, result, write("<svg/>", "logo.svg")),
        lambda: mb.write_solution(problem, result, write("<p>", "index.html")),
        lambda: mb.write_solution(problem, result, write(COSTS, "copy.csv")),
    ):
        with pytest.raises(mb.InputError, match="would be lost"):
            overwrite()
    mb.write_solution(problem, result, write("", "empty.csv"))


def test_a_folder_that_takes_no_draft_is_refused_before_the_search(monkeypatch, refused):
    assert main(["solve", "c.csv", "--out", "a.json"]) == 0
    monkeypatch.setattr(disk.os, "access", lambda path, mode: not os.path.isdir(path))  # Modes do not stop root.
    assert "cannot be written to" in refused("solve c.csv --out a.json")
