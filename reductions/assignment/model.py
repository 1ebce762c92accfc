"""From the user's assignment to a Transportation, and solutions back again.

The table has one more bin than the problem, the *outside*, which has room for everything. An item that is
left out goes there. So does an item of size 0, which simply takes its best bin and meets no other item.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Amounts, Indices, InputError, Integers, Mask, exact_sum
from matchbound_model.assignment import MAX_PAIRS, AssignmentData, ChosenPairs, Pairs
from reductions.assignment.hub import route_through_hubs
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.objective import Level
from reductions.assignment.together import Merged
from relax.assignment.root import WIDE_BITS
from relax.assignment.table import Transportation
from relax.parameters import DEFAULTS

_MANY_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class FlowModel:
    merged: Merged
    table: Transportation
    weightless: Integers
    weightless_bin: Integers
    pairs_spared: int
    """How many edges the hubs have saved."""

    @property
    def data(self) -> AssignmentData:
        """The problem with its ties merged."""
        return self.merged.data

    @property
    def levels(self) -> list[Level]:
        return self.merged.levels

    @property
    def search_bits(self) -> float:
        """How many bits the search on the flow needs, since it weighs all the levels into one integer."""
        return math.log2(self.table.scale * math.prod(level.spread + 1 for level in self.table.ranges))

    @property
    def is_too_wide(self) -> bool:
        """Whether the totals are past the range of the search on the flow."""
        return self.search_bits >= WIDE_BITS

    def lift(self, bin_of: Indices) -> Amounts:
        """Each of the user's items' bin, or -1."""
        lifted = bin_of.astype(np.int64)
        lifted[self.weightless] = self.weightless_bin
        lifted[lifted == self.data.bins] = -1
        return self.merged.lift(lifted)

    def project(self, chosen: ChosenPairs) -> Incumbent[Indices]:
        """A feasible solution of the user's problem as one of the table."""
        bin_of = self.merged.project(chosen)
        pair_of = self.data.pairs.find(np.arange(len(bin_of)), bin_of)
        weighty = np.ones(len(bin_of), dtype=np.bool_)
        weighty[self.weightless] = False
        placed, listed = weighty & (bin_of >= 0), pair_of >= 0
        cost = tuple(
            level.sign * exact_sum(level.stored[pair_of[placed & listed]])
            + exact_sum(level.default_of(np.flatnonzero(placed & ~listed)))
            + exact_sum(level.left_out[weighty & ~placed])
            + exact_sum(edge_cost[self.table.start[self.weightless]])
            for level, edge_cost in zip(self.levels, self.table.levels, strict=True)
        )
        return Incumbent(np.where(placed, bin_of, self.data.bins).astype(np.int32), cost)


def build_flow_model(merged: Merged, use_hubs: bool = True, hub_arity: int = DEFAULTS.on_flow.hub_arity) -> FlowModel:
    """Raises `Stranded` if an item fits no bin."""
    data, levels = merged.data, merged.levels
    size, min_load, capacity = _divide_out(data)
    default_item, default_target, parent = _default_edges(merged, use_hubs, hub_arity)
    optional = np.flatnonzero(data.optional)
    start, target, *costs = _join(
        data,
        np.concatenate((default_item, optional)),
        [(data.pairs.bin, default_target, np.full(len(optional), data.bins))]
        + [(one.stored, one.sign * one.default_of(default_item), one.sign * one.left_out[optional]) for one in levels],
    )
    table = Transportation(start, target, tuple(map(Level.signed, levels, costs)), size, min_load, capacity, parent)
    if len(stranded := np.flatnonzero(np.diff(table.start) == 0)):
        raise Stranded(stranded)
    table, weightless, weightless_bin = _settle_weightless(table, data.loads.size == 0)
    unlisted = data.items * data.bins - len(data.pairs.bin) if table.has_hubs else 0
    return FlowModel(merged, table, weightless, weightless_bin, max(0, unlisted - len(default_item)))


def _divide_out(data: AssignmentData) -> tuple[Amounts, Amounts, Amounts]:
    """Sizes, minimum loads and capacities in units of the sizes' common divisor, with the outside added."""
    loads = data.loads
    divisor = int(np.gcd.reduce(loads.size)) or 1
    size = np.maximum(loads.size // divisor, 1)
    total = int(size.sum())
    min_load = -(-loads.min_load // divisor)
    # A bin that could take everything gets no more, but no less than it needs: that is another bin's fault.
    capacity = np.minimum(loads.capacity // divisor, np.maximum(min_load, total))
    return size, np.append(min_load, 0), np.append(capacity, total)


def _default_edges(merged: Merged, use_hubs: bool, hub_arity: int) -> tuple[Integers, Integers, Indices]:
    data, levels, is_pinned = merged.data, merged.levels, merged.is_pinned
    pairs, items, bins = data.pairs, data.items, data.bins
    no_hubs = np.full(bins + 1, -1, dtype=np.int32)
    if data.default_cost is None or not bins:
        return no_hubs[:0], no_hubs[:0], no_hubs
    if use_hubs:
        worse = _worse_than_default(levels, pairs)
        item = np.searchsorted(pairs.start, worse, side="right") - 1
        if is_pinned is not None:
            item, worse = item[~is_pinned[item]], worse[~is_pinned[item]]
        item, target, parent = route_through_hubs(items, bins, bins + 1, item, pairs.bin[worse], hub_arity)
    elif items * bins > MAX_PAIRS:
        raise InputError(f"reductions must include 'hub': {items * bins:,} pairs are past the limit, {MAX_PAIRS:,}")
    else:
        item, target, parent = *pairs.unlisted(bins), no_hubs
    largest = np.zeros(len(parent), dtype=np.int64)
    largest[:bins] = data.loads.capacity
    for child in np.flatnonzero(parent >= 0).tolist():
        largest[parent[child]] = max(largest[parent[child]], largest[child])
    fits = data.loads.size[item] <= largest[target]
    if is_pinned is not None:
        fits &= ~is_pinned[item]
    return item[fits], target[fits], parent


def _worse_than_default(levels: list[Level], pairs: Pairs) -> Integers:
    if not len(pairs.bin) or (pairs.forbidden is None and all(np.all(x.worst_listed <= x.default) for x in levels)):
        return np.zeros(0, dtype=np.int64)
    worse: Any = False
    for level in reversed(levels):
        default = level.default if isinstance(level.default, int) else level.default[pairs.item]
        worse = (level.listed > default) | ((level.listed == default) & worse)
    return np.flatnonzero(worse if pairs.forbidden is None else worse | pairs.forbidden)


def _join(data: AssignmentData, extra_item: Integers, columns: Sequence[tuple[Integers, ...]]) -> list[Any]:
    """Row starts, then each column: its first part is by listed pair, and the others are by `extra_item`.

    Listed pairs that are forbidden, or whose item is too large for the bin, are dropped.
    """
    pairs, loads = data.pairs, data.loads
    start, usable = pairs.start, None if pairs.forbidden is None else ~pairs.forbidden
    if len(pairs.bin) and loads.size.max() > loads.capacity.min():
        fits = loads.size[pairs.item] <= loads.capacity[pairs.bin]
        usable = fits if usable is None else usable & fits
    if usable is not None:
        start = np.searchsorted(np.flatnonzero(usable), start)
        columns = [(listed[usable], *extra) for listed, *extra in columns]
    if not len(extra_item):
        return [start, *(column[0] for column in columns)]

    order = np.argsort(extra_item, kind="stable")
    position = start[extra_item[order] + 1] + np.arange(len(order))

    def joined(parts: tuple[Integers, ...]) -> Integers:
        listed, extra = parts[0], np.concatenate(parts[1:])[order]
        reach = max(int(extra.max()), -int(extra.min()))
        column = np.empty(
            len(listed) + len(extra), dtype=np.promote_types(listed.dtype, np.min_scalar_type(-reach - 1))
        )
        source = np.ascontiguousarray(listed, column.dtype)
        native.copy_around(source.view(np.uint8), position, column.itemsize, column.view(np.uint8))
        column[position] = extra
        return column

    starts = start + np.searchsorted(extra_item[order], np.arange(len(start)))
    if start[-1] <= _MANY_PAIRS:
        return [starts, *map(joined, columns)]
    with ThreadPoolExecutor() as pool:  # no limit can stop this step, and most of it is waiting for fresh memory
        return [starts, *pool.map(joined, columns)]


def _settle_weightless(table: Transportation, is_weightless: Mask) -> tuple[Transportation, Integers, Integers]:
    """Leave each item of size 0 with just its best edge, turned to the outside."""
    weightless = np.flatnonzero(is_weightless)
    if not len(weightless):
        return table, weightless, weightless
    moot = np.repeat(is_weightless, np.diff(table.start))
    edges = np.flatnonzero(moot).astype(np.int32)
    item = table.item_of(edges)
    order = np.lexsort([*(cost[edges] for cost in reversed(table.levels)), item])
    best = edges[order[np.searchsorted(item, weightless)]]
    chosen = table.target[best]
    for hub, bins in table.bins_under.items():
        chosen[chosen == hub] = bins[0]
    moot[best] = False
    table = table.keeping(np.flatnonzero(~moot).astype(np.int32))
    table.target[table.start[weightless]] = table.bins - 1
    return table, weightless, chosen
