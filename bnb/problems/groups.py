"""Limits on the total load of sets of bins."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import InputError, frozen, read_complete, read_indices, read_numbers
from bnb.problems.decimals import as_written
from bnb.problems.loads import MOST_TOTAL, Loads


@dataclass(frozen=True, eq=False)
class Group:
    """The total load of `bins` must lie between `at_least` and `at_most`; None is no limit."""

    bins: Any
    at_least: float = 0
    at_most: float | None = None


@dataclass(frozen=True, eq=False)
class Groups:
    """Limits are in whole items, which all have one size."""

    group_of: NDArray[np.int32]
    """By bin; -1 for none."""
    at_least: NDArray[np.int64]
    at_most: NDArray[np.int64]


def read_groups(given: Any, loads: Loads) -> Groups | None:
    if not isinstance(given, Iterable):
        raise InputError(f"groups is {given!r:.60}: it must be a list of Group")
    bins = len(loads.capacity)
    group_of, limits = np.full(bins, -1, dtype=np.int32), []
    size = int(loads.size.max(initial=0)) or 1
    for at, group in enumerate(given):
        name = f"groups[{at}]"
        if not isinstance(group, Group):
            raise InputError(f"{name} is {group!r:.60}: it must be a Group")
        listed = sorted(group.bins) if isinstance(group.bins, set | frozenset) else group.bins
        members, _ = read_indices(f"{name}.bins", listed, bins, "bins", bins)
        if len(shared := members[group_of[members] >= 0]):
            other = f"groups[{group_of[shared[0]]}]"
            raise InputError(f"{name} shares bin {shared[0]} with {other}: groups that overlap are not supported yet")
        group_of[members] = at
        least, (most, unlimited) = (
            read_complete(f"{name}.at_least", group.at_least),
            read_numbers(f"{name}.at_most", group.at_most),
        )
        if least.ndim or most.ndim or not 0 <= least <= (most if unlimited is None else math.inf):
            raise InputError(
                f"{name} has the limits {group.at_least} and {group.at_most}: they must be numbers that rise from 0"
            )
        low, high = (as_written(limit.item()) * 10**loads.places / size for limit in (least, most))
        limits.append((math.ceil(low), min(math.floor(high), MOST_TOTAL) if unlimited is None else MOST_TOTAL))
    if not limits:
        return None
    if (loads.size != size).any():
        raise InputError("groups are not supported yet unless all items have one size, above 0")
    if sum(low for low, _ in limits) >= MOST_TOTAL:
        raise InputError("groups: at_least adds up to 2**56 items or more, which is the limit")
    at_least, at_most = np.array(limits, dtype=np.int64).T
    return Groups(frozen(group_of), frozen(at_least), frozen(at_most))
