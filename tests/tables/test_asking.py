"""The questions on the command line, and `fixed` and `previous` from files."""

import json

import pytest

import matchbound as mb
from matchbound.cli import main

WISHES = "name,red,green,blue\nAda,1,2,3\nBen,2,1,\nCleo,1,2.5,9\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wishes.csv").write_text(WISHES)


@pytest.fixture
def run(capsys):
    def run(command, code=0):
        assert main(command.split()) == code
        printed = capsys.readouterr()
        return printed.err if code == 2 else printed.out

    return run


def test_why_gives_the_cost_and_the_moves(run):
    lines = run("why wishes.csv ada green").splitlines()
    assert lines[1:3] == [
        "item 'Ada' in bin 'green': optimal: objective 13.0",
        "the objective changes by +8.0, and 3 items move",
    ]
    assert [line.split() for line in lines[5:]] == [
        ["Ada", "blue", "green"],
        ["Ben", "green", "red"],
        ["Cleo", "red", "blue"],
    ]
    answer = json.loads(run("why wishes.csv Cleo green --json"))
    assert (answer["difference"], answer["moves"][0]) == (2.5, {"item": "Ben", "from": ["green"], "to": ["red"]})
    assert "it is there already" in run("why wishes.csv Ada blue")


def test_why_names_what_forbids_it(run, write):
    assert "item 'Ben' goes to bin 'blue'; that pair is not allowed" in run("why wishes.csv Ben blue", 1)
    write("cost: wishes.csv\ncapacity: 2\napart: [[Ada, Ben]]\nfixed: {Ada: red}\n", "rules.yaml")
    assert "stay apart; item 'Ada' is fixed in bin 'red'" in run("why rules.yaml Ben red", 1)
    assert "there is no item 'Ado'" in run("why wishes.csv Ado red", 2)
    assert run("why wishes.csv Ada red --capacity 0", 1).startswith("infeasible")


def test_why_questions_a_published_table(run, write):
    write("item,bin\nCleo,blue\nAda,red\nBen,green\n", "edited.csv")
    assert "changes by -6.0, and 2 items move" in run("why wishes.csv Cleo red --result edited.csv")
    write("item,bin\nCleo,red\nAda,red\nBen,green\n", "edited.csv")
    assert "edited.csv: it holds no solution of this problem" in run("why wishes.csv Cleo red --result edited.csv", 2)


def test_count_lists_the_best(run, tmp_path):
    results = json.loads(run("solve wishes.csv --count 9 --json"))["results"]
    assert [result["objective"] for result in results] == [5, 7.5, 11, 13]
    assert run("solve wishes.csv --within 2.5").count("optimal") == 2
    run("solve wishes.csv --count 2 --out two.csv")
    assert (tmp_path / "two.csv").read_text(encoding="utf-8-sig").splitlines()[::3] == [
        "item,bin,cost,solution",
        "Cleo,red,1.0,1",
        "Cleo,green,2.5,2",
    ]
    assert run("solve wishes.csv --count 2 --capacity 0", 1).startswith("infeasible")
    assert "at least 1" in run("solve wishes.csv --count 0", 2)


@pytest.mark.parametrize("name", ["before.csv", "before.xlsx"])
def test_a_saved_table_outlives_its_items_and_bins(name, run, write):
    """Ada withdraws, green closes, and Dan and pink are new. Ben must move, and Cleo need not."""
    run(f"solve wishes.csv --out {name}")
    write("name,pink,blue,red\nDan,5,5,0\ncleo,1,1,9\nBen,1,2,3\n", "later.csv")
    result = json.loads(run(f"solve later.csv --previous {name} --goals changes,cost --json"))
    assert (result["goals"], result["solution"]["bin_of"]) == ({"changes": 1, "cost": 15}, [1, 2, 0])
    labels = {"item_labels": ["Dan", "cleo", "Ben"], "bin_labels": ["pink", "blue", "red"]}
    problem = mb.Assignment([[5, 5, 0], [1, 1, 9], [1, 2, 3]], **labels, previous=name, goals=["changes", "cost"])
    assert mb.solve(problem).goals == result["goals"]


@pytest.mark.parametrize(
    "previous", ["before.json", "{Ada: red, Zed: green}", "[[Ada, red], [Ben, null]]", "before.csv"]
)
def test_a_problem_file_takes_previous_in_every_form(previous, run, write):
    write("item,bin\nAda,red\n", "pin.csv")
    run("solve wishes.csv --fixed pin.csv --out before.json --out before.csv")
    problem = mb.read(write(f"cost: wishes.csv\nprevious: {previous}\ngoals: [changes, cost]\n", "again.yaml"))
    assert mb.solve(problem).goals == {"changes": 0, "cost": 11}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fixed: [[Ada, pink]]", r"bad.yaml, line 2: .*there is no bin 'pink'"),
        ("fixed: [Ada, red]", r"line 2: .*it must be \[item, bin\]"),
        ("fixed: {Ada: [[red]]}", "it must name an item and a bin"),
        ("fixed: other.csv", r"other.csv, line 2: there is no item 'Zed'"),
        ("previous: other.csv", r"other.csv, line 2: none of these items is in the problem"),
        ("previous: none.csv", "there is no file"),
        ("goals: [changes]", "no previous solution is given"),
    ],
)
def test_a_fault_is_named_with_its_line(line, message, write):
    write("item,bin\nZed,red\n", "other.csv")
    with pytest.raises(mb.InputError, match=message):
        mb.read(write(f"cost: wishes.csv\n{line}\n", "bad.yaml"))
