"""The organiser's page, and the workbook that keeps the user's columns."""

import base64
import hashlib
import html
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from allocation_cases import mixed_case
from effort import seeds

import matchbound as mb
from matchbound.cli import main

FORM = "Who,Year,first,second,third,Notes\na,1,P,Q,R,=1+1\nb,1,P,Q,,\nc,02,P,,,\nd,02,P,,,late\ne,1,Q,P,R,\n"


@pytest.fixture
def shown(tmp_path):
    """The page's words, with one space for any markup between them."""

    def shown(problem, result=None):
        mb.write_solution(problem, result or mb.solve(problem), tmp_path / "a.html", details=True)
        body = re.sub(r"(?s)<(style|script)>.*?</\1>", "", (tmp_path / "a.html").read_text())
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())

    return shown


def test_the_page_counts_the_choices_and_lists_each_bin_with_its_quotas(write, shown):
    rules = {"quotas": {"by": "Year", "at_most": 2}, "groups": {"bins": ["P", "R"], "at_most": 3, "name": "east"}}
    words = shown(
        mb.read(write(FORM, "t.csv"), capacity={"P": 2, "Q": 1, "R": 1}, unassigned_cost={"e": 2.5, "*": None}, **rules)
    )
    for part in (
        "this one has the least total cost (9.5)",
        "1st choice 2 40% 2nd choice 1 20% 3rd choice 1 20% left out 1 20%",
        "Who is left out Name Got Liked best e left out Q",
        "Name Got Liked best a R 3rd choice P",
        "P load 2 of 2, full c 1st choice d 1st choice Year: 1 0 (at most 2) Year: 02 2 (at most 2)",
        "east 3 at most 3 P , R",
    ):
        assert part in words


def test_the_page_claims_no_more_than_was_proved(shown):
    problem = mb.Assignment([[1, 2], [2, 4]])
    result = mb.solve(problem)
    stopped = replace(result, status=mb.Status.FEASIBLE, stopped_by=mb.StoppedBy.TIME, bound=3)
    words = shown(problem, stopped)
    assert "not proved to be the best" in words
    assert "none can do better than 3" in words
    assert "It is proved" not in words
    assert "Nothing is proved" in shown(problem, replace(stopped, status=mb.Status.UNKNOWN, solution=None))


def test_an_infeasible_problem_gets_a_page_with_its_reason(write, tmp_path):
    path = write(FORM, "t.csv")
    assert main(["solve", path, "--details", "--out", str(tmp_path / "a.html")]) == 1
    text = html.unescape((tmp_path / "a.html").read_text())
    assert str(mb.solve(mb.read(path)).reason)[1:] in text
    assert "No allocation can keep all the rules" in text
    assert str(tmp_path) not in text


def test_names_stay_text_and_only_the_pages_own_script_may_run(write, tmp_path):
    odd = "</script><img src=x onerror=alert(1)>"
    path = write(f"{odd} who,{odd} kind,first,second\n{odd},{odd},{odd} A,B\ny,{odd},B,{odd} A\n", "<i>.csv")
    for capacity, details in (1, False), (1, True), (0, True):
        problem = mb.read(path, capacity=capacity, quotas={"spread": f"{odd} kind"}, apart=[[odd, "y"]])
        mb.write_solution(problem, mb.solve(problem), tmp_path / "a.html", details=details)
        text = (tmp_path / "a.html").read_text()
        assert html.escape(odd) in text
        assert not re.search("<img|<i>|href=|https?:", text)
        (script,) = re.findall(r"(?s)<script>(.*?)</script>", text)
        assert f"script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'" in text


def test_any_mix_of_rules_gets_a_page_with_each_pair(shown, tmp_path):
    for case in map(mixed_case, seeds(40)):
        words = shown(case.problem, result := mb.solve(case.problem))
        members = re.findall(r'(?s)<ul class="members">(.*?)</ul>', (tmp_path / "a.html").read_text())
        assert "".join(members).count("<li") == (len(result.solution.pairs) if result.solution else 0)
        assert ("best possible" in words) == (result.status == "optimal")


def test_many_costs_are_counted_by_their_place_in_each_items_order(shown):
    words = shown(mb.Assignment([[9, 8, 1], [20, 7, 2], [30, 15, 14]], maximize=True))
    assert "best option 1 33% 2nd best 1 33% 3rd best 1 33%" in words


def test_other_problems_get_their_table_and_a_long_answer_is_refused(shown):
    assert "arc from to weight 0 0 1 4" in shown(mb.Arborescence([0], [1], [4], required=[1]))
    with pytest.raises(mb.InputError, match="a page lists at most 200,000 rows"):
        shown(mb.Assignment([[1]] * 200_001, capacity=None))


def test_a_workbook_keeps_the_users_columns_and_is_still_verified(write, tmp_path):
    write(FORM, "t.csv"), write("room,capacity,Year\nP,2,x\nQ,2,y\nR,1,z\n", "rooms.csv")
    files = write("cost: t.csv\nbins: rooms.csv", "p.yaml"), str(tmp_path / "a.xlsx")
    assert main(["solve", files[0], "--details", "--out", files[1]]) == main(["verify", *files]) == 0
    sheet = openpyxl.load_workbook(files[1]).active
    rows = list(sheet.values)
    assert rows[0] == ("item", "bin", "cost", "got", *FORM.split()[0].split(","), "capacity", "Year (2)")
    assert rows[4] == ("d", "P", 1, "1st choice", "d", "02", "P", None, None, "late", 2, "x")
    assert (rows[1][:6], sheet["J2"].data_type) == (("a", "R", 3, "3rd choice", "a", 1), "s")


def test_a_workbook_keeps_the_row_of_each_chosen_pair(write, tmp_path):
    problem = mb.read(write("item,bin,cost,why\nx,A,1,no\nx,B,2,far\ny,A,1,near\nz,A,5,-\n", "t.csv"), partial=True)
    mb.write_solution(problem, mb.solve(problem), tmp_path / "a.xlsx", details=True)
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)
    assert [(row[0], row[-1]) for row in rows] == [("item", "why"), ("x", "far"), ("y", "near"), ("z", None)]


def test_the_tutorial_shows_its_own_problem_file():
    root = Path(__file__).parents[2]
    assert (root / "examples/form/allocation.yaml").read_text() in (root / "docs/tutorial.md").read_text()
