"""From a selection to the smaller problem, whose levels are on the grids of the whole one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matchbound_model.arrays import Integers, Numbers, compact_copy, places_in, row_starts
from matchbound_model.assignment import AssignmentData, Pairs
from matchbound_model.assignment.companions import Companions
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import MAX_TOTAL, Loads
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.rules.protocol import SeparableRules
from matchbound_model.assignment.selection import Selection
from reductions.assignment.objective import Level


def is_separable(data: AssignmentData) -> bool:
    """Returns whether every rule can be stated for a selection."""
    return all(isinstance(rules, SeparableRules) for rules in data.rules)


def selected(data: AssignmentData, selection: Selection) -> AssignmentData:
    """Returns the smaller problem. The whole one must be separable, and its `max_open` must not bind."""
    items, bins, chosen, opening = selection.items, selection.bins, selection.pairs, data.opening
    item, bin_ = selection.inner(PairList(chosen.item, chosen.bin))
    cost = chosen.pick(data.pairs.cost, np.broadcast_to(data.pair_costs[1], data.items))
    tiebreak = None if data.pairs.tiebreak is None else chosen.pick(data.pairs.tiebreak)
    rules = (rules.within(selection) for rules in data.rules if isinstance(rules, SeparableRules))
    taken = np.bincount(selection.inner(PairList(*selection.settled[:2])).item, minlength=len(items))
    return AssignmentData(
        len(items),
        len(bins),
        data.maximize,
        Pairs(row_starts(item, len(items)).astype(np.int64), bin_, cost, tiebreak, None),
        None,
        _loads(data, selection),
        data.partial,
        None if data.unassigned_cost is None else data.unassigned_cost[items],
        data.optional[items],
        (data.min_bins[items] - taken).clip(0),
        data.max_bins[items] - taken,
        opening and replace(opening, may_close=opening.may_close[bins], cost=opening.cost[bins], max_open=None),
        data.companions and _companions(data.companions, data.companions.amount, items),
        data.goals,
        Labels(data.item_labels.noun, len(items)),
        Labels(data.bin_labels.noun, len(bins)),
        tuple(filter(len, rules)),
        _previous(data.previous, selection),
        _previous(data.questioned, selection),
        data.soft and data.soft.within(selection),
    )


def selected_levels(data: AssignmentData, levels: Sequence[Level], selection: Selection) -> list[Level]:
    """Returns the levels of the smaller problem. The settled pairs count on none of them."""

    def inner(level: Level) -> Level:
        unlisted = level.sign * (level.default if isinstance(level.default, int) else level.default.astype(np.int64))
        companions = None
        if data.companions is not None and level.companions is not None:
            companions = _companions(data.companions, level.companions, selection.items)
        return replace(
            level,
            stored=compact_copy(selection.pairs.pick(level.stored, unlisted)),
            default=level.default if isinstance(level.default, int) else 0,
            left_out=level.left_out[selection.items],
            opening=None if level.opening is None else level.opening[selection.bins],
            companions=None if companions is None else companions.amount,
            previous=_previous(level.previous, selection),
        )

    return list(map(inner, levels))


def _loads(data: AssignmentData, selection: Selection) -> Loads:
    loads, settled = data.loads, selection.settled_loads
    capacity = loads.capacity[selection.bins]
    return Loads(
        loads.size[selection.items],
        (loads.min_load[selection.bins] - settled).clip(0),
        np.where(capacity < MAX_TOTAL, capacity - settled, capacity),
        loads.scale,
        None if loads.usage is None else data.usage_of(selection.pairs),
    )


def _companions(companions: Companions, amount: Numbers, items: Integers) -> Companions | None:
    """Returns those that are both among the items, with these amounts; None if there are none."""
    one, other = (places_in(items, end).astype(np.int32) for end in (companions.one, companions.other))
    kept = (one >= 0) & (other >= 0)
    return Companions(one[kept], other[kept], amount[kept]) if kept.any() else None


def _previous(previous: Previous | None, selection: Selection) -> Previous | None:
    """A pair whose bin is not selected is given up by every solution."""
    if previous is None:
        return None
    item, bin_ = previous.pairs
    lost = places_in(selection.items, np.append(previous.displaced, item[places_in(selection.bins, bin_) < 0]))
    return Previous(selection.inner(previous.pairs), np.sort(lost[lost >= 0]).astype(np.int32))
