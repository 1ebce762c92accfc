"""An assignment that is one flow, taken up at an optimum. Each answer is then a few shortest paths away.

The kernels are in native/relax/rerouting/. They weigh the levels into one cost, and prove for themselves that the given
solution is optimal, so its prices are only a hint.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Monitor, Outcome, StoppedBy
from bnb.problems.arrays import Amounts, Indices, Integers, frozen, row_starts
from bnb.problems.assignment import AssignmentData, AssignmentSolution, ChosenPairs
from bnb.problems.assignment.goals import Goal
from bnb.problems.assignment.pair_lists import PairList
from bnb.problems.assignment.solution import solution_of
from bnb.problems.decimals import magnitude
from bnb.problems.exact import exact_of
from matchbound.checks.goals import goal_values, totals_of
from matchbound.checks.matchings import matching_cost
from matchbound.recipes.assignment.plain import bound_met
from matchbound.recipes.report import report
from matchbound.result import Result, Stats, Status
from reductions.assignment.objective import Level, levels_of, named_grids
from reductions.assignment.pair_network import PairNetwork, as_pair_network
from reductions.assignment.together import shared_bits, suits_transportation
from relax.flow import as_integers

_NARROW_BITS, _WIDE_BITS = 56, 120  # what the kernels leave for the cost of a path or of a flow
_MAX_PROFILE_STEPS = 10


class Found(NamedTuple):
    taken: Amounts
    """Each item's bin or -1; but if an item can have two bins, rising rows of (item, bin), flattened."""
    cost: int
    """All the levels, weighed."""


class WarmFlow:
    def __init__(
        self, data: AssignmentData, levels: list[Level], weights: list[int], kernel: native.Rerouter, arcs: Integers
    ) -> None:
        self._data, self._levels, self._weights, self._kernel = data, levels, weights, kernel
        self._key_of_arc = arcs
        """Of the kernel's first arcs, which are pairs, rising."""
        self._unit = levels[0].grid.unit
        self._is_plain = data.is_plain_matching and max(self._unit.as_integer_ratio()) < 2**900
        self.is_exact = all(level.grid.is_exact for level in levels)

    def restricted(self, force: PairList, forbid: PairList, monitor: Monitor) -> Found | None:
        """The best flow with and without these pairs, which must have been named; None if there is none."""
        forced, barred = self._arcs_of(force), self._arcs_of(forbid)
        found = self._kernel.restricted(forced, barred, monitor.check) if len(forced) == len(force.item) else None
        return None if found is None else Found(as_integers(found[0]), found[1])

    def next_best(self, monitor: Monitor) -> Found | None:
        """The flows after the optimum, one for each call; None once there is none left."""
        found = self._kernel.next_best(monitor.check)
        return None if found is None else Found(as_integers(found[0]), found[1])

    def result(self, found: Found, asked: AssignmentData, monitor: Monitor) -> Result[AssignmentSolution] | None:
        """The flow, checked against `asked`; None if the grid is too coarse to prove it."""
        data, grid = self._data, self._levels[0].grid
        if asked is data and self._is_plain:
            total = matching_cost(data, found.taken)
            if (bound := bound_met(total, found.cost, self._unit, grid.is_exact, grid.sign)) is not None:
                matching = AssignmentSolution(frozen(found.taken), open=data.every_bin)
                goals, ending = {"cost": total.value}, (Status.OPTIMAL, StoppedBy.FINISHED)
                return Result(*ending, total.value, None, bound, matching, None, _stats(monitor), goals)
        solution = solution_of(data, found.taken.reshape(-1, 2) if data.has_several_bins else found.taken)
        totals, values = totals_of(asked, solution), self._values(found.cost)
        outcome = Outcome(Incumbent(solution, values), values, StoppedBy.FINISHED, 0)
        first = None if data.goals[0].is_profile else data.goals[0]
        result = report(outcome, named_grids(self._levels), values, solution, lambda _: totals, first)
        is_proved = result.status is Status.OPTIMAL
        return replace(result, goals=goal_values(data, totals), stats=_stats(monitor)) if is_proved else None

    def _arcs_of(self, named: PairList) -> Indices:
        """Those that are forbidden have none."""
        keys = named.keys
        first, last = (self._key_of_arc.searchsorted(keys, side) for side in ("left", "right"))
        return np.asarray(first[last > first], dtype=np.int32)

    def _values(self, cost: int) -> tuple[int, ...]:
        """Each level's value. All the later levels together come to less than half a level's weight."""
        values, offsets = [], (level.offset for level in self._levels for _ in range(level.steps))
        for weight, offset in zip(self._weights, offsets, strict=True):
            value = (2 * cost + weight) // (2 * weight)
            values.append(value + offset)
            cost -= value * weight
        return tuple(values)


def warm_flow(
    data: AssignmentData,
    solution: AssignmentSolution,
    chosen: ChosenPairs,
    monitor: Monitor,
    named: Sequence[PairList] = (),
    last: Level | None = None,
) -> WarmFlow | None:
    """None unless the problem is a flow with goals that add up, and `solution`, whose pairs are `chosen`, is optimal.

    `named` are the pairs that a question will speak of, and `last` is a level that follows the problem's own.
    """
    if (limits := data.flow_limits) is None or not _adds_up(data):
        return None
    taken = PairList(chosen.item, chosen.bin)
    named = [*named, *limits.required, *([data.previous.pairs] if data.previous else [])]
    own = _allowed(data, PairList.joined([taken, *named]).distinct()) if named else chosen
    # Counts give each pair's arc ends of its own, so there the network needs them all.
    if (built := as_pair_network(data, None if limits.counts else own)) is None:
        return None
    levels = levels_of(data, shared_bits=shared_bits(data.loads.size) if suits_transportation(data) else 0)
    levels += [last] if last else []
    steps, network = [step for level in levels for step in _steps_of(level)], built.network
    weights, reach = _weighed(steps, int(data.max_bins.sum()), len(network.supply))
    if reach >> _WIDE_BITS or any(level.grid.is_strict and not level.grid.is_exact for level in levels):
        return None

    keys = PairList(own.item, own.bin).keys
    pair_arcs = _places_among(built.pairs, own) if limits.counts else np.arange(len(keys))
    flow = _flow_of(data, built, pair_arcs[keys.searchsorted(taken.keys)])
    others = np.arange(len(built.pairs.item), len(flow))
    arcs = np.concatenate((pair_arcs, others[network.upper[others] > 0]))
    costs = []
    for step, weight in zip(steps, weights, strict=True):
        rest = np.zeros(len(others), dtype=np.int64)
        rest[built.missing - others[0]] = step.left_out
        costs.append((np.concatenate((step.cost_of(own), rest[network.upper[others] > 0])), weight))
    columns = (column[arcs] for column in (network.tail, network.head, network.lower, flow, network.upper))
    kernel_type = native.WideRerouter if reach >> _NARROW_BITS else native.Rerouter
    table = _pair_table(data, built, list(zip(steps, weights, strict=True)), bool(limits.counts))
    kernel = kernel_type(table, *columns, costs, data.has_several_bins)  # type: ignore[call-arg]
    hints = _hints(data, built, solution, levels[0], weights[0], reach)
    if not kernel.settle(list(hints), list(hints.values()), 2 * reach, monitor.check):
        return None
    return WarmFlow(data, levels, weights, kernel, keys)


def _stats(monitor: Monitor) -> Stats:
    return Stats(0, seconds := monitor.seconds, {"flow": seconds}, {}, [], {"algorithm": "shortest-paths"})


def _adds_up(data: AssignmentData) -> bool:
    """Whether each level is a sum over the arcs, and each solution is just one flow."""
    if any(goal.is_on_loads or goal is Goal.WORST_ITEM for goal in data.goals):
        return False
    if any(goal.is_profile for goal in data.goals) and len(data.cost_steps) > _MAX_PROFILE_STEPS:
        return False
    # An empty place of such an item could be sent as a spare one or as a missing one.
    return not (data.optional & (data.max_bins > data.min_bins) & (data.min_bins > 0)).any()


def _allowed(data: AssignmentData, named: PairList) -> ChosenPairs:
    pairs = data.choosing(*named)
    is_allowed = ~data.are_forbidden(pairs)
    return ChosenPairs(*(column[is_allowed] for column in pairs))


def _places_among(pairs: ChosenPairs, sought: ChosenPairs) -> Integers:
    """Where the sought pairs, which are rising, stand among all the allowed ones."""
    keys = PairList(pairs.item, pairs.bin).keys
    order = None if (keys[1:] > keys[:-1]).all() else np.argsort(keys, kind="stable")
    places = keys.searchsorted(PairList(sought.item, sought.bin).keys, sorter=order)
    return np.asarray(places if order is None else order[places])


def _steps_of(level: Level) -> list[Level]:
    """A profile as one level of plain costs for each of its counts."""
    if not level.is_profile:
        return [level]
    sign, none = level.grid.sign, np.zeros_like(level.left_out)
    return [
        Level(
            Goal.COST, level.grid, (level.stored == at).astype(np.int16), sign * (level.default == at), none, sign=sign
        )
        for at in range(level.steps)
    ]


def _has_listed_costs(level: Level) -> bool:
    return level.goal is not None and level.previous is None


def _weighed(steps: list[Level], places: int, nodes: int) -> tuple[list[int], int]:
    """Each level's weight, and the most that a path or a flow can cost."""
    weights, weight, dearest = [], 1, 0
    for step in reversed(steps):
        most = max(int(magnitude([step.left_out])), abs(int(np.max(step.default))), 1)
        if _has_listed_costs(step):
            most = max(most, 2**15 if step.stored.itemsize == 2 and len(steps) < 3 else int(magnitude([step.stored])))
        weights.append(weight)
        dearest += weight * most
        weight *= 2 * most * places + 1
    return weights[::-1], dearest * (nodes + 2 * places)


def _flow_of(data: AssignmentData, built: PairNetwork, taken: Integers) -> Amounts:
    """The flow that takes these pair arcs. Off the pairs, one path leads from each item, and one to the sink."""
    network, first = built.network, len(built.pairs.item)
    flow = np.zeros(len(network.tail), dtype=np.int64)
    empty = data.max_bins - np.bincount(built.pairs.item[taken], minlength=data.items)
    flow[taken], flow[built.spare] = 1, np.minimum(empty, data.max_bins - data.min_bins)
    flow[built.missing] = empty - flow[built.spare]
    links = np.arange(int(built.missing[-1]) + 1, len(flow))
    for near, far in (network.tail, network.head), (network.head, network.tail):
        link_of = np.full(len(network.supply), -1)
        link_of[near[links]] = links
        arcs = taken
        while len(arcs := (onwards := link_of[far[arcs]])[onwards >= 0]):
            flow[first:] += np.bincount(arcs - first, minlength=len(flow) - first)
    return flow


def _pair_table(
    data: AssignmentData, built: PairNetwork, steps: list[tuple[Level, int]], has_counts: bool
) -> native.PairTable:
    network, pairs, sink = built.network, built.pairs, data.items + data.bins
    owner = np.minimum(np.arange(len(network.supply), dtype=np.int32), sink)
    steps = [(step, weight) for step, weight in steps if _has_listed_costs(step)]
    no_flags = np.zeros(0, dtype=np.bool_)
    if has_counts:
        tail, head = network.tail[: len(pairs.item)], network.head[: len(pairs.item)]
        owner[tail], owner[head] = pairs.item, data.items + pairs.bin
        _pass_on_owners(owner, built, sink, data.items)
        columns = [(step.cost_of(pairs), weight) for step, weight in steps]
        start = row_starts(pairs.item, data.items).astype(np.int64)
        return native.PairTable(data.items, data.bins, owner, start, tail, head, no_flags, columns, None)
    listed = data.pairs
    columns = [(step.stored, step.sign * weight) for step, weight in steps]
    default = None if data.default_cost is None else sum(int(step.default) * weight for step, weight in steps)
    forbidden = no_flags if listed.forbidden is None else listed.forbidden
    return native.PairTable(
        data.items, data.bins, owner, listed.start, owner[:0], listed.bin, forbidden, columns, default
    )


def _pass_on_owners(owner: Indices, built: PairNetwork, sink: int, items: int) -> None:
    """Gives its item to each node between an item and its pairs."""
    links = slice(int(built.missing[-1]) + 1, None)
    tail, head = built.network.tail[links], built.network.head[links]
    while len(new := np.flatnonzero((owner[tail] < items) & (owner[head] == sink))):
        owner[head[new]] = owner[tail[new]]


def _hints(
    data: AssignmentData, built: PairNetwork, solution: Any, first: Level, weight: int, reach: int
) -> dict[int, int]:
    """The labels of the sink and, if the solution has prices, of the nodes between it and the pairs."""
    hints, duals = {data.items + data.bins: 0}, exact_of(solution).duals
    if duals is None or first.goal is not Goal.COST or len(duals.values) != len(built.priced):
        return hints
    up, down = (weight * duals.unit / first.grid.unit).as_integer_ratio()
    network, links = built.network, np.arange(int(built.missing[-1]) + 1, len(built.network.tail))
    price = np.zeros(len(links), dtype=duals.values.dtype)
    price[built.priced[built.priced >= 0] - links[0]] = duals.values[built.priced >= 0]
    tail, head, is_known = network.tail[links], network.head[links], np.arange(len(network.supply)) == min(hints)
    while len(new := np.flatnonzero(is_known[head] & ~is_known[tail])):
        is_known[tail[new]] = True
        for node, outer, paid in zip(tail[new].tolist(), head[new].tolist(), price[new].tolist(), strict=True):
            hints[node] = hints[outer] - paid * up // down
    return hints if max(map(abs, hints.values())) <= reach else {data.items + data.bins: 0}
