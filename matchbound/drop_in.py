"""`linear_sum_assignment`, which can stand in for SciPy's."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import Monitor, StoppedBy
from bnb.limits import heed_signals
from matchbound.checks.totals import ROUNDING_TOLERANCE
from matchbound.result import Status
from matchbound.solving import solve
from matchbound_model.arrays import FLOAT_LIMIT, INTEGER_LIMIT, Integers
from matchbound_model.assignment import Assignment
from matchbound_model.decimals import as_written, exact_unit, floor_to_any_size, magnitude
from relax.exact_flow import exact_min_cost_flow
from relax.flow import costless_network
from relax.parameters import DEFAULTS

_INVALID, _INFEASIBLE, _TOO_FINE = -1, -2, -3  # from native/relax/matching/dense.hpp
_FLOATS = np.dtype(np.float64), np.dtype(np.float32)
_IndexPair = tuple[NDArray[np.int64], NDArray[np.int64]]


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> _IndexPair:
    """As `scipy.optimize.linear_sum_assignment`: the rows, rising, and their columns. Ties may fall differently.

    A SciPy sparse matrix is taken too. Its stored entries are the allowed pairs, stored zeros included.
    """
    sparse = hasattr(cost_matrix, "tocoo")
    matrix = cost_matrix if sparse else _as_matrix(cost_matrix)
    if matrix.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {matrix.ndim!r} array")
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if tall else matrix
    columns = _match_sparse(matrix, bool(maximize)) if sparse else _match_dense(matrix, bool(maximize))
    if not tall:
        return np.arange(len(columns)), columns
    order = np.argsort(columns)
    return columns[order], order


def _as_matrix(given: Any) -> NDArray[Any]:
    """The matrix in int64, float32 or float64 if that changes no value, and otherwise in Python's own numbers."""
    matrix = np.asarray(given)
    if matrix.dtype in _FLOATS and isinstance(given, np.ndarray):
        return matrix
    if matrix.dtype.kind in "biu":
        return matrix.astype(object if matrix.dtype == np.uint64 and (matrix >> 63).any() else np.int64, copy=False)
    # As in SciPy, an array must cast safely, and a list is converted value by value.
    is_list = not isinstance(given, np.ndarray)
    floats = matrix.astype(np.float64, casting="unsafe" if is_list and matrix.dtype.kind != "c" else "safe")
    if is_list and (np.isfinite(floats) & (abs(floats) >= 2**53)).any():
        cells = np.array(given, dtype=object)
        if any(isinstance(cell, int | np.integer) and int(cell) != float(cell) for cell in cells.flat):
            return cells
    return floats


def _match_dense(matrix: NDArray[Any], maximize: bool) -> NDArray[np.int64]:
    if not matrix.size:
        return np.zeros(0, dtype=np.int64)
    found: NDArray[np.int64] | int = _TOO_FINE
    if matrix.dtype != object:
        found = native.match_matrix(np.ascontiguousarray(matrix), maximize, ROUNDING_TOLERANCE, heed_signals)
    if not isinstance(found, int):
        return found.view(np.int64)  # It is in C's long long, which NumPy prints as another type.
    if found == _INVALID:
        raise ValueError("matrix contains invalid numeric entries")
    if found == _INFEASIBLE:
        raise ValueError("cost matrix is infeasible")
    row, column = np.indices(matrix.shape, dtype=np.int32).reshape(2, -1)
    return _match_entries(row, column, matrix.ravel(), matrix.shape, maximize)


def _match_sparse(matrix: Any, maximize: bool) -> NDArray[np.int64]:
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return _match_entries(entries.row, entries.col, _as_matrix(entries.data), matrix.shape, maximize)


def _match_entries(
    row: Integers, column: Integers, cost: NDArray[Any], shape: tuple[int, ...], maximize: bool
) -> NDArray[np.int64]:
    """Each row's column: by `solve` if that proves it, and otherwise by a flow in which no cost is rounded."""
    signed = cost.astype(np.float64) * (-1 if maximize else 1)
    if not (signed > -math.inf).all():
        raise ValueError("matrix contains invalid numeric entries")
    if not (allowed := signed < math.inf).all():
        row, column, cost = row[allowed], column[allowed], cost[allowed]
    rows, columns = shape
    cost = cost.astype(np.float64) if cost.dtype == np.float32 else cost  # `solve` would read it as it prints.
    if cost.dtype != object and magnitude([cost]) < (FLOAT_LIMIT if cost.dtype.kind == "f" else INTEGER_LIMIT):
        result = solve(Assignment.from_edges(row, column, cost, items=rows, bins=columns, maximize=maximize))
        if result.stopped_by is StoppedBy.INTERRUPT:
            raise KeyboardInterrupt
        if result.solution is None:
            raise ValueError("cost matrix is infeasible")
        if result.status is Status.OPTIMAL:
            return np.array(result.solution.bin_of, dtype=np.int64)
    sink = rows + columns
    tail, head = np.r_[row, rows:sink], np.r_[rows + column, np.full(columns, sink)]
    network = costless_network(tail, head, np.ones_like(tail), np.r_[np.ones(rows), np.zeros(columns), -rows])
    whole = np.concatenate((_as_whole_numbers(cost) * (-1 if maximize else 1), np.zeros(columns, dtype=object)))
    if (found := exact_min_cost_flow(network, whole, Monitor(), DEFAULTS.flows)) is None:
        raise ValueError("cost matrix is infeasible")
    taken = np.flatnonzero(found.flow[: len(row)])
    return column[taken][np.argsort(row[taken])].astype(np.int64)


def _as_whole_numbers(cost: NDArray[Any]) -> NDArray[np.object_]:
    """The costs times a common factor."""
    if cost.dtype != object:
        return floor_to_any_size(cost, exact_unit([cost])).astype(object)
    exact = [Fraction(int(cell)) if isinstance(cell, int | np.integer) else as_written(float(cell)) for cell in cost]
    factor = math.lcm(*(value.denominator for value in exact))
    return np.array([int(value * factor) for value in exact], dtype=object)
