"""Assignments that need no tree: linear assignment, and items of one size as one explicit flow."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnb import Incumbent, Monitor, Outcome, Stopped, StoppedBy
from matchbound.options import Options
from matchbound.recorder import Recorder
from matchbound_model.arrays import Indices, InputError, Integers, Numbers, exact_sum
from matchbound_model.assignment.forest import GroupForest
from matchbound_model.reason import Reason
from reductions.assignment.infeasibility import group_reason, hall_reason
from reductions.assignment.model import FlowModel
from reductions.assignment.network import as_network, seats_of
from relax import flow, matching
from relax.assignment.hall import smallest_part
from relax.parameters.flows import FlowParameters


class Solved(NamedTuple):
    outcome: Outcome[Indices]
    prices: Numbers | None = None
    """Of the first level: by bin, and then by group."""


def solve_directly(model: FlowModel, options: Options, monitor: Monitor, recorder: Recorder) -> Solved | Reason | None:
    """None if it takes the search, or if only the search can name the reason."""
    algorithm, groups, parameters = options.algorithm, model.data.forest, options.parameters.flows
    wants_search = options.asks_for_search
    with monitor.phase("flow"):
        allows_matching = algorithm in (None, *matching.ALGORITHMS[: 1 if groups else None])
        if not wants_search and allows_matching and is_matching(model):
            if solved := _by_matching(model, algorithm, monitor):
                recorder.choose(algorithm=algorithm or "matching")
                return solved
        elif algorithm in matching.ALGORITHMS and model.table.items:
            raise InputError(
                f"algorithm is {algorithm!r}, which needs a plain matching: one item to a bin, with no default_cost,"
                " tiebreak or partial; and for groups, 'auction' with strict limits"
            )
        is_a_flow = model.table.scale == 1 and not wants_search
        if groups or (is_a_flow and (_suits_one_flow(model, parameters) or model.is_too_wide)):
            recorder.choose(algorithm=algorithm or "min-cost-flow")
            return _by_flow(model, algorithm if algorithm in flow.ALGORITHMS else None, monitor, parameters)
    return None


def is_matching(model: FlowModel) -> bool:
    table, groups = model.table, model.data.forest
    if (
        len(model.levels) > 1
        or table.has_hubs
        or not table.items
        or table.size.max() > 1
        or table.capacity[:-1].max(initial=0) > 1
    ):
        return False
    has_outside = bool(model.data.optional.any()) or len(model.weightless) > 0
    if groups:
        return (
            groups.are_disjoint
            and not has_outside
            and not table.min_load.any()
            and _strict_limits(groups, table.items) is not None
        )
    return not table.min_load.any() or (not has_outside and table.capacity[:-1].sum() == table.items)


def _suits_one_flow(model: FlowModel, parameters: FlowParameters) -> bool:
    """Many bins with few items and few edges each: pricing a core saves nothing there, and its paths are long."""
    table = model.table
    is_sparse = len(table.target) <= parameters.few_edges_per_item * table.items
    return is_sparse and parameters.many_items <= table.items <= parameters.few_items_per_bin * table.bins


def _by_matching(model: FlowModel, algorithm: str | None, monitor: Monitor) -> Solved | Reason | None:
    """None if there is no solution, and the reason has yet to be found."""
    table, groups = model.table, model.data.forest
    bins, column = table.bins - 1, table.target
    if model.data.optional.any() or len(model.weightless):  # each item gets an outside of its own
        outside = np.flatnonzero(column == bins).astype(np.int32)
        column = column.copy()
        column[outside] += table.item_of(outside)
    arrays = table.start, column, table.levels[0], bins + table.items * (column is not table.target)
    reached: list[tuple[Indices, int]] = []

    def incumbent_of(column_of: Indices) -> Incumbent[Indices]:
        edge_of = np.flatnonzero(column == np.repeat(column_of, np.diff(table.start))).astype(np.int32)
        return table.incumbent(edge_of, np.minimum(column_of, bins))

    try:
        if groups is None:
            found = matching.match(*arrays, algorithm, monitor, reached)
        elif reason := _conflict(model, monitor):
            return reason
        else:
            limits = _strict_limits(groups, table.items)
            assert limits is not None
            found = matching.match(*arrays, algorithm, monitor, reached, (groups.group_of, limits.astype(np.int32)))
    except Stopped as stop:
        if not reached:
            return Solved(Outcome(None, (-math.inf,), stop.by, 0))
        best = incumbent_of(reached[0][0])
        excess = max(reached[0][1], 1)  # No check confirms the auction's word, so it must not close the gap.
        return Solved(Outcome(best, (best.levels[0] - excess,), stop.by, 0))
    if found is None:
        return None
    column_of, price = found
    best = incumbent_of(column_of)  # The duals meet the matching, so its own cost is the bound.
    if groups:
        shift = price[bins:].max() if limits is groups.at_least else 0  # so that each price has its limit's sign
        price = np.r_[price[:bins] - price[bins:][groups.group_of], price[bins:] - shift]
    return Solved(Outcome(best, best.levels, StoppedBy.FINISHED, 0), price if groups else price[:bins])


def _by_flow(model: FlowModel, algorithm: str | None, monitor: Monitor, parameters: FlowParameters) -> Solved | Reason:
    """One level after the other: each leaves free only the arcs of reduced cost 0, which are its optima."""
    table = model.table
    network, edges = as_network(table, model.data.forest), len(table.target)
    best: Incumbent[Indices] | None = None
    bounds: list[int] = []
    prices = None
    try:
        if reason := _conflict(model, monitor):
            return reason
        for cost in table.levels:
            network = replace(network, cost=np.r_[cost.astype(np.int64), 0 * network.cost[edges:]])
            found = flow.min_cost_flow(network, algorithm, monitor, parameters)
            assert found is not None
            if found.stopped_by is not StoppedBy.FINISHED:
                raise Stopped(found.stopped_by)
            best, potential = table.incumbent(*seats_of(table, found.flow)), found.potential
            bounds.append(exact_sum(cost[found.flow[:edges] > 0]))
            if prices is None:
                limited = np.flatnonzero(~network.unlimited)
                prices = np.delete(potential[network.tail[limited]] - potential[network.head[limited]], table.bins - 1)
            if len(bounds) == len(table.levels):
                break
            settled = network.cost - potential[network.tail].astype(object) + potential[network.head] != 0
            lower, upper = (np.where(settled, found.flow, limit) for limit in (network.lower, network.upper))
            network = replace(network, lower=lower, upper=upper, unlimited=network.unlimited & ~settled)
    except Stopped as stop:
        return Solved(Outcome(best, (*bounds, -math.inf), stop.by, 0))
    return Solved(Outcome(best, tuple(bounds), StoppedBy.FINISHED, 0), prices)


def _strict_limits(groups: GroupForest, items: int) -> Integers | None:
    """How many each group holds, if the limits leave no choice and the groups hold all the bins."""
    for limits in groups.at_most, groups.at_least:
        if (groups.group_of >= 0).all() and limits.min() >= 1 and limits.max() <= items and limits.sum() == items:
            return limits
    return None


def _conflict(model: FlowModel, monitor: Monitor) -> Reason | None:
    groups = model.data.forest
    if groups and len(crossed := np.flatnonzero(groups.at_least > groups.at_most)):
        bins = tuple(np.flatnonzero(groups.group_of == crossed[0]).tolist())
        title = groups.groups[crossed[0]].title
        return Reason("group-range", f"no whole number of items meets the limits of {title}", bins=bins)
    network = as_network(model.table, groups)
    side = flow.blocked_side(network, monitor)
    if not len(side):
        return None
    inside, items = np.bincount(side, minlength=len(network.supply)) > 0, model.table.items
    sink = len(inside) - items - 1
    if groups is None:
        table, overfull = model.table, not inside[sink]
        targets, culprits = inside[:sink] == overfull, inside[sink + 1 :]
        if not overfull:
            targets[table.bins - 1] = False  # the outside needs nothing
            culprits = np.logical_or.reduceat(targets[table.target], table.start[:-1])
        return hall_reason(model.data, smallest_part(table, targets, culprits, overfull))
    return group_reason(model.data, inside[sink + 1 :], inside[: model.data.bins], overfull=not inside[sink])
