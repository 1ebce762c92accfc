"""`together`: all the items of a list are in the same bins."""

from __future__ import annotations

from typing import ClassVar

from matchbound_model.assignment.pairs import Pairs
from matchbound_model.assignment.rows import PairVariables, Rows
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.rules.protocol import FlowLimits
from matchbound_model.assignment.selection import home_bins


class Together(RulesOnItemSets):
    """Merging the ties keeps these rules, so they ask nothing more of the rows or of a flow."""

    argument: ClassVar[str] = "together"

    def ties(self) -> ItemSets:
        return self.sets

    def rows(self, variables: PairVariables) -> Rows:
        return Rows.stacked([])

    def as_flow(self) -> FlowLimits:
        return FlowLimits()

    def joins(self, pairs: Pairs) -> ItemSets:
        return ItemSets(self.sets.start, home_bins(pairs, self.sets.item))
