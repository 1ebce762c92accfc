"""Sizes and the limits on a bin's load, as exact integers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from matchbound_model.amounts import (
    DECIMAL_SCALES,
    MAX_SCALE,
    limit_in_steps,
    measure_exactly,
    scale_down,
    show_amount,
    show_step,
)
from matchbound_model.arrays import InputError, Integers, Numbers, exact_sum, frozen, one_each, refuse
from matchbound_model.noise import exceeds, read_all_amounts, read_amounts

MAX_TOTAL = 2**56
"""Sizes add up to less than this, and so do minimum loads. It also stands for "no limit"."""
_CLOSE = 2.0**-46


@dataclass(frozen=True, eq=False)
class Loads:
    """All in steps of `1 / scale`. Limits are rounded inwards to whole steps, which changes no answer."""

    size: NDArray[np.int64]
    min_load: NDArray[np.int64]
    capacity: NDArray[np.int64]
    scale: int
    usage: NDArray[np.int64] | None = None
    """By listed pair, where that is not simply the item's size. `size` then speaks of the unlisted pairs only."""

    @cached_property
    def are_single(self) -> bool:
        """Whether each bin holds any one item, or none."""
        is_unit = self.usage is None and bool((self.size == 1).all() and (self.capacity == 1).all())
        return is_unit and not self.min_load.any()

    def greatest_total(self, max_bins: Integers) -> int:
        """Returns a number that the loads of all the bins together never exceed."""
        listed = 0 if self.usage is None else exact_sum(self.usage)
        return listed + exact_sum(self.size) * int(max_bins.max(initial=0))

    def in_units(self, amounts: Numbers) -> Numbers:
        """Amounts in the user's units."""
        return scale_down(amounts, self.scale)

    def show(self, amount: int) -> str:
        """An amount in the user's units."""
        return show_amount(amount, self.scale)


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
    arrays, scale, _ = measured = measure_exactly(amounts)
    units = one_each("size", measured.checked_steps("size", arrays[0]), items, "item").astype(np.int64)

    most, unlimited = read_amounts("capacity", capacity)
    least = read_all_amounts("min_load", min_load)
    refuse("capacity", most, most < 0, "a capacity cannot be negative")
    refuse("min_load", least, least < 0, "a load cannot be negative")
    most, least = one_each("capacity", most, bins, "bin"), one_each("min_load", least, bins, "bin")
    limited = np.broadcast_to(True if unlimited is None else ~unlimited, bins)
    for at in np.flatnonzero(limited & (least > most)).tolist():
        if exceeds(least.item(at), most.item(at)):
            raise InputError(f"min_load[{at}] is {least[at]}, which is more than capacity[{at}], {most[at]}")

    lower = _to_units(least, scale, math.ceil)
    by_pair = None if usage is None else measured.checked_steps("usage", arrays[1]).astype(np.int64)
    bits = (MAX_TOTAL if scale in DECIMAL_SCALES else MAX_SCALE).bit_length() - 1
    for name, added in ("size", units), ("min_load", lower), ("usage", by_pair):
        if added is not None and added.sum(dtype=np.float64) >= 2**bits:
            raise InputError(
                f"{name} adds up to 2**{bits} or more (in steps of {show_step(scale)}), which is the limit"
            )
    upper = np.where(limited, _to_units(most, scale, math.floor), MAX_TOTAL)
    return Loads(frozen(units), frozen(lower), frozen(upper), scale, by_pair)


def _to_units(limits: Numbers, scale: int, to_whole: Callable[[int | Fraction], int]) -> NDArray[np.int64]:
    if limits.dtype.kind != "f" and scale == 1:
        return np.minimum(limits.astype(np.int64), MAX_TOTAL)
    rough = np.minimum(1.0 * limits, MAX_TOTAL) * float(scale)
    is_close = abs(rough - np.rint(rough)) <= rough * _CLOSE  # Only there does the exact number matter.
    units = np.where(is_close, 0, rough).astype(np.int64) + to_whole(Fraction(1, 2))
    distinct, position = np.unique(limits[is_close], return_inverse=True)
    exact = [min(to_whole(limit_in_steps(value, scale)), MAX_TOTAL) for value in distinct.tolist()]
    units[is_close] = np.array(exact, dtype=np.int64)[position]
    return units
