"""The object that holds the tuned numbers."""

import math
import pickle
from dataclasses import FrozenInstanceError, dataclass, fields

import numpy as np
import pytest

import matchbound as mb
from relax.parameters.pairing import PairingParameters
from relax.parameters.ranges import checked, within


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
