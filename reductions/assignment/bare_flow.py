"""The flow of an assignment without its rules and companions, and what its prices say of each pair.

The flow only pays for what it uses of the budgets. Its prices hold for all the more restricted solutions too, so a
solution costs at least the flow's bound plus the reduced costs of its pairs.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bnb import Monitor
from matchbound_model.arrays import INTEGER_LIMIT, Floats, Indices, Integers, Mask, Numbers, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import NO_LIMIT
from matchbound_model.assignment.rules.budgets import Budgets
from reductions.assignment.model import build_flow_model
from reductions.assignment.objective import Level
from reductions.assignment.together import Merged
from reductions.assignment.ways import Ways
from reductions.grid import Grid
from relax.assignment.priced_limits import PricedLimits
from relax.assignment.root import FlowRoot
from relax.flow import as_integers
from relax.parameters import Parameters

_Products = list[tuple[Numbers, Numbers]]


class BareFlow:
    """It is on the first level. Gaps and reduced costs are in its own units, of which a step of the cost has `step`.

    Only `solve` and `guess` work before there is a flow.
    """

    def __init__(self, data: AssignmentData, level: Level, monitor: Monitor, parameters: Parameters) -> None:
        """Raises `Stranded` if an item fits no bin."""
        bare = replace(data, rules=(), companions=None)
        self._data, self._monitor, self._check = data, monitor, monitor.check
        # The flow settles an item of size 0 by its cost alone, and keeps none of its other pairs.
        priced = list(_upper_limits(data))[: parameters.large.most_priced if data.loads.size.all() else 0]
        self._levels = [level, *(use for use, _ in priced)]
        self._table = build_flow_model(Merged(bare, bare, self._levels), True, parameters.on_flow.hub_arity).table
        self._priced = PricedLimits(self._table, [limit for _, limit in priced], monitor, parameters)
        self._repriced: FlowRoot | None = None
        self._tuned = parameters.large
        self.step = self._table.scale * self._priced.unit
        self._divisor = int(np.gcd.reduce(data.loads.size)) or 1

    def solve(self) -> bool:
        """Returns whether there is a flow, with totals that are within range."""
        self._priced.solve()
        return self._priced.best is not None

    @property
    def _root(self) -> FlowRoot:
        """The one whose prices count."""
        assert self._priced.best is not None
        return self._repriced or self._priced.best

    def repriced(self, is_held: Mask, solution: PairList) -> BareFlow:
        """Returns a copy with the prices of the flow in which these items keep their places in a feasible solution.

        The copy's cheapest ways need not fit the bins.
        """
        table, old, held = self._table, self._root, solution.keeping(is_held[solution.item])
        load = np.zeros(table.bins, dtype=np.int64)
        np.add.at(load, held.bin, self._data.loads.size[held.item] // self._divisor)
        rest = table.without(is_held, load)
        if rest.scale > table.scale:  # Only the table's own totals are known to be within range.
            return self
        near = [price * rest.scale // table.scale for price in old.kernel.prices()[: table.bins]]
        (root := FlowRoot(rest, old.weights, self._monitor, 0, near, parameters=old.parameters)).solve()
        prices = [price * table.scale // rest.scale for price in root.kernel.prices()[: table.bins]]
        del root, rest  # Each holds numbers for all the pairs.
        other = copy.copy(self)
        other._repriced = FlowRoot(table, old.weights, self._monitor, old.shift, prices, parameters=old.parameters)
        other._repriced.evaluate()
        return other

    def least_with(self, reduced_cost: int) -> int:
        """Returns what a solution costs at least if its reduced costs add up to so much."""
        return math.ceil(Fraction(self._root.unscaled(self._root.bound + reduced_cost)) / self._priced.unit)

    def reduced_cost_of(self, cost: int) -> int:
        """Returns the most that the reduced costs add up to in a solution of this cost."""
        return math.floor(self.step * cost - self._table.scale * self._root.unscaled(self._root.bound))

    @property
    def widest_gap(self) -> int:
        """No solution takes a pair of a greater reduced cost."""
        return self._root.gap(None)

    @property
    def prices(self) -> Floats:
        """By bin: what a unit of its load is worth, in the level's units."""
        price = np.array(self._root.kernel.prices()[: self._data.bins], dtype=np.float64)
        return price / float(self.step * self._divisor)

    def guess(self) -> Ways | None:
        """Returns the way that carries most of each item in the best flow so far."""
        if self._priced.best is None:
            return None
        return self._ways(self._carrying(*(self._priced.within_limits or self._priced.best.kernel.core())))

    def nearby(self) -> Ways:
        """Returns the flow's ways and a few others, without a pass over all the pairs."""
        return self._ways(self._root.kernel.core()[0])

    def first_gap(self) -> int:
        """Returns a gap within which a few items can move, and each bin has some to trade."""
        data, tuned = self._data, self._tuned
        return self.gap_for(tuned.first_ways_per_item * data.items + tuned.first_ways_per_bin * data.bins)

    def gap_for(self, count: float) -> int:
        """Returns the least gap within which there are so many ways beside one for each item, or all of them."""
        kernel, wanted = self._root.kernel, self._data.items + int(count)
        reduced = kernel.reduced_costs(kernel.core()[0], self._check)
        gap = int(np.median(reduced[reduced > 0])) if reduced.any() else 0
        while len(edges := kernel.edges_within(gap, self._check)) < wanted and gap < self.widest_gap:
            gap = 2 * gap + 1
        last = min(wanted, len(edges)) - 1
        return math.ceil(float(np.partition(kernel.reduced_costs(edges, self._check), last)[last]))

    def count_within(self, gap: int) -> int:
        """Returns how many ways there are within the gap, beside one for each item."""
        return len(self._root.kernel.edges_within(gap, self._check)) - self._data.items

    def within(self, gap: int) -> Ways:
        """Returns the ways whose reduced cost is at most the gap. It does not hold for items of size 0."""
        return self._ways(self._root.kernel.edges_within(gap, self._check))

    def bins_within(self, items: Integers, gap: int) -> tuple[Integers, Integers]:
        """Returns the bins by rising price, and for each item how many of them are within the gap at the default cost.

        All items must have one size.
        """
        root, table = self._root, self._table
        price, own = np.array(root.kernel.prices(), dtype=object), self._carrying(*root.kernel.core())[items]
        paid = sum(weight * cost[own].astype(object) for weight, cost in zip(root.weights, table.levels, strict=True))
        dearest = gap + paid + price[table.target[own]] - root.weights[0] * self._levels[0].default
        order = np.argsort(price[: self._data.bins], kind="stable")
        return order, np.searchsorted(price[order], dearest, side="right")

    def reduced_costs(self, items: Integers) -> tuple[ChosenPairs, Numbers, Numbers]:
        """Returns all the pairs that these rising items can take, their reduced costs, and those of leaving each out.

        The numbers are exact, and are Python's if their sum might not fit 64 bits.
        """
        data, pairs = self._data, self._possible_pairs(items)
        price, size = as_integers(self._root.kernel.prices()), data.loads.size // self._divisor
        own: _Products = [(size[pairs.item], price[pairs.bin])]
        out: _Products = [(size[items], price[[data.bins]])]
        for weight, level in zip(self._root.weights, self._levels, strict=True):
            factor = np.array([self._table.scale * weight], dtype=object)
            own.append((level.sign * factor, pairs.pick(level.stored, level.sign * level.default)))
            out.append((factor, level.left_out[items]))
        reach = sum(_greatest(one) * _greatest(other) for one, other in own + out)
        kind = np.int64 if 4 * reach * (len(items) + 1) < INTEGER_LIMIT else object
        priced, left_out = (sum(one.astype(kind) * other.astype(kind) for one, other in terms) for terms in (own, out))
        least, owner = np.where(data.optional[items], left_out, np.array(reach, kind)), items.searchsorted(pairs.item)
        np.minimum.at(least, owner, priced)
        return pairs, priced - least[owner], (left_out - least) * data.optional[items]

    def _possible_pairs(self, items: Integers) -> ChosenPairs:
        data = self._data
        if data.default_cost is None:
            place, owner = spans(data.pairs.start, items)
            pairs = ChosenPairs(items[owner], data.pairs.bin[place], place)
        else:
            pairs = data.choosing(items.repeat(data.bins), np.tile(np.arange(data.bins, dtype=np.int32), len(items)))
        fits = (data.loads.size[pairs.item] <= data.loads.capacity[pairs.bin]) & ~data.are_forbidden(pairs)
        return ChosenPairs(*(column[fits] for column in pairs))

    def _carrying(self, edges: Indices, flow: Integers) -> Indices:
        """Returns the edge that carries most of each item."""
        edges = edges[flow > 0][np.argsort(-flow[flow > 0], kind="stable")]
        return edges[np.unique(self._table.item_of(edges), return_index=True)[1]]

    def _ways(self, edges: Indices) -> Ways:
        item, target, bins = self._table.item_of(edges), self._table.target[edges], self._data.bins
        listed = PairList(item, target).keeping(target < bins)
        if self._data.default_cost is None:
            return Ways(listed, item[target == bins], item[:0])
        # An item that must avoid some bins gets edges to their unlisted neighbours too.
        is_listed = self._data.pairs.find(*listed) >= 0
        unlisted = np.union1d(item[target > bins], listed.item[~is_listed])
        return Ways(listed.keeping(is_listed), item[target == bins], unlisted)


def _greatest(values: Numbers) -> int:
    """Returns the greatest magnitude, or 1."""
    return max(int(values.max(initial=1)), -int(values.min(initial=0)))


def _upper_limits(data: AssignmentData) -> Iterator[tuple[Level, int]]:
    """Yields each side of each budget as a level, with the most that its total may be."""
    nothing = np.zeros(data.items, dtype=np.int16)
    for one in (data.rules_of(Budgets) or Budgets(())).budgets:
        listed = one.amount if one.named is None else one.amount_of(np.arange(len(data.pairs.bin)))
        for sign, amount, limit in (1, listed.down, one.limit.upper), (-1, listed.up, -one.limit.lower):
            if abs(limit) < NO_LIMIT:
                yield Level(None, Grid(), amount, 0, nothing, sign=sign), limit
