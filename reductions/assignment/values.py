"""What a solution is worth on the levels of the search, whatever method has found it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from matchbound_model.arrays import Amounts, exact_sum, row_starts, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.objective import Level


def values_of(data: AssignmentData, levels: Sequence[Level], chosen: ChosenPairs) -> tuple[int, ...]:
    """Returns the value of these pairs on each level of the search that the `levels` stand for."""
    return tuple(value for level in levels for value in _values(data, level, chosen))


def _values(data: AssignmentData, level: Level, chosen: ChosenPairs) -> list[int]:
    if level.goal is not None and level.goal.is_on_loads:
        loads: list[int] = _loads(data, chosen).tolist()
        return [max(loads, default=0) if level.goal is Goal.PEAK_LOAD else sum(load * load for load in loads)]
    cost = level.cost_of(chosen)
    if level.is_profile:
        return [level.grid.sign * count for count in np.bincount(cost[cost >= 0], minlength=level.steps).tolist()]
    missing = (data.min_bins - np.bincount(chosen.item, minlength=data.items)).clip(0)
    if level.goal is Goal.WORST_ITEM:
        own = level.left_out.astype(object) * missing
        np.add.at(own, chosen.item, cost.astype(object))
        return [max(own.tolist(), default=0)]
    total = level.offset + exact_sum(cost) + exact_sum(level.left_out.repeat(missing))
    if level.opening is not None:
        total += exact_sum(level.opening[data.open_bins(chosen.bin)])
    if level.companions is not None and data.companions is not None:
        at, which = spans(row_starts(chosen.item, data.items), data.companions.one)
        do_meet = PairList(chosen.item, chosen.bin).distinct().holds(data.companions.other[which], chosen.bin[at])
        total += exact_sum(level.companions[which[do_meet]])
    if level.fines is not None and data.soft is not None:
        by_bin = _loads(data, chosen), data.open_bins(chosen.bin)
        fines = zip(data.soft.fines, level.fines.tolist(), strict=True)
        total += sum(price * fine.rule.excess(chosen, *by_bin) for fine, price in fines)
    return [total]


def _loads(data: AssignmentData, chosen: ChosenPairs) -> Amounts:
    by_bin = np.zeros(data.bins, dtype=np.int64)
    np.add.at(by_bin, chosen.bin, data.usage_of(chosen))
    return by_bin
