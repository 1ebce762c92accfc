"""From the user's assignment to a RowProgram, and solutions back again.

The rules write their rows on a variable for each of the user's pairs. Tied items then share their edges, so each
variable is replaced by the edge that stands for it, and no rule needs to know of the merging.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bnb import Incumbent
from bnb.limits import heed_signals
from matchbound_model.arrays import Amounts, Indices, Integers, Mask, end_to_end, row_starts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import Rows, gathered, require_few_entries
from matchbound_model.assignment.rules.priority import Priority
from reductions.assignment.objective import Level, levels_of
from reductions.assignment.ties import merged_item_of
from reductions.generalized.clashes import Clashes
from reductions.generalized.edges import Edges
from reductions.generalized.excesses import Excesses
from reductions.generalized.parts import Closing, Meetings, Part, Places
from reductions.generalized.squares import SquaredLoads
from reductions.generalized.stacks import Stacks
from reductions.stability.cutoffs import CutoffRows
from reductions.stability.market import Market
from relax.generalized.objectives import Bottleneck, EdgeCounts, EdgeSum, Objective
from relax.generalized.program import RowProgram


@dataclass(frozen=True, eq=False)
class RowModel:
    data: AssignmentData
    levels: list[Level]
    program: RowProgram
    edges: Edges
    parts: list[Part]
    stacks: Stacks | None

    def lift(self, edge_of: Indices) -> Amounts:
        """The user's pairs that a solution takes, as rising rows of (item, bin)."""
        edges, pairs = self.edges, self.edges.variables.pairs
        is_taken = np.bincount(edge_of, minlength=edges.count)[edges.taking[edges.merged_of]] > 0
        item, bin_ = pairs.item[is_taken], pairs.bin[is_taken]
        bin_ = bin_ if self.stacks is None else self.stacks.dealt(item, bin_)
        return np.asarray(np.c_[item, bin_][np.lexsort((bin_, item))], dtype=np.int64)

    def project(self, chosen: ChosenPairs) -> Incumbent[Indices]:
        """A feasible solution of the user's problem as one of the program."""
        order, keys = self._sorted_pairs
        is_taken = np.zeros(len(keys), dtype=np.bool_)
        bin_ = chosen.bin if self.stacks is None else self.stacks.top[chosen.bin]
        is_taken[order[np.searchsorted(keys, PairList(self.edges.party_of[chosen.item], bin_).keys)]] = True
        return self.program.incumbent(_edges_for(self.edges, self.parts, is_taken))

    def pairs_of(self, edges: Indices) -> PairList:
        """Returns one of the user's pairs for each of these edges that takes any, in their order."""
        edges = edges[self.program.bin[edges] < self.data.bins]
        return PairList(self._member_of[self.program.party[self.program.item[edges]]], self.program.bin[edges])

    @cached_property
    def _sorted_pairs(self) -> tuple[Integers, Integers]:
        """The order of the merged pairs by party and bin, and their keys in that order."""
        keys = PairList(*self.edges.merged.pairs[:2]).keys
        order = np.argsort(keys, kind="stable")
        return order, keys[order]

    @cached_property
    def _member_of(self) -> Integers:
        return np.unique(self.edges.party_of, return_index=True)[1]


def row_levels(data: AssignmentData, ceiling: float = math.inf) -> list[Level]:
    """Returns the levels on grids that leave room for all the costs that one edge adds up."""
    most_tied = int(np.bincount(merged_item_of(data)).max(initial=1)) if data.ties else 1
    most_terms = most_tied * max(int(data.min_bins.max(initial=1)), 1)
    most_terms += 0 if data.companions is None else len(data.companions.one) * (most_tied > 1)
    return levels_of(data, ceiling, most_terms)


def build_row_model(
    data: AssignmentData,
    levels: list[Level] | None = None,
    check: Callable[[], None] = heed_signals,
    clashes: Clashes | None = None,
    market: Market | None = None,
) -> RowModel:
    """Raises `Stranded` if an item fits too few bins. The `levels` are those of `row_levels`.

    Bins are stacked only if the given `clashes` say so. With `priority`, a `market` may say which pairs are usable.
    """
    require_few_entries(data.pair_count)
    levels = row_levels(data) if levels is None else levels
    clashes = clashes or Clashes(data, levels, False, check)
    stacks = clashes.stacks
    check()
    if market is None and (priority := data.rules_of(Priority)):
        market = Market.of(data, priority)
    pairs = data.allowed_pairs() if market is None else market.pairs.keeping(market.is_usable)
    pairs = pairs if stacks is None else pairs.keeping(stacks.height[pairs.bin] > 0)
    edges = Edges(data, clashes.party_of, clashes.cliques.barred, pairs)
    check()
    builder = _ObjectiveBuilder(data, levels, edges, market, check)

    check()
    bin_rows, unit = _bin_rows(data, edges)
    held, others = clashes.rows(edges)
    check()
    own = [edges.substituted(one.argument, one.rows(edges.variables)) for one in data.rules if one.rivals() is None]
    check()
    side = gathered([*own, *(rows for part in builder.parts for rows in part.rows)])
    rows = Rows.stacked([bin_rows, held, others, side.normalised()])
    check()
    bin_ = np.full(edges.count, data.bins, dtype=np.int32)
    bin_[edges.taking] = edges.merged.pairs.bin
    program = RowProgram(
        np.append(edges.start, edges.count).astype(np.int32),
        bin_,
        edges.by_edge("size", edges.taking, edges.merged.usage),
        tuple(builder.objective(level, unit) for level in builder.levels),
        rows,
        data.bins,
        data.bins + len(held.lower),
        edges.home.astype(np.int32),
        end_to_end(edges.party, np.full(len(edges.start) - len(edges.party), -1)),
        partial(_tidied, edges, builder.parts) if len(edges.start) > len(edges.party) else None,
        builder.first_deferred,
        builder.first_preferred,
        is_chained=clashes.intervals is not None and len(held.lower) > 0,
    )
    return RowModel(data, builder.levels, program, edges, builder.parts, stacks)


class _ObjectiveBuilder:
    """Adds the parts that the problem and its goals need, and then states each goal on the edges."""

    def __init__(
        self, data: AssignmentData, levels: list[Level], edges: Edges, market: Market | None, check: Callable[[], None]
    ) -> None:
        self._data, self.levels, self._edges = data, levels, edges
        cost = next((level for level in levels if level.goal is Goal.COST), None)
        self._places = Places(data, edges)
        self._closing = self._meetings = self._excesses = self._squares = None
        if data.opening is not None:
            is_rewarded = np.zeros(data.bins, np.bool_) if cost is None or cost.opening is None else cost.opening < 0
            self._closing = Closing(data.opening, is_rewarded, data.loads.min_load, edges)
        if data.companions is not None and cost is not None and cost.companions is not None:
            self._meetings = Meetings(data.companions, cost.companions, edges)
        self.first_preferred = None if market is None else edges.count
        cutoffs, first_deferred = market and CutoffRows(market, edges), edges.count
        if data.soft is not None and any(level.fines is not None for level in levels):
            self._excesses = Excesses(data.soft, edges)
        if Goal.EVEN_LOADS in data.goals:
            self._squares = SquaredLoads(data.loads.capacity, edges, check)
        self.first_deferred = first_deferred if self._excesses or self._squares else None
        parts = self._places, self._closing, self._meetings, cutoffs, self._excesses, self._squares
        self.parts: list[Part] = [one for one in parts if one]

    def objective(self, level: Level, unit: int) -> Objective:
        """`unit` is that in which the bins' rows count."""
        data, edges, places = self._data, self._edges, self._places
        if level.goal is Goal.PEAK_LOAD:
            loads = Rows.of(edges.taking, edges.merged.pairs.bin, edges.merged.usage, [0] * data.bins, [0] * data.bins)
            return Bottleneck(loads, edges.count, unit if data.opening is None else None)
        if level.goal is Goal.EVEN_LOADS and self._squares:
            return EdgeSum(edges.by_edge(level.name, *self._squares.costs()))
        pairs, edge = edges.variables.pairs, edges.taking[edges.merged_of]
        value = level.cost_of(pairs).astype(np.int64)
        if level.is_profile:
            return EdgeCounts(edge[value >= 0], value[value >= 0], edges.count, level.grid.sign, level.steps)
        edge, value = end_to_end(edge, places.edge), end_to_end(value, places.costs(level.left_out))
        if level.goal is Goal.WORST_ITEM:
            own = Rows.of(edge, end_to_end(pairs.item, places.item), value, [0] * data.items, [0] * data.items)
            edges.by_edge("cost", edge, value)  # The total of the rows guides the search, so it must be in range too.
            return Bottleneck(edges.summed("cost", own), edges.count, floor=_best_of_worst_item(data, level, pairs))
        if level.offset:  # Every solution takes just one edge of the first item.
            first = np.arange(np.r_[edges.start, edges.count][1])
            edge, value = np.r_[edge, first], np.r_[value, np.full(len(first), level.offset)]
        if level.opening is not None and self._closing:
            edge, value = np.r_[edge, self._closing.opening], np.r_[value, level.opening[self._closing.bins]]
        if level.companions is not None and self._meetings:
            edge, value = np.r_[edge, self._meetings.edge], np.r_[value, self._meetings.amount]
        if level.fines is not None and self._excesses:
            edge, value = np.r_[edge, self._excesses.edge], np.r_[value, self._excesses.costs(level.fines)]
        return EdgeSum(edges.by_edge(level.name, edge, value))


def _best_of_worst_item(data: AssignmentData, level: Level, pairs: ChosenPairs) -> int | None:
    """What the worst item would pay if each could choose its bins freely. Those that may miss places are left out."""
    value = pairs.pick(level.listed, level.default).astype(np.int64)
    order = np.lexsort((value, pairs.item))
    item, value = pairs.item[order], value[order]
    rank = np.arange(len(item)) - row_starts(item, data.items)[item]
    is_taken = (rank < data.min_bins[item]) | ((rank < data.max_bins[item]) & (value < 0))
    own = np.zeros(data.items, dtype=object)
    np.add.at(own, item[is_taken], value[is_taken].astype(object))
    return max(own[~data.optional].tolist(), default=None)


def _edges_for(edges: Edges, parts: list[Part], is_taken: Mask) -> Indices:
    """Each item's edge, when just these merged pairs are taken."""
    return np.concatenate([edges.edges_for(is_taken), *(part.edges_for(is_taken) for part in parts)]).astype(np.int32)


def _tidied(edges: Edges, parts: list[Part], edge_of: Indices) -> Indices:
    return _edges_for(edges, parts, np.bincount(edge_of, minlength=edges.count)[edges.taking] > 0)


def _bin_rows(data: AssignmentData, edges: Edges) -> tuple[Rows, int]:
    """The rows of the bins' loads, and the unit in which they count. A closed bin counts as full."""
    bin_, usage = edges.merged.pairs.bin, edges.merged.usage
    unit = int(np.gcd.reduce(usage)) or 1
    lower, upper = -(-data.loads.min_load // unit), data.loads.capacity // unit
    closable, reach = np.flatnonzero(edges.closed >= 0), np.zeros(data.bins, dtype=np.int64)
    np.add.at(reach, bin_, usage // unit)
    # A bin that can never reach its minimum must close, which its row in `Closing` sees to.
    upper[closable] = np.minimum(upper, reach)[closable]
    is_shut = (edges.closed >= 0) & (lower > upper)
    lower[is_shut] = upper[is_shut] = 0
    edge, row = end_to_end(edges.taking, edges.closed[closable]), end_to_end(bin_, closable)
    value = end_to_end(usage // unit, upper[closable])
    return Rows(edge.astype(np.int32), row.astype(np.int32), value, lower.tolist(), upper.tolist()), unit
