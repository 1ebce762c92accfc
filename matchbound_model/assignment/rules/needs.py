"""`needs`: each bin that an item takes also holds at least one of the items that it names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import InputError, length_of, places_in
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.rows import NO_LIMIT, PairVariables, Rows
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.rules.protocol import Context, Description
from matchbound_model.assignment.selection import Selection
from matchbound_model.axes import is_frame


class Needs(RulesOnItemSets):
    """Each set has the item first, and then its *friends*."""

    argument: ClassVar[str] = "needs"
    leaders: ClassVar[int] = 1

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        if isinstance(given, str) or is_frame(given) or not isinstance(given, Iterable):
            raise InputError(f"needs is {given!r:.60}: it must be a list of (item, items)")
        items, sets = context.items, []
        for at, need in enumerate(given.items() if hasattr(given, "items") else given):
            if length_of(need) != 2 or isinstance(need, set | frozenset | Mapping):
                raise InputError(f"needs[{at}] is {need!r:.60}: it must be (item, items)")
            (item,), friends = items.indices(f"needs[{at}]", [need[0]]), items.indices(f"needs[{at}][1]", need[1])
            if item in (distinct := dict.fromkeys(friends.tolist())):
                raise InputError(f"needs[{at}] has {items.one(item)} among the items that it needs")
            sets.append(np.array([item, *distinct], dtype=np.int32))
        return cls(ItemSets.of(sets))

    @classmethod
    def argument_for(cls, sets: Sequence[Sequence[int]]) -> Any:
        return [(item, friends) for item, *friends in sets]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        item, *friends = members = self.sets[position].tolist()
        whom = "one of " * (len(friends) > 1) + items.all(friends) if friends else "a friend, and names none"
        return Description(f"{items.one(item)} needs {whom}", items=members)

    def rows(self, variables: PairVariables) -> Rows:
        """A row for each need and each bin that its item can enter: the friends there are no fewer than the item."""
        variable, member = variables.of_items(self.sets.item)
        owner = self.sets.owner[member]
        key, is_own = owner * variables.bins + variables.pairs.bin[variable], member == self.sets.start[owner]
        row = places_in(keys := np.sort(key[is_own]), key)
        return Rows.of(variable, row, (1 - 2 * is_own) * (row >= 0), [0] * len(keys), [NO_LIMIT] * len(keys))

    def friendships(self) -> ItemSets:
        return self.sets

    def within(self, selection: Selection) -> Self:
        """A friend that is not selected can enter none of the selected bins."""
        place, owner = places_in(selection.items, self.sets.item), self.sets.owner
        is_selected = place[self.sets.start[:-1]] >= 0
        kept = (place >= 0) & is_selected[owner]
        count = np.bincount(owner[kept], minlength=len(self))[is_selected]
        return type(self)(ItemSets(np.append(0, count.cumsum()), place[kept].astype(np.int32)))
