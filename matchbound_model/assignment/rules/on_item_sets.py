"""What the rules that are stated as lists of items have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.protocol import Context, Description, SeparableRules
from matchbound_model.assignment.selection import Selection


@dataclass(frozen=True, eq=False)
class RulesOnItemSets(SeparableRules):
    leaders: ClassVar[int] = 0
    """So many of a set's first items have a role of their own. The order of the others means nothing."""

    sets: ItemSets

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        return cls(ItemSets.read(cls.argument, given, context.items))

    @classmethod
    def argument_for(cls, sets: Sequence[Sequence[int]]) -> Any:
        """Returns what `read` takes for these stated sets."""
        return sets

    def __len__(self) -> int:
        return len(self.sets)

    def stated(self) -> ItemSets:
        return self.sets

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        members = self.sets[position].tolist()
        return Description(f"{items.all(members)} stay {self.argument}", items=members)

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(self.sets.keeping(positions))

    def within(self, selection: Selection) -> Self:
        return type(self)(self.sets.among(selection.items))
