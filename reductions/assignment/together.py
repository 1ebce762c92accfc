"""Merges tied items into one for the flow. Only for a problem whose rules all offer themselves as a flow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from matchbound_model.arrays import Amounts, Integers, Mask, compact_copy, row_starts
from matchbound_model.assignment import AssignmentData, ChosenPairs, Pairs
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.objective import Level, levels_of
from reductions.assignment.pinning import pinned, with_named_pairs
from reductions.assignment.ties import merged_item_of, merged_totals
from relax.assignment.root import WIDE_BITS
from relax.assignment.table import flow_scale


@dataclass(frozen=True, eq=False)
class Merged:
    original: AssignmentData
    data: AssignmentData
    """It has no ties, and its costs are in `levels`."""
    levels: list[Level]
    item_of: Integers | None = None
    """By original item; None if nothing was merged."""
    is_pinned: Mask | None = None
    """The items to which the default cost does not apply, since they have a required pair."""

    @property
    def is_altered(self) -> bool:
        """Whether its duals and its reasons are no longer those of the original."""
        limits = self.original.flow_limits
        return self.item_of is not None or (limits is not None and limits.names_pairs)

    def lift(self, bin_of: Amounts) -> Amounts:
        return bin_of if self.item_of is None else bin_of[self.item_of]

    def project(self, chosen: ChosenPairs) -> Amounts:
        """Each merged item's bin, or -1, in a feasible solution of the original problem."""
        bin_of = np.full(self.data.items, -1)
        bin_of[chosen.item if self.item_of is None else self.item_of[chosen.item]] = chosen.bin
        return bin_of


def suits_transportation(data: AssignmentData) -> bool:
    """Whether ties, named pairs and limits on groups of bins are all that the problem adds to one bin for each item."""
    return data.is_transportation and data.flow_limits is not None and not data.flow_limits.counts


def flow_levels(data: AssignmentData, ceiling: float = math.inf) -> list[Level]:
    """Returns the levels on grids that fit the search on the flow. Float costs are cut down to the `ceiling`."""
    if not data.ties:
        return levels_of(data, ceiling, 1, shared_bits(data.loads.size))
    members = np.bincount(item_of := merged_item_of(data))
    size = merged_totals("size", item_of, data.loads.size, len(members))
    return levels_of(data, ceiling, int(members.max(initial=1)), shared_bits(size))


def merge(data: AssignmentData, levels: list[Level] | None = None) -> Merged:
    """The `levels` are those of `flow_levels`, unless others are given."""
    levels = flow_levels(data) if levels is None else levels
    merged = _merge_ties(data, levels) if data.ties else Merged(data, *with_named_pairs(data, levels))
    if data.flow_limits is None or not data.flow_limits.required:
        return merged
    item, bin_ = PairList.joined(data.flow_limits.required)
    narrowed, is_pinned = pinned(merged.data, PairList(item if merged.item_of is None else merged.item_of[item], bin_))
    return replace(merged, data=narrowed, is_pinned=is_pinned)


def _merge_ties(original: AssignmentData, levels: list[Level]) -> Merged:
    loads, item_of = original.loads, merged_item_of(original)
    members = np.bincount(item_of)
    size = merged_totals("size", item_of, loads.size, len(members))
    data, levels = with_named_pairs(original, levels)

    pairs, item = data.pairs, data.pairs.item
    key, pair_of, listing = np.unique(
        item_of[item].astype(np.int64) * data.bins + pairs.bin, return_inverse=True, return_counts=True
    )
    owner, bin_ = np.divmod(key, max(data.bins, 1))
    kept = listing == members[owner] if data.default_cost is None else np.ones(len(key), dtype=np.bool_)

    def by_pair(name: str, listed: Integers, unlisted: Integers | int) -> Integers:
        """Each member adds its own value, or `unlisted` (by item) if it does not list the bin."""
        unlisted = np.broadcast_to(unlisted, data.items)
        gained = merged_totals(name, pair_of, listed.astype(np.int64) - unlisted[item], len(key))
        return compact_copy((gained + merged_totals(name, item_of, unlisted, len(members))[owner])[kept])

    merged_levels = [
        replace(
            level,
            stored=by_pair(level.name, level.listed, level.default),
            sign=1,
            default=level.default * members
            if isinstance(level.default, int)
            else merged_totals(level.name, item_of, level.default, len(members)),
            left_out=merged_totals(level.name, item_of, level.left_out, len(members)),
        )
        for level in levels
    ]
    forbidden = None if pairs.forbidden is None else np.bincount(pair_of, pairs.forbidden, len(key))[kept] > 0
    start = row_starts(owner[kept], len(members)).astype(np.int64)
    usage = None if loads.usage is None else by_pair("usage", loads.usage, loads.size).astype(np.int64)
    smaller = replace(
        data,
        items=len(members),
        pairs=Pairs(start, bin_[kept].astype(np.int32), merged_levels[0].listed, None, forbidden),
        loads=replace(loads, size=size, usage=usage),
        min_bins=data.min_bins[: len(members)],
        max_bins=data.max_bins[: len(members)],
        optional=np.bincount(item_of, ~data.optional, len(members)) == 0,
        rules=tuple(rules for rules in data.rules if not rules.ties()),
    )
    return Merged(original, smaller, merged_levels, item_of)


def shared_bits(size: Amounts) -> int:
    """What the flow's scale for these sizes leaves of the integer into which the search weighs all the levels."""
    return WIDE_BITS - flow_scale(np.maximum(size // (int(np.gcd.reduce(size)) or 1), 1)).bit_length()
