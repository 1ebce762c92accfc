"""Plain functions for the polynomial problems, for when a problem and a result would be too much ceremony."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import StoppedBy
from bnb.problems.arcs import read_arcs
from bnb.problems.assignment import Assignment
from bnb.problems.flows import MaxFlow, MaxFlowSolution
from matchbound.checks.totals import ROUNDING_TOLERANCE, add_up
from matchbound.result import Result
from matchbound.solving import solve
from reductions.grid import grid_for

_INVALID, _INFEASIBLE = -1, -2  # from native/relax/matching/dense.hpp
_IndexPair = tuple[NDArray[np.int64], NDArray[np.int64]]


@dataclass(frozen=True, eq=False)
class Cycle:
    mean: Fraction | float
    """A `Fraction` for integer weights."""
    arcs: NDArray[np.int64]
    """Indices into the input, in order round the cycle."""


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> _IndexPair:
    """As `scipy.optimize.linear_sum_assignment`: the rows, rising, and their columns. Ties may fall differently.

    A SciPy sparse matrix is taken too. Its stored entries are the allowed pairs, stored zeros included.
    """
    sparse = hasattr(cost_matrix, "tocoo")
    matrix = cost_matrix if sparse else np.asarray(cost_matrix)
    if matrix.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {matrix.ndim!r} array")
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if tall else matrix
    columns = _match_sparse(matrix, bool(maximize)) if sparse else _match_dense(matrix, bool(maximize), cost_matrix)
    if not tall:
        return np.arange(len(columns)), columns
    order = np.argsort(columns)
    return columns[order], order


def maximum_flow(tail: Any, head: Any, capacity: Any, source: int, sink: int) -> Result[MaxFlowSolution]:
    """The flow's value is `objective`; `solution` has the `flow`, the minimum `cut` and its `source_side`."""
    return solve(MaxFlow(tail, head, capacity, source, sink))


def minimum_mean_cycle(tail: Any, head: Any, weight: Any) -> Cycle | None:
    """A directed cycle of the least mean weight, or None if the graph has no cycle."""
    arcs, nodes = read_arcs({"tail": tail, "head": head}, weight, None, math.inf)
    usable = np.arange(len(arcs.tail)) if arcs.forbidden is None else np.flatnonzero(~arcs.forbidden)
    weights = grid_for([arcs.weight], maximize=False).to_grid(arcs.weight[usable]).astype(np.int64)
    cycle = usable[
        native.minimum_mean_cycle(nodes, arcs.tail[usable], arcs.head[usable].astype(np.int32), weights, _heed_signals)
    ]
    if not len(cycle):
        return None
    total = add_up([arcs.weight[cycle]]).value
    return Cycle(Fraction(total, len(cycle)) if isinstance(total, int) else total / len(cycle), cycle)


def _heed_signals() -> None:
    """Merely being called lets Python run its handlers, so Ctrl-C raises `KeyboardInterrupt` as usual."""


def _match_dense(matrix: NDArray[Any], maximize: bool, given: Any) -> NDArray[np.int64]:
    if matrix.dtype.kind in "bi":
        matrix = np.ascontiguousarray(matrix, dtype=np.int64)
    else:  # like SciPy: an array must cast safely, and a list is converted value by value
        matrix = matrix.astype(
            np.float64,
            order="C",
            casting="safe" if isinstance(given, np.ndarray) or matrix.dtype.kind == "c" else "unsafe",
            copy=False,
        )
    if not matrix.size:
        return np.zeros(0, dtype=np.int64)
    found = native.match_matrix(matrix, maximize, ROUNDING_TOLERANCE, _heed_signals)
    if not isinstance(found, int):
        return found.view(np.int64)  # from C's long long, which NumPy prints as another type
    if found == _INVALID:
        raise ValueError("matrix contains invalid numeric entries")
    return _columns(None if found == _INFEASIBLE else Assignment(_in_range(matrix), maximize=maximize))


def _match_sparse(matrix: Any, maximize: bool) -> NDArray[np.int64]:
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    if np.isnan(entries.data).any() or (entries.data == (math.inf if maximize else -math.inf)).any():
        raise ValueError("matrix contains invalid numeric entries")
    rows, columns = matrix.shape
    return _columns(
        Assignment.from_edges(
            entries.row, entries.col, _in_range(entries.data), items=rows, bins=columns, maximize=maximize
        )
    )


def _in_range(costs: NDArray[Any]) -> NDArray[Any]:
    """SciPy takes any finite number, so ones past our limits are made floats and scaled down."""
    largest = abs(costs[np.isfinite(costs)].astype(np.float64)).max(initial=0)
    return costs * 2.0**-128 if largest >= (1e280 if costs.dtype.kind == "f" else 2.0**61) else costs


def _columns(problem: Assignment | None) -> NDArray[np.int64]:
    result = problem and solve(problem)
    if result and result.stopped_by is StoppedBy.INTERRUPT:
        raise KeyboardInterrupt
    if not result or result.solution is None:
        raise ValueError("cost matrix is infeasible")
    return np.array(result.solution.bin_of, dtype=np.int64)
