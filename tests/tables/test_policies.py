"""Priorities, friends and soft rules, from the tables in which people keep them."""

import numpy as np
import pandas as pd
import pytest
from allocation_cases import soft_case, stable_case
from effort import seeds
from problem_files import write_problem_file

import matchbound as mb
from matchbound.cli import main
from matchbound_model.assignment.rules.priority import Priority

pytestmark = pytest.mark.usefixtures("in_tmp_path")
WISHES = """pupil,first,second,Rank,Score,Group,Sibling,Sent,Friend 1,Friend 2
Ada,Hill,Park,3,50.5,other,Park,2026-03-02 09:00,Ben,Cleo
Ben,Hill,Park,1,90,catchment,,2026-03-01 17:30,,
Cleo,Park,Hill,2,70,other; sibling,Hill;Park,2026-03-03 08:15,-,ada
"""
CHOICES = ["first", "second"]
HILL, PARK = ["Ben", "Cleo", "Ada"], ["Ada", "Ben", "Cleo"]


def orders(problem):
    """Each bin's items from first to last, with those that tie in one text."""
    pairs, found = problem.data.allowed_pairs(), {}
    for item, bin_, rank in zip(pairs.item, pairs.bin, problem.data.rules_of(Priority).of(pairs), strict=True):
        found.setdefault(problem.bin_labels[bin_], {}).setdefault(rank, []).append(problem.item_labels[item])
    return {bin_: ["=".join(sorted(own[rank])) for rank in sorted(own)] for bin_, own in found.items()}


def needs_of(problem):
    rules = next(one for one in problem.data.rules if one.argument == "needs")
    return [[problem.item_labels[at] for at in rules.sets[need].tolist()] for need in range(len(rules))]


@pytest.fixture
def stated(write):
    write(WISHES, "w.csv")
    return lambda text, **options: mb.read(
        write(f"cost: w.csv\n{text}\ncolumns: [first, second]\n", "p.yaml"), **options
    )


@pytest.mark.parametrize("draw", [soft_case, stable_case])
def test_a_problem_file_has_the_optimum_that_brute_force_finds(draw, tmp_path):
    for case in map(draw, seeds(40)):
        case.assert_solved_by(mb.solve(mb.read(write_problem_file(case, tmp_path))))


def test_read_takes_the_arguments_of_the_constructor(tmp_path):
    for case in (draw(seed) for seed in seeds(25) for draw in (soft_case, stable_case)):
        rules = {
            name: one for name, one in case.stated().items() if name in ("groups", "budgets", "quotas", "priority")
        }
        case.assert_solved_by(mb.solve(mb.read(write_problem_file(case, tmp_path), **rules)))


def test_the_constructors_rules_stand_beside_stated_ones_and_take_labels_and_frames(write):
    path = write("item,A,B\nx,1,5\ny,1,7\n", "c.csv")
    assert mb.solve(mb.read(path, capacity=2, quotas=mb.PerBin(["x", "y"], at_most=1))).objective == 6
    miles = pd.DataFrame({"B": [0, 0], "A": [1, 9]}, index=["x", "y"])
    budgets = [mb.Budget(miles, at_most=5), {"pairs": [["y", "B"]], "amount": 1, "at_most": 0, "penalty": 10}]
    assert mb.solve(mb.read(path, capacity=2, budgets=budgets)).objective == 18
    with pytest.raises(mb.InputError, match=r"quotas\[0\] is Group.*must be a PerBin"):
        mb.read(path, quotas=[mb.Group(["A"])])


@pytest.mark.parametrize(
    ("priority", "hill", "park"),
    [
        ("Rank", HILL, HILL),
        ("{by: Score, first: highest}", HILL, HILL),
        ("Score\npriority_first: lowest", HILL[::-1], HILL[::-1]),
        ("{by: Group, first: [Sibling, catchment, other]}", ["Cleo", "Ben", "Ada"], ["Cleo", "Ben", "Ada"]),
        ("{by: Sent, first: lowest}", ["Ben", "Ada", "Cleo"], ["Ben", "Ada", "Cleo"]),
        ("{named_in: Sibling}", ["Cleo", "Ada=Ben"], ["Ada=Cleo", "Ben"]),
        ("[{named_in: Sibling}, {by: Score, first: highest}]", ["Cleo", "Ben", "Ada"], ["Cleo", "Ada", "Ben"]),
        ("[{by: Friend 1, first: [Ben, '-']}, Rank]", ["Ada", "Cleo", "Ben"], ["Ada", "Cleo", "Ben"]),
        ("{Cleo: 1, '*': 2}", ["Cleo", "Ada=Ben"], ["Cleo", "Ada=Ben"]),
    ],
)
def test_a_priority_comes_from_columns(stated, priority, hill, park):
    assert orders(stated(f"priority: {priority}")) == {"Hill": hill, "Park": park}


@pytest.mark.parametrize(
    ("table", "park"),
    [
        ("pupil,Park,Hill\nCleo,3,2\nAda,1,3\nBen,2,1", PARK),
        ("Park,Hill,pupil\n3,2,Cleo\n1,3,Ada\n2,1,Ben", PARK),
        ("school,Ada,Ben,Cleo\nPark,1,2,3\nHill,3,1,2", PARK),
        ("school,pupil,rank\nHill,Ada,3\nHill,Ben,1\nHill,Cleo,2\nPark,Ada,1\nPark,Ben,2\nPark,Cleo,3", PARK),
        ("school,2nd,1st,3rd\nHill,Cleo,Ben,Ada\nPark,Ben,Ada,Cleo", PARK),
        ("school,capacity,ranking\nHill,1,Ben; Cleo; Ada\nPark,1,Ada; Ben; Cleo", PARK),
        ("Hill,Park\nBen,Ada\nCleo,Ben\nAda,Cleo", PARK),
        ("rank,Hill,Park\n1,Ben,Ada\n2,Cleo,Ben\n2,,Cleo\n4,Ada,", ["Ada", "Ben=Cleo"]),
        ("merit list\nBen\nCleo\nAda", HILL),
        ("position,name\n1,Ben\n2,Cleo\n3,Ada", HILL),
    ],
)
def test_a_priority_comes_from_a_table_of_its_own(stated, write, table, park):
    write(table + "\n", "t.csv")
    assert orders(stated("priority: t.csv")) == {"Hill": HILL, "Park": park}


def test_a_list_of_pairs_has_its_own_priorities(write):
    rows = "Ada,Hill,1,b,2.5\nAda,Park,2,a,9\nBen,Hill,1,b,1\nBen,Park,2,b,1\nCleo,Hill,1,a,7\n"
    path = write(f"pupil,school,choice,Band,km\n{rows}", "t.csv")
    criteria = [{"by": "Band", "first": ["a", "b"]}, {"by": "km"}]
    expected = {"Hill": ["Cleo", "Ben", "Ada"], "Park": ["Ada", "Ben"]}
    assert orders(mb.read(path, priority=criteria, maximize=False)) == expected
    wishes = write("pupil,first,second\nAda,Hill,Park\nBen,Hill,Park\nCleo,Hill,\n", "w.csv")
    assert orders(mb.read(wishes, priority=[one | {"table": path} for one in criteria])) == expected


def test_times_in_a_workbook_are_in_order_and_a_priority_turns_with_the_costs(write):
    sent = pd.to_datetime(["2026-03-02 09:00:05", "2026-03-01 00:00:00", "2026-03-01 17:30:00"])
    pd.DataFrame({"pupil": PARK, "Sent": sent}).to_excel("t.xlsx", index=False)
    path = write("item,Ada,Ben,Cleo\nHill,1,1,2\nPark,2,2,1\n", "c.csv")
    assert orders(mb.read(path, transpose=True, priority="t.xlsx", priority_first="lowest"))["Park"] == HILL
    table = write("school,Ada,Ben,Cleo\nPark,1,2,3\nHill,3,1,2\n", "t.csv")
    assert orders(mb.read(path, transpose=True, priority=table)) == {"Hill": HILL, "Park": PARK}


def test_a_priority_comes_from_pandas_or_an_array(write):
    path, frame = write(WISHES, "w.csv"), pd.DataFrame({"Park": [3, 1, 2], "Hill": [2, 3, 1]}, ["Cleo", "Ada", "Ben"])
    assert orders(mb.read(path, columns=CHOICES, priority=frame)) == {"Hill": HILL, "Park": PARK}
    for given in frame["Hill"].rename(None), np.array([3, 1, 2]):
        assert orders(mb.read(path, columns=CHOICES, priority=given)) == {"Hill": HILL, "Park": HILL}


def test_numbers_that_could_be_items_need_saying_which(write):
    path = write("id,first,second\n1,Hill,Park\n2,Hill,Park\n3,Park,Hill\n", "w.csv")
    table = write("rank,Hill,Park\n1,2,1\n2,3,2\n3,1,3\n", "t.csv")
    with pytest.raises(mb.InputError, match="could also be the names of items"):
        mb.read(path, priority=table)
    assert orders(mb.read(path, priority={"ranked_in": table}))["Hill"] == ["2", "3", "1"]
    assert orders(mb.read(path, priority={"by": table}))["Hill"] == ["3", "1", "2"]


def test_among_columns_of_numbers_only_a_heading_shows_which_has_the_ids(write):
    path = write("id,first,second\n1,Hill,Park\n2,Hill,Park\n3,Park,Hill\n", "w.csv")
    for headings in "position,id", "rank,pupil":
        assert orders(mb.read(path, priority=write(f"{headings}\n1,2\n2,3\n3,1\n", "t.csv")))["Hill"] == ["2", "3", "1"]
    with pytest.raises(mb.InputError, match="'a', 'b' could each name the items"):
        mb.read(path, priority=write("a,b\n1,2\n2,3\n3,1\n", "t.csv"), priority_first="lowest")


def test_only_the_user_says_what_becomes_of_the_unranked(stated, write):
    write("Hill,Park\nCleo,Ada\n,Ben\n,Cleo\n", "t.csv")
    with pytest.raises(mb.InputError, match=r"no rank for 'Ada' in 'Hill'.*--unranked last.*--unranked forbidden"):
        stated("priority: t.csv")
    assert orders(stated("priority: t.csv", unranked="last")) == {"Hill": ["Cleo", "Ada=Ben"], "Park": PARK}
    assert orders(stated("priority: t.csv", unranked="forbidden")) == {"Hill": ["Cleo"], "Park": PARK}
    write(WISHES.replace("1,90", "1,"), "w.csv")
    with pytest.raises(mb.InputError, match=r"w\.csv, line 3: there is no Score for 'Ben'"):
        stated("priority: {by: Score, first: highest}")
    assert orders(stated("priority: {by: Score, first: highest}\nunranked: last"))["Hill"] == ["Cleo", "Ada", "Ben"]


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ("priority: Score", "", "unclear which priority comes first in 'Score'.*--priority-first highest"),
        ("priority: [Rank, Score]", "", r"write \{by: ..., first: highest\}"),
        ("priority: Group", "", "need an order.*--priority-first other,catchment,sibling"),
        ("priority: {by: Group, first: [other, sibling]}", "", "line 3: the order of the priorities lacks 'catchment'"),
        ("priority: {by: Score, first: higest}", "", "lacks '50.5'.*highest"),
        ("priority: {by: Score, frist: highest}", "", "line 2: priority.frist.*first"),
        ("priority: Scor", "", "line 2: priority: the items have no column 'Scor'.*Score"),
        ("priority: {named_in: Group}", "", "line 2: there is no bin 'other'"),
        ("priority_first: highest", "", "it goes with a priority"),
        ("priority: Rank\nsize: 2", "", "line 2: priority cannot be combined with size"),
        ("priority: t.csv", "score,Hill,Park\nAda,1,2\nBen,2,3\nCleo,3,1", "unclear which priority comes first"),
        ("priority: t.csv", "Hill,Park\nBen,Ada\nCloe,Ben\nAda,Cleo", "t.csv, line 3: there is no item 'Cloe'"),
        ("priority: t.csv", "Hill,Park\nBen,Ada\nCleo,Ben\nBen,Cleo", "line 4: this pair is also on line 2"),
        ("priority: t.csv", "pupil,Hill,Prak\nAda,1,2\nBen,2,3\nCleo,3,1", "line 1: there is no bin 'Prak'"),
        ("priority: t.csv", "Ben\nCleo\nAda", "the first row must hold a heading"),
        ("priority: t.csv", "name,a,b\nBen,1,2\nCleo,2,2\nAda,3,1", "say which column holds the priority"),
        ("needs: [Friend 1, Group]", "", "w.csv, line 2: under 'Group', there is no item 'other'"),
        ("needs: {Ada: [Ada]}", "", "line 2: needs.Ada: 'Ada' cannot be its own friend"),
        ("needs: [[Ada, Ben, Cleo]]", "", r"needs\[0\]: it must be \[item, \[friends\]\]"),
        ("quotas: {spread: Group, penalty: -1}", "", "line 2: .*penalty is -1"),
        ("budgets: {pairs: [[Ada, Hil]], amount: 1}", "", r"line 2: budgets\[0\].pairs\[0\]: there is no bin 'Hil'"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused(stated, write, text, table, message):
    write(table + "\n", "t.csv")
    with pytest.raises(mb.InputError, match=message):
        stated(text)


@pytest.mark.parametrize(
    "needs",
    [
        "[Friend 1, Friend 2]",
        "{named_in: [Friend 1, Friend 2]}",
        "{Ada: [Ben, Cleo], Ben: , Cleo: Ada}",
        "[[Ada, [Ben, Cleo]], [Cleo, Ada]]",
        "t.csv",
    ],
)
def test_friends_come_from_columns_lists_and_tables(stated, write, needs):
    write("pupil,friend\nAda,Ben\nCleo,Ada\nBen,\nAda,Cleo\n", "t.csv")
    assert needs_of(stated(f"needs: {needs}")) == [["Ada", "Ben", "Cleo"], ["Cleo", "Ada"]]


def test_a_misspelt_friend_is_refused_or_skipped(stated, write):
    write(WISHES.replace("Ben,Cleo", "Ben,Cloe"), "w.csv")
    with pytest.raises(mb.InputError, match=r"w\.csv, line 2: under 'Friend 2', there is no item 'Cloe'.*'Cleo'"):
        stated("needs: [Friend 1, Friend 2]")
    assert needs_of(stated("needs: [Friend 1, Friend 2]", skip_unknown=True)) == [["Ada", "Ben"], ["Cleo", "Ada"]]


def test_columns_of_friends_are_no_choices_whatever_their_headings(write):
    path = write(
        "pupil,Choice 1,Choice 2,1st friend choice,2nd friend choice\nAda,P,Q,Ben,Cy\nBen,Q,P,Cy,\nCy,P,Q,Ada,Ben\n"
    )
    problem = mb.read(path, needs=["1st friend choice", "2nd friend choice"])
    assert (problem.bin_labels, len(needs_of(problem))) == (("P", "Q"), 3)


@pytest.mark.parametrize(
    ("rule", "penalties"),
    [
        ("quotas: {spread: Side, penalty: 0.25}", {"Side: l": 0.5, "Side: r": 0.5}),
        ("quotas: {spread: Side, penalty: {l: 1, r: 2}}", {"Side: l": 2, "Side: r": 4}),
        ("quotas: {by: Side, at_most: 1, penalty: 3}", {"Side: l": 3, "Side: r": 3}),
        ("groups: {by: Wing, at_most: 0.5, penalty: Fine}", {"Wing: e": 3, "Wing: w": 6}),
        ("budgets: {pairs: t.csv, amount: Miles, at_most: 1, penalty: 2, name: bus}", {"bus": 12}),
        ("budgets: {pairs: {a: P, c: [P, Q]}, amount: [1, 5, 2], at_most: 0, penalty: 1}", {"budgets[0]": 3}),
    ],
)
def test_any_limit_takes_a_penalty(write, rule, penalties):
    write("item,P,Q,Side\na,0,99,l\nb,0,99,l\nc,99,0,r\nd,99,0,r\n", "c.csv")
    write("bin,capacity,Wing,Fine\nP,2,e,2\nQ,2,w,4\n", "b.csv")
    write("item,bin,Miles\na,P,3\nb,Q,50\nc,Q,4\nd,Q,\n", "t.csv")
    path, found = write(f"cost: c.csv\ncolumns: [P, Q]\nbins: b.csv\n{rule}\n", "p.yaml"), {}
    for breach in (result := mb.solve(mb.read(path))).broken:
        found[breach.rule] = found.get(breach.rule, 0) + breach.penalty
    assert (found, result.objective) == (penalties, sum(penalties.values()))
    assert mb.solve(mb.read(path, goals=["cost", "breaches"])).goals == {"cost": 0, "breaches": result.objective}


def test_a_list_of_names_needs_no_wishes(write):
    write("Name,Friend,Side\nAda,Ben,l\nBen,,r\nCy,Di,r\nDi,,l\n", "t.csv")
    rules = "cost: 0\nitems: t.csv\nneeds: Friend\nquotas: {spread: Side, penalty: 1}\n"
    result = mb.solve(mb.read(write(rules + "capacity: {A: 2, B: 2}\n", "p.yaml")))
    assert (result.objective, result.solution.bin_of.tolist()) in [(0, [0, 0, 1, 1]), (0, [1, 1, 0, 0])]
    assert main(["solve", "p.yaml", "--out", "a.html", "--out", "a.xlsx", "--details"]) == 0
    with pytest.raises(mb.InputError, match=r"line 1: cost: .*list the bins under bins or capacity"):
        mb.read(write(rules + "capacity: 2\n", "p.yaml"))


def test_init_keeps_the_priority_and_marks_what_it_has_guessed(write, capsys):
    assert (
        main(
            ["init", write(WISHES, "w.csv"), "--columns", "B:C", "--priority", "Score", "--needs", "Friend 1,Friend 2"]
        )
        == 0
    )
    assert (
        "# CHECK: " in capsys.readouterr().out.partition("priority: Score")[2].partition("priority_first: highest")[0]
    )
    problem = mb.read("w.yaml")
    assert (orders(problem)["Hill"], len(needs_of(problem))) == (HILL, 2)
