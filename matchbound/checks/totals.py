"""Adds up the user's numbers without loss."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from bnb.problems.arrays import Numbers, exact_sum
from bnb.problems.decimals import exact_total

ROUNDING_TOLERANCE = 1e-9
"""Floats that are not decimals: `optimal` allows this share of a total's magnitude."""


class Total(NamedTuple):
    value: int | float
    magnitude: int | float
    """The sum of the terms' absolute values: the yardstick for float rounding. Integers need none."""
    exact: Fraction
    """What `value` was rounded from. Floats that are not decimals have been rounded once on the way."""

    def allowance(self, is_strict: bool) -> Fraction:
        """How far from the optimum this total may lie and still be called optimal."""
        return Fraction(0) if is_strict else Fraction(ROUNDING_TOLERANCE) * Fraction(self.magnitude)


def add_up(terms: Sequence[Numbers]) -> Total:
    """Exact for integers. Decimals are added as written, so 0.1 and 0.2 make 0.3; other floats round once."""
    if all(values.dtype.kind != "f" for values in terms):
        whole = sum(map(exact_sum, terms))
        return Total(whole, 0, Fraction(whole))
    sums = [exact_total(values) for values in terms]
    others = [values for values, total in zip(terms, sums, strict=True) if total is None]
    exact = sum(filter(None, sums), Fraction(math.fsum(value for values in others for value in values.tolist())))
    return Total(float(exact), sum(float(abs(1.0 * values).sum()) for values in terms), exact)
