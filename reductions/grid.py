"""Puts the user's costs on an integer grid, in the direction of minimisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bnb.lattice import Bound
from bnb.problems.arrays import Integers, Numbers, compact_copy
from bnb.problems.decimals import decimal_places, scale_up

MOST_BITS = 61


@dataclass(frozen=True)
class Grid:
    """A cost c stands on the grid as `floor(min(sign * c, ceiling) / unit)`.

    Integers and decimals lose nothing. Other floats are rounded *down*, so a bound on the grid is a bound on
    the user's numbers as it stands.
    """

    sign: int = 1
    places: int | None = 0
    """For decimals; None for a binary grid."""
    exponent: int = 0
    """Of a binary grid's unit."""
    is_float: bool = False
    ceiling: float = math.inf

    @property
    def unit(self) -> Fraction:
        return Fraction(2) ** self.exponent if self.places is None else Fraction(1, 10**self.places)

    @property
    def is_exact(self) -> bool:
        return self.places is not None

    def to_grid(self, costs: Numbers) -> Integers:
        if self.places is not None:
            scaled = scale_up(costs, self.places)
            scaled = scaled if scaled is costs else compact_copy(scaled)
            return scaled if self.sign > 0 else -scaled
        signed = np.minimum(self.sign * costs.astype(np.float64), self.ceiling)
        steps = np.floor(np.ldexp(signed, -self.exponent))
        steps[(steps == 0) & (signed < 0)] = -1  # too small for ldexp, but below zero all the same
        return steps.astype(np.int64)

    def to_user(self, value: Bound) -> int | float:
        """A total or a bound in the user's direction and units; on a binary grid, rounded to the safe side."""
        if not self.is_float:
            return self.sign * int(value)
        exact = Fraction(value) * self.unit
        nearest = float(exact)
        if not self.is_exact and nearest > exact:
            nearest = math.nextafter(nearest, -math.inf)
        return self.sign * nearest + 0.0


def grid_for(costs: Sequence[Numbers], maximize: bool, bits: int = MOST_BITS, ceiling: float = math.inf) -> Grid:
    """The grid for all of `costs`, on which floats take at most `bits` bits."""
    sign = -1 if maximize else 1
    if all(values.dtype.kind != "f" for values in costs):
        return Grid(sign)
    largest = magnitude(costs, sign, ceiling)
    places = decimal_places(costs) if ceiling == math.inf else None
    if places is not None and largest * 10**places < 2**bits:
        return Grid(sign, places, is_float=True)
    return Grid(sign, None, math.frexp(largest)[1] - bits, is_float=True, ceiling=ceiling)


def magnitude(costs: Sequence[Numbers], sign: int = 1, ceiling: float = math.inf) -> float:
    ends = [sign * float(end) for values in costs if values.size for end in (values.min(), values.max())]
    return max((abs(min(end, ceiling)) for end in ends), default=0.0)
