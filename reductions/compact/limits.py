"""Turns the rules into the compact model's families of rows and its clashes.

Each kind of rule is taken in the most compact form that it offers. One that offers only its rows works too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Amounts, Integers, spans
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import NO_LIMIT, PairVariables
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import GroupLimit
from matchbound_model.assignment.rules.protocol import FlowLimits, Rules
from matchbound_model.assignment.rules.sums import Scope, Sums
from reductions.assignment.ties import ranks_among_equals
from reductions.compact.options import PartyOptions
from relax.compact.model import UNLIMITED, NeedRows, PartyPairs, RowLimits, WeightList

_MAX_CLASHES = 2_000_000  # The largest sets of rivals become families, until the rest make no more pairs than this.
_MAX_COMPARISONS = 3_000_000
_REACH_BITS = 59


@dataclass(frozen=True)
class RuleForms:
    """All the rules, each in one form."""

    rivals: ItemSets
    sums: list[Sums]
    flow: FlowLimits
    """It has no counts."""
    friendships: ItemSets
    with_rows_only: list[Rules]

    @classmethod
    def of(cls, data: AssignmentData) -> RuleForms:
        """The soft rules are not among them."""
        sums: list[Sums] = []
        rivals, friendships, flows, others = [], [], [], []
        for rules in data.rules:
            if (sets := rules.rivals()) is not None:
                rivals.append(sets)
            elif (sets := rules.friendships()) is not None:
                friendships.append(sets)
            elif (own := rules.sums()) is not None:
                sums += own
            elif (flow := rules.as_flow()) is not None and not flow.counts:
                flows.append(flow)
            else:
                others.append(rules)
        if data.opening is not None and data.loads.usage is None:
            rivals.append(_too_bulky_together(data, [one for one in sums if one.is_resource(data.bins)]))
        return cls(ItemSets.joined(rivals), sums, FlowLimits.joined(flows), ItemSets.joined(friendships), others)


def _too_bulky_together(data: AssignmentData, resources: list[Sums]) -> ItemSets:
    """Returns the pairs of items that no bin has room for in some resource, if there are several resources.

    As clashes, each such pair gets a weight of its own in the local search, and counts towards a clique.
    """
    if not resources or len(resources) * data.items**2 > _MAX_COMPARISONS:
        return ItemSets.of([])
    size = data.loads.size
    is_too_much = size[:, None] + size > data.loads.capacity.max(initial=0)
    for one in resources:
        weight = np.zeros(data.items, dtype=np.int64)
        weight[one.members] = one.weight
        is_too_much |= weight[:, None] + weight > max(one.upper)
    pairs = np.argwhere(np.triu(is_too_much, 1))
    return ItemSets(2 * np.arange(len(pairs) + 1), pairs.ravel().astype(np.int32))


def party_pairs(one: Integers, other: Integers, amount: Integers | None = None) -> PartyPairs:
    """Returns the distinct pairs of two different parties, each with the sum of its amounts."""
    key = (np.minimum(one, other).astype(np.int64) << 32) + np.maximum(one, other)
    order = np.flatnonzero(one != other)
    order = order[np.argsort(key[order])]
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    key, total = key[order[first]], np.zeros(0, dtype=np.int64)
    if amount is not None and len(first):
        total = np.add.reduceat(amount[order].astype(np.int64), first)
    return PartyPairs((key >> 32).astype(np.int32), key.astype(np.int32), total)


def split_rivals(
    rivals: ItemSets, bins: int, most_clashes: int = _MAX_CLASHES
) -> tuple[Integers, Integers, list[Sums]]:
    """Returns the two items of each clash, and limits for the sets that would make too many clashes."""
    length = np.diff(rivals.start)
    order = np.argsort(length, kind="stable")
    is_small = np.cumsum(length[order] * (length[order] - 1) // 2) <= most_clashes + length.sum()
    small = rivals.keeping(order[is_small].tolist())
    later = small.start[1:][small.owner] - np.arange(len(small.item)) - 1
    step, one = spans(np.append(0, later.cumsum()), np.arange(len(later)))
    other = one + 1 + step - (later.cumsum() - later)[one]
    limits = [at_most_one_of(rivals[at], bins) for at in order[~is_small].tolist()]
    return small.item[one], small.item[other], limits


def at_most_one_of(items: Integers, bins: int) -> Sums:
    """Returns the limits that keep these items apart."""
    return Sums(Scope.BIN, np.arange(bins), [-NO_LIMIT] * bins, [1] * bins, np.ones_like(items), np.sort(items))


class CompactRows(NamedTuple):
    limits: RowLimits
    needs: NeedRows
    fine: Integers
    """By row: its fine, or -1 if it is hard."""


def row_limits(
    data: AssignmentData, options: PartyOptions, forms: RuleForms, more: Sequence[Sums], is_relaxed: bool
) -> CompactRows:
    """Returns the rows of the bins' loads, of the rules but for their rivals, of `more`, and of the fines."""
    families = _Families(data, options, is_relaxed)
    families.add(Scope.BIN, data.every_bin, data.loads.min_load, data.loads.capacity)
    families.add_groups(forms.flow.groups)
    for sums in (*forms.sums, *more):
        if len(sums.owners):
            families.add_sums(sums)
    for rules in forms.with_rows_only:
        families.add_rows_of(rules)
    needs, ends = families.add_needs(forms.friendships), [families.first_row[-1]]
    for fine in () if data.soft is None else data.soft.fines:
        families.add_fine(fine.rule)
        ends.append(families.first_row[-1])
    return CompactRows(families.joined(), needs, np.repeat(np.arange(len(ends)) - 1, np.diff([0, *ends])))


@dataclass
class _Families:
    data: AssignmentData
    options: PartyOptions
    is_relaxed: bool
    rows: list[tuple[Integers, ...]] = field(default_factory=list)
    """By family: the lower and upper limits, the scopes and the owners of its rows."""
    first_row: list[int] = field(default_factory=lambda: [0])
    terms: tuple[list[tuple[Integers, ...]], ...] = field(default_factory=lambda: ([], [], []))
    """Those of the items, of the bins and of the options."""
    grouped: list[tuple[Integers, ...]] = field(default_factory=list)
    """Bins, and the rows that their loads count in."""

    def add(self, scope: Scope, owners: Integers, lower: Amounts, upper: Amounts) -> int:
        """Adds a family, and returns its first row."""
        self.rows.append((lower, upper, np.full(len(owners), scope), owners))
        self.first_row.append(self.first_row[-1] + len(owners))
        return self.first_row[-2]

    def add_groups(self, groups: Sequence[GroupLimit]) -> None:
        ends = (_clipped([getattr(group.limit, side) for group in groups]) for side in ("lower", "upper"))
        first, bins = (
            self.add(Scope.WHOLE, np.zeros(len(groups), dtype=np.int32), *ends),
            ItemSets.of(group.bins for group in groups),
        )
        self.grouped.append((bins.item, first + bins.owner))

    def add_needs(self, sets: ItemSets) -> NeedRows:
        """Adds a row for each need that its own party does not meet."""
        party, owner = self.options.party_of[sets.item], sets.owner
        needy, is_friend = party[sets.start[:-1]], np.arange(len(owner)) > sets.start[owner]
        is_open = np.bincount(owner, is_friend & (party == needy[owner]), len(sets)) == 0
        none = np.zeros(np.count_nonzero(is_open), dtype=np.int64)
        row = self.add(Scope.ITEM, needy[is_open], none - UNLIMITED, none) + is_open.cumsum() - 1
        friends = PairList(party, row[owner]).keeping(is_friend & is_open[owner]).distinct()
        return NeedRows(row[is_open].astype(np.int32), *friends)

    def add_fine(self, rule: Rules) -> None:
        if (sums := rule.sums()) is None:
            self.add_groups((rule.as_flow() or FlowLimits()).groups)
        for one in sums or ():
            # A family has one row for a party, and each of its members pays for a breach.
            party = self.options.party_of[one.owners] if one.scope is Scope.ITEM and one.pairs is None else None
            turn = np.zeros(len(one.owners), dtype=np.int64) if party is None else ranks_among_equals(party)
            for own in (np.flatnonzero(turn == at) for at in range(turn.max(initial=-1) + 1)):
                lower, upper = ([side[at] for at in own.tolist()] for side in (one.lower, one.upper))
                self.add_sums(one._replace(owners=one.owners[own], lower=lower, upper=upper))

    def add_sums(self, sums: Sums) -> None:
        party_of, is_per_item = self.options.party_of, sums.scope is Scope.ITEM
        owners = party_of[sums.owners] if is_per_item else sums.owners
        if sums.pairs is not None:
            counted, row = self._rows_of_pairs(sums, sums.pairs)
            option = self.options.of_pair[sums.pairs[counted]]
            for weight, lower, upper in self._within_range(sums.weight[counted], sums.lower, sums.upper):
                self.terms[2].append((option, self.add(sums.scope, owners, lower, upper) + row, weight))
            return
        assert sums.members is not None
        key = sums.members if is_per_item else party_of[sums.members]
        # The members of a party take the same bins, so they share a row, within the limits of them all.
        distinct, place = np.unique(owners, return_inverse=True)
        for weight, lower, upper in self._within_range(sums.weight, sums.lower, sums.upper):
            least, most = np.full(len(distinct), -UNLIMITED), np.full(len(distinct), UNLIMITED)
            np.maximum.at(least, place, lower)
            np.minimum.at(most, place, upper)
            counted = np.flatnonzero(weight)
            self.terms[is_per_item].append((key[counted], np.full(len(counted), len(self.rows)), weight[counted]))
            self.add(sums.scope, distinct, least, most)

    def add_rows_of(self, rules: Rules) -> None:
        """Every allowed pair must have an option of its own. Closed bins are not exempt, which only loses solutions."""
        data, pairs = self.data, self.data.allowed_pairs()
        usage = data.usage_of(pairs).astype(np.int64)
        rows = rules.rows(PairVariables(data.items, data.bins, pairs, usage))
        option, owners = self.options.find(pairs)[rows.variable], np.zeros(len(rows.lower), dtype=np.int32)
        for weight, lower, upper in self._within_range(rows.value, rows.lower, rows.upper):
            self.terms[2].append((option, self.add(Scope.WHOLE, owners, lower, upper) + rows.row, weight))

    def joined(self) -> RowLimits:
        grouped_bin, group_row = _columns(self.grouped, np.int32, np.int32)
        lower, upper, scope, owner = _columns(self.rows, np.int64, np.int64, np.int8, np.int32)
        of_items, of_bins, of_pairs = (WeightList(*_columns(one, np.int32, np.int32, np.int64)) for one in self.terms)
        first_row = np.array(self.first_row, dtype=np.int32)
        return RowLimits(lower, upper, scope, owner, first_row, of_items, of_bins, of_pairs, grouped_bin, group_row)

    def _within_range(
        self, weight: Integers, lower: Sequence[int], upper: Sequence[int]
    ) -> Iterator[tuple[Amounts, Amounts, Amounts]]:
        """Yields the weights with their limits. Weights that are too large lose bits, which tightens or relaxes."""
        wide = weight.astype(np.int64)
        shift = int(np.abs(wide).sum(dtype=np.float64)).bit_length() - _REACH_BITS
        if shift <= 0:
            yield wide, _clipped(lower), _clipped(upper)
            return
        none, down, up = np.full(len(lower), UNLIMITED), wide >> shift, -(-wide >> shift)
        for_lower, for_upper = (up, down) if self.is_relaxed else (down, up)
        yield for_lower, _clipped([-(-end >> shift) if end > -NO_LIMIT else end for end in lower]), none
        yield for_upper, -none, _clipped([end >> shift if end < NO_LIMIT else end for end in upper])

    def _rows_of_pairs(self, sums: Sums, pairs: Integers) -> tuple[Integers, Integers]:
        """Returns the places of the pairs that count, and each one's owner by its place among the owners."""
        if sums.members is None:
            return np.arange(len(pairs)), np.zeros_like(pairs)
        item, bin_ = self.options.pairs.item[pairs], self.options.pairs.bin[pairs]
        owner, member = (bin_, item) if sums.scope is Scope.BIN else (item, bin_)
        counted = np.flatnonzero(np.isin(owner, sums.owners) & np.isin(member, sums.members))
        return counted, np.searchsorted(sums.owners, owner[counted])


def _columns(parts: list[tuple[Integers, ...]], *types: type) -> list[Integers]:
    """Returns the parts' first arrays end to end, then their second, and so on, in these types."""
    return [np.concatenate([np.zeros(0, to), *(one[at] for one in parts)], dtype=to) for at, to in enumerate(types)]


def _clipped(limits: Sequence[int]) -> Amounts:
    differing = limits[:1] if len(limits) and limits.count(limits[0]) == len(limits) else limits
    return np.full(len(limits), np.array(differing, dtype=object).clip(-UNLIMITED, UNLIMITED).astype(np.int64))
