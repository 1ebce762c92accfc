"""Sizes and the limits on a bin's load, as exact integers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import InputError, Numbers, frozen, one_each, read_complete, read_numbers, refuse
from bnb.problems.decimals import as_written, common_places, scale_up

MOST_TOTAL = 2**56
"""Sizes add up to less than this, and so do minimum loads. It also stands for "no limit"."""


@dataclass(frozen=True, eq=False)
class Loads:
    """All in units of `10**-places`. Limits are rounded inwards to that unit, which changes no answer."""

    size: NDArray[np.int64]
    min_load: NDArray[np.int64]
    capacity: NDArray[np.int64]
    places: int

    def show(self, amount: int) -> str:
        """An amount in the user's units."""
        return f"{Decimal(amount).scaleb(-self.places).normalize():,f}"


def read_loads(size: Numbers, capacity: object, min_load: object, items: int, bins: int) -> Loads:
    places = common_places({"size": size})
    units = one_each("size", scale_up(size, places), items, "item").astype(np.int64)

    most, unlimited = read_numbers("capacity", capacity)
    least = read_complete("min_load", min_load)
    refuse("capacity", most, most < 0, "a capacity cannot be negative")
    refuse("min_load", least, least < 0, "a load cannot be negative")
    most, least = one_each("capacity", most, bins, "bin"), one_each("min_load", least, bins, "bin")
    limited = np.broadcast_to(True if unlimited is None else ~unlimited, bins)
    if (crossed := limited & (least > most)).any():
        at = int(crossed.argmax())
        raise InputError(f"min_load[{at}] is {least[at]}, which is more than capacity[{at}], {most[at]}")

    lower = _to_units(least, places, math.ceil)
    for name, values in ("size", units), ("min_load", lower):
        if values.sum(dtype=np.float64) >= MOST_TOTAL:
            raise InputError(f"{name} adds up to 2**56 or more (in units of 1e-{places}), which is the limit")
    upper = np.where(limited, _to_units(most, places, math.floor), MOST_TOTAL)
    return Loads(frozen(units), frozen(lower), frozen(upper), places)


def _to_units(limits: Numbers, places: int, to_whole: Callable[[Fraction], int]) -> NDArray[np.int64]:
    if limits.dtype.kind != "f" and not places:
        return np.minimum(limits.astype(np.int64), MOST_TOTAL)
    distinct, position = np.unique(limits, return_inverse=True)
    units = [min(to_whole(as_written(value) * 10**places), MOST_TOTAL) for value in distinct.tolist()]
    return np.array(units, dtype=np.int64)[position]
