"""Groups of bins as a forest, which is the form in which a flow can hold them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import frozen
from matchbound_model.assignment.loads import MAX_TOTAL, Loads
from matchbound_model.assignment.rules.limits import GroupLimit


@dataclass(frozen=True, eq=False)
class GroupForest:
    """Any two are disjoint, or one lies within the other. Limits are in whole items, which all have one size."""

    groups: tuple[GroupLimit, ...]
    group_of: NDArray[np.int32]
    """By bin: its innermost group, or -1."""
    parent: NDArray[np.int32]
    """By group: the next one out, or -1."""
    at_least: NDArray[np.int64]
    at_most: NDArray[np.int64]

    @property
    def are_disjoint(self) -> bool:
        return bool((self.parent < 0).all())


def as_forest(groups: Sequence[GroupLimit], loads: Loads) -> GroupForest | None:
    """None if there are no groups, if two of them cross, or if the items differ in size."""
    size = int(loads.size.max(initial=0)) or 1
    if not groups or loads.usage is not None or (loads.size != size).any():
        return None
    group_of, parent = np.full(len(loads.capacity), -1, dtype=np.int32), np.full(len(groups), -1, dtype=np.int32)
    for at in sorted(range(len(groups)), key=lambda at: -len(groups[at].bins)):
        outer = set(group_of[groups[at].bins].tolist())
        if len(outer) > 1:
            return None
        parent[at], group_of[groups[at].bins] = max(outer, default=-1), at
    at_least = [max(-(-group.limit.lower // size), 0) for group in groups]
    if sum(at_least) >= MAX_TOTAL:
        return None
    at_most = [min(group.limit.upper // size, MAX_TOTAL) for group in groups]
    return GroupForest(
        tuple(groups), frozen(group_of), frozen(parent), frozen(np.array(at_least)), frozen(np.array(at_most))
    )
