"""What the rules that name items add to the flow's bound: `apart`, `together`, `fixed` and companions.

At the flow's prices no item competes for room, so the named items make a small problem of their own, in which a pair
costs its reduced cost. Its optimum, the *surcharge*, is paid by every solution on top of the flow's bound.

Items that are tied make a *party*. One with k rivals can always move to one of its k + 1 cheapest bins, and loses at
most its companions' amounts by that. A pair's *excess* is what that move saves at least. So a solution that takes the
pair pays its excess on top of the surcharge, and the small problem needs only the pairs that have none.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Integers, Mask, Numbers, row_starts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import MAX_TOTAL, Loads
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.fixed import Fixed, RulesOnPairs
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.selection import Selection
from matchbound_model.components import components
from reductions.assignment.bare_flow import BareFlow
from reductions.assignment.objective import Level
from reductions.assignment.selecting import selected, selected_levels
from reductions.assignment.ties import merged_item_of
from reductions.grid import Grid

_COST_BITS = 32  # Larger reduced costs are rounded down, so that an LP in floats can prove the small problem.


def are_named(data: AssignmentData) -> Mask:
    """Returns which items a rule or a companion names. Those of size 0 count too, since the flow leaves them out."""
    is_named: Mask = data.loads.size == 0
    for rules in data.rules:
        if isinstance(rules, RulesOnItemSets | RulesOnPairs):
            is_named[rules.sets.item if isinstance(rules, RulesOnItemSets) else rules.pairs.item] = True
    if data.companions is not None:
        is_named[data.companions.one] = is_named[data.companions.other] = True
    return is_named


class NamedItems:
    def __init__(self, data: AssignmentData, level: Level, flow: BareFlow) -> None:
        self.is_named = are_named(data)
        items = np.flatnonzero(self.is_named).astype(np.int32)
        pairs, reduced, self._left_out = flow.reduced_costs(items)
        allowed = _are_allowed(data, pairs)
        self._pairs, self._reduced = ChosenPairs(*(column[allowed] for column in pairs)), reduced[allowed]
        # `needs` is left out, since an item that moves to a cheap bin may leave another with no friend.
        on_sets = replace(data, rules=tuple(rules for rules in data.rules if rules.ties() or rules.rivals()))
        self._selection = Selection.of_whole_bins(data.pairs, items, data.every_bin, self._pairs)
        self._alone = selected(on_sets, self._selection)
        amounts = selected_levels(data, [level], self._selection)[0].companions
        self._amounts = np.zeros(0, dtype=object) if amounts is None else amounts.astype(object) * flow.step
        self._is_shared, self._excess = self._excesses()
        self._must_stay = np.isin(items, _required(data).item)

    def within(self, gap: int) -> PairList:
        """Returns the pairs whose excess is at most the gap."""
        return PairList(*self._pairs[:2]).keeping(self._is_shared & (self._excess <= gap))

    def problem(self) -> SurchargeProblem:
        """Returns the small problem. Items that no rule links get bins of their own, so that it falls into parts."""
        alone, kept = self._alone, np.flatnonzero(self._is_shared & (self._excess <= 0))
        item, costs = alone.pairs.item[kept], [self._reduced[kept], self._left_out, self._amounts]
        shift = max(0, max(int(abs(one).max(initial=0)) for one in costs).bit_length() - _COST_BITS)
        cost, left_out, amounts = ((one >> shift).astype(np.int64) for one in costs)
        copies, bin_ = np.unique(_linked(alone)[item] * alone.bins + alone.pairs.bin[kept], return_inverse=True)
        room = np.zeros(len(copies), dtype=np.int64)
        start = row_starts(item, alone.items).astype(np.int64)
        data = replace(
            alone,
            bins=len(copies),
            bin_labels=Labels(alone.bin_labels.noun, len(copies)),
            pairs=replace(alone.pairs, start=start, bin=bin_.astype(np.int32), cost=cost, tiebreak=None),
            loads=Loads(np.ones(alone.items, dtype=np.int64), room, room + MAX_TOTAL, 1),
            optional=alone.optional & ~self._must_stay,
            goals=(Goal.COST,),
            previous=None,
            questioned=None,
        )
        level = Level(Goal.COST, Grid(), cost, 0, left_out, companions=amounts if data.companions else None)
        return SurchargeProblem(data, level, shift, PairList(self._selection.items, copies % max(alone.bins, 1)))

    def _excesses(self) -> tuple[Mask, Numbers]:
        """Returns, by pair, whether the item's whole party can take the bin, and the excess of its doing so."""
        alone, party_of = self._alone, merged_item_of(self._alone)
        members = np.bincount(party_of)
        keys, key_of, count = np.unique(
            party_of[alone.pairs.item] * alone.bins + alone.pairs.bin, return_inverse=True, return_counts=True
        )
        party, total = keys // max(alone.bins, 1), np.zeros(len(keys), dtype=self._reduced.dtype)
        np.add.at(total, key_of, self._reduced)
        shared = np.flatnonzero(count == members[party])
        shared = shared[np.argsort(total[shared], kind="stable")]
        shared = shared[np.argsort(party[shared], kind="stable")]
        start, sets = row_starts(party[shared], len(members)), _rivals(alone)
        rivals = np.bincount(party_of[sets.item], np.diff(sets.start)[sets.owner] - 1, len(members)).astype(np.int64)
        refuge = np.append(total[shared], 0)[np.minimum(start[:-1] + rivals, start[1:] - 1)].astype(object)
        if alone.companions is not None:
            for end in alone.companions.one, alone.companions.other:
                np.add.at(refuge, party_of[end], abs(self._amounts))
        refuge = np.minimum(refuge, int(total.max(initial=0))).astype(total.dtype)
        return (count == members[party])[key_of], (total - refuge[party])[key_of]


class SurchargeProblem(NamedTuple):
    data: AssignmentData
    level: Level
    shift: int
    """Its costs are the flow's reduced costs without so many of their last bits."""
    originals: PairList
    """The whole problem's number for each of its items, and for each of its bins."""

    def lift(self, solution: Integers) -> PairList:
        return PairList(self.originals.item[solution[:, 0]], self.originals.bin[solution[:, 1]])


def _required(data: AssignmentData) -> PairList:
    return PairList.joined(rules.pairs for rules in data.rules if isinstance(rules, Fixed))


def _are_allowed(data: AssignmentData, pairs: ChosenPairs) -> Mask:
    """Returns which of the pairs are not barred, and do not take an item from a bin that it is fixed in."""
    required = _required(data)
    barred = PairList.joined(
        rules.pairs for rules in data.rules if isinstance(rules, RulesOnPairs) and not isinstance(rules, Fixed)
    )
    return (~np.isin(pairs.item, required.item) | required.holds(*pairs[:2])) & ~barred.holds(*pairs[:2])


def _rivals(data: AssignmentData) -> ItemSets:
    return ItemSets.joined([sets for rules in data.rules if (sets := rules.rivals())])


def _linked(data: AssignmentData) -> Integers:
    """Returns a number for each item, which is the same for any two that a rule or a companion names together."""
    sets, companions = ItemSets.joined([data.ties, _rivals(data)]), data.companions
    one, other = sets.item, sets.item[sets.start[sets.owner]]
    if companions is not None:
        one, other = np.append(one, companions.one), np.append(other, companions.other)
    return components(data.items, one, other)
