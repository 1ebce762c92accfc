"""The flow relaxation with the side rows priced in.

A min-cost flow fills the bins, each item at its least usage. The other rows get prices, which a proximal bundle
method moves from flow to flow. The flow only proposes prices, for the bins too: the bound is the subproblem's own,
in which each item takes its cheapest edge at those prices.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from matchbound_model.arrays import Floats
from matchbound_model.assignment.rows import NO_LIMIT
from relax import flow
from relax.generalized.nodes import Effort, RowRelaxation
from relax.generalized.program import RowProgram
from relax.generalized.root import Penalties
from relax.parameters import DEFAULTS

_ROUNDS = {Effort.ROOT: 40, Effort.NODE: 8, Effort.PROBE: 1}
_WORTHWHILE = {Effort.ROOT: 0.001, Effort.NODE: 0.05, Effort.PROBE: 1}
_COST_BITS = 36
_SHIFTS = 20


class _PricedNetwork:
    """Nodes: the rows of the bins, a sink, the items. An edge whose bin has no row goes straight to the sink."""

    def __init__(self, program: RowProgram, subproblem: native.Subproblem, monitor: Monitor) -> None:
        self._monitor = monitor
        first_entry, self.row, value = subproblem.entries()
        self.edge = np.repeat(np.arange(len(first_entry) - 1), np.diff(first_entry))
        self.value, start, limits = value.astype(np.float64), subproblem.first_edge(), subproblem.limits()
        self.lower, self.upper = (
            np.array([float(end) if abs(end) < NO_LIMIT else math.copysign(math.inf, end) for end in side])
            for side in ([pair[0] for pair in limits], [pair[1] for pair in limits])
        )
        self.bins = bins = int(np.searchsorted(subproblem.row_ids(), program.bins))
        item, loads = np.repeat(np.arange(subproblem.items), np.diff(start)), self.row < bins
        head, usage = np.full(len(item), bins), np.full(len(item), 2**62)
        head[self.edge[loads]], usage[self.edge[loads]] = self.row[loads], value[loads]
        size = np.minimum.reduceat(usage, start[:-1])
        size[size == 2**62] = 0
        head[size[item] == 0] = bins
        size = np.maximum(size, 1)
        self._size = size[item]
        # A bin's row is left to the flow only if the flow counts every load as the row does.
        self.is_priced = (
            np.bincount(self.row, ~loads | (value != self._size[self.edge]) | (head[self.edge] == bins), len(limits))
            > 0
        )
        total = int(size.sum())
        upper = np.array([min(pair[1], total) for pair in limits[:bins]], dtype=np.int64)
        lower = np.array([max(pair[0], 0) for pair in limits[:bins]], dtype=np.int64) * ~self.is_priced[:bins]
        self._network = flow.Network(
            np.r_[bins + 1 + item, :bins].astype(np.int32),
            np.r_[head, np.full(bins, bins)].astype(np.int32),
            np.r_[0 * item, lower],
            np.r_[self._size, upper],
            np.zeros(len(item) + bins, dtype=np.bool_),
            np.zeros(len(item) + bins, dtype=np.int64),
            np.r_[np.zeros(bins, dtype=np.int64), -total, size],
        )

    def solve(self, cost: Floats, price: Floats) -> tuple[Floats, Floats] | None:
        """The best flow's shares at these prices, and the prices with the bins' own added. None if there is none."""
        unit = (cost - np.bincount(self.edge, price[self.row] * self.value, len(cost))) / self._size
        scale = 2.0**_COST_BITS / max(float(abs(unit).max()), 1e-9)
        self._network.cost[: len(unit)] = np.rint(unit * scale)
        found = flow.min_cost_flow(self._network, None, self._monitor, DEFAULTS.flows)
        if found is None:
            return None
        if found.stopped_by is not StoppedBy.FINISHED:
            raise Stopped(found.stopped_by)
        total = price.copy()
        total[: self.bins] += (found.potential[self.bins] - found.potential[: self.bins]).astype(np.float64) / scale
        return found.flow[: len(unit)] / self._size, self.usable(total)

    def usable(self, price: Floats) -> Floats:
        return np.where(np.isfinite(np.where(price > 0, self.lower, self.upper)), price, 0)

    def sums(self, fractions: Floats) -> Floats:
        return np.bincount(self.row, fractions[self.edge] * self.value, len(self.lower)).astype(np.float64)


@dataclass
class _FlowNode:
    subproblem: native.Subproblem
    price: Floats
    """Of the side rows; by the subproblem's rows."""
    step: float
    fractions: Floats
    flows: list[tuple[Floats, float, Floats]] = field(default_factory=list)
    """Each with its cost and its rows' sums."""


class PricedFlowRelaxation(RowRelaxation[_FlowNode]):
    name = "priced-flow"

    def _state_for(self, subproblem: native.Subproblem, parent: _FlowNode | None) -> _FlowNode:
        if parent is None:
            price = np.where(subproblem.row_ids() < self.root.program.bins, 0, self.root.prices_for(subproblem))
            return _FlowNode(subproblem, price, 0, np.zeros(len(subproblem.edge_ids())))
        _, own, inherited = np.intersect1d(subproblem.row_ids(), parent.subproblem.row_ids(), True, return_indices=True)
        price = np.zeros(len(subproblem.row_ids()))
        price[own] = parent.price[inherited]
        return _FlowNode(
            subproblem,
            price,
            parent.step,
            parent.fractions[np.searchsorted(parent.subproblem.edge_ids(), subproblem.edge_ids())],
        )

    def _raise_bound(self, state: _FlowNode, allowance: int, effort: Effort) -> Penalties:
        subproblem, program = state.subproblem, self.root.program
        network = _PricedNetwork(program, subproblem, self._monitor)
        cost = program.regrets(self.root.level).regret[subproblem.edge_ids()].astype(np.float64)
        squares = np.bincount(network.row, network.value**2, len(network.lower))
        weight = network.is_priced * np.sqrt(np.bincount(network.row, minlength=len(squares))) / np.maximum(squares, 1)
        state.step = state.step or 0.1 * max(float(np.median(cost)), 1.0)
        best, mixture, hoped = None, np.ones(0), math.inf
        trial = state.price = network.usable(state.price) * network.is_priced
        for _ in range(_ROUNDS[effort]):
            if (solved := network.solve(cost, trial)) is None:
                return Penalties(math.inf, cost)
            fractions, price = solved
            found = Penalties(*subproblem.penalties(price))
            state.flows.append((fractions, float(fractions @ cost), network.sums(fractions)))
            if best is not None:
                gain = found.bound - best.bound
                state.step *= 2 if gain > 0.5 * hoped else 0.7 if gain < -hoped else 1
            if best is None or found.bound > best.bound:
                best, state.price = found, trial
            mixture = np.append(mixture, float(not len(mixture)))
            trial, promised = _mix(state, mixture, network, state.step * weight)
            if best.bound > allowance or (hoped := promised - best.bound) <= _WORTHWHILE[effort] * (
                allowance - best.bound
            ):
                break
        assert best is not None
        state.fractions, state.flows = mixture @ np.array([fractions for fractions, _, _ in state.flows]), []
        return best

    def _fractions(self, state: _FlowNode) -> Floats:
        return state.fractions


def _mix(state: _FlowNode, mixture: Floats, network: _PricedNetwork, pull: Floats) -> tuple[Floats, float]:
    """Shifts weight between the flows. Returns the prices that the mixture asks for, and its value at them."""
    cost, sums = np.array([one[1] for one in state.flows]), np.array([one[2] for one in state.flows])
    lower, upper = (np.where(pull > 0, limit, 0) for limit in (network.lower, network.upper))
    for left in range(_SHIFTS, -1, -1):
        held = mixture @ sums
        price = (state.price + pull * (lower - held)).clip(0) + (state.price + pull * (upper - held)).clip(None, 0)
        value = cost - sums @ price
        cheapest, dearest = int(value.argmin()), int(np.where(mixture > 0, value, -math.inf).argmax())
        if not left or value[dearest] - value[cheapest] <= 1e-9 * state.step:
            break
        curvature = pull @ (sums[cheapest] - sums[dearest]) ** 2
        amount = min(mixture[dearest], (value[dearest] - value[cheapest]) / max(curvature, 1e-9 * state.step))
        mixture[cheapest] += amount
        mixture[dearest] -= amount
    return price, float(mixture @ value + price @ np.where(price > 0, lower, np.where(price < 0, upper, 0)))
