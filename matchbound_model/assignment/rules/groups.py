"""`groups`: limits on the total load of sets of bins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import Integers, Mask, exact_sum, frozen, places_in
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pairs import ChosenPairs, Pairs
from matchbound_model.assignment.rows import PairVariables, Rows, gathered
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import GroupLimit, Limit, Title
from matchbound_model.assignment.rules.protocol import Context, Description, FlowLimits, Holds, RulesWithLimits
from matchbound_model.assignment.selection import Selection


@dataclass(frozen=True, eq=False)
class Group:
    """The total load of `bins` must lie between `at_least` and `at_most`; None is no limit."""

    bins: Any
    at_least: float | None = 0
    at_most: float | None = None
    _: KW_ONLY
    name: str | None = None
    """What messages call it."""
    penalty: float | None = None
    """Makes the limits soft: what each unit beyond one costs."""


@dataclass(frozen=True, eq=False)
class Groups(RulesWithLimits):
    argument: ClassVar[str] = "groups"
    records: ClassVar[Mapping[type[Any], Mapping[str, Holds]]] = {
        Group: {
            "bins": Holds.BINS,
            "at_least": Holds.NUMBER,
            "at_most": Holds.NUMBER,
            "name": Holds.TEXT,
            "penalty": Holds.NUMBER,
        }
    }

    groups: tuple[GroupLimit, ...]

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        groups = []
        for at, group in cls.each_record(given):
            bins = np.unique(context.bins.indices(f"groups[{at}].bins", group.bins))
            limit = Limit.read(f"groups[{at}]", group.at_least, group.at_most, context.loads.scale, floor=0)
            limit = limit.softened(f"groups[{at}]", group.penalty)
            groups.append(GroupLimit(Title.of("group", at, group.name), frozen(bins), limit))
        return cls(tuple(groups))

    def __len__(self) -> int:
        return len(self.groups)

    def stated(self) -> list[Group]:
        return [
            Group(group.bins, *group.limit.stated(), name=group.title.name, penalty=group.limit.penalty)
            for group in self.groups
        ]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        group = self.groups[position]
        members = group.bins.tolist()
        return Description(f"{group.title} ({bins.all(members)}) holds {group.limit.describe(floor=0)}", bins=members)

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(tuple(self.groups[at] for at in positions))

    def rows(self, variables: PairVariables) -> Rows:
        def row(group: GroupLimit) -> Rows:
            inside, _ = variables.of_bins(group.bins)
            return Rows.one(variables.usage[inside], group.limit.lower, group.limit.upper, inside)

        return gathered(map(row, self.groups))

    def as_flow(self) -> FlowLimits:
        return FlowLimits(groups=self.groups)

    def joins(self, pairs: Pairs) -> ItemSets:
        return ItemSets.of(group.bins for group in self.groups)

    def within(self, selection: Selection) -> Self:
        def inner(group: GroupLimit) -> GroupLimit:
            bins = places_in(selection.bins, group.bins)
            settled = int(selection.settled_loads[bins].sum())
            limit = group.limit.less(settled, settled)
            return GroupLimit(group.title, bins, replace(limit, lower=max(limit.lower, 0)))

        return type(self)(tuple(inner(self.groups[at]) for at in np.flatnonzero(np.isin(self._homes, selection.bins))))

    def limits_of(self, position: int) -> Sequence[Limit]:
        return [self.groups[position].limit]

    def limited_to(self, position: int, limits: Mapping[int, Limit]) -> Self:
        return type(self)((replace(self.groups[position], limit=limits[0]),))

    def excess(self, chosen: ChosenPairs, load: Integers, is_open: Mask) -> int:
        return sum(group.limit.excess(exact_sum(load[group.bins])) for group in self.groups)

    def reach(self, position: int, total_load: int) -> int:
        return total_load

    @cached_property
    def _homes(self) -> Integers:
        """The bin whose part each group belongs to."""
        return np.array([group.bins[0] if len(group.bins) else 0 for group in self.groups])
