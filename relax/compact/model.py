"""An assignment as the local search sees it. native/relax/compact/model.hpp copies it, and defines its terms.

Its items are the user's merged items, or *parties*. A solution that keeps its limits keeps the user's rules exactly.
Its goals only steer: they may be rounded, so a solution is always costed again on the user's levels.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import Amounts, Indices, Integers, Mask, row_starts, spans
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.sums import Scope

UNLIMITED = 2**61
"""No total of the compact model reaches half of this."""
_NO_FINES = np.zeros(0, dtype=np.int64)


class ListedOptions(NamedTuple):
    """Party i has the options from `start[i]` up to `start[i + 1]`, by rising bin."""

    start: Indices
    bin: Indices


class WeightList(NamedTuple):
    """Each `key`, which is a party, a bin or an option, adds its `weight` to its `target`, a family or a row."""

    key: Indices
    target: Indices
    weight: Amounts


class RowLimits(NamedTuple):
    lower: Amounts
    upper: Amounts
    scope: NDArray[np.int8]
    owner: Indices
    first_row: Indices
    item_terms: WeightList
    bin_terms: WeightList
    pair_terms: WeightList
    grouped_bin: Indices
    group_row: Indices


class NeedRows(NamedTuple):
    """Each `row` counts the bins of its owner that hold none of its friends."""

    row: Indices
    friend: Indices
    row_of_friend: Indices


class PartyPairs(NamedTuple):
    """Distinct and rising, with the lower party first."""

    one: Indices
    other: Indices
    amount: Amounts


class GoalKind(IntEnum):
    TOTAL = 0
    WORST_ITEM = 1
    PEAK_LOAD = 2
    SQUARED_LOADS = 3


class CompactGoal(NamedTuple):
    kind: GoalKind
    cost: Amounts
    left_out: Amounts
    opening: Amounts
    has_companions: bool = False
    is_profile: bool = False
    levels: int = 1
    """How many levels of the search it stands for."""
    offset: int = 0
    shift: int = 0
    """A solution's value on the level is about `offset` plus its value here times `2**shift`."""
    fines: Amounts = _NO_FINES
    """On the one goal that counts the soft rules: by row, the price of a step beyond its limits, or -1 if hard."""


@dataclass(frozen=True, eq=False)
class CompactModel:
    party_of: Integers
    options: ListedOptions
    allowed: Mask
    usage: Amounts
    degree: Integers
    """By party: how many bins it may enter."""
    least: Indices
    wanted: Indices
    most: Indices
    pinned: PairList
    may_close: Mask
    max_open: int
    limits: RowLimits
    clashes: PartyPairs
    companions: PartyPairs
    needs: NeedRows
    goals: tuple[CompactGoal, ...]
    square_shift: int

    @classmethod
    def of_loads(
        cls, options: ListedOptions, cost: Amounts, size: Amounts, lower: Amounts, upper: Amounts
    ) -> CompactModel:
        """Returns the model in which each item takes one of its options, and only the bins' loads are limited."""
        items, bins, degree = len(size), len(upper), np.diff(options.start)
        none, nothing, ones = np.zeros(0, np.int32), np.zeros(0, np.int64), np.ones(items, np.int32)
        terms, links = WeightList(none, none, nothing), PartyPairs(none, none, nothing)
        rows = lower, upper, np.full(bins, Scope.BIN, np.int8), np.arange(bins, dtype=np.int32)
        limits = RowLimits(*rows, np.array([0, bins], np.int32), terms, terms, terms, none, none)
        allowed, usage = np.arange(len(cost) + items) < len(cost), np.append(size.repeat(degree), size)
        goal = CompactGoal(GoalKind.TOTAL, np.append(cost, 0 * size), 0 * size, nothing)
        parties = np.arange(items), options, allowed, usage, degree, ones, ones, ones, PairList(none, none)
        return cls(
            *parties,
            np.zeros(bins, np.bool_),
            bins,
            limits,
            links,
            links,
            NeedRows(none, none, none),
            (goal,),
            square_shift=0,
        )

    def has_weak_relaxation(self, goal: CompactGoal) -> bool:
        """Whether an LP can spread the items thinly at next to no cost: over bins that are alike, or barely open."""
        if goal.kind is not GoalKind.TOTAL or goal.has_companions:
            return True
        start, listed = self.options.start, goal.cost[: len(self.options.bin)]
        is_alike = np.diff(listed) == 0
        is_alike[start[(start > 0) & (start < len(listed))] - 1] = True
        if self.may_close.any():  # Where their costs differ, the Lagrangian keeps the items out of bins that are shut.
            return bool(2 * np.count_nonzero(is_alike) >= len(is_alike))
        is_packed = len(goal.fines) > 0 or len(self.needs.row) > 0 or bool((self.usage != self.usage[:1]).any())
        return is_packed and len(listed) > len(self.least) and bool(is_alike.all())

    def lift(self, taken: PairList) -> PairList:
        """Returns the user's pairs, rising, for the parties' pairs by rising party."""
        at, item = spans(row_starts(taken.item, len(self.least)), self.party_of)
        return PairList(item, taken.bin[at]).distinct()

    def project(self, taken: PairList) -> PairList:
        """Returns the parties' pairs, distinct and rising, for the user's."""
        return PairList(self.party_of[taken.item], taken.bin).distinct()
