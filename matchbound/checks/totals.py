"""Adds up the user's numbers without loss."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from matchbound_model.arrays import FEW, Numbers, exact_sum
from matchbound_model.decimals import exact_total

ROUNDING_TOLERANCE = 1e-9
"""Floats that are not decimals: `optimal` allows this share of a total's magnitude."""


class Total(NamedTuple):
    value: int | float
    magnitude: int | float
    """The sum of the terms' absolute values: the yardstick for float rounding. Integers need none."""
    exact: Fraction
    """What `value` was rounded from. Floats that are not decimals have been rounded once on the way."""

    def plus(self, other: Total, sign: int) -> Total:
        """Returns this total with `sign` times the other."""
        exact = self.exact + sign * other.exact
        if type(self.value) is type(other.value) is int:
            return Total(int(exact), 0, exact)
        return Total(float(exact), sum(one.magnitude or abs(one.value) for one in (self, other)), exact)

    def allowance(self, is_strict: bool) -> Fraction:
        """How far from the optimum this total may lie and still be called optimal."""
        return Fraction(0) if is_strict else Fraction(ROUNDING_TOLERANCE) * Fraction(self.magnitude)


def add_up(terms: Sequence[Numbers]) -> Total:
    """Exact for integers. Decimals are added as written, so 0.1 and 0.2 make 0.3; other floats round once."""
    if "f" not in [values.dtype.kind for values in terms]:
        return Total(whole := sum(map(exact_sum, terms)), 0, Fraction(whole))
    parts, others, magnitude = [], [], 0.0
    for values in filter(len, terms):
        if (total := exact_total(values)) is None:
            others += values.tolist()
        else:
            parts.append(total)
        magnitude += float(sum(map(abs, values.tolist())) if len(values) <= FEW else abs(1.0 * values).sum())
    if not parts:
        return Total(rounded := math.fsum(others) + 0.0, magnitude, Fraction(*rounded.as_integer_ratio()))
    exact = sum(parts[1:], parts[0]) + Fraction(math.fsum(others)) if others else sum(parts[1:], parts[0])
    return Total(exact.numerator / exact.denominator, magnitude, exact)
