"""By default a page and a workbook have names, bins and counts, and nothing else."""

import re
from pathlib import Path

import openpyxl
import pytest
from written import cells, words

import matchbound as mb
from matchbound.cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")
FORM = """Email,Your full name,first,second,Avoid,Need
zed@example.org,Zed Ames,P,Q,Ann Bell,ramp
ann@example.org,Ann Bell,P,Q,,none
cy@example.org,Cy Dunn,Q,P,,none
di@example.org,Di Eze,P,Q,,none
"""
RULES = """cost: secret.csv
capacity: 2
apart: Avoid
fixed: {di@example.org: Q}
quotas: {by: Need, at_most: 2}
groups: {bins: [P, Q], at_most: 4, name: Dr Roe}
"""
PRIVATE = "example.org", "apart", "fixed", "ramp", "Need", "Dr Roe", "secret", "Liked best"


def shown_names(problem):
    mb.write_solution(problem, mb.solve(problem), "a.xlsx")
    return [row[0] for row in cells()[1:]]


def test_only_the_organisers_version_has_rules_addresses_and_columns(write):
    write(FORM, "secret.csv")
    command = ["solve", write(RULES, "p.yaml"), "--out", "a.html", "--out", "a.xlsx"]
    assert main(command) == 0
    assert not [part for part in (*PRIVATE, "handing round") if part in Path("a.html").read_text()]
    assert re.search(r"Q load 2 of 2, full (Ann Bell Di Eze|Di Eze Zed Ames) ", words())
    assert (cells()[0], cells()[4], len(cells())) == (("item", "bin"), ("Di Eze", "Q"), 5)
    assert main(["verify", "p.yaml", "a.xlsx"]) == 0
    assert mb.solve(mb.read("p.yaml", previous="a.xlsx", goals=["changes"])).goals == {"changes": 0}

    assert main([*command, "--details"]) == 0
    assert all(part in words() for part in PRIVATE)
    assert words().index("Not for handing round") < words().index("best possible")
    assert "ramp" in cells()[1]
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Not for handing round"]


def test_the_reason_and_the_later_solutions_are_not_handed_round_either(write):
    write(FORM, "secret.csv")
    assert main(["solve", write(RULES, "p.yaml"), "--count", "2", "--out", "a.xlsx"]) == 0
    assert (cells()[0], cells()[1][0]) == (("item", "bin", "solution"), "Zed Ames")
    clash = RULES.replace("di@example.org: Q", "zed@example.org: Q, ann@example.org: Q")
    assert main(["solve", write(clash, "p.yaml"), "--out", "a.html"]) == 1
    assert not [part for part in (*PRIVATE, "Zed", "zed") if part in words()]


def test_neither_the_order_nor_the_load_tells_of_a_member():
    labels = {"item_labels": ["c", "b", "a", "d"], "bin_labels": ["P"]}
    problem = mb.Assignment([[1], [2], [3], [None]], size=[1, 7, 1, 1], capacity=10, partial=True, **labels)
    mb.write_solution(problem, mb.solve(problem), "a.html")
    assert "P 3 items a b c Who has no bin d" in words()


@pytest.mark.parametrize(
    ("headings", "rows", "names"),
    [
        ("Email,First name,Last name", ["a@x.org,Al,Po", "b@x.org,Bo,Qi"], ["Al Po", "Bo Qi"]),
        ("Reviewer email,Reviewer name", ["a@x.org,Al Po", "b@x.org,"], ["Al Po", "b"]),
        ("Email,Name of a friend", ["a@x.org,Bo Qi", "b@x.org,Al Po"], ["a", "b"]),
        ("Email,Student name", ["a@x.org,Al Po", "b@x.org,Al Po"], ["Al Po (a)", "Al Po (b)"]),
        ("Home address,Full name", ["1 Elm Row,Al Po", "7 Oak Way,Bo Qi"], ["Al Po", "Bo Qi"]),
        ("Who", ["Al Po <a@x.org>", "Yoga@9.30"], ["Al Po", "Yoga@9.30"]),
    ],
)
def test_an_address_gives_way_to_its_owners_name(write, headings, rows, names):
    path = write(f"{headings},first,second\n{rows[0]},P,Q\n{rows[1]},Q,P\n", "t.csv")
    assert shown_names(mb.read(path, names=headings.split(",")[0], columns=["first", "second"])) == names


def test_the_addresses_of_bins_and_of_partners_are_left_out(write):
    problem = mb.Assignment([[1]], item_labels=["a@x.org"], bin_labels=["b@x.org"])
    mb.write_solution(problem, mb.solve(problem), "a.xlsx")
    assert cells()[1] == ("a", "b")
    again = mb.Assignment([[2, 1]], item_labels=["a@x.org"], bin_labels=["b@x.org", "c@x.org"], previous="a.xlsx")
    assert mb.solve(again).goals == {"cost": 1, "changes": 1}
    pairing = mb.Pairing([0], [1], [37], labels=["a@x.org", "b@x.org"])
    mb.write_solution(pairing, mb.solve(pairing), "a.html")
    assert "name partner a b Made with" in words()


def test_addresses_that_would_look_alike_are_refused_before_the_search(write, capsys):
    path = write("Email,first,second\na@x.org,P,Q\na@y.org,Q,P\n", "t.csv")
    assert main(["solve", path, "--out", "a.html"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "several would be shown as 'a'" in printed.err) == ("", True)


@pytest.mark.parametrize("heading", ["Full name", "Town"])
def test_ids_in_a_hidden_column_are_not_shown(heading):
    book = openpyxl.Workbook()
    for row in ["Card", heading, "first", "second"], ["k17", "Al Po", "P", "Q"], ["k52", "Bo Qi", "Q", "P"]:
        book.active.append(row)
    book.active.column_dimensions["A"].hidden = True
    book.save("t.xlsx")
    problem = mb.read("t.xlsx", names="Card", columns=["first", "second"])
    if heading == "Town":
        with pytest.raises(mb.InputError, match="the names are in a hidden column"):
            shown_names(problem)
    else:
        assert shown_names(problem) == ["Al Po", "Bo Qi"]
