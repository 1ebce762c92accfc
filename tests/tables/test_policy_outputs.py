"""Cut-offs and breaches are shown to the organiser, and are not handed round."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
from written import cells, words

import matchbound as mb
from matchbound.cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")
WISHES = """pupil,first,second,Exam,Pal
Ada,Hill,Park,8171,
Ben,Hill,Park,9393,
Cleo,Park,Lake,7252,Ada
Dan,Lake,Hill,6464,
"""
RULES = """cost: w.csv
capacity: {Hill: 1, Park: 2, Lake: 2}
partial: true
priority: {by: Exam, first: highest}
needs: Pal
groups: {bins: [Park, Lake], at_most: 2, name: the annexe}
quotas: {kind: PerItem, items: [Ben], bins: [Hill], at_most: 0, penalty: 3, name: away from his aunt}
"""
PRIVATE = "8171", "9393", "7252", "Exam", "needs", "aunt", "annexe"
BREACH = "for pupil 'Ben', quota 'away from his aunt' comes to 1, which is 1 above its most of 0"


@pytest.fixture
def printed(write, capsys):
    write(WISHES, "w.csv")
    write(RULES, "p.yaml")

    def run(command, *flags, code=0):
        assert main([command, "p.yaml", *flags]) == code
        return capsys.readouterr().out

    return run


def test_solve_prints_the_breaches_and_the_cutoffs_in_the_users_terms(printed):
    lines = [" ".join(line.split()) for line in printed("solve").splitlines()]
    assert f"broken: {BREACH}, for a penalty of 3" in lines
    assert "cut-off of group 'the annexe': Exam 7252" in lines
    assert lines[-3:] == ["Hill 1 1 0 1 Exam 9393", "Park 2 2 0 2 Exam 7252", "Lake 0 0 0 2 -"]
    assert BREACH in printed("solve", "--count", "2")


def test_solve_prints_only_the_dearest_of_many_breaches_and_the_cutoffs_of_unnamed_bins(capsys):
    quota = mb.PerItem(at_most=0, weight=list(range(1, 14)), penalty=1)
    mb.save(mb.Assignment([[0] * 13] * 13, priority=[5] * 13, quotas=[quota]), "p.json")
    assert main(["solve", "p.json"]) == 0
    lines = capsys.readouterr().out.splitlines()
    broken = [line for line in lines if line.startswith("broken")]
    assert (len(broken), broken[0][-13:], broken[-1]) == (11, "penalty of 13", "broken: 3 more, which --json lists")
    assert "cut-off of bin 12: priority 5" in lines


@pytest.mark.parametrize(
    ("pair", "line"),
    [
        ("Ada Hill", "bin 'Hill' is full, and its cut-off is Exam 9393; pupil 'Ada' has Exam 8171, which comes later"),
        ("Dan Lake", "group 'the annexe' is full, and its cut-off is Exam 7252; pupil 'Dan' has Exam 6464, which"),
        ("Cleo Lake", "no cut-off keeps pupil 'Cleo' out of bin 'Lake', where it has Exam 7252"),
        ("Ben Park", "bin 'Park' is full, and its cut-off is Exam 7252; pupil 'Ben' has Exam 9393, which is ahead"),
        ("Ben Lake", "pupil 'Ben' in bin 'Lake': infeasible"),
    ],
)
def test_why_names_the_cutoff_and_the_items_own_priority(printed, pair, line):
    assert printed("why", *pair.split(), code=1).splitlines()[1].startswith(line)


def test_why_questions_the_organisers_workbook(printed):
    printed("solve", "--out", "a.xlsx", "--details")
    answer = json.loads(printed("why", "Ada", "Hill", "--result", "a.xlsx", "--json", code=1))
    assert (answer["priority"], answer["cutoffs"]) == (-8171, [{"of": "bin 'Hill'", "bins": [0], "cutoff": -9393}])
    assert answer["before"]["broken"][0]["message"] == BREACH


def test_why_lists_the_breaches_that_a_move_would_bring(write, capsys):
    write("item,P,Q\na,1,2\nb,2,1\n", "c.csv")
    rule = "groups: {bins: [Q], at_most: 1, penalty: 1}\nfixed: {b: Q}"
    assert main(["why", write(f"cost: c.csv\ncapacity: 2\n{rule}\n", "p.yaml"), "a", "Q"]) == 0
    assert "by +2, and 1 item moves\nthen broken: group 0 comes to 2" in capsys.readouterr().out


def test_no_priority_friend_or_breach_is_handed_round(printed):
    flags = "--out", "a.html", "--out", "a.xlsx", "--lottery", "17"
    printed("solve", *flags)
    with zipfile.ZipFile("a.xlsx") as book:
        parts = [book.read(name).decode() for name in book.namelist() if "theme" not in name and "core" not in name]
    assert not [word for word in PRIVATE for text in (Path("a.html").read_text(), *parts) if word in text]
    assert all(said in words() for said in ("It is stable", "1 soft limit is broken", "lottery number 17"))
    assert "lottery number 17" in openpyxl.load_workbook("a.xlsx").active.oddFooter.center.text

    printed("solve", *flags, "--details")
    assert all(word in words() for word in (*PRIVATE, BREACH, "pupil 'Cleo' needs pupil 'Ada'", "lottery number 17"))
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames[1:] == ["Cut-offs", "Soft rules", "Breaches"]
    assert ("bin 'Hill'", 1, "Exam 9393") in book["Cut-offs"].values
    assert (BREACH, 1, 3) in book["Breaches"].values
    assert ("Exam 8171" in cells()[1], "Exam 6464" in cells()[4]) == (True, False)


def test_a_conflict_among_friends_is_not_handed_round(printed, write):
    write(RULES + "fixed: {Cleo: Lake}\n", "p.yaml")
    assert "Cleo" in printed("solve", "--out", "a.html", code=1)
    assert not [word for word in (*PRIVATE, "Cleo", "Ada") if word in words()]


def test_the_capacity_that_is_suggested_is_the_least_with_a_stable_place_for_all(write, capsys):
    path = write("pupil,first,second,Rank\n" + "".join(f"p{at},P,Q,{at}\n" for at in range(9)), "t.csv")
    assert main(["solve", path, "--priority", "Rank", "--capacity", "2"]) == 1
    assert "to place everyone, add --capacity 5" in capsys.readouterr().out


def test_a_page_claims_no_draw_that_was_not_made_and_knows_the_goal():
    problem = mb.Assignment([[1, 2]] * 2, capacity=2, quotas=[mb.PerBin(at_most=1, penalty=1)], goals=["breaches"])
    mb.write_solution(problem, mb.solve(problem), "a.html", details=True)
    assert all(said in words() for said in ("No soft limit is broken", "least total penalty", "(at most 1, soft)"))
    assert "lottery" not in words()
