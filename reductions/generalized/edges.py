"""The items and edges of a RowProgram, as they are gathered.

Tied items are merged first. A merged item with at most one bin becomes one item of the program, with an edge for each
bin. One with several bins becomes an item for each of its pairs, with two edges: leave it, and take it. Items that
stand for the rest of the model, such as whether a bin is closed, come last.
"""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Amounts, Integers, Mask, end_to_end
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.rows import PairVariables, Rows, require_few_entries
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.ties import OVER_TIES, merged_totals


class Edges:
    def __init__(self, data: AssignmentData, party_of: Integers, barred: Integers, pairs: ChosenPairs) -> None:
        """`party_of` gives each of the user's items its merged item, or *party*. The `barred` ones take no bin.

        Only the given allowed `pairs` get edges.
        """
        self.party_of, self.parties = party_of, int(party_of.max(initial=-1)) + 1
        self.is_merged = self.parties < data.items
        self.min_bins, self.max_bins = np.zeros(self.parties, dtype=np.int64), np.full(self.parties, data.bins)
        np.maximum.at(self.min_bins, party_of, np.where(data.optional, 0, data.min_bins))
        np.minimum.at(self.max_bins, party_of, data.max_bins)
        self.max_bins[barred] = 0

        party, bin_, usage, shared = self._merged_pairs(data, pairs)
        self.degree = np.bincount(party, minlength=self.parties)
        self.max_bins = np.minimum(self.max_bins, self.degree)
        if len(stranded := np.flatnonzero((self.max_bins < self.min_bins)[party_of])):
            raise Stranded(stranded)

        self.is_single: Mask = self.max_bins <= 1
        idle = np.flatnonzero(self.is_single & (self.min_bins == 0))
        several = np.flatnonzero(~self.is_single[party])
        owner = end_to_end(party[several], party, idle)
        order = np.lexsort((end_to_end(several, np.arange(len(party)), np.full(len(idle), len(party))), owner))
        position = np.argsort(order)
        self.taking, self.leaving = position[len(several) :][: len(party)], np.full(len(party), -1)
        """By merged pair: the edge that takes it, and if its party has several bins, the edge that leaves it."""
        self.leaving[several] = position[: len(several)]
        self.outside = np.full(self.parties, -1)
        """By party: the edge that gives it no bin, if it takes at most one and may take none."""
        self.outside[idle] = position[len(several) + len(party) :]
        begins = (np.diff(owner[order], prepend=-1) > 0) | (order < len(several))
        self.start, self.count = np.flatnonzero(begins), len(order)
        self.party = owner[order][self.start]
        """By item, as far as the parties make them."""
        self.home = end_to_end(bin_[several], bin_, np.full(len(idle), data.bins))[order]
        """By edge: the bin that it speaks of, or the number of bins."""
        self.merged = PairVariables(self.parties, data.bins, ChosenPairs(party, bin_, self.taking), usage)
        self.merged_of = shared
        """By variable: its merged pair."""
        self.closed = np.full(data.bins, -1)
        """By bin: the edge that closes it, if it may close."""

    def add_items(self, degree: Integers, home: Integers | int) -> Integers:
        """The first edge of each of some new items, which have so many edges each."""
        first = self.count + np.cumsum(degree) - degree
        self.start, self.count = end_to_end(self.start, first), self.count + int(degree.sum())
        require_few_entries(self.count)
        self.home = end_to_end(self.home, np.broadcast_to(home, len(degree)).repeat(degree))
        return np.asarray(first)

    def by_edge(self, name: str, edge: Integers, values: Integers) -> Amounts:
        """The sum of the values that fall on each edge."""
        if not self.is_merged and len(edge) == len(self.taking) and np.array_equal(edge, self.taking):
            spread = np.zeros(self.count, dtype=np.int64)
            spread[edge] = values
            return spread
        return self._totals(name, edge, values, self.count)

    def _totals(self, name: str, owner: Integers, values: Integers, count: int) -> Amounts:
        over = OVER_TIES if self.is_merged else "a pair and the places that its item misses"
        return merged_totals(name, owner, values, count, 62, over)

    def substituted(self, name: str, rows: Rows) -> Rows:
        """Rows on the variables of the user's pairs and of the closed bins, as rows on the edges."""
        edge = end_to_end(self.taking[self.merged_of], self.closed)[rows.variable]
        on_edges = rows._replace(variable=edge.astype(np.int32))
        return self.summed(name, on_edges) if self.is_merged else on_edges

    def summed(self, name: str, rows: Rows) -> Rows:
        """Rows on the edges, with the entries that one row has for one edge added up."""
        key, entry = np.unique(rows.row * np.int64(self.count) + rows.variable, return_inverse=True)
        row, edge = np.divmod(key, max(self.count, 1))
        return Rows.of(edge, row, self._totals(name, entry, rows.value, len(key)), rows.lower, rows.upper)

    def of_parties(self, parties: Integers) -> tuple[Integers, Integers]:
        """The edges that give these parties a bin, and for each its party's place in `parties`."""
        pair, place = self.merged.of_items(parties)
        return self.taking[pair], place

    def edges_for(self, is_taken: Mask) -> Integers:
        """The edge of each of the parties' items, when just these merged pairs are taken."""
        has_none = np.bincount(self.merged.pairs.item[is_taken], minlength=self.parties) == 0
        chosen = end_to_end(self.taking[is_taken], self.leaving[~is_taken], self.outside[has_none])
        return np.sort(chosen[chosen >= 0])

    def _merged_pairs(self, data: AssignmentData, pairs: ChosenPairs) -> tuple[Integers, Integers, Amounts, Integers]:
        """The party, bin and usage of each pair that a party can take, and each variable's place among them."""
        usage, party, bin_ = data.usage_of(pairs), self.party_of[pairs.item], pairs.bin
        if self.is_merged:
            key, shared, count = np.unique(party * np.int64(data.bins) + bin_, return_inverse=True, return_counts=True)
            party, bin_ = np.divmod(key, max(data.bins, 1))
            total = merged_totals("size" if data.loads.usage is None else "usage", shared, usage, len(key))
            usable = count == np.bincount(self.party_of)[party]
        else:
            order = np.argsort(party, kind="stable")
            party, bin_, total, shared = party[order], bin_[order], usage[order], np.argsort(order)
            usable = np.ones(len(party), dtype=np.bool_)
        usable &= (total <= data.loads.capacity[bin_]) & (self.max_bins[party] > 0)
        kept, may_close = usable[shared], None if data.opening is None else data.opening.may_close
        own = ChosenPairs(*(column[kept] for column in pairs))
        self.variables = PairVariables(data.items, data.bins, own, usage[kept], may_close)
        return party[usable], bin_[usable], total[usable].astype(np.int64), (np.cumsum(usable) - 1)[shared[kept]]
