"""Plain functions for the polynomial problems, for when a problem and a result would be too much ceremony."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import Monitor
from bnb.limits import heed_signals
from matchbound.checks.totals import add_up
from matchbound.result import Result
from matchbound.solving import solve
from matchbound_model.arcs import read_arcs
from matchbound_model.arrays import exact_sum
from matchbound_model.decimals import exact_unit, floor_to_any_size
from matchbound_model.flows import MaxFlow, MaxFlowSolution
from reductions.grid import grid_for
from relax.exact_flow import least_mean_cycle
from relax.parameters import DEFAULTS


@dataclass(frozen=True, eq=False)
class Cycle:
    mean: Fraction | float
    """A `Fraction` for integer weights."""
    arcs: NDArray[np.int64]
    """Indices into the input, in order round the cycle."""


def maximum_flow(tail: Any, head: Any, capacity: Any, source: int, sink: int) -> Result[MaxFlowSolution]:
    """The flow's value is `objective`; `solution` has the `flow`, the minimum `cut` and its `source_side`."""
    return solve(MaxFlow(tail, head, capacity, source, sink))


def minimum_mean_cycle(tail: Any, head: Any, weight: Any) -> Cycle | None:
    """A directed cycle of the least mean weight, or None if the graph has no cycle."""
    arcs, nodes = read_arcs({"tail": tail, "head": head}, weight, None, math.inf)
    usable = np.arange(len(arcs.tail)) if arcs.forbidden is None else np.flatnonzero(~arcs.forbidden)
    ends, weights = (arcs.tail[usable], arcs.head[usable].astype(np.int32)), arcs.weight[usable]
    grid = grid_for([weights], maximize=False)
    rounded = grid.to_grid(weights).astype(np.int64)
    if not len(cycle := native.minimum_mean_cycle(nodes, *ends, rounded, heed_signals)):
        return None
    total = add_up([weights[cycle]])
    if total.exact - exact_sum(rounded[cycle]) * grid.unit > total.allowance(grid.is_strict):
        whole = floor_to_any_size(weights, exact_unit([weights]))
        cycle = least_mean_cycle(*ends, whole, cycle, Monitor(), DEFAULTS.flows)
        total = add_up([weights[cycle]])
    mean = total.exact / len(cycle)
    return Cycle(mean if isinstance(total.value, int) else float(mean), usable[cycle])
