import codecs
import contextlib
import gzip
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchbound as mb

MATRIX = "item,Café,Lab\nZoë,1.5,0\nBo,2,\n"
PAIRS = "who,where,cost\nZoë,Café,1.5\nZoë,Lab,0\nBo,Café,2\n"
CHOICES = "name,first,second\nZoë,Café,Lab\nBo,Café,\n"
ARCS = "from,to,weight\nhub,a,4\nhub,b,9\na,b,2\n"
PLACED = {"Zoë": "Lab", "Bo": "Café"}


def placed(problem):
    frame = mb.to_frame(problem, result := mb.solve(problem))
    return dict(zip(frame["item"], frame["bin"], strict=True)), result.objective


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("text", "objective"), [(MATRIX, 2), (PAIRS, 2), (CHOICES, 3)])
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: ("sep=|\n" + text.replace(",", "|")).encode(),
        lambda text: ("Allocation 2026,,\nExported,Monday\n\n" + text.replace("\n", "\n,,\n")).encode(),
        lambda text: text.replace(",", " , ").replace("cost", "COST").replace("first", "First").encode(),
        lambda text: re.sub("(?m)^(?=.)", ",", text).replace("\n", ",,\n").encode(),
        lambda text: re.sub("([^,\n]+)", r'"\1"', text).encode(),
        lambda text: text.replace("Bo,Café", "Bo,CAFE\N{COMBINING ACUTE ACCENT}").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(write, text, objective, save):
    assert placed(mb.read(write(save(text), "t.csv"))) == (PLACED, objective)


@pytest.mark.parametrize(
    ("text", "options", "objective"),
    [
        ("i;a\nx;1.234,5\n", {}, 1234.5),
        ('i,a\nx,"1,234.5"\n', {}, 1234.5),
        ("i,a\nx,1.234\n", {}, 1.234),
        ("i;a\nx;1,234\n", {"decimal": ","}, 1.234),
        ("i;a\nx;1\xa0234\n", {}, 1234),
        ("i,a,b,size\nx,1,5,2\ny,1,2,1\ncapacity,2,3\n", {}, 3),
        ("a,Item,Notes,b\n4,x,late,2\n", {}, 2),
        ("bin,item,value\na,x,1\nb,x,7\n", {}, 7),
        ("item,bin,cost,usage\nx,a,1,2\nx,b,7,1\n", {}, 7),
        ("name,Choice 2,Choice 1\nx,a,b\ny,a,b\n", {"rank_costs": [0, 10]}, 10),
        (CHOICES, {"capacity": {"café": 0, "Lab": 1, "Gym": 1}, "default_cost": 9}, 11),
        (ARCS, {"root": "HUB", "spanning": True}, 6),
        (ARCS, {"problem": "steiner-tree", "required": ["b", "a"]}, 2),
        (ARCS, {"problem": "max-flow", "source": "hub", "sink": "b"}, 11),
        (ARCS, {"problem": "min-cost-flow", "supply": {"hub": 2, "b": -2}}, 12),
    ],
)
def test_a_table_means_what_it_says(write, text, options, objective):
    assert mb.solve(mb.read(write(text, "t.csv"), **options)).objective == objective


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i;a\nx;1,234\n", "line 2: '1,234' could be a decimal or a number of thousands"),
        ("i;a;b\nx;1,5;2.5\n", "line 2: '1,5' has a decimal comma and '2.5' a decimal point"),
        (MATRIX.replace("1.5", "1,5"), "line 2: '0' is in a column with no heading"),
        (MATRIX.replace("1.5", "n/a"), "line 2: 'n/a' is not a number; give words (--words n/a=)"),
        (MATRIX.replace("1.5", "9" * 20), "is too large"),
        (MATRIX.replace("Bo", "zoë"), "line 3: this name is also on line 2"),
        (MATRIX.replace("Bo", ""), "line 3: the item has no name"),
        (PAIRS.replace("Bo", "1.23457E+17"), "line 4: the item '1.23457E+17' is a rounded number"),
        (MATRIX.replace("Lab", "café"), "heads two columns"),
        (MATRIX + "Total,3.5,0\n", "line 4: 'Total' looks like a row of totals"),
        (MATRIX.replace("Zoë", '"Zoë'), "line 2: a quote is opened here"),
        (MATRIX.partition("\n")[2], "line 1: this row looks like the others"),
        ("4,1\n2,3\n", "line 1: this row looks like the others"),
        (PAIRS.partition("\n")[2], "line 1: it is unclear whether more is better under 'column 3'"),
        (PAIRS + "Bo,Café,3\n", "line 5: this pair is also on line 4"),
        ("имя,а\nОля,1\n".encode("cp1251"), "line 1: its code page is unclear"),  # noqa: RUF001
        *((f"item,a,b\nAnn\0,1,2\nBo,2,1\n{name},3,3\n", "it has NUL characters") for name in ("Cy", "Cyd")),
        ("item,a\n", "there must be a row of headings, and rows below it"),
    ],
)
def test_what_is_wrong_or_ambiguous_gets_its_line_and_cause(write, text, message):
    with pytest.raises(mb.InputError, match=r"t\.csv.*" + re.escape(message)):
        mb.read(write(text, "t.csv"))


@pytest.mark.parametrize(
    "error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#SPILL!", "#NV", "#¡VALOR!", "#ЗНАЧ!", "#N/D", "Err:502", "####"]
)
@pytest.mark.parametrize(
    ("text", "cell", "line"),
    [
        (MATRIX, "Lab", 1),
        (MATRIX, "Bo", 3),
        (MATRIX, "1.5", 2),
        (PAIRS, "Lab", 3),
        (CHOICES, "Lab", 2),
        (CHOICES, "second", 1),
        (ARCS, "hub", 2),
    ],
)
def test_a_spreadsheets_error_is_neither_a_name_nor_a_number(write, text, cell, line, error):
    with pytest.raises(mb.InputError, match=f"t.csv, line {line}: .*{re.escape(error)}.* is a spreadsheet's error"):
        mb.read(write(text.replace(cell, error), "t.csv"))


def test_a_name_may_start_like_an_error_and_an_unread_column_may_hold_one(write):
    text = "name,email,first,second\nx,#N/A,#1,#general\ny,#REF!,#1/2,#A\n"
    assert mb.read(write(text, "t.csv")).bin_labels == ("#1", "#general", "#1/2", "#A")


def test_a_likely_slip_in_a_name_is_refused(write):
    with pytest.raises(mb.InputError, match=r"line 3: 'Café' and 'cafe\.' could be one bin or two"):
        mb.read(path := write(CHOICES.replace("Bo,Café", "Bo,cafe."), "t.csv"))
    assert mb.read(path, literal=True).bins == 3


def test_a_choice_made_twice_counts_once_at_its_better_rank(write):
    with pytest.warns(UserWarning, match="line 2: 'Café' is chosen twice"):
        problem = mb.read(write("name,first,second,third\nZoë,Café,café,Lab\nBo,Café,,\n", "t.csv"))
    assert placed(problem) == (PLACED, 4)


def test_a_workbook_reads_like_its_text(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    for row in ["Wishes"], [], [None, "Café", "Lab"], ["Zoë", 1.5, 0.0], ["Bo", "2"]:
        book.active.append(row)
    book.save(path)
    assert placed(mb.read(path)) == (PLACED, 2)
    book.create_sheet("Notes").append(["x", "=1+1"])
    book.save(path)
    assert placed(mb.read(path, sheet="sheet")) == (PLACED, 2)
    for options, message in ({}, "name the sheet"), ({"sheet": "Notes"}, "cell B1: its formula has no stored result"):
        with pytest.raises(mb.InputError, match=message):
            mb.read(path, **options)


def test_frames_are_tables_too():
    matrix = pd.DataFrame([[1.5, 0], [2, None]], index=["Zoë", "Bo"], columns=["Café", "Lab"])
    pairs = matrix.rename_axis("item").reset_index().melt("item", var_name="bin", value_name="cost").dropna()
    assert placed(mb.read(matrix)) == placed(mb.read(pairs)) == placed(mb.read(matrix.reset_index())) == (PLACED, 2)
    assert placed(mb.read(pd.DataFrame([[4, 1], [2, 3]]))) == ({0: 1, 1: 0}, 3)
    assert placed(mb.read(matrix, capacity=pd.Series({"Lab": 0, "Café": 2})))[1] == 3.5


def test_the_example_problem_file_keeps_its_rules():
    teams, objective = placed(mb.read(Path(__file__).parents[2] / "examples/spreadsheet/projects.yaml"))
    assert (objective, teams["S1"], len({teams["S2"], teams["S4"], teams["S8"]})) == (3, teams["S7"], 3)


def test_a_problem_file_reads_its_tables_by_name(write):
    write("item,no,007\n1:30,1,2\nnull,1,5\n", "cost.csv")
    write("item,007,no\nnull,0,9\n1:30,0,0\n", "fuel.csv")
    text = "cost: cost.csv\ncapacity: {no: 2, '*': 1}\nbudgets: [{amount: fuel.csv, at_most: 8}]\n"
    assert placed(mb.read(write(text, "p.yaml"))) == ({"1:30": "no", "null": "007"}, 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("capacty: 2", "line 2: capacty: unknown key; did you mean 'capacity'?"),
        ("groups:\n  - bins: [Lab]\n    atmost: 1", "line 4: groups[0].atmost: unknown key; did you mean 'at_most'?"),
        ("apart:\n  - [Zoë, Boo]", "line 3: apart[0][1]: there is no item 'Boo'; did you mean 'Bo'?"),
        ("capacity: {Lab: 2}", "line 2: capacity: the bin 'Café' has none"),
        ("size: {Bo: much}", "line 2: size.Bo: it must be a number"),
        ("size: missing.csv", "line 2: size: there is no file 'missing.csv'"),
        ("partial: perhaps", "line 2: partial: it must be a valid boolean"),
        ("cost: other.csv", "line 2: 'cost' is also on line 1"),
        ("version: 2", "line 2: version: it is '2', and this release reads up to 1"),
        ("size: [1", "this is not YAML"),
        ("size: !!python/object:os.system x", "line 2: the tag"),
        ("size: " + "[" * 50, "line 2: it is nested more than 20 deep"),
        ("size:\n" + "- " * 100_000, "line 3: it is nested more than 20 deep"),
        ("size: &a [*a]", "line 2: it is nested more than 20 deep"),
        ("size: *a", "; put a name with * in quotes"),
        ("? [a]\n: 1", "line 2: a key must be a plain name"),
        ("---\nsize: 1", "line 2: this is not YAML: expected a single document"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 10}]\n" for k in range(12)),
            "more than 1,000,000 values",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_problem_file_gives_its_line(write, text, message):
    write(MATRIX, "cost.csv")
    with pytest.raises(mb.InputError, match=r"p\.yaml.*" + re.escape(message)):
        mb.read(write(f"cost: cost.csv\n{text}\n", "p.yaml"))


def test_a_file_that_unpacks_to_far_too_much_is_refused(write, tmp_path):
    mebibyte, too_many = b"0" * 2**20, 257
    with (
        zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("sheet", "w") as sheet,
    ):
        sheet.writelines([mebibyte] * too_many)
    twice_packed = write(gzip.compress((tmp_path / "t.xlsx").read_bytes()), "t.xlsx.gz")
    for path in tmp_path / "t.xlsx", twice_packed, write(gzip.compress(mebibyte) * too_many):
        with pytest.raises(mb.InputError, match="unpacks to more than"):
            mb.read(path)


YAML = "cost: t.csv\nsize: {Bo: 2}\ncapacity: 3\napart: [[Bo, Zoë]]\ngroups: [{bins: Lab, at_most: 2}]\nusage:\n"


@given(
    sample=st.sampled_from([MATRIX, PAIRS, CHOICES, ARCS, YAML, YAML]),
    edits=st.lists(
        st.tuples(st.integers(0, 120), st.sampled_from([*'0,;.\n"\t-*&[]{}:# \0\x1b', "", "1e400", "size", "9" * 25])),
        max_size=6,
    ),
)
def test_a_damaged_table_or_problem_file_is_read_or_refused_but_never_crashes(write, sample, edits):
    name = "p.yaml" if sample is YAML else "t.csv"
    write(MATRIX, "t.csv")
    for at, text in edits:
        sample = sample[: at % len(sample)] + text + sample[at % len(sample) + 1 :]
    with contextlib.suppress(mb.InputError):
        problem = mb.read(write(sample, name))
        assert mb.verify(problem, mb.solve(problem))
