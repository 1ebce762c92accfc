"""What a solution of an assignment is worth, goal by goal, on the user's own numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from matchbound.checks.allocations import read_allocation
from matchbound.checks.breaches import penalties_of
from matchbound.checks.rules import Allocation, are_taken
from matchbound.checks.totals import Total, add_up
from matchbound_model.arrays import Integers, Numbers, row_starts, spans
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import Goal


def totals_of(data: AssignmentData, given: Any) -> dict[str, Total]:
    """What a feasible solution is worth on each level, and its "unassigned", "cost" and any "tiebreak" in any case.

    A profile's levels are named like "generous 0", in the order in which they count.
    """
    return totals_for(read_allocation(data, given))


def totals_for(allocation: Allocation) -> dict[str, Total]:
    """As `totals_of`, for a solution that has been checked."""
    data = allocation.data
    chosen, (cost, default, left_out) = allocation.chosen, data.pair_costs
    listed, count = chosen.pair[chosen.pair >= 0], np.bincount(chosen.item, minlength=data.items)
    missing = np.maximum(data.min_bins - count, 0)
    terms = [cost[listed], default.repeat(len(chosen.pair) - len(listed)), left_out.repeat(missing)]
    if data.opening is not None:
        terms.append(data.opening.cost[allocation.is_open])
    if data.companions is not None:
        terms.append(data.companions.amount.repeat(_shared_bins(allocation)))
    totals = {"unassigned": add_up([missing]), "cost": add_up(terms)}
    if Goal.BREACHES in data.goals:
        totals[Goal.BREACHES] = penalties_of(allocation)
    elif data.soft is not None:
        totals["cost"] = totals["cost"].plus(penalties_of(allocation), -1 if data.maximize else 1)
    if data.pairs.tiebreak is not None:
        totals["tiebreak"] = add_up([data.pairs.tiebreak[listed]])
    unit = Fraction(1, data.loads.scale)
    for goal in data.goals:
        if goal is Goal.WORST_ITEM:
            totals[goal] = _worst_item(allocation, missing)
        elif goal.is_on_changes:
            earlier = data.earlier_for(goal)
            totals[goal] = _in_units(earlier.count - int(are_taken(earlier.pairs, allocation).sum()), Fraction(1))
        elif goal is Goal.PEAK_LOAD:
            totals[goal] = _in_units(int(allocation.load.max(initial=0)), unit)
        elif goal is Goal.EVEN_LOADS:
            totals[goal] = _in_units(sum(load * load for load in allocation.load.tolist()), unit**2)
        elif goal.is_profile:
            counts = Counter(terms[0].tolist()) + Counter(terms[1].tolist())
            for name, step in zip(level_names(data, goal), _counted_steps(data, goal), strict=True):
                totals[name] = _in_units(counts[step], Fraction(1))
            totals[f"{goal} pairs"] = _in_units(len(chosen.item), Fraction(1))
    return totals


def goal_values(data: AssignmentData, totals: Mapping[str, Total]) -> dict[str, Any]:
    """Each goal's value. That of a profile counts the pairs at each cost that is taken, the best first."""
    values: dict[str, Any] = {}
    for goal in data.goals:
        if goal.is_profile:
            counts = {step: int(totals[f"{goal} {at}"].value) for at, step in enumerate(_counted_steps(data, goal))}
            rest = int(totals[f"{goal} pairs"].value) - sum(counts.values())
            values[goal.value] = +Counter({step: counts.get(step, rest) for step in data.cost_steps})
        else:
            values[goal.value] = totals[goal].value
    return values


def level_names(data: AssignmentData, goal: Goal) -> list[str]:
    """The names of the goal's totals, in the order in which they count."""
    return [f"{goal} {at}" for at in range(len(_counted_steps(data, goal)))] if goal.is_profile else [goal.value]


def _counted_steps(data: AssignmentData, goal: Goal) -> list[int | float | None]:
    """The cost that each of a profile's levels counts. A profile with nothing to count has one empty level."""
    return [*(data.cost_steps[:0:-1] if goal is Goal.GENEROUS else data.cost_steps)] or [None]


def _in_units(steps: int, unit: Fraction) -> Total:
    return Total(steps if unit == 1 else float(steps * unit), 0, steps * unit)


def _shared_bins(allocation: Allocation) -> Integers:
    """How many bins each two companions share."""
    data, chosen = allocation.data, allocation.chosen
    assert data.companions is not None
    taken, which = spans(row_starts(chosen.item, data.items), data.companions.one)
    sought = data.companions.other[which].astype(np.int64) * data.bins + chosen.bin[taken]
    is_shared = np.isin(sought, chosen.item.astype(np.int64) * data.bins + chosen.bin)
    return np.bincount(which[is_shared], minlength=len(data.companions.one))


def _worst_item(allocation: Allocation, missing: Integers) -> Total:
    """Floats narrow the items down to those that could be the worst, and those are added up exactly."""
    data, chosen = allocation.data, allocation.chosen
    (cost, default, left_out), sign = data.pair_costs, -1 if data.maximize else 1
    if not data.items:
        return add_up([cost[:0]])
    values = chosen.pick(cost, default.repeat(data.items)).astype(np.float64)
    rough = sign * (np.bincount(chosen.item, values, data.items) + 1.0 * missing * left_out)
    error = 1e-9 * (np.bincount(chosen.item, abs(values), data.items) + abs(1.0 * missing * left_out))
    start, seen = row_starts(chosen.item, data.items), {}
    for item in np.flatnonzero(rough + error >= (rough - error).max()).tolist():
        pair = chosen.pair[start[item] : start[item + 1]]
        terms: list[Numbers] = [
            cost[pair[pair >= 0]],
            default.repeat((pair < 0).sum()),
            left_out[[item]].repeat(missing[item]),
        ]
        seen[tuple(part.tobytes() for part in terms)] = terms
    return max(map(add_up, seen.values()), key=lambda total: sign * total.exact)
