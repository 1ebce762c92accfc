"""The object that holds the tuned numbers."""

import math
import pickle
import random
import re
from dataclasses import FrozenInstanceError, dataclass, fields
from fractions import Fraction
from functools import partial
from pathlib import Path

import assignment_cases
import numpy as np
import packing_cases
import pytest
import tree_cases
from allocation_cases import flow_case, mixed_case, soft_case, stable_case
from effort import seeds

import matchbound as mb
from relax.parameters.pairing import PairingParameters
from relax.parameters.ranges import checked, range_of, within


def test_a_change_makes_a_frozen_copy_that_crosses_processes():
    usual = mb.Parameters()
    changed = usual.changed({"pairing.first_width": np.int64(2), "pairing.last_resort_steps": 0})
    assert dict(changed.by_name().items() - usual.by_name().items()) == {
        "pairing.first_width": 2,
        "pairing.last_resort_steps": 0,
    }
    assert type(changed.pairing.first_width) is int
    assert changed == mb.Parameters(pairing=PairingParameters(first_width=2, last_resort_steps=0)) != usual
    assert pickle.loads(pickle.dumps(changed)) == changed
    with pytest.raises(FrozenInstanceError):
        changed.pairing.first_width = 3
    with pytest.raises(FrozenInstanceError):
        del changed.pairing.first_width


def test_a_group_is_a_value_with_its_own_fields_only():
    narrow = PairingParameters(first_width=2)
    assert len({narrow, PairingParameters(first_width=2), PairingParameters()}) == 2
    assert eval(repr(narrow)) == narrow
    with pytest.raises(TypeError, match="PairingParameters has no field 'width'"):
        PairingParameters(width=2)


def test_every_default_is_of_its_kind_and_in_its_range():
    for group in fields(mb.Parameters):
        assert checked(group.name, group.default, type(group.default)) == group.default


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"pairing.first_with": 1}, "no parameter 'pairing.first_with'.* mean 'pairing.first_width'"),
        ({"pairing": 1}, "no parameter 'pairing'"),
        ({3: 1}, "no parameter 3"),
        ("pairing.first_width", "must be a dict"),
        *[
            ({"pairing.first_width": value}, "pairing.first_width is .*: it must be a whole number from 1 to 1,000,000")
            for value in (0, 10**7, 1.5, "2", True, None, (2,), math.nan)
        ],
    ],
)
def test_a_bad_change_is_refused_by_name(values, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Parameters().changed(values)


@dataclass(frozen=True)
class Shares:
    any_number: tuple[float, ...] = within((0.5,), most=1)
    pair: tuple[int, float] = (1, 0.5)


def test_a_tuple_is_checked_entry_by_entry():
    assert checked("shares", Shares([0, 1.0], [2, 3]), Shares) == Shares((0, 1.0), (2, 3))
    for bad in Shares(()), Shares(0.5), Shares((0.5, 2)), Shares((math.nan,)), Shares(pair=(1,)), Shares(pair=(0.5, 1)):
        with pytest.raises(mb.InputError, match=r"^shares\."):
            checked("shares", bad, Shares)


def test_only_the_object_and_its_own_groups_are_taken():
    problem = mb.Assignment([[1, 2], [2, 1]])
    for call in mb.solve, mb.solutions:
        with pytest.raises(mb.InputError, match=r"parameters is .*: it must be an mb\.Parameters"):
            call(problem, parameters={"pairing.first_width": 1})
    with pytest.raises(mb.InputError, match="must be a PairingParameters"):
        mb.Parameters(pairing={"first_width": 1})
    with pytest.raises(mb.InputError, match=r"pairing\.first_width is 0"):
        mb.Parameters(pairing=PairingParameters(first_width=0))


def drawn(seed):
    """Returns parameters in which about half of the numbers are far from their defaults: at their least, most often."""
    rng = random.Random(seed)

    def far_from(value, least, most, factors=(0, 0, 0.001, 0.1, 3)):
        if isinstance(value, tuple):  # Many are shares, and a proof whose share is a millionth takes minutes.
            return tuple(far_from(one, least, most, (0.2, 3)) for one in value)
        moved = min(max(value * rng.choice(factors), least), most)
        return math.ceil(moved) if isinstance(value, int) and moved <= math.floor(most) else moved

    numbers = {f"{group.name}.{at.name}": at for group in fields(mb.Parameters) for at in fields(group.default)}
    changed = (name for name in numbers if rng.random() < 0.5)
    return mb.Parameters().changed(
        {at: far_from(numbers[at].default, *range_of(numbers[at].metadata)) for at in changed}
    )


def solves_assignment(seed, **options):
    case = assignment_cases.random_case(seed)
    assignment_cases.assert_solves(case, case.optimum(), **options)


def solves_packing(seed, **options):
    problem, optimum = packing_cases.random_case(seed)
    result = mb.solve(problem, **options)
    assert (result.status, Fraction(repr(result.objective))) == ("optimal", optimum)


def solves_larger(make, seed, **options):
    """These are too large for brute force, and large enough for most of the numbers to matter."""
    usual, result = mb.solve(problem := make(seed)), mb.solve(problem, **options)
    assert (result.status, result.tiebreak) == (usual.status, usual.tiebreak)
    assert result.objective == pytest.approx(usual.objective, rel=1e-9)


def sites(seed):
    rng = np.random.default_rng(seed)
    return mb.FacilityLocation(rng.integers(200, 300, 25), rng.integers(100, 200, (25, 25)))


SOLVES = {
    "assignments": (300, partial(solves_assignment, relaxation="flow")),
    "flows": (100, lambda seed, **options: flow_case(seed).assert_solves(**options)),
    "soft": (80, lambda seed, **options: soft_case(seed).assert_solves(**options)),
    "stable": (80, lambda seed, **options: stable_case(seed).assert_solves(**options)),
    "rules": (150, lambda seed, **options: mixed_case(seed).assert_solves(**options)),
    "packings": (300, solves_packing),
    "digraphs": (300, lambda seed, **options: tree_cases.assert_solves(tree_cases.random_case(seed), **options)),
    "gifts": (15, partial(solves_larger, lambda seed: mb.generate.gifts(400, 10, 3, seed=seed), relaxation="flow")),
    "tight bins": (15, partial(solves_larger, lambda seed: mb.generate.gap("d", 4, 24, seed))),
    "undirected": (20, partial(solves_larger, tree_cases.gapped_problem)),
    "rooted": (20, partial(solves_larger, tree_cases.gapped_problem, relaxation="ladder")),
    "sites": (20, partial(solves_larger, sites)),
}


@pytest.mark.parametrize("kind", SOLVES)
def test_no_values_make_an_answer_wrong(kind):
    count, assert_solves = SOLVES[kind]
    for seed in seeds(count):
        assert_solves(seed, parameters=drawn(seed))


PATCHED_CONSTANT = re.compile(
    r"""(setattr|patch|patch\.object)\(\s*([\w.]+,\s*)?["']([\w.]+\.)?_?[A-Z][A-Z_0-9]+["']"""  # by its name
    r"""|["']_[A-Z][A-Z_0-9]+["']"""  # by a name that a loop passes on
    r"""|\w\._?[A-Z][A-Z_0-9]+(, [\w.]+)* [-+*/]?= """  # by assignment, also in a script that a test runs
)


def test_no_test_patches_a_constant():
    for patch in (
        'monkeypatch.setattr(ladder, "_STEPS", 0)',
        'monkeypatch.setattr(\n    "relax.flow.FLOW_BITS", 0)',
        'for name in "_STEPS", "_WORK":',
        "split.ALONE_SECONDS, other = 0, 1",
    ):
        assert PATCHED_CONSTANT.search(patch), patch
    others = set(Path(__file__).parent.rglob("*.py")) - {Path(__file__)}
    found = [f"{path.name}: {hit[0]}" for path in others for hit in PATCHED_CONSTANT.finditer(path.read_text("utf-8"))]
    assert len(others) > 50
    assert not found, "pass parameters or an argument, or use the real limit"
