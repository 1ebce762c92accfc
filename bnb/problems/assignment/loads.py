"""Sizes and the limits on a bin's load, as exact integers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import InputError, Numbers, frozen, one_each, read_complete, read_numbers, refuse
from bnb.problems.decimals import as_written, common_places, scale_down, scale_up, show_amount

MAX_TOTAL = 2**56
"""Sizes add up to less than this, and so do minimum loads. It also stands for "no limit"."""


@dataclass(frozen=True, eq=False)
class Loads:
    """All in units of `10**-places`. Limits are rounded inwards to that unit, which changes no answer."""

    size: NDArray[np.int64]
    min_load: NDArray[np.int64]
    capacity: NDArray[np.int64]
    places: int
    usage: NDArray[np.int64] | None = None
    """By listed pair, where that is not simply the item's size. `size` then speaks of the unlisted pairs only."""

    @cached_property
    def are_single(self) -> bool:
        """Whether each bin holds any one item, or none."""
        is_unit = self.usage is None and bool((self.size == 1).all() and (self.capacity == 1).all())
        return is_unit and not self.min_load.any()

    def in_units(self, amounts: Numbers) -> Numbers:
        """Amounts in the user's units."""
        return scale_down(amounts, self.places)

    def show(self, amount: int) -> str:
        """An amount in the user's units."""
        return show_amount(amount, self.places)


@lru_cache(maxsize=1024)
def uniform_loads(capacity: int | None, min_load: int, items: int, bins: int) -> Loads:
    """For items of size 1 and bins that are all alike. Small problems of one shape share them."""
    return read_loads(np.array(1), None, capacity, min_load, items, bins)


def read_loads(
    size: Numbers, usage: Numbers | None, capacity: object, min_load: object, items: int, bins: int
) -> Loads:
    """`usage` keeps its shape."""
    amounts = {"size": size} if usage is None else {"size": size, "usage": usage}
    for name, values in amounts.items():
        refuse(name, values, values < 0, f"a {name} cannot be negative")
    places = common_places(amounts)
    units = one_each("size", scale_up("size", size, places), items, "item").astype(np.int64)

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
    by_pair = None if usage is None else scale_up("usage", usage, places).astype(np.int64)
    for name, added in ("size", units), ("min_load", lower), ("usage", by_pair):
        if added is not None and added.sum(dtype=np.float64) >= MAX_TOTAL:
            raise InputError(f"{name} adds up to 2**56 or more (in units of 1e-{places}), which is the limit")
    upper = np.where(limited, _to_units(most, places, math.floor), MAX_TOTAL)
    return Loads(frozen(units), frozen(lower), frozen(upper), places, by_pair)


def _to_units(limits: Numbers, places: int, to_whole: Callable[[Fraction], int]) -> NDArray[np.int64]:
    if limits.dtype.kind != "f" and not places:
        return np.minimum(limits.astype(np.int64), MAX_TOTAL)
    distinct, position = np.unique(limits, return_inverse=True)
    units = [min(to_whole(as_written(value) * 10**places), MAX_TOTAL) for value in distinct.tolist()]
    return np.array(units, dtype=np.int64)[position]
