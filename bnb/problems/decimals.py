"""Reads floats as the decimals that people wrote."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from bnb.problems.arrays import Mask, Numbers

MOST_PLACES = 15
_MOST_DIGITS = 10**15  # every decimal of up to 15 digits has a float of its own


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


def scale_up(values: Numbers, places: int) -> Numbers:
    """The integers `values * 10**places`, for values that `decimal_places` has passed."""
    if values.dtype.kind != "f" and not places:
        return values
    return np.asarray(np.rint(values * 10.0**places)).astype(np.int64)


def as_written(value: int | float) -> Fraction:
    """The exact number that `value` prints as: 0.1 is one tenth."""
    return Fraction(value) if isinstance(value, int) or not math.isfinite(value) else Fraction(repr(value))
