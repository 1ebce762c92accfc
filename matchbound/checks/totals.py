"""Adds up the user's numbers without loss."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnb.problems.arrays import Integers, Numbers

ROUNDING_TOLERANCE = 1e-9
"""Floats that are not decimals: `optimal` allows this share of a total's magnitude."""


class Total(NamedTuple):
    value: int | float
    magnitude: int | float
    """The sum of the terms' absolute values: the yardstick for float rounding. Integers need none."""
    exact: Fraction | None = None
    """What a float `value` was rounded from, where that is known."""


def add_up(terms: list[Numbers]) -> Total:
    """Exact for integers. Decimals are added as written, so 0.1 and 0.2 make 0.3; other floats round once."""
    values = np.concatenate(terms)
    if values.dtype.kind != "f":
        return Total(sum(values.tolist()), 0)
    magnitude = float(abs(values).sum())
    if decimals := as_decimals(values):
        return Total(sum(decimals[0].tolist()) / 10 ** decimals[1], magnitude)
    return Total(math.fsum(values.tolist()), magnitude)


def as_decimals(values: Numbers) -> tuple[Integers, int] | None:
    """The digits and the number of places, if all the values are decimals of at most 15 digits."""
    for places in range(16):
        digits = np.rint(values * 10.0**places)
        if abs(digits).max(initial=0) <= 1e15 and (digits / 10.0**places == values).all():
            return digits.astype(np.int64), places
    return None
