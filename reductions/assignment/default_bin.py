"""Stands in for the unlisted pairs of a core with one more bin, the *default bin*. All items must have one size.

To an item that lists none of them, bins that no held rule speaks of differ only in their room. So such an item goes to
the default bin at the default cost, and that bin's items are dealt out afterwards. One limit keeps it and the bins that
it stands for within their joint capacity. A *dummy* stands for each seat that a bin needs for its `min_load`: it takes
that seat only if a real item replaces it in the default bin.

That is a relaxation, since the dealing may find no way past the bins that the items list.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from matchbound_model.arrays import Floats, Integers, Mask, Numbers
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.limits import GroupLimit, Limit, Title
from matchbound_model.assignment.rules.quotas import Quotas
from reductions.assignment.objective import Level

_EXCHANGES = 60  # Rounds of random exchanges, each of which mends a share of the items that were dealt a listed bin.


def are_ruled(data: AssignmentData) -> Mask:
    """Returns which bins a group or a quota speaks of."""
    is_ruled, groups, quotas = np.zeros(data.bins, dtype=np.bool_), data.rules_of(Groups), data.rules_of(Quotas)
    for group in () if groups is None else groups.groups:
        is_ruled[group.bins] = True
    for quota in () if quotas is None else quotas.quotas:
        is_ruled[quota.owners if quota.is_per_bin else quota.members] = True
    return is_ruled


class DefaultBin:
    """`data` and `levels` are the whole problem's with this bin and the dummies, and `pairs` are the new pairs."""

    def __init__(
        self, data: AssignmentData, levels: Sequence[Level], items: Integers, bins: Integers, certain: Integers
    ) -> None:
        """The `items` may go to this bin, which stands for the `bins`. Those hold at least `certain` items each."""
        self._whole, self._bins = data, bins
        least, most = (seats[bins] for seats in _seats(data))
        seat = bins.repeat((least - certain[bins]).clip(0, len(items)))
        dummies, default_bin = data.items + np.arange(len(seat)), np.full(len(seat), data.bins)
        self.idle = PairList(dummies, default_bin)
        """The dummies' pairs in a solution that has no item in the default bin."""
        self.pairs = PairList.joined(
            [PairList(items, np.full(len(items), data.bins)), PairList(dummies, seat), self.idle]
        )
        self.data = _with_default_bin(data, len(seat), np.sort(bins), int(most.sum()))
        free = np.zeros(len(seat), dtype=np.int16)
        self.levels = [
            replace(
                level,
                default=np.append(level.default_of(np.arange(data.items)), free),
                left_out=np.append(level.left_out, free),
            )
            for level in levels
        ]

    def prices(self, price: Floats) -> Floats:
        """Returns the bins' prices with the default bin's."""
        return np.append(price, price[self._bins].min())

    def dealt(self, pairs: PairList, rng: Generator) -> tuple[PairList, Integers]:
        """Returns what `deal` does for a solution with the default bin."""
        data, is_real = self._whole, pairs.item < self._whole.items
        placed = pairs.keeping(is_real & (pairs.bin < data.bins))
        return deal(data, placed, pairs.item[is_real & (pairs.bin == data.bins)], self._bins, rng)


def deal(
    data: AssignmentData, placed: PairList, items: Integers, bins: Integers, rng: Generator
) -> tuple[PairList, Integers]:
    """Deals the items into the seats that these bins need, and then into their spare ones, in the bins' order.

    Returns the rising pairs with those that are `placed`, and the bins whose seats fell to items that list them.
    Those items get no bin.
    """
    count = np.bincount(placed.bin, minlength=data.bins)
    least, most = ((seats - count)[bins].clip(0) for seats in _seats(data))
    place = np.searchsorted(np.append(least, most - least).cumsum(), np.arange(len(items)), side="right")
    seat = np.tile(bins, 2)[place]
    for _ in range(_EXCHANGES):
        if not len(wrong := np.flatnonzero(data.pairs.find(items, seat) >= 0)):
            break
        # Half of them exchange at a time, with any of the other items, so that no item is in two exchanges.
        wrong = rng.permutation(wrong)[: (len(wrong) + 1) // 2]
        partner = rng.permutation(np.delete(np.arange(len(items)), wrong))[: len(wrong)]
        wrong = wrong[: len(partner)]
        is_better = (
            np.maximum(data.pairs.find(items[wrong], seat[partner]), data.pairs.find(items[partner], seat[wrong])) < 0
        )
        wrong, partner = wrong[is_better], partner[is_better]
        seat[wrong], seat[partner] = seat[partner], seat[wrong]
    is_right = data.pairs.find(items, seat) < 0
    return PairList.joined([placed, PairList(items, seat).keeping(is_right)]).distinct(), seat[~is_right]


def _seats(data: AssignmentData) -> tuple[Integers, Integers]:
    """Returns how many items each bin holds at least, and at most."""
    size = int(data.loads.size[0])
    return -(-data.loads.min_load // size), np.minimum(data.loads.capacity // size, data.items)


def _with_default_bin(data: AssignmentData, dummies: int, bins: Integers, seats: int) -> AssignmentData:
    def longer(values: Numbers | Mask, value: int) -> Any:
        return np.append(values, np.full(dummies, value, dtype=values.dtype))

    loads, size = data.loads, int(data.loads.size[0])
    room = GroupLimit(Title("group", 0, None), np.append(bins, data.bins), Limit(0, (seats + dummies) * size, 1))
    groups = data.rules_of(Groups) or Groups(())
    return replace(
        data,
        items=data.items + dummies,
        bins=data.bins + 1,
        pairs=replace(data.pairs, start=longer(data.pairs.start, len(data.pairs.bin))),
        loads=replace(
            loads,
            size=longer(loads.size, size),
            min_load=np.append(loads.min_load, dummies * size),
            capacity=np.append(loads.capacity, MAX_TOTAL),
        ),
        unassigned_cost=None if data.unassigned_cost is None else longer(data.unassigned_cost, 0),
        optional=longer(data.optional, False),
        min_bins=longer(data.min_bins, 1),
        max_bins=longer(data.max_bins, 1),
        rules=(*(rules for rules in data.rules if rules is not groups), Groups((*groups.groups, room))),
    )
