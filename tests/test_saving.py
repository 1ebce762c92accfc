import contextlib
import json
import os
from pathlib import Path

import numpy as np
import pytest
import tree_cases
from effort import seeds
from generalized_cases import random_ruled_case
from hypothesis import given
from hypothesis import strategies as st

import matchbound as mb
from matchbound.cli import main
from matchbound.formats import kaggle

STORED = Path(__file__).parent / "stored"
OTHERS = [
    mb.FacilityLocation([4, 3.5, None], [[1, 5, 0], [6, None, 0], [2, 2, 0]]),
    mb.SetPacking([["a", "b"], ["b", 3], [3], []], [3, 4, 2, 1]),
    mb.MinCostFlow([0, 1], [1, 2], [0.1, 1 / 3], [None, 2.5], [2, 0, -2], lower=[0.5, 0]),
    mb.MinCostFlow([0, 1], [1, 2], [2**60, 2**60], 3, [2, 0, -2]),
    mb.MinCostFlow([0, 1], [1, 0], [-1, 0], None, [0, 0]),
    mb.MaxFlow([0, 1], [1, 2], [None, 4], 0, 2, nodes=5),
    mb.MaxCharge([0, 1, 2], [1, 2, 0], None, 1),
    mb.MaxCharge([0], [1], None, [1, 2], signed=True),
    mb.Pairing(
        [0, 1, 2, 2], [1, 2, 0, 3], [0.1, 0.2, None, 7], unpaired_cost=[3, None, 3, 0.5], labels=["a", "b", "c", "d"]
    ),
    mb.Pairing([0, 1, 2], [1, 2, 0], [2**61, 1, -(2**61)], vertices=4, partial=True, maximize=True),
    mb.Pairing([0, 1, 2], [1, 2, 0], 1 / 3, vertices=4),
    mb.Pairing([], [], []),
    mb.Assignment([[0.1, 0.7], [0.2, 0.4]], item_labels=["é", "b"]),
    mb.Assignment([[1]], min_load=1.2, capacity=1.5, groups=[mb.Group([0], 1.2, 1.5, name="g")]),
]


@pytest.mark.parametrize("suffix", [".json", ".mb"])
def test_every_problem_and_result_comes_back_whole(tmp_path, suffix):
    drawn = [draw(seed).problem for draw in (random_ruled_case, tree_cases.random_case) for seed in seeds(100)]
    for problem in OTHERS + drawn:
        mb.save(problem, tmp_path / f"problem{suffix}")
        mb.save(result := mb.solve(problem), tmp_path / f"result{suffix}")
        twin, copy = mb.read(tmp_path / f"problem{suffix}"), mb.load(tmp_path / f"result{suffix}")
        again = mb.solve(twin)
        assert (type(twin), again.status, again.objective) == (type(problem), result.status, result.objective)
        assert (str(copy), copy.reason, copy.stats) == (str(result), result.reason, result.stats)
        assert mb.verify(twin, copy) == mb.verify(problem, result)


def test_the_files_of_version_1_still_open(tmp_path, capsys):
    for name in "problem.json", "problem.mb":
        assert mb.verify(problem := mb.load(STORED / name), mb.load(STORED / "result.json"))
    (tmp_path / "checkpoint").write_bytes((STORED / "checkpoint.mb").read_bytes())
    assert mb.solve(problem, checkpoint=tmp_path / "checkpoint").objective == mb.load(STORED / "result.json").objective
    assert main(["report", str(STORED / "rows.jsonl")]) == 0
    assert "optimal" in capsys.readouterr().out


def test_a_result_that_was_printed_with_no_kind_opens(write):
    fields = {"status": "optimal", "stopped_by": "finished", "objective": 4, "tiebreak": None, "bound": 4, "gap": 0.0}
    stats = {"nodes": 0, "seconds": 0.1, "phases": {}, "removed": {}}
    printed = {"version": 1, **fields, "solution": {"bin_of": [0]}, "reason": None, "stats": stats}
    assert mb.verify(mb.Assignment([[4]]), mb.load(write(json.dumps(printed))))
    with pytest.raises(mb.InputError, match="its version is 2"):
        mb.load(write(json.dumps(printed | {"version": 2})))


@given(
    name=st.sampled_from(["problem.json", "problem.mb", "result.json"]),
    edits=st.lists(
        st.tuples(st.integers(0, 9000), st.sampled_from([b"", b"0", b"-", b"[", b'"', b"9e9", b"\xff"])), max_size=3
    ),
)
def test_a_damaged_file_is_loaded_or_refused_but_never_crashes(write, name, edits):
    data = (STORED / name).read_bytes()
    for at, text in edits:
        data = data[: at % len(data)] + text + data[at % len(data) + 1 :]
    with contextlib.suppress(mb.InputError):
        assert isinstance(mb.load(write(data, name)), mb.Assignment | mb.Result)


def test_kaggles_files_give_a_submission_and_its_score(tmp_path, capsys):
    wishes, out = str(tmp_path / kaggle.WISHES), str(tmp_path / "submission.csv")
    assert (
        main(
            ["generate", "gifts", "children=1200", "kinds=12", "wishes=3", "--format", "kaggle", "--out", str(tmp_path)]
        )
        == 0
    )
    assert main(["solve", wishes, "--out", out, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert printed["objective"] == mb.solve(mb.generate.gifts(1200, 12, 3)).objective
    assert Path(out).read_text().startswith("ChildId,GiftId\n0,")
    gift = np.loadtxt(out, int, delimiter=",", skiprows=1)[:, 1]
    wishlist, goodkids = (
        np.loadtxt(tmp_path / name, int, delimiter=",")[:, 1:].tolist() for name in (kaggle.WISHES, kaggle.GOOD_KIDS)
    )

    def happiness(ranked, wanted):
        return (2 * (len(ranked) - ranked.index(wanted)) if wanted in ranked else -1) / (2 * len(ranked))

    child = np.mean([happiness(wishlist[at], kind) for at, kind in enumerate(gift)])
    santa = np.mean([happiness(goodkids[kind], at) for at, kind in enumerate(gift)])
    assert printed["score"] == pytest.approx(child**3 + santa**3, rel=1e-12)
    assert len({*gift[:3]}) == len({*gift[6:8]}) == 1
    mb.save(mb.read(wishes), tmp_path / "gifts.mb")
    assert main(["verify", str(tmp_path / "gifts.mb"), out]) == 0


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ("0,0\n1,x\n", "line 2: the id is 'x'"),
        ("0,0\n1,0,1\n", "line 2: it has 3 values"),
        ("0,0\n2,1\n", "none for child 1"),
        ("0,0\n1,2\n", "the list with the id 1 has a gift outside 0 to 1"),
        ("0,0,0\n1,0,1\n", "the list with the id 0 has the same gift twice"),
    ],
)
def test_a_bad_wish_list_is_refused(write, wishes, message):
    write("0,1\n1,0\n", kaggle.GOOD_KIDS)
    with pytest.raises(mb.InputError, match=message):
        mb.read(write(wishes, kaggle.WISHES))


def test_a_device_takes_an_archive():
    mb.save(mb.generate.gifts(200, 8, 3), os.devnull)
