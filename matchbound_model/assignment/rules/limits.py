"""The range that a rule allows for a sum, in exact integers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from matchbound_model.amounts import DECIMAL_SCALES, limit_in_steps, show_amount
from matchbound_model.arrays import INTEGER_LIMIT, InputError, Integers, read_numbers
from matchbound_model.assignment.rows import NO_LIMIT
from matchbound_model.noise import exceeds, read_amounts


@dataclass(frozen=True)
class Limit:
    """In steps of `1 / scale`, and rounded inwards to them; ±NO_LIMIT is no limit. With a `penalty` it is soft."""

    lower: int
    upper: int
    scale: int | Fraction
    given: tuple[float | None, float | None] = None, None
    penalty: int | float | None = None

    @classmethod
    def read(cls, name: str, at_least: Any, at_most: Any, scale: int | Fraction, floor: float = -math.inf) -> Limit:
        """`floor` is the least that either end may be, and what no lower limit stands for."""
        low, high = _read_end(f"{name}.at_least", at_least, -math.inf), _read_end(f"{name}.at_most", at_most, math.inf)
        low = floor if low == -math.inf else low
        if not floor <= low < math.inf or math.isnan(high) or exceeds(low, high):
            rising = "rise from 0" if floor == 0 else "do not fall"
            raise InputError(f"{name} has the limits {at_least} and {at_most}: they must be numbers that {rising}")
        lower = -NO_LIMIT if low == -math.inf else math.ceil(limit_in_steps(low, scale))
        upper = NO_LIMIT if high == math.inf else math.floor(limit_in_steps(high, scale))
        given = None if low == -math.inf else low, None if high == math.inf else high
        return cls(max(-NO_LIMIT, min(lower, NO_LIMIT)), max(-NO_LIMIT, min(upper, NO_LIMIT)), scale, given)

    def softened(self, name: str, penalty: Any) -> Limit:
        """Returns the limit with the user's `penalty`, which is None for a hard one."""
        if penalty is None:
            return self
        value, missing = read_numbers(f"{name}.penalty", penalty)
        if value.ndim or missing is not None or value < 0 or isinstance(penalty, bool):
            raise InputError(f"{name}.penalty is {penalty!r:.60}: it must be one number of 0 or more, or None")
        return replace(self, penalty=value.item())

    @property
    def exact_ends(self) -> tuple[int | Fraction | None, int | Fraction | None]:
        """The two ends in steps, not rounded. A soft limit counts its breaches from these."""
        low, high = (None if end is None else limit_in_steps(end, self.scale) for end in self.given)
        return low, high

    def stated(self) -> tuple[float | None, float | None]:
        """`at_least` and `at_most` that give this limit. A range that holds no whole unit has been crossed."""
        if self.scale not in DECIMAL_SCALES or self.penalty is not None:
            return self.given
        ends: list[float] = [self.lower, self.upper] if self.lower <= self.upper else [self.upper + 0.5] * 2
        least, most = map(self._in_user_units, ends)
        return None if self.lower == -NO_LIMIT else least, None if self.upper == NO_LIMIT else most

    def describe(self, floor: int = -NO_LIMIT) -> str:
        """For example "at least 2 and at most 3.5". A lower limit of `floor` goes without saying."""
        low, high = (self.lower, self.upper) if self.penalty is None else self.exact_ends
        sides = [("least", low)] * (self.lower > floor) + [("most", high)] * (self.upper < NO_LIMIT)
        return " and ".join(f"at {side} {show_amount(amount or 0, self.scale)}" for side, amount in sides)

    def less(self, down: int, up: int) -> Limit:
        """Returns the limit on the rest of a sum, of which one part lies between `down` and `up`."""
        lower = self.lower - up if self.lower > -NO_LIMIT else self.lower
        return Limit(
            lower, self.upper - down if self.upper < NO_LIMIT else self.upper, self.scale, penalty=self.penalty
        )

    def admits(self, down: int, up: int) -> bool:
        """Returns whether a sum that lies between `down` and `up` may be within it."""
        return self.lower <= up and down <= self.upper

    def excess(self, total: int) -> int:
        """Returns by how many steps the sum lies outside it."""
        return max(self.lower - total, 0) + max(total - self.upper, 0)

    def _in_user_units(self, steps: float) -> float:
        """An integer if the scale is 1, or if a float would lose digits."""
        scale = int(self.scale)
        whole, rest = divmod(steps, scale)
        is_integer = not rest and abs(whole) < INTEGER_LIMIT and (scale == 1 or abs(whole) > 2**53)
        return whole if is_integer else steps / scale


def _read_end(name: str, given: Any, none: float) -> float:
    """`none` stands for no limit. NaN stands for anything but one number, and fails every comparison."""
    if given is None or (type(given) is int and abs(given) < INTEGER_LIMIT):
        return none if given is None else given
    value, missing = read_amounts(name, given, absent=none)
    if value.ndim:
        return math.nan
    return value.item() if missing is None else math.inf if given == math.inf else none


class Title(NamedTuple):
    """What messages call a rule: by the user's name for it, or else by its position."""

    noun: str
    position: int
    name: str | None

    @classmethod
    def of(cls, noun: str, position: int, name: object) -> Title:
        return cls(noun, position, None if name is None else str(name))

    def __str__(self) -> str:
        return f"{self.noun} {self.position if self.name is None else repr(self.name)}"


@dataclass(frozen=True, eq=False)
class GroupLimit:
    """A limit on the total load of some bins."""

    title: Title
    bins: Integers
    """Distinct and rising."""
    limit: Limit
