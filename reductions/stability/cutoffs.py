"""Stability as rows, through a variable for each cut-off that a limit can have.

Each is an item with two edges, of which the second says "full, of items of this rank or better". With F(r) for the
latest such variable at the rank r or before, and x for the pairs, the rows say:

    F(r) <= F(later)                    a cut-off also holds at every later rank
    seats * F(r) <= the x up to rank r  a limit with a cut-off is full
    x + F(before its rank) <= 1         nobody gets in after the cut-off
    the x that are as good + the F(rank) of the bin's limits >= 1      each claim is met
    x' <= the F(rank) of the limits that do not count x'               a group cannot keep out one of its own items

The last is for a worse pair x' in a group of the claimed bin. The idea of a variable for each rank is that of Delorme
and others, "Mathematical models for stable matching problems with ties and incomplete lists", 2019.
"""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Integers, Mask, end_to_end, row_starts, spans
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import NO_LIMIT, Rows, require_few_entries
from reductions.generalized.edges import Edges
from reductions.stability.market import Market

_MOST_FILLING_ROWS = 12  # of one limit. Only its last is needed, and the others raise the LP's bound.


class CutoffRows:
    def __init__(self, market: Market, edges: Edges) -> None:
        """The edges must be those of the market's usable pairs, or of some of them."""
        self._market = market
        place = np.zeros(len(edges.taking), dtype=np.int64)
        place[edges.merged_of] = market.places_of(PairList(*edges.variables.pairs[:2]))
        self._edge = np.full(len(market.rank), -1)
        """By pair of the market: the edge that takes it, if there is one."""
        self._edge[place], self._place = edges.taking, place
        ranks, self._rank = np.unique(market.rank, return_inverse=True)
        self._width = len(ranks) + 1

        pair, limit = market.memberships(np.sort(place))
        order = np.argsort(key := self._key(limit, pair), kind="stable")
        self._pair, self._limit, self._keys = pair[order], limit[order], key[order]
        """The memberships of the pairs that have an edge, by limit and rank."""
        self._first = row_starts(self._limit, len(market.seats))
        fills = np.arange(len(pair)) - self._first[self._limit] + 1 >= market.seats[self._limit]
        self._cutoffs = np.unique(self._keys[fills])
        """A limit and a rank for each variable, as a key."""
        self._owner = self._cutoffs // self._width
        home = np.minimum(self._owner, market.data.bins)
        self._full = edges.add_items(np.full(len(home), 2), home) + 1
        self.rows = [self._chains(), self._filling(), self._excluding(), *self._claims()]

    def edges_for(self, is_taken: Mask) -> Integers:
        has_pair = np.zeros(len(self._edge), dtype=np.bool_)
        has_pair[self._place] = is_taken
        before = np.append(0, has_pair[self._pair].cumsum())
        held = before[np.searchsorted(self._keys, self._cutoffs, side="right")] - before[self._first[self._owner]]
        return np.asarray(self._full - (held < self._market.seats[self._owner]))

    def _key(self, limit: Integers, pair: Integers) -> Integers:
        return np.asarray(limit.astype(np.int64) * self._width + self._rank[pair])

    def _full_at(self, keys: Integers, limit: Integers) -> Integers:
        """Returns the edge of the limit's latest variable at or before each key, or -1."""
        at = np.searchsorted(self._cutoffs, keys, side="right") - 1
        return np.where(np.append(self._owner, -1)[at] == limit, np.append(self._full, -1)[at], -1)

    def _chains(self) -> Rows:
        earlier = np.flatnonzero(np.diff(self._owner) == 0)
        row = np.arange(len(earlier))
        return _at_least(0, len(row), (self._full[earlier + 1], row, 1), (self._full[earlier], row, -1))

    def _filling(self) -> Rows:
        start = row_starts(self._owner, len(self._market.seats))
        from_last, count = start[self._owner + 1] - 1 - np.arange(len(self._owner)), np.diff(start)[self._owner]
        chosen = np.flatnonzero(from_last % -(-count // _MOST_FILLING_ROWS) == 0)
        owner, ends = self._owner[chosen], np.searchsorted(self._keys, self._cutoffs[chosen], side="right")
        member, row = _ranges(self._first[owner], ends)
        seats = self._full[chosen], np.arange(len(chosen)), -self._market.seats[owner]
        return _at_least(0, len(chosen), (self._edge[self._pair[member]], row, 1), seats)

    def _excluding(self) -> Rows:
        full = self._full_at(self._keys - 1, self._limit)
        taking, row = self._edge[self._pair[full >= 0]], np.arange(np.count_nonzero(full >= 0))
        return _at_least(-1, len(row), (taking, row, -1), (full[full >= 0], row, -1))

    def _claims(self) -> list[Rows]:
        market, (item, bin_, _) = self._market, self._market.pairs
        pair, limit = market.memberships(np.flatnonzero(market.is_claimed))
        has_seats = np.bincount(pair, market.seats[limit] == 0, len(item)) == 0
        claims = np.flatnonzero(market.is_claimed & has_seats)
        pair, limit = pair[has_seats[pair]], limit[has_seats[pair]]
        full = self._full_at(self._key(limit, pair), limit)
        claim, limit, full = np.searchsorted(claims, pair[full >= 0]), limit[full >= 0], full[full >= 0]

        liking = item.astype(np.int64) * len(item) + np.unique(market.liking, return_inverse=True)[1]
        wishes = self._place[np.argsort(liking[self._place], kind="stable")]
        start = row_starts(item[wishes], market.data.items)
        worse = np.searchsorted(liking[wishes], liking[claims], side="right")
        better, row = _ranges(start[item[claims]], worse)
        met = _at_least(1, len(claims), (self._edge[wishes[better]], row, 1), (full, claim, 1))

        grouped = np.unique(claim[limit >= market.data.bins])
        other, which = _ranges(worse[grouped], start[item[claims[grouped]] + 1])
        term, row = spans(row_starts(claim, len(claims)), grouped[which])
        is_inside = market.limit_holds(limit[term], bin_[wishes[other[row]]])
        is_needed = np.bincount(row, is_inside, len(other)) > 0
        number, kept = is_needed.cumsum() - 1, is_needed[row] & ~is_inside
        moving = self._edge[wishes[other[is_needed]]], number[is_needed], -1
        return [met, _at_least(0, int(is_needed.sum()), moving, (full[term[kept]], number[row[kept]], 1))]


def _ranges(first: Integers, end: Integers) -> tuple[Integers, Integers]:
    """Returns the numbers from each `first` up to its `end`, and for each the place of its range."""
    start = np.append(0, (end - first).cumsum())
    require_few_entries(int(start[-1]))
    place, owner = spans(start, np.arange(len(first)))
    return place - start[owner] + first[owner], owner


def _at_least(least: int, count: int, *terms: tuple[Integers, Integers, Integers | int]) -> Rows:
    """Returns so many rows. Each term has edges, their rows, and their values."""
    edge, row = end_to_end(*(term[0] for term in terms)), end_to_end(*(term[1] for term in terms))
    value = end_to_end(*(np.broadcast_to(values, len(edges)) for edges, _, values in terms))
    return Rows.of(edge, row, value, [least] * count, [NO_LIMIT] * count)
