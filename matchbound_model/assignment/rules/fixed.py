"""`fixed`: pairs that must be taken. A question about a problem adds pairs of its own, to take or to avoid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import Integers
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import Pairs
from matchbound_model.assignment.rows import NO_LIMIT, PairVariables, Rows
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.protocol import Context, Description, FlowLimits, SeparableRules
from matchbound_model.assignment.selection import Selection, home_bins


@dataclass(frozen=True, eq=False)
class RulesOnPairs(SeparableRules):
    phrase: ClassVar[str]
    """What stands between the item and the bin in a description."""

    pairs: PairList

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        return cls(PairList.read(cls.argument, given, context.items, context.bins))

    def __len__(self) -> int:
        return len(self.pairs.item)

    def stated(self) -> PairList:
        return self.pairs

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        item, bin_ = int(self.pairs.item[position]), int(self.pairs.bin[position])
        return Description(f"{items.one(item)} {self.phrase} {bins.one(bin_)}", [item], [bin_])

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(self.pairs.keeping(np.array(positions, dtype=np.int64)))

    def within(self, selection: Selection) -> Self:
        return type(self)(selection.inner(self.pairs))

    def _variables(self, variables: PairVariables) -> tuple[Integers, Integers]:
        """The variables of the pairs that are allowed, and those pairs' positions."""
        variable, position = variables.of_items(self.pairs.item)
        is_named = variables.pairs.bin[variable] == self.pairs.bin[position]
        return variable[is_named], position[is_named]


class Fixed(RulesOnPairs):
    argument: ClassVar[str] = "fixed"
    phrase: ClassVar[str] = "is fixed in"

    def rows(self, variables: PairVariables) -> Rows:
        """A pair that is forbidden has an empty row, which nothing meets."""
        variable, row = self._variables(variables)
        return Rows.of(variable, row, np.ones_like(row), [1] * len(self), [NO_LIMIT] * len(self))

    def as_flow(self) -> FlowLimits:
        return FlowLimits(required=(self.pairs,))

    def joins(self, pairs: Pairs) -> ItemSets:
        """A pair that is forbidden would otherwise be in no part, and none would be infeasible."""
        ends = np.stack((home_bins(pairs, self.pairs.item), self.pairs.bin), axis=1)
        return ItemSets(2 * np.arange(len(ends) + 1), ends.ravel())


class Forced(Fixed):
    argument: ClassVar[str] = "force"
    phrase: ClassVar[str] = "goes to"


class Barred(RulesOnPairs):
    argument: ClassVar[str] = "forbid"
    phrase: ClassVar[str] = "stays out of"

    def rows(self, variables: PairVariables) -> Rows:
        variable = np.unique(self._variables(variables)[0])
        return Rows.one(np.ones_like(variable), -NO_LIMIT, 0, variable)

    def as_flow(self) -> FlowLimits:
        return FlowLimits(barred=(self.pairs,))
