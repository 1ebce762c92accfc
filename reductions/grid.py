"""Puts the user's costs on an integer grid, in the direction of minimisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from bnb.lattice import Bound
from matchbound_model.arrays import INTEGER_LIMIT, Amounts, Integers, Numbers, compact_copy
from matchbound_model.decimals import exact_places, floor_to, magnitude

MAX_BITS = 61
_SHORT_BINARY_BITS = 48  # Floats with no more bits than this were not rounded from decimals.
_ABOVE_FLOAT = 1 + Fraction(1, 10**14)  # This factor covers a decimal that lies just above its float.


@dataclass(frozen=True)
class Grid:
    """A cost c stands on the grid as `floor(min(sign * c, ceiling) / unit)`.

    Costs are only ever rounded *down*, so a bound on the grid is a bound on the user's numbers as it stands.
    """

    sign: int = 1
    base: int = 10
    exponent: int = 0
    is_float: bool = False
    is_exact: bool = True
    """No cost below the ceiling is rounded."""
    is_strict: bool = True
    """The costs are integers or decimals, so `optimal` allows no tolerance, even if the grid has to round them."""
    ceiling: float = math.inf
    largest: Fraction = Fraction(0)
    """No float cost is greater in magnitude, once it is cut down to the ceiling."""

    @cached_property
    def unit(self) -> Fraction:
        return power_of(self.base, self.exponent)

    @property
    def bits(self) -> int:
        """How many the largest float cost takes."""
        return _units_in(self.largest, self.unit).bit_length()

    def rounding(self, terms: int) -> int:
        """The most steps that a sum of so many costs can have lost."""
        return 0 if self.is_exact else terms

    def within(self, bits: int) -> Grid:
        """This grid, or if floats take more than `bits` on it, the finest on which they do not."""
        if not self.is_float or self.bits <= bits:
            return self
        return replace(self, exponent=_least_exponent(self.largest, self.base, bits), is_exact=False)

    def to_grid(self, costs: Numbers) -> Integers:
        """The costs' steps. Exact ones come in the narrowest type that holds them."""
        if not self.is_float:
            return costs if self.sign > 0 else -costs
        return compact_copy(self.to_wide_grid(costs)) if self.is_exact else self.to_wide_grid(costs)

    def to_wide_grid(self, costs: Numbers) -> Amounts:
        """The costs' steps in 64 bits."""
        steps = floor_to(_cut_down(costs, self.sign, self.ceiling), self.unit) if self.is_float else self.to_grid(costs)
        return steps.astype(np.int64, copy=False)

    def to_user(self, value: Bound) -> int | float:
        """A total or a bound in the user's direction and units; on a grid that rounds, rounded to the safe side."""
        if not self.is_float:
            return self.sign * int(value)
        exact = Fraction(value) * self.unit
        nearest = float(exact)
        if not self.is_strict and nearest > exact:
            nearest = math.nextafter(nearest, -math.inf)
        return self.sign * nearest + 0.0


@lru_cache(maxsize=256)
def power_of(base: int, exponent: int) -> Fraction:
    return Fraction(base) ** exponent


def grid_for(
    costs: Sequence[Numbers],
    maximize: bool,
    bits: int = MAX_BITS,
    ceiling: float = math.inf,
    *,
    keep_ties: bool = False,
) -> Grid:
    """The grid for all of `costs`, on which floats take at most `bits` bits.

    Other floats get a binary grid, which is the quickest to reach. With `keep_ties` they get a decimal one, on which
    the decimals among them still add up exactly, unless they are all short binary fractions.
    """
    sign = -1 if maximize else 1
    if all(values.dtype.kind != "f" for values in costs):
        return Grid(sign)
    if ceiling < math.inf:
        costs = [_cut_down(values, sign, ceiling) for values in costs]
    largest = magnitude(costs)
    grid = Grid(sign, is_float=True, ceiling=ceiling, largest=Fraction(largest) * _ABOVE_FLOAT)
    if (places := exact_places(costs, largest)) is not None:
        coarser = (exact := replace(grid, exponent=-places)).within(bits)
        is_exact = coarser is exact or (not places and _are_multiples(costs, coarser.unit))
        return replace(coarser, is_exact=is_exact)
    is_decimal = keep_ties and not _are_multiples(
        costs, power_of(2, _least_exponent(grid.largest, 2, _SHORT_BINARY_BITS))
    )
    base = 10 if is_decimal else 2
    exponent = _least_exponent(grid.largest, base, bits)
    return replace(grid, base=base, exponent=exponent, is_exact=False, is_strict=False)


def _least_exponent(largest: Fraction, base: int, bits: int) -> int:
    exponent = math.floor((math.log2(largest) - bits) / math.log2(base)) - 1
    while _units_in(largest, power_of(base, exponent)) >> bits:
        exponent += 1
    return exponent


def _units_in(amount: Fraction, unit: Fraction) -> int:
    """How many units it takes to cover the amount. Integers are several times as quick as fractions."""
    return -(-amount.numerator * unit.denominator // (amount.denominator * unit.numerator))


def _are_multiples(costs: Sequence[Numbers], unit: Fraction) -> bool:
    samples = [values.ravel()[:stop] for stop in (64, None) for values in costs]
    return all((floor_to(values, unit) == -floor_to(-values, unit)).all() for values in samples)


def _cut_down(costs: Numbers, sign: int, ceiling: float) -> Numbers:
    """`min(sign * costs, ceiling)`. A ceiling is a power of ten, and above every negative cost in magnitude."""
    signed = costs if sign > 0 else -costs
    if costs.dtype.kind != "f" and ceiling >= 1:
        return signed if ceiling >= INTEGER_LIMIT else np.minimum(signed.astype(np.int64), int(ceiling))
    return signed if ceiling == math.inf else np.minimum(signed.astype(np.float64), ceiling)
