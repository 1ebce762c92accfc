"""The levels before the cost, as limits: each is assumed to meet a bound, which any solution within the limits proves.

In a large problem that is the rule. As many places are filled as there are items or seats for, and the worst item is
the one that has no good bins to choose from.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Amounts, exact_sum
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.rows import NO_LIMIT
from matchbound_model.assignment.rules.fixed import RulesOnPairs
from matchbound_model.assignment.rules.limits import Limit, Title
from matchbound_model.assignment.rules.quotas import Quota, Quotas
from matchbound_model.assignment.rules.weights import Weights
from matchbound_model.assignment.selection import Selection
from reductions.assignment.objective import Level
from reductions.assignment.selecting import selected, selected_levels


class Assumed(NamedTuple):
    """A problem whose solutions are those of the whole one that have the values `leading` on its first levels."""

    data: AssignmentData
    levels: list[Level]
    leading: tuple[int, ...] = ()
    """No solution is better on these levels, in their order."""


def with_leading(leading: tuple[int, ...], found: Incumbent[Amounts]) -> Incumbent[Amounts]:
    """Returns a solution of the assumed problem as one of the whole."""
    return Incumbent(found.solution, (*leading, *found.levels))


def can_assume(data: AssignmentData) -> bool:
    """Returns whether the cost is the first goal, or follows a `worst-item` that a quota can stand for."""
    if data.goals[:2] != (Goal.WORST_ITEM, Goal.COST):
        return data.goals[0] is Goal.COST
    return data.default_cost is None and not assuming_places(data)[0].optional.any()


def assuming_places(data: AssignmentData) -> tuple[AssignmentData, tuple[int, ...]]:
    """Returns the problem without `partial`, in which every place is filled or else every seat; and the missing places.

    Seats are counted only if the items have one size.
    """
    if not data.partial:
        return data, ()
    loads, size, whole = data.loads, int(data.loads.size.max()), replace(data, partial=False)
    if loads.usage is None and loads.size.min() == size > 0 and np.array_equal(data.min_bins, data.max_bins):
        seats = np.minimum(loads.capacity // size, data.items)
        if (missing := exact_sum(data.min_bins) - exact_sum(seats)) > 0:
            return replace(whole, loads=replace(loads, min_load=np.maximum(loads.min_load, seats * size))), (missing,)
    return replace(whole, optional=np.zeros(data.items, dtype=np.bool_)), (0,)


def assuming_worst_item(assumed: Assumed, bound: int) -> Assumed:
    """Returns the problem without its first level, `worst-item`, and with a quota that keeps each item within it."""
    data, (level, *rest), listed = assumed.data, assumed.levels, len(assumed.data.pairs.bin)
    quota = Quota(
        Title("goal", 0, level.name),
        False,
        np.arange(data.items),
        data.every_bin,
        Weights(level.listed, level.listed, 1),
        np.arange(listed),
        (Limit(-NO_LIMIT, bound, 1),),
        np.zeros(data.items, dtype=np.int32),
    )
    quotas = data.rules_of(Quotas) or Quotas((), data.items, data.bins, listed)
    rules = *(rules for rules in data.rules if rules is not quotas), replace(quotas, quotas=(*quotas.quotas, quota))
    return Assumed(replace(data, goals=data.goals[1:], rules=rules), rest, (*assumed.leading, bound))


def as_total(level: Level) -> Level:
    """Returns the level that adds up what `worst-item` takes the greatest of."""
    return replace(level, goal=Goal.COST)


def item_alone(data: AssignmentData, level: Level, item: int) -> tuple[AssignmentData, list[Level]]:
    """Returns the problem in which one item seeks its best bins, under only its own rules."""
    quotas = data.rules_of(Quotas)
    own = [rules for rules in data.rules if isinstance(rules, RulesOnPairs)]
    per_item = [quotas.keeping([at for at, one in enumerate(quotas.quotas) if not one.is_per_bin])] if quotas else []
    loads = replace(data.loads, min_load=0 * data.loads.min_load)
    free = replace(data, loads=loads, rules=(*own, *per_item), goals=(Goal.COST,), previous=None, questioned=None)
    listed = np.arange(*data.pairs.start[item : item + 2])
    pairs = ChosenPairs(np.full(len(listed), item), data.pairs.bin[listed], listed)
    selection = Selection.of_whole_bins(data.pairs, np.array([item]), data.every_bin, pairs)
    return selected(free, selection), selected_levels(free, [level], selection)
