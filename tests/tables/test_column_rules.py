"""Rules that come from columns, against the same rules stated in Python; PrefLib's files; and `init`."""

import random
import re
from collections import Counter
from itertools import product
from pathlib import Path

import pytest
from effort import seeds

import matchbound as mb
from matchbound.checks.goals import totals_of
from matchbound.cli import main

WISHES = (
    "who,Team,Friend,Seats,first,second,third\na,x,c,1,P,Q,R\nb,x,,2,P,R,Q\nc,,a; d,1,P,Q,R\n"
    + "d,y,,1,Q,P,R\ne,y,-,1,P,R,Q\n"
)
COST = [[1, 2, 3], [1, 3, 2], [1, 2, 3], [2, 1, 3], [1, 3, 2]]
PEOPLE = "Nr,name,Year,Full name\n1,e,2,E E\n2,d,1,D D\n3,c,1,C C\n4,b,2,B B\n5,a,1,A A\n"
ROOMS = "room,Plätze,boss,limit\nP,3,K,3\nQ,3,K,3\nR,3,L; M,2\n"


@pytest.fixture
def read(write):
    write(WISHES, "t.csv"), write(PEOPLE, "people.csv"), write(ROOMS, "rooms.csv")
    write("boss,most\nK,3\nL,2\nM,9\nN,1\n", "limits.csv")
    return lambda text: mb.read(
        write(f"cost: t.csv\nitems: people.csv\nbins: rooms.csv\ncapacity: Plätze\n{text}\n", "p.yaml")
    )


def worths(problem):
    """Of every way to give each item a bin; None where it breaks a rule."""

    def worth(bin_of):
        try:
            return totals_of(problem.data, list(bin_of))["cost"].value
        except mb.VerificationError:
            return None

    return list(map(worth, product(range(problem.bins), repeat=problem.items)))


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("size: Seats", {"size": [1, 2, 1, 1, 1]}),
        ("together: Team", {"together": [[0, 1], [3, 4]]}),
        ("together: [{named_in: Friend}]", {"together": [[0, 2, 3]]}),
        ("apart: [Friend, [b, e]]", {"apart": [[0, 2], [2, 3], [1, 4]]}),
        ("apart: {same: Year}", {"apart": [[0, 2, 3], [1, 4]]}),
        ("companions: Friend", {"companions": [(0, 2, -2), (2, 3, -1)]}),
        (
            "companions: [{named_in: Friend, amount: -3}, [a, b, 1]]",
            {"companions": [(0, 2, -6), (2, 3, -3), (0, 1, 1)]},
        ),
        ("groups: {by: boss, at_most: 3}", {"groups": [mb.Group([0, 1], at_most=3)]}),
        (
            "groups: {by: boss, at_most: limits.csv}",
            {"groups": [mb.Group([0, 1], at_most=3), mb.Group([2], at_most=2)]},
        ),
        ("groups: {by: boss, at_most: limit}", {"groups": [mb.Group([0, 1], at_most=3), mb.Group([2], at_most=2)]}),
        ("groups: {by: boss, at_least: {L: 2, '*': 0}}", {"groups": [mb.Group([2], at_least=2)]}),
        ("quotas: {spread: Year}", {"quotas": [mb.PerBin([0, 2, 3], 1, 1), mb.PerBin([1, 4], 0, 1)]}),
        ("quotas: {spread: Year, slack: 1}", {"quotas": [mb.PerBin([0, 2, 3], 0, 2)]}),
        ("quotas: {by: Team, at_most: 1}", {"quotas": [mb.PerBin([0, 1], at_most=1), mb.PerBin([3, 4], at_most=1)]}),
        (
            "quotas: {kind: PerBin, items: {Year: 1}, bins: {boss: K}, at_least: 1}",
            {"quotas": [mb.PerBin([0, 2, 3], 1, bins=[0, 1])]},
        ),
        (
            "quotas: {kind: PerBin, weight: Seats, at_most: limit}",
            {"quotas": [mb.PerBin(at_most=[3, 3, 2], weight=[1, 2, 1, 1, 1])]},
        ),
    ],
)
def test_a_rule_from_a_column_allows_what_it_does_in_python(read, text, rules):
    expected = worths(mb.Assignment(COST, capacity=3, **rules))
    assert worths(read(text)) == expected != worths(mb.Assignment(COST, capacity=3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("together: Teem", "line 5: together[0]: the items have no column 'Teem'; did you mean 'Team'?"),
        ("size: Seets", "line 5: size: the items have no column 'Seets'"),
        ("apart: {named_in: Team}", "t.csv, line 2: under 'Team', there is no item 'x'"),
        ("companions: Team", "t.csv, line 2: under 'Team', there is no item 'x'"),
        ("groups: {by: boss, at_most: {K: 1}}", "line 5: groups[0].at_most: 'L' has none"),
        (
            "groups:\n- {by: boss, at_most: 3}\n- {by: boss, at_least: 2, at_most: 1}",
            "line 7: groups[1] has the limits",
        ),
        ("groups: {at_most: 1}", "line 5: groups[0].bins: this key is missing"),
        ("quotas: {spread: Year, at_most: 1}", "line 5: quotas[0].at_most: it does not go with spread"),
        ("quotas: {kind: PerBin, items: {Year: 3}}", "line 5: quotas[0].items.Year: no item has the value '3'"),
        ("words: {P: 1}", "line 5: words.p: among choices a word can only be null"),
    ],
)
def test_a_slip_in_a_rule_gets_its_line(read, text, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        read(text)


def test_numbers_that_could_be_teams_or_items_are_refused(write):
    with pytest.raises(mb.InputError, match=r"write \{same: with\} or \{named_in: with\}"):
        mb.read(write("id,with,A,B\n1,2,1,2\n2,1,2,1\n", "t.csv"), apart="with")


def test_a_companion_may_go_by_another_name_and_a_stranger_is_skipped_on_request(write):
    path = write("Email,Full name,Pal,1st,2nd\na@x,A A,B B,P,Q\nb@x,B B,C C,Q,P\n", "t.csv")
    options = {"capacity": 2, "companions": {"named_in": "Pal", "amount": -5}}
    with pytest.raises(mb.InputError, match=r"line 3: under 'Pal', there is no item 'C C'.* skip_unknown"):
        mb.read(path, **options)
    problem = mb.read(path, **options, skip_unknown=True)
    assert "wishes under 'Pal' that are skipped, as their names are unknown: 1" in str(problem.reading)
    assert (mb.solve(problem).objective, problem.reading.left_out) == (-2, ("Full name",))


def test_the_table_of_items_lists_them_all(write):
    path = write("student,A,B\n1.0,1,2\n2.0,1,5\n", "t.csv")
    with pytest.warns(UserWarning, match="has no row for '3'"):
        problem = mb.read(path, items=write("id,size\n3,1\n2,1\n1,2\n", "all.csv"), capacity=2, partial=True)
    assert (problem.item_labels, mb.solve(problem).solution.bin_of.tolist()) == (("1", "2", "3"), [1, 0, -1])
    with pytest.raises(mb.InputError, match=r"some\.csv: it must list all the items .* no item '2\.0'"):
        mb.read(path, items=write("id,size\n1,2\n", "some.csv"))


def test_an_even_spread_follows_the_capacities(write):
    for seed in seeds(15):
        rng = random.Random(seed)
        capacity = {name: rng.randint(2, 9) for name in "ABC"}
        kinds = [rng.choice("uvw") for _ in range(sum(capacity.values()) - 3)]
        rows = "".join(
            f"s{at},{kind},{','.join(str(rng.randint(0, 9)) for _ in capacity)}\n" for at, kind in enumerate(kinds)
        )
        problem = mb.read(write(f"item,kind,A,B,C\n{rows}", "t.csv"), capacity=capacity, quotas={"spread": "kind"})
        held = Counter(zip(kinds, mb.solve(problem).solution.bin_of.tolist(), strict=True))
        for kind, (at, room) in product(set(kinds), enumerate(capacity.values())):
            assert abs(held[kind, at] - kinds.count(kind) * room / sum(capacity.values())) < 1


def test_bids_in_words_and_columns_of_a_list_of_pairs(write):
    write(
        "Bidder,Site,Submission,Bid\nr1,N,7,yes\nr1,N,8,Yes\nr2,N,7,yes\nr2,N,8,maybe\nr3,S,7,conflict\nr4,S,8,maybe\n",
        "t.csv",
    )
    text = "cost: t.csv\ntranspose: true\nwords: {yes: 2, maybe: 1, conflict: null}\nmaximize: true\ndefault_cost: 0\n"
    problem = mb.read(write(text + "min_bins: 2\ncapacity: 2\nquotas: {by: Site, at_most: 1}", "p.yaml"))
    result = mb.solve(problem)
    assert (problem.item_labels, result.objective, result.solution.pairs[1].tolist()) == (("7", "8"), 5, [0, 3])


def test_arcs_are_known_by_their_shared_names_and_strangers_may_be_skipped(write):
    (
        write("p1\tp2\tcost\na\tb\t1\nb\tc\t5\n", "net.txt"),
        write("name,prize,type\na,3,x\nb,3,x\nc,2,y\nz,9,y\n", "prizes.csv"),
    )
    text = "arcs: net.txt\nproblem: steiner-tree\nprize: prizes.csv\n"
    with pytest.raises(mb.InputError, match="line 5: there is no vertex 'z'"):
        mb.read(write(text, "p.yaml"))
    problem = mb.read(write(text + "skip_unknown: true", "p.yaml"))
    assert (mb.solve(problem).objective, problem.reading.names, len(problem.reading.notes)) == (3, ("p1", "p2"), 1)


def preflib(kind, *lines):
    names = "".join(f"# ALTERNATIVE NAME {at}: {name}\n" for at, name in enumerate("XYZ", 1))
    return f"# DATA TYPE: {kind}\n# NUMBER ALTERNATIVES: 3\n{names}" + "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "options", "cost"),
    [
        (preflib("soc", "2: 3,1,2"), {}, [[2, 3, 1], [2, 3, 1]]),
        (preflib("soi", "1: 2", "1: 3, 2"), {"rank_costs": [0, 5]}, [[None, 0, None], [None, 5, 0]]),
        (preflib("toc", "1: {1,3},2"), {}, [[1, 2, 1]]),
        (preflib("toi", "1: 2,{1}", "1: {2,3}"), {"transpose": True}, [[2, None], [1, 1], [None, 1]]),
        (preflib("cat", "1: {},{1,3},2"), {}, [[2, 3, 2]]),
        (
            preflib("cat", "# CATEGORY NAME 1: Yes", "# CATEGORY NAME 2: No", "1: {1,2},3"),
            {"words": {"yes": 7, "no": None}},
            [[7, 7, None]],
        ),
    ],
)
def test_a_preflib_file_costs_each_place(write, text, options, cost):
    problem = mb.read(write(text), capacity=3, **options)
    assert worths(problem) == worths(mb.Assignment(cost, capacity=3))
    assert ("X", "Y", "Z") in (problem.bin_labels, problem.item_labels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (preflib("soi", "1: 1,4"), "line 6: an alternative is '4'"),
        (preflib("soi", "1: 1,1"), "line 6: the alternative 1 is placed twice"),
        (preflib("toi", "1: {1,2"), "line 6: '{1,2' is no alternative"),
        (preflib("soc", "1: 1,2"), "line 6: an order in a soc file must place all 3"),
        (preflib("soi", "1,2"), "line 6: a line must be 'count: order'"),
        (preflib("soi", "# NUMBER VOTERS: 2", "1: 1"), "line 6: it states 2 voters"),
        (preflib("cat", "1: 1,2", "1: 3"), "line 7: it has 1 categories"),
        (preflib("soi", "2000000: 1", "1: 1"), "more than 2,000,000 voters"),
        (preflib("wmd"), "line 1: the data type is 'wmd'"),
        ("3\n1,X\n", "from before 2022"),
    ],
)
def test_a_bad_preflib_file_gets_its_line(write, text, message):
    write(text, "v.soi")
    with pytest.raises(mb.InputError, match=r"v\.soi.*" + re.escape(message)):
        mb.read(write("cost: v.soi", "p.yaml"))


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (WISHES.replace("second", '"2nd choice: #2, or ""null"""'), ["--capacity", "caps.csv"]),
        ("Zeit,Wer,Rang [P],Rang [Q],Rang [R]\n1.2.2026 9:01:02,a,1,2,3\n1.2.2026 9:03:02,b,1,3,2\n", []),
        (",P,Q\na,1,2\nb,1,5\n", ["--maximize", "--partial"]),
        ("a,P,0.5\na,Q,1\nb,P,2\n", ["--minimize"]),
        ("from,to,weight\na,b,1\nb,c,2\n", ["--root", "a", "--spanning"]),
        (preflib("soi", "2: 1,2"), []),
    ],
)
def test_init_writes_a_file_that_reads_the_table_as_it_was_read(write, tmp_path, monkeypatch, capsys, text, flags):
    monkeypatch.chdir(tmp_path)
    write(text, "a table.csv"), write("bin,capacity\nP,2\nQ,2\nR,2\n", "caps.csv"), Path("sub").mkdir()
    assert main(["init", "a table.csv", *flags, "--out", "sub/p.yaml"]) == 0
    answers = []
    for words in ["a table.csv", *flags], ["sub/p.yaml"]:
        assert main(["solve", *words, "--out", "out.csv"]) == 0
        answers.append(Path("out.csv").read_text())
    assert answers[0] == answers[1]
    assert main(["init", "a table.csv", *flags, "--out", "sub/p.yaml"]) == 2
    assert "it exists, and would be lost" in capsys.readouterr().err


def test_each_line_that_init_suggests_works(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(WISHES, "t.csv"), write(PEOPLE, "items.csv"), write(ROOMS, "bins.csv")
    assert main(["init", "t.csv"]) == 0
    stated, suggested = Path("t.yaml").read_text().split("\n\n")
    suggested = (
        re.sub(r"(?m)^# (?=\w+:)", "", suggested).replace("by: HEADING", "by: boss").replace("HEADING", "Friend")
    )
    problem = mb.read(write(f"{stated}\n{suggested}", "all.yaml"))
    assert ({rules.argument for rules in problem.data.rules}, problem.partial) == (
        {"groups", "apart", "together", "quotas", "needs"},
        True,
    )


def test_a_first_and_a_last_name_are_joined_in_the_table_of_items_too(write):
    path = write("First name,Last name,1st,2nd\nAl,Po,P,Q\nBo,Qi,P,Q\n", "t.csv")
    problem = mb.read(path, items=write("Last name,First name,size\nQi,Bo,2\nPo,Al,1\n", "all.csv"), capacity=3)
    assert (problem.item_labels, problem.data.loads.size.tolist()) == (("Al Po", "Bo Qi"), [1, 2])
