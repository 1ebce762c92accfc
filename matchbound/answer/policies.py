"""A solution's cut-offs, soft rules and breaches, in the user's terms.

A cut-off is the priority of one item, and a rule or a breach may name some. So none of this is handed round.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from matchbound.checks.allocations import read_allocation
from matchbound.checks.breaches import breaches_of
from matchbound.checks.rules import Allocation
from matchbound.checks.stability import Cutoffs, cutoffs_of
from matchbound.tables.account import Origin, reading_of
from matchbound_model.assignment import Assignment, AssignmentSolution, ChosenPairs
from matchbound_model.assignment.breach import Breach
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.soft import soft_positions


class FullLimit(NamedTuple):
    """A bin, or a hard group, that has no room."""

    title: str
    """What messages call it."""
    bins: list[int]
    is_group: bool
    held: int
    cutoff: int | float | None
    """The latest priority among its items; None if it takes nobody."""


class Policies:
    def __init__(self, problem: Assignment, solution: AssignmentSolution) -> None:
        self._data, self._solution = problem.data, solution
        self._priority = self._data.rules_of(Priority)
        self._scale = (Origin() if (reading := reading_of(problem)) is None else reading.origin).priorities
        self.has_priority = self._priority is not None

    @cached_property
    def _allocation(self) -> Allocation:
        return read_allocation(self._data, self._solution)

    @cached_property
    def _cutoffs(self) -> Cutoffs:
        assert self._priority is not None
        return cutoffs_of(self._data, self._priority, self._allocation.chosen)

    def shown(self, priority: int | float | None) -> str:
        """Returns a priority or a cut-off as the user's tables have it."""
        return "no places" if priority is None else self._scale.shown(priority)

    def priorities(self, pairs: ChosenPairs) -> list[int | float]:
        """Returns the priority of each of these allowed pairs."""
        assert self._priority is not None
        return list(self._priority.of(pairs).tolist())

    @cached_property
    def full_limits(self) -> list[FullLimit]:
        """The full bins, and then the full groups; none without `priority`."""
        if self._priority is None:
            return []
        (is_full, held, latest, groups), labels = self._cutoffs, self._data.bin_labels
        bins = [
            FullLimit(labels.one(at), [at], False, int(held[at]), latest[at].item() if held[at] else None)
            for at in np.flatnonzero(is_full).tolist()
        ]
        return bins + [
            FullLimit(str(group.title), group.bins.tolist(), True, int(held[group.bins].sum()), cutoff)
            for group, cutoff in groups
        ]

    def cutoffs_by_bin(self) -> list[str | None]:
        """Returns each bin's own cut-off; None if it has room."""
        shown = {one.bins[0]: self.shown(one.cutoff) for one in self.full_limits if not one.is_group}
        return [shown.get(at) for at in range(self._data.bins)]

    def limits_around(self, item: int, bin_: int) -> list[FullLimit]:
        """Returns the full limits that the item would have to enter for that bin. It may move within its own group."""
        own = set(self._solution.pairs[self._solution.pairs[:, 0] == item, 1].tolist())
        return [one for one in self.full_limits if bin_ in one.bins and own.isdisjoint(one.bins)]

    @cached_property
    def breaches(self) -> tuple[Breach, ...]:
        return () if self._data.soft is None else breaches_of(self._allocation)

    def tables(self) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
        """Yields the title, the headings and the rows of each table that has any."""
        items, bins = self._data.item_labels, self._data.bin_labels
        cutoffs = [[one.title, one.held, self.shown(one.cutoff)] for one in self.full_limits]
        breaches = [[one.message, one.by, one.penalty] for one in self.breaches]
        tables = (
            ("Cut-offs", [f"Full {bins.noun} or group", f"{items.noun.capitalize()}s", "Last priority taken"], cutoffs),
            ("Soft rules", ["Rule", "Penalty for each unit"], list(self._soft_rules())),
            ("Breaches", ["Breach", "By", "Penalty"], breaches),
        )
        return (table for table in tables if table[2])

    def _soft_rules(self) -> Iterator[list[Any]]:
        data = self._data
        for rules in () if data.soft is None else data.soft.stated:
            for at in soft_positions(rules):
                yield [rules.describe(at, data.item_labels, data.bin_labels).phrase, rules.limits_of(at)[0].penalty]
