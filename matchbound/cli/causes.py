"""Why a table has no solution, in its organiser's terms, and the flags that would give it one."""

from __future__ import annotations

import math
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import matchbound as mb
from matchbound.formats.disk import printable
from matchbound.tables.account import counted
from matchbound.tables.doubts import Options, as_flags
from matchbound_model.arrays import InputError
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.reason import Reason

_TRIAL_SECONDS, _MAX_TRIED_PAIRS = 2, 200_000
"""A way on is named only if a short search finds a solution with it. Larger problems are not read again for that."""
_OVERFULL = "overfull", "group-overfull"
"""The kinds of reason whose items can go only to its bins."""


def explained(problem: mb.Assignment, reason: Reason, path: str, options: Options) -> list[str]:
    """The cause and the ways on, as lines. `options` are those that `path` was read with."""
    totals = _totals(problem.data, reason)
    lines = [f"infeasible: {totals}", f"in detail: {reason}"] if totals else [f"infeasible: {reason}"]
    if (problem.data.loads.in_units(problem.data.loads.capacity) == 1).all() and "capacity" not in options:
        lines.append(f"each {problem.data.bin_labels.noun} holds 1, which is the default capacity")
    if len(problem.data.pairs.bin) > _MAX_TRIED_PAIRS:
        lines.append("to place as many as possible, add --partial")
    else:
        lines += [f"to {aim}, add {as_flags(way)}" for aim, way in _ways_on(problem, path, options)]
    return list(map(printable, lines))


def at_a_glance(problem: Any) -> mb.Result[Any]:
    """The result of a short search."""
    return mb.solve(problem, node_limit=1, time_limit=_TRIAL_SECONDS)


def _totals(data: AssignmentData, reason: Reason) -> str | None:
    """The places that are needed and those that there are, if the reason comes down to them."""
    loads, item, bin_ = data.loads, data.item_labels.noun, data.bin_labels.noun
    if loads.usage is not None or reason.kind == "stranded":
        return None
    is_local = reason.kind in _OVERFULL and bool(reason.bins)
    items = np.array(reason.items, dtype=np.int64) if is_local else np.flatnonzero(~data.optional)
    bins = reason.bins if is_local else range(data.bins)
    need, room = sum((loads.size[items].astype(object) * data.min_bins[items]).tolist()), _room(data, bins)
    if need > room:
        who = f"{counted(len(items), item)} need{'s' * (len(items) == 1)} {loads.show(need)} places"
        shared = " within the limits of their groups" * (room < sum(loads.capacity[list(bins)].tolist()))
        return f"{who}, and the {counted(len(bins), bin_)} open to them can give {loads.show(room)}{shared}"
    least, supply = sum(loads.min_load.tolist()), sum((loads.size.astype(object) * data.max_bins).tolist())
    if least > supply and data.opening is None:
        who = f"the {counted(data.items, item)} can fill {loads.show(supply)}"
        return f"the {counted(data.bins, bin_)} must fill {loads.show(least)} places, and {who}"
    return None


def _room(data: AssignmentData, bins: Sequence[int]) -> int:
    """These bins hold no more than this. A group counts unless it cuts across a smaller one that has counted."""
    part_of = {at: frozenset([at]) for at in bins}
    room = {part: int(data.loads.capacity[at]) for at, part in part_of.items()}
    rules = data.rules_of(Groups)
    for group in sorted(rules.groups if rules else (), key=lambda one: len(one.bins)):
        inside = frozenset(at for at in group.bins.tolist() if at in part_of)
        parts = {part_of[at] for at in inside}
        if all(part <= inside for part in parts):
            room[inside] = min(sum(room.pop(part) for part in parts), group.limit.upper)
            part_of.update(dict.fromkeys(inside, inside))
    return sum(room.values())


def _ways_on(problem: mb.Assignment, path: str, options: Options) -> Iterator[tuple[str, Options]]:
    """What each change would achieve, and its options."""
    data, cost = problem.data, problem.data.pairs.cost

    def tried(**changes: Any) -> mb.Result[Any] | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                result = at_a_glance(mb.read(path, **{**options, **changes}))
        except InputError:  # The table states what these changes would.
            return None
        return result if result.solution else None

    def fits(capacity: int, **more: Any) -> bool:
        return tried(capacity=capacity, **more) is not None

    for aim, more in ("place everyone", {}), ("place all who have a wish", {"partial": True}):
        is_uniform = len(np.unique(data.loads.capacity)) == 1
        if is_uniform and (result := tried(capacity=math.inf, goals="peak-load", **more)):
            peak, capacity = result.goals["peak-load"], data.loads.in_units(data.loads.capacity)[0]
            if peak > capacity and data.rules_of(Priority):
                # With no limit, stability gives everyone their first choice, so a smaller capacity may well do.
                smaller = range(int(capacity) + 1, int(peak))
                peak = smaller.start + bisect_left(smaller, True, key=partial(fits, **more))
            if peak > capacity:
                yield aim, {"capacity": peak, **more}
            break
    worse = math.floor(cost.min(initial=1)) - 1 if data.maximize else math.ceil(cost.max(initial=0)) + 1
    ways: dict[str, Options] = {
        f"allow the {data.bin_labels.noun}s that were not chosen": {"default_cost": worse},
        f"let a {data.bin_labels.noun} with too few stay closed": {"opening_cost": 0},
        "place as many as possible": {"partial": True},
    }
    yield from ((aim, way) for aim, way in ways.items() if tried(**way))
