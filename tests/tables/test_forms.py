"""Which columns of a form hold the names and the wishes."""

import contextlib
import csv
import io
import random
import re
import warnings
from collections import Counter

import pandas as pd
import pytest
from effort import seeds
from form_cases import KINDS, form
from hypothesis import given
from hypothesis import strategies as st

import matchbound as mb
from matchbound.cli import main
from matchbound.tables.doubts import Doubt
from matchbound.tables.spelling import Names

BINS = ["Lab", "Gym", "Hall", "Yard"]
ORDERS = ["0123", "1032", "2301", "3210", "0213", "1320", "2031", "3102", "0312", "1203"]


def stamp(row):
    return f"2026/03/02 9:{row:02}:11"


def chosen(row, count=4):
    return [BINS[int(at)] for at in ORDERS[row][:count]]


def ranks(row):
    return [ORDERS[row].index(str(at)) + 1 for at in range(4)]


def grid(question):
    return "|".join(f"{question} [{name}]" for name in BINS)


def text_of(headings, cells):
    lines = io.StringIO()
    csv.writer(lines).writerows([headings.split("|"), *map(cells, range(len(ORDERS)))])
    return lines.getvalue()


def costs_of(problem):
    pairs, items, bins = problem.data.pairs, problem.item_labels, problem.bin_labels
    return {(items[i], bins[j]): cost for i, j, cost in zip(pairs.item, pairs.bin, pairs.cost.tolist(), strict=True)}


def wishes(count):
    return {(f"S{row}", name): rank for row in range(len(ORDERS)) for rank, name in enumerate(chosen(row, count), 1)}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_a_form_is_read_rightly_or_refused_and_its_options_settle_it(kind, write):
    outcomes = Counter()
    for seed in seeds(40):
        case = form(f"{kind} {seed}", kind)
        path = write(case.text(), "form.csv")
        assert case.is_read_as(mb.read(path, **case.options)), case.text()
        try:
            outcome = "right" if case.is_read_as(mb.read(path)) else "misread"
        except Doubt:
            outcome = "asks"
        assert outcome in ("right", "asks"), case.text()
        outcomes[outcome] += "repeats" not in case.options
    # A score's direction is in no table's contents, and bare numbers often leave the layout open.
    if kind not in ("scores", "pairs", "numbered choices") and outcomes.total() > 20:
        assert outcomes["right"] > outcomes["asks"]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("headings", "cells", "count"),
    [
        ("Name|First choice|Second choice|Third choice (optional)", lambda k: [f"S{k}", *chosen(k, 3)], 3),
        ("Name|Top choice|Second choice|Third choice", lambda k: [f"S{k}", *chosen(k, 3)], 3),
        ("Wer|Dritte Wahl|Zweite Wahl|Erste Wahl", lambda k: [f"S{k}", *chosen(k, 3)[::-1]], 3),
        ("Name|Last year|First choice|Second choice", lambda k: [f"S{k}", BINS[k % 2], *chosen(k, 2)], 2),
        (
            "Name|First choice|Why first choice?|Second choice",
            lambda k: [f"S{k}", *chosen(k, 1), f"a,\n{k}, b", chosen(k)[1]],
            2,
        ),
        ("Name|Choice 1|Choice 2|Choice 3", lambda k: [f"S{k}", *chosen(k, 2), ["N/A", "-"][k % 2]], 2),
        ("Time|Teacher|Pupil|Pick1|Pick2", lambda k: [stamp(k), f"T{k % 3}", f"S{k}", *chosen(k, 2)], 2),
        ("ID|Start|Who|Order them", lambda k: [k + 1, stamp(k), f"S{k}", ";".join(chosen(k)) + ";"], 4),
        ("|".join(BINS) + "|Who", lambda k: [*(rank if rank < 3 else "" for rank in ranks(k)), f"S{k}"], 2),
        ("ID|Name|" + "|".join(BINS), lambda k: [k + 1, f"S{k}", *ranks(k)], 4),
        ("Timestamp|Who|" + grid("Rate them (1 = best)"), lambda k: [stamp(k), f"S{k}", *ranks(k)], 4),
        ("Who|Pick [1st choice]|Pick [2nd choice]", lambda k: [f"S{k}", *chosen(k, 2)], 2),
    ],
)
def test_a_clear_form_is_read_unaided(write, headings, cells, count):
    assert costs_of(mb.read(write(text_of(headings, cells), "t.csv"))) == wishes(count)


@pytest.mark.parametrize(
    ("headings", "cells", "options", "count"),
    [
        (
            "Name|First choice|Second choice|Not this",
            lambda k: [f"S{k}", *chosen(k, 3)],
            {"columns": ["first choice", "second choice"]},
            2,
        ),
        (
            "Name|AM choice 1|AM choice 2|PM choice 1|PM choice 2",
            lambda k: [f"S{k}", *chosen(k, 2), *chosen(9 - k, 2)],
            {"columns": ["AM choice 1", "AM choice 2"]},
            2,
        ),
        ("Name|Stufe|" + "|".join(BINS), lambda k: [f"S{k}", 1 + k % 3, *ranks(k)], {"columns": BINS}, 4),
        ("Name|" + "|".join(BINS), lambda k: [f"S{k}", *(r * (r < 3) for r in ranks(k))], {"words": {0: None}}, 2),
        ("Zeit|Wer|Alter|" + "|".join(BINS), lambda k: [stamp(k), f"S{k}", 1 + k % 3, *ranks(k)], {"columns": BINS}, 4),
        (
            "Aeg|Kes|Aasta|Soov 2|Soov 1|Sõber",
            lambda k: [stamp(k), f"S{k}", k % 3, *chosen(k, 2)[::-1], f"S{9 - k}"],
            {"columns": ["Soov 1", "Soov 2"]},
            2,
        ),
        (
            "Who|" + grid("?"),
            lambda k: [f"S{k}", *(f"{rank}. hely" * (rank < 3) for rank in ranks(k))],
            {"layout": "matrix", "words": {"1. hely": 1, "2. hely": 2}},
            2,
        ),
        ("Who|" + grid("Give points"), lambda k: [f"S{k}", *ranks(k)], {"maximize": False}, 4),
        ("Who|Which?", lambda k: [f"S{k}", ", ".join(chosen(k, 2))], {"layout": "choices"}, 2),
        (
            "Who|" + grid("Keen?"),
            lambda k: [f"S{k}", *(["keen", "fine", "busy", "busy"][r - 1] for r in ranks(k))],
            {"words": {"Keen": 1, "fine": 2, "busy": None}},
            2,
        ),
    ],
)
def test_an_unclear_form_names_the_option_that_settles_it(write, headings, cells, options, count):
    path = write(text_of(headings, cells), "t.csv")
    with pytest.raises(mb.InputError, match=f"t.csv, line [12]: .*{next(iter(options))}"):
        mb.read(path)
    assert costs_of(mb.read(path, **options)) == wishes(count)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Zeit|" + "|".join(BINS), lambda k: [stamp(k), *ranks(k)], "give names"),
        ("S|Lab|Gym", lambda k: [f"S{k}", *chosen(k, 2)], "--heading-rows 0"),
        ("Name|Year|Room 1|Room 2", lambda k: [f"S{k}", k % 3, k, 7], "'Year' is unlike the other columns"),
        ("Name|Lab|Gym|capacity", lambda k: [f"S{k}", 1, k % 3, 7], "give transpose"),
        (
            "Start|Who|Q1|Q2|Q3|Q4",
            lambda k: [stamp(k), f"S{k}", *ranks(k)] if k else ["Start", "Name", *BINS],
            "--heading-rows 2",
        ),
        ("Who|Ranking", lambda k: [f"S{k}", ", ".join(chosen(k)).replace("Lab", "Art, design")], "one bin or two"),
    ],
)
def test_what_would_be_misread_is_refused(write, headings, cells, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read(write(text_of(headings, cells), "t.csv"))


def test_one_odd_cell_changes_no_columns_role(write):
    text = text_of("Who|" + grid("Order"), lambda k: [f"S{k}", *(f"Choice {rank}" for rank in ranks(k))])
    with pytest.raises(mb.InputError, match=r"line 2: .* .--words never=."):
        mb.read(path := write(text.replace("Choice 4", "never", 1), "t.csv"))
    assert costs_of(mb.read(path, words={"never": None})).items() ^ wishes(4).items() == {(("S0", "Yard"), 4)}
    headings = "ID|Username|" + "|".join(f"{name}|{name} - Text|{name} - Allocation" for name in BINS)
    text = text_of(headings, lambda k: [k + 7, f"S{k}", *(cell for r in ranks(k) for cell in (r, f"{r} p", "No"))])
    problem = mb.read(write(text.replace("1 p", "one", 1), "t.csv"))
    assert (costs_of(problem), problem.maximize) == (wishes(4), True)


def test_listed_bins_may_have_commas_in_a_list_and_ticks_are_all_as_good(write):
    path = write('Who,Which?\nx,"Art, design, Gym"\ny,"Gym, Lab"\nz,Lab\n', "t.csv")
    problem = mb.read(path, layout="ticks", capacity={"Art, design": 1, "Gym": 1, "Lab": 1})
    assert costs_of(problem) == dict.fromkeys(
        [("x", "Art, design"), ("x", "Gym"), ("y", "Gym"), ("y", "Lab"), ("z", "Lab")], 1
    )


def test_a_grid_of_tick_boxes_may_tie_two_bins(write):
    path = write('Who,Pick [1st choice],Pick [2nd choice]\nx,"Lab, Gym",Hall\ny,Gym,Lab\n', "t.csv")
    assert costs_of(mb.read(path)) == {
        ("x", "Lab"): 1,
        ("x", "Gym"): 1,
        ("x", "Hall"): 2,
        ("y", "Gym"): 1,
        ("y", "Lab"): 2,
    }


@pytest.mark.parametrize(("repeats", "first"), [("first", "Lab"), ("last", "Yard")])
def test_a_form_that_was_sent_twice_is_not_hidden_by_its_number(write, repeats, first):
    text = text_of("ID|Start|Nom|Vœu 1|Vœu 2", lambda k: [k + 1, stamp(k), f"S{k % 7 if k == 7 else k}", *chosen(k, 2)])
    with pytest.raises(mb.InputError, match=r"line 9: this name is also on line 2.*; give repeats"):
        mb.read(path := write(text, "t.csv"))
    problem = mb.read(path, repeats=repeats)
    assert (problem.items, costs_of(problem)["S0", first]) == (9, 1)


def test_namesakes_are_told_apart_by_their_addresses_or_their_whole_names(write):
    path = write(text_of("Name|Email|1st|2nd", lambda k: [f"S{k // 2}", f"{k}@example.org", *chosen(k, 2)]), "t.csv")
    with pytest.raises(mb.InputError, match=r"line 3: line 2 has the same 'Name'.*--names Email. if they are two"):
        mb.read(path, repeats="last")
    assert (mb.read(path, names="Email").items, mb.read(path, names="Name", repeats="last").items) == (10, 5)
    path = write(text_of("Vorname|Nachname|1st|2nd", lambda k: ["ABC"[k % 3], "WXYZ"[k % 4], *chosen(k, 2)]), "t.csv")
    assert (
        mb.read(path).item_labels[:2] == mb.read(path, names=["Vorname", "Nachname"]).item_labels[:2] == ("A W", "B X")
    )


@pytest.mark.parametrize(("heading", "objective"), [("affinity", 9), ("minutes", 3), ("Kosten", 3), ("Eignung", 9)])
def test_the_heading_of_a_list_gives_its_direction(write, heading, objective):
    assert mb.solve(mb.read(write(f"a,b,{heading}\nx,1,1\nx,2,4\ny,1,5\ny,2,2\n", "t.csv"))).objective == objective


@pytest.mark.parametrize("top", ["", "paper,reviewer,weight\n"])
def test_a_list_that_does_not_give_its_direction_asks(write, top, capsys):
    path = write(f"{top}p1,R1,0.25\np1,R2,4\np2,R1,5\np2,R2,2\n", "t.csv")
    assert main(["solve", path]) == 2
    assert re.search("--maximize.*--minimize", capsys.readouterr().err)
    for flag, objective in ("--maximize", 9), ("--minimize", 2.25):
        assert main(["solve", path, flag]) == 0
        assert f"objective {objective}" in capsys.readouterr().out


def test_the_rows_may_be_the_bins(write):
    write("room,x,y\nLab,1,2\nGym,1,1\n", "usage.csv")
    write("room,x,y,capacity\nLab,1,2,2\nGym,5,7,1\n", "t.csv")
    problem = mb.read(write("cost: t.csv\ntranspose: true\nusage: usage.csv\n", "p.yaml"))
    assert (problem.item_labels, mb.solve(problem).solution.bin_of.tolist()) == (("x", "y"), [1, 0])


def test_an_id_is_the_same_with_a_decimal_point_and_a_fence_is_no_row(write):
    path = write("```csv\nstudent,A,B\n1.0,1,2\n2.0,1,5\n```\n", "t.csv")
    assert mb.solve(mb.read(path, capacity=2, size={"1": 2})).solution.bin_of.tolist() == [1, 0]
    assert mb.read(write("| item | A |\n| --- | ---: |\n| 1.10 | 1 |\n| 1.1 | 2 |\n", "t.txt")).items == 2


def test_choices_under_headings_that_give_no_order_and_a_word_for_none_are_refused(write):
    path = write(text_of("Who|Alpha|Beta|Gamma", lambda k: [f"S{k}", *chosen(k, 2), "egal"]), "t.csv")
    stated = {"layout": "choices", "columns": ["Alpha", "Beta", "Gamma"]}
    with pytest.raises(mb.InputError, match="'egal' may be a remark"):
        mb.read(path, **stated)
    assert mb.read(path, **stated, literal=True).bins == 5
    assert costs_of(mb.read(path, **stated, words={"egal": None})) == wishes(2)
    path = write(text_of("Who|Alpha|Beta|Gamma", lambda k: [f"S{k}", *chosen(k, 3)]), "t.csv")
    with pytest.raises(mb.InputError, match=r"could be choices or bins; .*\(--layout choices\)"):
        mb.read(path)
    assert costs_of(mb.read(path, columns=stated["columns"])) == costs_of(mb.read(path, layout="choices")) == wishes(3)


def test_the_reading_is_data_and_goes_to_standard_error(write, capsys):
    path = write(
        text_of("Timestamp|Who|Notes|Wahl 2|Wahl 1", lambda k: [stamp(k), f"S{k}", "", *chosen(k, 2)]), "t.csv"
    )
    reading = mb.read(path).reading
    said = reading.layout, reading.names, reading.columns, reading.maximize, reading.left_out
    assert said == ("choices", ("Who",), ("Wahl 1", "Wahl 2"), False, ("Timestamp", "Notes"))
    assert main(["solve", path, "--capacity", "9", "--names", "who", "--columns", "Wahl 1,Wahl 2"]) == 0
    out, err = capsys.readouterr()
    assert (err, len(err.splitlines())) == (f"{reading}\n", 2)
    assert "1st choice: 10, 2nd choice: 0" in out


def test_a_frame_of_a_form_reads_like_its_file():
    text = text_of("ID|Zeit|Wer|" + grid("Ordne"), lambda k: [k + 1, stamp(k), f"S{k}", *ranks(k)])
    assert costs_of(mb.read(pd.read_csv(io.StringIO(text), parse_dates=["Zeit"]))) == wishes(4)


@given(st.lists(st.lists(st.sampled_from(["a", "A", " a", "b", "B", "1", "1.0", 1, "é", "É"]), max_size=4), max_size=4))
def test_names_get_the_same_numbers_however_they_are_batched(batches):
    names, first = Names("item"), {}
    for batch in batches:
        expected = [first.setdefault(str(name).strip().lower().removesuffix(".0"), len(first)) for name in batch]
        assert (names.add_all(batch).tolist(), len(names)) == (expected, len(first))
    assert names.find_all(list(first)) == list(first.values())


def test_a_damaged_form_is_read_or_refused_but_never_crashes(write):
    for seed in seeds(150):
        rng, case = random.Random(seed), form(seed)
        case.rows = case.rows[: rng.choice([2, 3, 9])]
        for _ in range(rng.randrange(8)):
            row = rng.choice(case.rows)
            row[rng.randrange(len(row))] = rng.choice(
                ["", "-", "0", "1e400", "9" * 30, "[", "a [b]", ";", "1st", "size", "1,2,3", "#N/A"]
            )
        options = {key: value for key, value in case.options.items() if rng.random() < 0.3}
        options |= rng.choice(
            [{}, {}, {"transpose": True}, {"layout": rng.choice(["ticks", "pairs", "choices", "matrix"])}]
        )
        with warnings.catch_warnings(action="ignore", category=UserWarning), contextlib.suppress(mb.InputError):
            assert mb.read(write(case.text(), "t.csv"), **options).reading.names


@pytest.mark.parametrize("title", ["", "Wishes\n"])
@pytest.mark.parametrize("headings", [",Question,\nname,Lab,Gym\n", "name,Question,\n,Lab,Gym\n"])
def test_a_short_upper_row_of_headings_is_no_title(title, headings, tmp_path):
    (path := tmp_path / "wishes.csv").write_text(f"{title}{headings}Ada,1,2\nBen,2,1\nCy,1,2\n")
    assert mb.read(path, capacity=2, heading_rows=2).item_labels == ("Ada", "Ben", "Cy")
