"""From an assignment with `worst-item` and `max_open` to the choice of sites that relaxes it, and back."""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Amounts, Integers
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.objective import Level
from relax.compact.radius import NEVER, Sites


def has_sites(data: AssignmentData, level: Level) -> bool:
    """Returns whether the level is `worst-item`, and some but not all of the bins that may close may be open."""
    opening = data.opening
    if level.goal is not Goal.WORST_ITEM or opening is None or opening.max_open is None or not data.items:
        return False
    return int(np.count_nonzero(~opening.may_close)) < opening.max_open < data.bins


class SiteModel:
    """The problem must pass `has_sites`."""

    def __init__(self, data: AssignmentData, level: Level) -> None:
        assert data.opening is not None
        assert data.opening.max_open is not None
        self._may_close, loads, pairs = data.opening.may_close, data.loads, data.allowed_pairs()
        usage = data.usage_of(pairs)
        self._cost = cost = np.full((data.bins, data.items), NEVER)
        fits = usage <= loads.capacity[pairs.bin]
        cost[pairs.bin, pairs.item] = np.where(fits, level.cost_of(pairs).astype(np.int64), NEVER)
        self._outside = _cost_with_no_bin(data, level)
        fallback = np.minimum(self._outside, cost[~self._may_close].min(axis=0, initial=NEVER))
        # An item with several places pays at least as much as for any one of them, unless another pays it back.
        has_several = np.maximum(data.min_bins, data.max_bins) > 1
        fallback[has_several & ((cost.min(axis=0) < 0) | (level.left_out < 0))] = -NEVER
        most = data.opening.max_open - int(np.count_nonzero(~self._may_close))
        self.sites = Sites(cost if self._may_close.all() else cost[self._may_close], fallback, most)
        reach = np.zeros(data.bins, dtype=np.int64)
        np.add.at(reach, pairs.bin, np.where(fits, usage, 0).astype(np.int64))
        has_room = bool((reach <= loads.capacity).all()) and not loads.min_load.any()
        self.is_exact = has_room and data.has_one_bin_each and not data.rules
        """Whether nothing else limits the problem, so that any sites give a solution with their radius."""

    def pairs_for(self, opened: Integers) -> PairList:
        """Returns each item's cheapest pair when these sites are open, unless it does better with no bin."""
        bins = np.r_[np.flatnonzero(~self._may_close), np.flatnonzero(self._may_close)[opened]]
        cost = self._cost[bins]
        item = np.flatnonzero(cost.min(axis=0, initial=NEVER) <= np.minimum(self._outside, NEVER - 1))
        bin_ = bins[cost.argmin(axis=0)[item]] if len(item) else item
        return PairList(item.astype(np.int32), bin_.astype(np.int32))


def _cost_with_no_bin(data: AssignmentData, level: Level) -> Amounts:
    """Returns it by item, or less if the item would miss several places; `NEVER` if it must have a bin."""
    return np.where(data.min_bins == 0, 0, np.where(data.optional, level.left_out.astype(np.int64), NEVER))
