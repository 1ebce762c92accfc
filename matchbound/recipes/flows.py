"""The recipes for `MinCostFlow`, `MaxFlow` and `MaxCharge`. They run no tree: their duals are the proof."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from matchbound.checks import flows as checks
from matchbound.checks.errors import VerificationError
from matchbound.options import Options
from matchbound.recipes.report import certified, infeasible
from matchbound.recorder import Recorder
from matchbound.result import Result, Status
from matchbound_model.amounts import show_amount
from matchbound_model.arrays import InputError, Integers, exact_sum, frozen
from matchbound_model.decimals import Scaled, exact_unit, floor_to_any_size
from matchbound_model.exact import with_exact
from matchbound_model.flows import (
    ChargeSolution,
    FlowSolution,
    MaxCharge,
    MaxFlow,
    MaxFlowSolution,
    MinCostFlow,
    MinCostFlowData,
    NetworkData,
)
from matchbound_model.reason import Reason
from reductions.grid import Grid, grid_for
from relax import charge, exact_flow, flow
from relax.parameters.flows import FlowParameters

_COST_BITS = 59
_TRANSPORT_BITS = (
    52  # With no more, dense transport computes in 64 bits. The finer grid follows if these prove nothing.
)


def solve_min_cost_flow(
    problem: MinCostFlow, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[FlowSolution]:
    data = problem.data
    algorithm = options.algorithm_without_search(flow.ALGORITHMS, takes_start=True)
    monitor.switch_phase("presolve")
    if imbalance := exact_sum(data.supply):
        return infeasible(Reason("unbalanced", f"the supplies add up to {show_amount(imbalance, data.scale)}, not 0"))
    parameters, limits = options.parameters.flows, (data.lower, data.capacity, data.unlimited)
    grids = [grid_for([data.cost], maximize=False, bits=_COST_BITS)]
    is_default = algorithm is None and options.start is None
    if is_default and not grids[0].is_strict and flow.may_be_transport(data.nodes, len(data.tail), parameters):
        grids.insert(0, grids[0].within(_TRANSPORT_BITS))
    result = None
    try:
        for grid in grids:
            network = flow.Network(data.tail, data.head, *limits, grid.to_wide_grid(data.cost), data.supply)
            start = None if options.start is None else _warm_start(data, options.start, grid)
            monitor.switch_phase("flow")
            if (cycle := flow.negative_unlimited_cycle(network, monitor)) is None:
                found = flow.min_cost_flow(network, algorithm, monitor, parameters, start, with_trial=True)
                result = _flow_result(problem, network, found, grid.unit, grid, monitor)
                if result.status is not Status.FEASIBLE or result.stopped_by is not StoppedBy.FINISHED:
                    return result
            elif grid.is_exact:
                return _unbounded(data, network, cycle, monitor)
        return _without_rounding(problem, network, grid, monitor, parameters)
    except Stopped as stop:
        return replace(result, stopped_by=stop.by) if result else Result(Status.UNKNOWN, stop.by)


def _without_rounding(
    problem: MinCostFlow, network: flow.Network, grid: Grid, monitor: Monitor, parameters: FlowParameters
) -> Result[FlowSolution]:
    """The result on unrounded costs, for those that the grid has blurred too much for a proof."""
    data = problem.data
    monitor.switch_phase("flow")
    cost = floor_to_any_size(data.cost, unit := exact_unit([data.cost]))
    arcs = np.flatnonzero(network.unlimited)
    cycle = exact_flow.negative_cycle(network.tail[arcs], network.head[arcs], cost[arcs], monitor, parameters)
    if cycle is not None:
        return _unbounded(data, network, arcs[cycle], monitor)
    found = exact_flow.exact_min_cost_flow(network, cost, monitor, parameters)
    return _flow_result(problem, network, found, unit, grid, monitor)


def _flow_result(
    problem: MinCostFlow, network: flow.Network, found: flow.Flowed | None, unit: Fraction, grid: Grid, monitor: Monitor
) -> Result[FlowSolution]:
    """The verified result for what a kernel has found. `unit` is that of the potentials."""
    data = problem.data
    if found is None:
        reason = _cut_reason(data, network, monitor)
        assert reason is not None, "the solver found no flow, and there is one"
        return infeasible(reason)
    monitor.switch_phase("verify")
    duals = Scaled(found.potential, unit)
    potential = frozen(duals.shown() if grid.is_float else duals.values)
    solution = with_exact(FlowSolution(data.in_user_units(found.flow), potential), duals, data.exactly(found.flow))
    bound = checks.flow_bound(problem, solution)
    try:
        totals = checks.flow_totals(problem, solution)
    except VerificationError:
        if found.stopped_by is StoppedBy.FINISHED:
            raise
        shown = None if bound is None else float(bound) if grid.is_float or data.is_float else int(bound)
        return Result(Status.UNKNOWN, found.stopped_by, bound=shown)
    return certified(solution, totals["cost"], bound, found.stopped_by, grid)


def solve_max_flow(problem: MaxFlow, options: Options, monitor: Monitor, recorder: Recorder) -> Result[MaxFlowSolution]:
    data = problem.data
    options.algorithm_without_search(("max-flow",))
    monitor.switch_phase("flow")
    tail, head, unlimited = data.tail, data.head, data.unlimited

    def network_for(capacity: Integers, amount: int) -> flow.Network:
        supply = np.zeros(data.nodes, dtype=np.int64)
        supply[[data.source, data.sink]] = amount, -amount
        return flow.costless_network(tail, head, capacity, supply)

    # A flow that stays below the limit on each arc is not held back by it.
    needed = min(1 + exact_sum(data.capacity), 2 ** (flow.FLOW_BITS - 1) - 2**10)
    network = network_for(np.where(unlimited, needed, data.capacity), needed)
    enough = network.affordable(needed)
    kernel, stopped_by = network_for(network.upper, enough).kernel(enough), StoppedBy.FINISHED
    side: Integers = np.array([data.source])
    try:
        monitor.check()
        if unlimited.any() and not len((probe := network_for(1 * unlimited, 1).kernel()).route_supplies(monitor.check)):
            path = _in_order(data, np.flatnonzero(probe.flow()), data.source)
            reason = Reason("unlimited-path", f"nothing limits the path over {data.name_arcs(path)}", arcs=path)
            return Result(Status.UNBOUNDED, stopped_by, reason=reason)
        side = np.sort(kernel.route_supplies(monitor.check)).astype(np.int64)
        flow.require_range(2**flow.FLOW_BITS * (not len(side)))
    except Stopped as stop:
        stopped_by = stop.by
    monitor.switch_phase("verify")
    inside = np.bincount(side, minlength=data.nodes) > 0
    cut = np.flatnonzero(inside[tail] & ~inside[head])
    sent = kernel.flow()
    solution = MaxFlowSolution(data.in_user_units(sent), frozen(side.astype(np.int64)), frozen(cut))
    solution = with_exact(solution, amounts=data.exactly(sent))
    return certified(
        solution,
        checks.max_flow_totals(problem, solution)["cost"],
        checks.max_flow_bound(problem, solution),
        stopped_by,
    )


def solve_max_charge(
    problem: MaxCharge, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[ChargeSolution]:
    data = problem.data
    algorithm = options.algorithm_without_search(("elimination",) if data.signed else charge.ALGORITHMS)
    monitor.switch_phase("flow")
    u, v, capacity = data.tail, data.head, data.vertex_capacity
    if exact_sum(capacity) >> 50:
        raise InputError("vertex_capacity adds up to 2**50 or more, which is the limit")  # so that halves are exact
    if data.signed:
        found = charge.Charged(*native.doubled_signed_charge(u, v, capacity))
    else:
        network = charge.charge_network(u, v, data.capacity, data.unlimited, capacity)
        found = charge.max_charge(network, data.nodes, algorithm or "max-flow", monitor)
    monitor.switch_phase("verify")
    solution = ChargeSolution(data.in_user_units(found.charge, 2), frozen(found.cover / 2))
    return certified(
        solution,
        checks.charge_totals(problem, solution)["cost"],
        checks.charge_bound(problem, solution),
        found.stopped_by,
    )


def _warm_start(data: MinCostFlowData, given: Any, grid: Grid) -> flow.Flowed:
    """An earlier solution on the same arcs. Costs, capacities and supplies may have changed since."""
    given = getattr(given, "solution", given)
    if not isinstance(given, FlowSolution) or (len(given.flow), len(given.potential)) != (
        len(data.tail),
        data.nodes,
    ):
        raise InputError("start must be the result of a MinCostFlow with as many nodes and arcs")
    amounts = given.flow * float(data.scale) if data.scale > 1 or given.flow.dtype.kind == "f" else given.flow
    with np.errstate(over="ignore"):
        potential = (given.potential - min(given.potential, default=0)) / max(float(grid.unit), 1e-300)
    whole = (
        np.nan_to_num(values * 1.0).clip(-(2.0**55), 2.0**55).round().astype(np.int64)
        for values in (amounts, potential.astype(float))
    )
    return flow.Flowed(next(whole), next(whole))


def _cut_reason(data: MinCostFlowData, network: flow.Network, monitor: Monitor) -> Reason | None:
    """A set of nodes that cannot send out its supply; None if there is a flow."""
    if not (len(side := flow.choked_node(network)) or len(side := flow.blocked_side(network, monitor))):
        return None
    inside = np.bincount(side, minlength=data.nodes) > 0
    leaving = np.flatnonzero(inside[data.tail] & ~inside[data.head])
    needed = exact_sum(data.supply[side]) + exact_sum(data.lower[~inside[data.tail] & inside[data.head]])
    arcs, capacity = tuple(leaving.tolist()), show_amount(exact_sum(data.capacity[leaving]), data.scale)
    way_out = f"{data.name_arcs(arcs)} can carry only {capacity}" if arcs else "there is no arc out"
    message = f"{data.name_nodes(side.tolist())} must send out {show_amount(needed, data.scale)}, but {way_out}"
    return Reason("cut", message, vertices=tuple(side.tolist()), arcs=arcs)


def _unbounded(data: MinCostFlowData, network: flow.Network, cycle: Integers, monitor: Monitor) -> Result[FlowSolution]:
    """The result, given a negative cycle of unlimited arcs: unbounded, or infeasible if there is no flow at all."""
    if no_flow := _cut_reason(data, network, monitor):
        return infeasible(no_flow)
    arcs = tuple(cycle.tolist())
    message = f"the cycle of {data.name_arcs(arcs)} has a negative cost and no limit"
    reason = Reason("negative-cycle", message, vertices=tuple(data.tail[cycle].tolist()), arcs=arcs)
    return replace(infeasible(reason), status=Status.UNBOUNDED)


def _in_order(data: NetworkData, path: Integers, node: int) -> tuple[int, ...]:
    arc_from, arcs = dict(zip(data.tail[path].tolist(), path.tolist(), strict=True)), []
    while node in arc_from:
        arcs.append(arc_from.pop(node))
        node = int(data.head[arcs[-1]])
    return tuple(arcs)
