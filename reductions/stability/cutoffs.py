"""Stability as rows, through a variable for each cut-off that a limit can have.

A limit's variable F(r) says "full, of items of the rank r or better". A bin that is in groups also has a variable C(r),
which says "closed to the rank r by one of its limits"; for any other bin, C is F. With x for the pairs, the rows say:

    F(r) <= F(later)                    a cut-off also holds at every later rank; likewise for C
    x + F(before its rank) <= 1         nobody gets in after the cut-off; likewise for C
    seats * F(r) <= the x up to rank r  a limit with a cut-off is full
    each F(r) <= C(r) <= the sum of the F(r) of the bin's limits
    the x that are as good + C(rank) >= 1                       each claim is met
    x' <= the F(rank) of the limits that do not count x'        a group cannot keep out one of its own items

The last is for a worse pair x' in a group of the claimed bin. Variables for ranks are the idea of Delorme and others,
"Mathematical models for stable matching problems with ties and incomplete lists", 2019.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Integers, Mask, end_to_end, row_starts, spans
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import NO_LIMIT, Rows, require_few_entries
from reductions.generalized.edges import Edges
from reductions.stability.market import Market

_MOST_FILLING_ROWS = 12  # of one limit. Only its last is needed, and the others raise the LP's bound.
_RANK_BITS = 32  # A *key* has a limit in its high bits, and the place of a rank among all the ranks in these.


class _Ladders(NamedTuple):
    """Variables of limits at some ranks. Each is an item with two edges, of which the second makes it 1."""

    keys: Integers
    """Distinct and rising."""
    edge: Integers

    @classmethod
    def added_to(cls, edges: Edges, keys: Integers) -> _Ladders:
        return cls(keys, edges.add_items(np.full(len(keys), 2), np.minimum(keys >> _RANK_BITS, len(edges.closed))) + 1)

    @property
    def limit(self) -> Integers:
        return self.keys >> _RANK_BITS

    def at(self, keys: Integers) -> Integers:
        """Returns, for each key, the edge of its limit's latest variable at that rank or before; or -1."""
        place = np.searchsorted(self.keys, keys, side="right") - 1
        return np.where(np.append(self.limit, -1)[place] == keys >> _RANK_BITS, np.append(self.edge, -1)[place], -1)

    def rows(self, keys: Integers, taking: Integers) -> list[Rows]:
        """Returns the rows that keep each ladder in order, and that shut out the edges `taking`, by their keys."""
        earlier, before = np.flatnonzero(np.diff(self.limit) == 0), self.at(keys - 1)
        row = np.arange(np.count_nonzero(before >= 0))
        excluding = _at_least(-1, len(row), (taking[before >= 0], row, -1), (before[before >= 0], row, -1))
        return [_implying(self.edge[earlier], self.edge[earlier + 1]), excluding]


class _Claims(NamedTuple):
    pair: Integers
    """Rising."""
    claim: Integers
    limit: Integers
    full: Integers
    """These three list each way to keep a claim out: its place in `pair`, the limit, and the edge of that F."""

    def ways_of(self, claims: Integers) -> tuple[Integers, Integers]:
        """Returns the ways of these claims, and for each its claim's place among them."""
        return spans(row_starts(self.claim, len(self.pair)), claims)


class CutoffRows:
    def __init__(self, market: Market, edges: Edges) -> None:
        """The edges must be those of the market's usable pairs, or of some of them."""
        self._market = market
        self._place = np.zeros(len(edges.taking), dtype=np.int64)
        """By merged pair: its place in the market."""
        self._place[edges.merged_of] = market.places_of(PairList(*edges.variables.pairs[:2]))
        self._edge = np.full(len(market.rank), -1)
        """By pair of the market: the edge that takes it, if there is one."""
        self._edge[self._place] = edges.taking
        self._rank = np.unique(market.rank, return_inverse=True)[1] + 1

        pair, limit = market.memberships(np.sort(self._place))
        order = np.argsort(keys := self._key(limit, pair), kind="stable")
        self._pair, self._keys, limit = pair[order], keys[order], limit[order]
        """The memberships of the pairs that have an edge, by limit and rank."""
        self._first = row_starts(limit, len(market.seats))
        fills = np.arange(len(pair)) - self._first[limit] + 1 >= market.seats[limit]
        self._full = _Ladders.added_to(edges, np.unique(self._keys[fills]))

        claims = self._claims()
        keys = self._key(market.pairs.bin[claims.pair], claims.pair)
        shared = np.flatnonzero(np.bincount(claims.claim, minlength=len(keys)) > 1)
        distinct, first = np.unique(keys[shared], return_index=True)
        self._closed = _Ladders.added_to(edges, distinct)
        way, self._closed_by = claims.ways_of(shared[first])
        self._closing = claims.full[way]
        """With `_closed_by`: each F that makes a C 1, and the place of that C."""
        kept_out = np.full(len(keys), -1)
        kept_out[claims.claim], kept_out[shared] = claims.full, self._closed.at(keys[shared])
        self.rows = [
            *(rows for one in (self._full, self._closed) for rows in one.rows(self._keys, self._edge[self._pair])),
            self._filling_rows(),
            _implying(self._closing, self._closed.edge[self._closed_by]),
            _at_least(
                0, len(first), (self._closing, self._closed_by, 1), (self._closed.edge, np.arange(len(first)), -1)
            ),
            *self._claim_rows(claims, kept_out, edges.outside[edges.party_of]),
        ]

    def edges_for(self, is_taken: Mask) -> Integers:
        has_pair, (keys, edge), limit = np.zeros(len(self._edge), dtype=np.bool_), self._full, self._full.limit
        has_pair[self._place] = is_taken
        before = np.append(0, has_pair[self._pair].cumsum())
        held = before[np.searchsorted(self._keys, keys, side="right")] - before[self._first[limit]]
        full = edge - (held < self._market.seats[limit])
        is_open = np.bincount(self._closed_by, np.isin(self._closing, full), len(self._closed.edge)) == 0
        return end_to_end(full, self._closed.edge - is_open)

    def _key(self, limit: Integers, pair: Integers) -> Integers:
        return np.asarray((limit.astype(np.int64) << _RANK_BITS) + self._rank[pair])

    def _claims(self) -> _Claims:
        """A limit with no seats is always full, so the claims on its bins need no row."""
        market = self._market
        pair, limit = market.claims
        is_kept = market.is_claimed & (np.bincount(pair, market.seats[limit] == 0, len(market.rank)) == 0)
        full = self._full.at(self._key(limit, pair))
        ways, claimed = is_kept[pair] & (full >= 0), np.flatnonzero(is_kept)
        return _Claims(claimed, np.searchsorted(claimed, pair[ways]), limit[ways], full[ways])

    def _filling_rows(self) -> Rows:
        (keys, edge), limit, seats = self._full, self._full.limit, self._market.seats
        start = row_starts(limit, len(seats))
        from_last, count = start[limit + 1] - 1 - np.arange(len(limit)), np.diff(start)[limit]
        chosen = np.flatnonzero(from_last % -(-count // _MOST_FILLING_ROWS) == 0)
        member, row = _ranges(self._first[limit[chosen]], np.searchsorted(self._keys, keys[chosen], side="right"))
        needed = edge[chosen], np.arange(len(chosen)), -seats[limit[chosen]]
        return _at_least(0, len(chosen), (self._edge[self._pair[member]], row, 1), needed)

    def _claim_rows(self, claims: _Claims, kept_out: Integers, outside: Integers) -> list[Rows]:
        """`kept_out` has each claim's edge of C, and `outside` the edge that leaves each item out; or else -1."""
        market, (item, bin_, _) = self._market, self._market.pairs
        liking = (item.astype(np.int64) << _RANK_BITS) + np.unique(market.liking, return_inverse=True)[1]
        wishes = self._place[np.argsort(liking[self._place], kind="stable")]
        start, claimant = row_starts(item[wishes], market.data.items), item[claims.pair]
        worse = np.searchsorted(liking[wishes], liking[claims.pair], side="right")
        first, end, out = start[claimant], start[claimant + 1], outside[claimant]
        # An item takes one edge, so a row may as well list the worse ones, if those are fewer.
        by_worse = end - worse + (out >= 0) < worse - first
        rows = np.flatnonzero(~by_worse | (worse < end) | (out >= 0))
        listed, row = _ranges(np.where(by_worse, worse, first)[rows], np.where(by_worse, end, worse)[rows])
        excused, left_out = np.flatnonzero(kept_out[rows] >= 0), np.flatnonzero((by_worse & (out >= 0))[rows])
        met = _at_least(
            0,
            len(rows),
            (self._edge[wishes[listed]], row, 1 - 2 * by_worse[rows][row]),
            (out[rows][left_out], left_out, -1),
            (kept_out[rows][excused], excused, 1),
        )._replace(lower=(1 - by_worse[rows]).tolist())

        grouped = np.unique(claims.claim[claims.limit >= market.data.bins])
        other, which = _ranges(worse[grouped], end[grouped])
        way, row = claims.ways_of(grouped[which])
        is_inside = market.limit_holds(claims.limit[way], bin_[wishes[other[row]]])
        is_needed = np.bincount(row, is_inside, len(other)) > 0
        number, kept = is_needed.cumsum() - 1, is_needed[row] & ~is_inside
        moving = self._edge[wishes[other[is_needed]]], number[is_needed], -1
        return [met, _at_least(0, int(is_needed.sum()), moving, (claims.full[way[kept]], number[row[kept]], 1))]


def _ranges(first: Integers, end: Integers) -> tuple[Integers, Integers]:
    """Returns the numbers from each `first` up to its `end`, and for each the place of its range."""
    start = np.append(0, (end - first).cumsum())
    require_few_entries(int(start[-1]))
    place, owner = spans(start, np.arange(len(first)))
    return place - start[owner] + first[owner], owner


def _implying(edge: Integers, other: Integers) -> Rows:
    """Returns the rows that take each `other` edge whenever the edge beside it is taken."""
    row = np.arange(len(edge))
    return _at_least(0, len(row), (other, row, 1), (edge, row, -1))


def _at_least(least: int, count: int, *terms: tuple[Integers, Integers, Integers | int]) -> Rows:
    """Returns so many rows. Each term has edges, their rows, and their values."""
    edge, row = end_to_end(*(term[0] for term in terms)), end_to_end(*(term[1] for term in terms))
    value = end_to_end(*(np.broadcast_to(values, len(edges)) for edges, _, values in terms))
    return Rows.of(edge, row, value, [least] * count, [NO_LIMIT] * count)
