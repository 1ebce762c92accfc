"""The terms of a rule's sum, as integers.

Weights with a common scale are exact. Any others are rounded outwards: down against an upper limit, and up against a
lower one. The rows then rule out nothing that keeps the rule, so a bound or a proof holds for the user's numbers, and
the check of a solution adds those numbers up again.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from matchbound_model.amounts import DECIMAL_SCALES, measure, scale_down
from matchbound_model.arrays import INTEGER_LIMIT, InputError, Integers, Numbers, compact_copy, exact_sum, frozen
from matchbound_model.assignment.rows import NO_LIMIT, Rows
from matchbound_model.decimals import floor_to, magnitude

NOISE = 2.0**-48
"""The share of a rounded weight by which the rows allow for its float noise."""
_ROUNDED_BITS = 54  # The rest of 61 bits is for adding up the weights of tied items.


@dataclass(frozen=True, eq=False)
class Weights:
    """Each weight, times `scale`, lies between `down` and `up`."""

    down: Integers
    up: Integers
    scale: int | Fraction
    given: Numbers | None = None
    """The user's own values, unless they are decimals."""

    @classmethod
    def of(cls, values: Numbers) -> Weights:
        largest = magnitude([values])
        if (exact := measure([values], 2**_ROUNDED_BITS // Fraction(largest or 1))) is not None:
            is_decimal = exact.scale in DECIMAL_SCALES
            if Fraction(largest) * exact.scale < (INTEGER_LIMIT if is_decimal else 2**_ROUNDED_BITS):
                whole = frozen(compact_copy(exact.steps(exact.arrays[0])))
                return cls(whole, whole, exact.scale, None if is_decimal else frozen(values.copy()))
        # A scale of 1 would pass for a decimal one.
        unit, noise = Fraction(2) ** (math.frexp(largest)[1] - _ROUNDED_BITS or 1), abs(values) * NOISE
        down, up = floor_to(values - noise, unit), -floor_to(-values - noise, unit)
        return cls(frozen(down), frozen(up), 1 / unit, frozen(values.copy()))

    @property
    def is_rounded(self) -> bool:
        return self.up is not self.down

    @property
    def are_ones(self) -> bool:
        return self.scale == 1 and bool((self.down == 1).all())

    @property
    def reach(self) -> int:
        """No sum of some of the weights is greater in magnitude."""
        return max(exact_sum(self.up.clip(0)), -exact_sum(self.down.clip(max=0)))

    def require_exact(self, name: str) -> None:
        """A breach is costed by its steps, so a soft rule needs weights that are whole numbers of them."""
        if self.is_rounded:
            raise InputError(
                f"{name}: with a penalty, these must be simple fractions or short decimals; round them first"
            )

    def stated(self) -> Numbers:
        return scale_down(self.down, int(self.scale)) if self.given is None else self.given

    def picked(self, pick: Callable[[Integers], Integers]) -> Weights:
        """Returns the weights that `pick` takes from an array."""
        down = pick(self.down)
        return Weights(down, pick(self.up) if self.is_rounded else down, self.scale)

    def rows(
        self, variable: Integers, row: Integers, weight: Integers, lower: list[int], upper: list[int]
    ) -> list[Rows]:
        """One block of rows, or if weights are rounded, one for each side. `weight` is each entry's place here."""
        return [Rows.of(variable, row, values[weight], *limits) for values, *limits in self.sides(lower, upper)]

    def sides(self, lower: list[int], upper: list[int]) -> list[tuple[Integers, list[int], list[int]]]:
        """The weights with their lower and upper limits; or if weights are rounded, one such triple for each side."""
        if not self.is_rounded:
            return [(self.down, lower, upper)]
        return [(self.up, lower, [NO_LIMIT] * len(upper)), (self.down, [-NO_LIMIT] * len(lower), upper)]
