"""Checks flows and charges, their duals, and the reasons that there are none."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import _matchbound_native as native
import numpy as np

from matchbound.checks.duals import at_most_on_grid, exact_cost, exact_dot, read_duals, widened
from matchbound.checks.errors import VerificationError, read_integers, read_subset, require, require_none
from matchbound.checks.totals import Total
from matchbound_model.amounts import scale_down
from matchbound_model.arrays import Integers, Mask
from matchbound_model.decimals import Scaled, exact_unit
from matchbound_model.exact import exact_of
from matchbound_model.flows import MaxCharge, MaxFlow, MinCostFlow, NetworkData
from matchbound_model.noise import are_near
from matchbound_model.reason import Reason

_MOST_IN_UNIT = 2**900  # With no more above or below the unit's line, a potential times its unit is a normal float.


def flow_totals(problem: MinCostFlow, solution: Any) -> dict[str, Total]:
    data = problem.data
    flow = _amounts(data, "flow", solution.flow, exact=exact_of(solution).amounts)
    require_none(flow < data.lower, lambda a: f"arc {a} carries less than its lower bound")
    require_none(
        _net_outflow(data, flow, used := np.flatnonzero(flow != 0)) != data.supply,
        lambda v: f"{data.name_nodes([v])} does not send out its supply",
    )
    cost, flow, scale = data.cost[used], flow[used], data.scale
    if cost.dtype.kind != "f" and not data.is_float:
        return {"cost": Total(whole := exact_dot(cost, flow), 0, Fraction(whole))}
    exact = exact_cost(cost, flow) / scale
    return {"cost": Total(float(exact), float(abs(1.0 * cost) @ abs(flow / scale)), exact)}


def flow_bound(problem: MinCostFlow, solution: Any) -> Fraction | None:
    """What the potentials prove; None if they leave an unlimited arc worth filling."""
    data = problem.data
    potential, unit = read_duals("potential", solution.potential, exact_of(solution).duals, data.nodes)
    arcs: Any = slice(None)
    if potential.dtype != object and max(unit.as_integer_ratio()) < _MOST_IN_UNIT:
        ends = data.tail, data.head
        arcs = native.doubtful_arcs(*ends, data.cost, data.lower, np.ascontiguousarray(potential), float(unit))
    reduced = at_most_on_grid(data.cost[arcs], unit) - potential[data.tail[arcs]] + potential[data.head[arcs]]
    if (data.unlimited[arcs] & (reduced < 0)).any():
        return None
    at_limit = np.where(reduced < 0, data.capacity[arcs], data.lower[arcs])
    return (exact_dot(potential, data.supply) + exact_dot(reduced, at_limit)) * unit / data.scale


def check_flow_reason(problem: MinCostFlow, reason: Reason) -> bool:
    data = problem.data
    if reason.kind == "negative-cycle":
        arcs = _walk(data, reason)
        cost = at_most_on_grid(data.cost[arcs], exact_unit([data.cost]))
        holds = data.head[arcs[-1]] == data.tail[arcs[0]] and sum(cost.tolist()) < 0
    elif reason.kind == "unbalanced":
        holds = sum(data.supply.tolist()) != 0
    else:
        inside = _marked(data, reason.vertices)
        leaving, entering = (
            inside[data.tail] & ~inside[data.head],
            ~inside[data.tail] & inside[data.head],
        )
        needed = sum(data.supply[inside].tolist()) + sum(data.lower[entering].tolist())
        holds = not data.unlimited[leaving].any() and needed > sum(data.capacity[leaving].tolist())
    require(holds, f"it is not so that {reason}")
    return True


def max_flow_totals(problem: MaxFlow, solution: Any) -> dict[str, Total]:
    data = problem.data
    flow = _amounts(data, "flow", solution.flow, exact=exact_of(solution).amounts)
    require_none(flow < 0, lambda a: f"arc {a} carries less than 0")
    net = _net_outflow(data, flow, np.flatnonzero(flow != 0))
    value, net[[data.source, data.sink]] = int(net[data.source]), 0
    require_none(net != 0, lambda v: f"{data.name_nodes([v])} does not pass on what it gets")
    return _total(data, Fraction(value))


def max_flow_bound(problem: MaxFlow, solution: Any) -> Fraction | None:
    data = problem.data
    inside = _marked(data, solution.source_side)
    leaving = np.flatnonzero(inside[data.tail] & ~inside[data.head])
    require(inside[data.source] and not inside[data.sink], "the cut does not part the source from the sink")
    require(np.array_equal(leaving, solution.cut), "the cut is not the arcs that leave the source's side")
    return None if data.unlimited[leaving].any() else Fraction(sum(data.capacity[leaving].tolist()), data.scale)


def check_max_flow_reason(problem: MaxFlow, reason: Reason) -> bool:
    data = problem.data
    arcs = _walk(data, reason)
    require(
        (data.tail[arcs[0]], data.head[arcs[-1]]) == (data.source, data.sink),
        f"it is not so that {reason}",
    )
    return True


def charge_totals(problem: MaxCharge, solution: Any) -> dict[str, Total]:
    data = problem.data
    doubled = _amounts(data, "charge", solution.charge, 2)
    require_none((doubled < 0) & (not data.signed), lambda e: f"edge {e} has a negative charge")
    load = _sums(data, data.tail, doubled) + _sums(data, data.head, doubled)
    require_none(load > 2 * data.vertex_capacity, lambda v: f"vertex {v} holds more than its capacity")
    return _total(data, Fraction(exact_dot(doubled, np.ones_like(doubled)), 2))


def charge_bound(problem: MaxCharge, solution: Any) -> Fraction | None:
    data = problem.data
    doubled, _ = read_duals("cover", 2 * np.asarray(solution.cover), None, data.nodes)
    require_none(doubled < 0, lambda v: f"vertex {v} has a negative cover")
    short = 2 - doubled[data.tail] - doubled[data.head]
    if (data.unlimited & (short > 0)).any() or (data.signed and short.any()):
        return None
    total = exact_dot(doubled, data.vertex_capacity) + exact_dot(np.maximum(short, 0), data.capacity)
    return Fraction(total, 2 * data.scale)


def check_charge_reason(problem: MaxCharge, reason: Reason) -> bool:
    raise VerificationError("a charge problem always has an optimum")


def _amounts(data: NetworkData, name: str, given: Any, factor: int = 1, exact: Scaled | None = None) -> Integers:
    """The amounts in the problem's units, times `factor`. Raises unless they are within the capacities."""
    values, scale = np.asarray(given), factor * data.scale
    require(values.shape == data.tail.shape, f"{name} has shape {values.shape}, for {len(data.tail)} arcs")
    is_in_range = (
        values.dtype.kind in "if" and -(2**62) / scale < values.min(initial=0) <= values.max(initial=0) < 2**62 / scale
    )
    require(is_in_range, f"{name} holds something that is no amount")
    if exact is not None and np.array_equal(values, scale_down(exact.values, data.scale)):
        amounts = exact.values
    elif values.dtype.kind == "i":
        amounts = values.astype(np.int64, copy=False) if scale == 1 else values.astype(np.int64) * scale
    else:
        amounts = np.rint(values * scale).astype(np.int64)
        require_none(~are_near(values, amounts / scale), lambda a: f"{name}[{a}] is finer than the problem's numbers")
    capacity = data.capacity if factor == 1 else factor * data.capacity
    require_none(~data.unlimited & (amounts > capacity), lambda a: f"{name}[{a}] is above its capacity")
    return np.asarray(amounts)


def _sums(data: NetworkData, node: Integers, amounts: Integers) -> Any:
    if abs(amounts).sum(dtype=np.float64) < 2**53:
        return np.bincount(node, amounts, data.nodes).astype(np.int64)
    sums = np.zeros(data.nodes, dtype=object)
    np.add.at(sums, node, amounts.astype(object))
    return widened(sums)


def _net_outflow(data: NetworkData, flow: Integers, used: Integers) -> Any:
    """`used` lists the arcs whose flow is not 0."""
    return _sums(data, data.tail[used], flow[used]) - _sums(data, data.head[used], flow[used])


def _marked(data: NetworkData, nodes: Any) -> Mask:
    return np.bincount(read_subset("the list of nodes", nodes, data.nodes), minlength=data.nodes) > 0


def _walk(data: NetworkData, reason: Reason) -> Integers:
    """The reason's arcs, which must have no limit and follow on from each other."""
    arcs = read_integers("the reason's arcs", reason.arcs)
    require(len(read_subset("the reason's arcs", arcs, len(data.tail))), "the reason names no arcs")
    follows = (data.head[arcs[:-1]] == data.tail[arcs[1:]]).all()
    require(follows and data.unlimited[arcs].all(), f"it is not so that {reason}")
    return arcs


def _total(data: NetworkData, units: Fraction) -> dict[str, Total]:
    exact = Fraction(units, data.scale)
    value = float(exact) if data.is_float or units.denominator > 1 else int(units)
    return {"cost": Total(value, abs(value), exact)}
