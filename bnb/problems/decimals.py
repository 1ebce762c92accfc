"""Reads floats as the decimals that people wrote."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnb.problems.arrays import Floats, InputError, Mask, Numbers, refuse

MOST_PLACES = 15
MOST_AMOUNT_PLACES = 9
_MOST_DIGITS = 10**15  # every decimal of up to 15 digits has a float of its own


class ExactDuals(NamedTuple):
    """Dual values as integers times a unit. As floats they would lose the digits that make them a proof."""

    values: Numbers
    unit: Fraction

    def shown(self) -> Floats:
        if self.unit.denominator % 5 == 0:
            return self.values.astype(np.float64) / self.unit.denominator
        return np.ldexp(
            self.values.astype(np.float64), self.unit.numerator.bit_length() - self.unit.denominator.bit_length()
        )


def is_decimal(values: Numbers, places: int) -> Mask:
    """Where a value is the float nearest to a decimal of `places` places and at most 15 digits."""
    scaled = np.rint(values * 10.0**places)
    return np.asarray((scaled / 10.0**places == values) & (abs(scaled) <= _MOST_DIGITS))


def decimal_places(arrays: Sequence[Numbers], most: int = MOST_PLACES) -> int | None:
    """The fewest places that write all the values exactly; None if `most` are too few."""
    if all(values.dtype.kind != "f" for values in arrays):
        return 0
    for places in range(most + 1):
        # A short sample rejects most guesses without a pass over the data.
        if all(is_decimal(values[:stop], places).all() for stop in (64, None) for values in arrays):
            return places
    return None


def common_places(amounts: dict[str, Numbers]) -> int:
    """For amounts that must add up exactly: whether 0.1 + 0.2 fits in 0.3 must not depend on float noise."""
    places = decimal_places([values.ravel() for values in amounts.values()], MOST_AMOUNT_PLACES)
    if places is None:
        rule = f"amounts must be decimals of at most {MOST_AMOUNT_PLACES} places and 15 digits; round them first"
        for name, values in amounts.items():
            refuse(name, values, ~np.any([is_decimal(values, k) for k in range(MOST_AMOUNT_PLACES + 1)], axis=0), rule)
        raise InputError(f"{' and '.join(amounts)}: very large and very fine values are mixed; {rule}")
    return places


def scale_up(values: Numbers, places: int) -> Numbers:
    """The integers `values * 10**places`, for values that `decimal_places` has passed."""
    if values.dtype.kind != "f" and not places:
        return values
    return np.asarray(np.rint(values * 10.0**places)).astype(np.int64)


def scale_down(values: Numbers, places: int) -> Numbers:
    return values / 10**places if places else values


def as_written(value: int | float) -> Fraction:
    """The exact number that `value` prints as: 0.1 is one tenth."""
    return Fraction(value) if isinstance(value, int) or not math.isfinite(value) else Fraction(repr(value))


def show_amount(amount: int, places: int) -> str:
    """An amount that is counted in units of `10**-places`, as the user would write it."""
    return f"{Decimal(amount).scaleb(-places).normalize():,f}"
