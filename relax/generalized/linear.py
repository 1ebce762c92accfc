"""The LP on the edges of small reduced cost, with cover and clique cuts. It branches on pairs only."""

from __future__ import annotations

import math
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Floats, Integers, Mask, row_starts
from matchbound_model.assignment.rows import NO_LIMIT
from relax.cutting import CliqueSeparator, CutRows, Separator, cut_loop
from relax.generalized.cuts import Knapsacks
from relax.generalized.nodes import Effort, RowRelaxation
from relax.generalized.root import Penalties
from relax.lp import LinearProgram, Priced

_MAX_BITS = 30  # of a coefficient


class _Linear:
    """The LP of one subproblem. It serves all the restrictions of that subproblem, by the bounds of its columns."""

    def __init__(self, subproblem: native.Subproblem, regret: Integers, monitor: Monitor) -> None:
        self.subproblem, self.edges = subproblem, subproblem.edge_ids()
        self._check = monitor.check
        self.lp = lp = LinearProgram(regret[self.edges].astype(np.int64), monitor)
        columns, degree = np.arange(len(self.edges)), np.diff(subproblem.first_edge())
        lp.activate(columns)
        item = np.repeat(np.arange(subproblem.items), degree)
        lp.add_rows(item, columns, 1, 1, 1, cuts=False)
        row, column, value, upper = _as_upper_limits(subproblem)
        lp.add_rows(row, column, value, -math.inf, upper, cuts=False)
        self._knapsacks = Knapsacks(row, column, value, upper)
        # Edges conflict if they share an item, or if each takes more than half of a row.
        large = self._knapsacks.large_entries()
        owner, element = np.r_[columns, column[large]], np.r_[item, subproblem.items + row[large]]
        order = np.argsort(owner, kind="stable")
        start = row_starts(owner[order], len(columns)).astype(np.int32)
        conflicts = native.Conflicts(start, element[order].astype(np.int32), subproblem.items + len(upper))
        self.separators: list[Separator] = [CliqueSeparator(conflicts, self._check), self._violated_covers]

    def _violated_covers(self, value: Floats) -> CutRows:
        covers = self._knapsacks.violated_covers(value, self._check)
        row = np.repeat(np.arange(len(covers)), [len(columns) for columns, _ in covers])
        column = np.concatenate([columns for columns, _ in covers]) if covers else row
        return CutRows(row, column, 1, upper=[limit for _, limit in covers])


@dataclass
class _LinearNode:
    linear: _Linear
    subproblem: native.Subproblem
    columns: Integers
    """Of the subproblem's edges."""
    value: Floats


class LinearRelaxation(RowRelaxation[_LinearNode]):
    name = "lp"

    def _state_for(self, subproblem: native.Subproblem, parent: _LinearNode | None) -> _LinearNode:
        if parent is None:
            regret = self.root.program.regrets(self.root.level).regret
            linear = _Linear(subproblem, regret, self._monitor)
            return _LinearNode(linear, subproblem, np.arange(len(linear.edges)), np.zeros(len(linear.edges)))
        return _LinearNode(
            parent.linear, subproblem, np.searchsorted(parent.linear.edges, subproblem.edge_ids()), parent.value
        )

    def _raise_bound(self, state: _LinearNode, allowance: int, effort: Effort) -> Penalties:
        linear, lp, tuned = state.linear, state.linear.lp, self.root.parameters.on_rows
        taken: Mask = state.subproblem.settled()[self.root.program.item[linear.edges]] == linear.edges
        allowed = taken.copy()
        allowed[state.columns] = True
        lp.set_bounds(taken, allowed)
        settled = state.subproblem.settled_cost - linear.subproblem.settled_cost
        limit = tuned.lp_probe_iterations * lp.size if effort is Effort.PROBE else math.inf
        priced = lp.solve(allowance + settled, limit)
        rounds = {Effort.ROOT: tuned.lp_root_cut_rounds, Effort.NODE: tuned.lp_node_cut_rounds, Effort.PROBE: 0}[effort]
        priced = cut_loop(lp, priced, linear.separators, allowance + settled, rounds, bound_on_stop=False).priced
        state.value = priced.value
        return _penalties(priced, settled, state) if not lp.is_infeasible() else Penalties(math.inf, state.value)

    def _fractions(self, state: _LinearNode) -> Floats:
        return state.value[state.columns]


def _penalties(priced: Priced, settled: int, state: _LinearNode) -> Penalties:
    """Taking an edge pays its reduced cost, and gives up the negative ones of its item's other edges."""
    reduced, start = priced.reduced[state.columns], state.subproblem.first_edge()
    given_up = np.add.reduceat((-reduced).clip(0, 2**52 // len(reduced)), start[:-1])
    extra = reduced.clip(0) + np.repeat(given_up, np.diff(start)) - (-reduced).clip(0, 2**52 // len(reduced))
    return Penalties(math.nextafter(float(priced.bound - settled), -math.inf), extra * float(priced.unit))


def _as_upper_limits(subproblem: native.Subproblem) -> tuple[Integers, Integers, Integers, Integers]:
    """The rows as (row, column, value, upper), sorted by row. Huge ones are rounded down, which loses no solution."""
    first_entry, row, value = subproblem.entries()
    column = np.repeat(np.arange(len(first_entry) - 1), np.diff(first_entry))
    largest = np.zeros(len(limits := subproblem.limits()), dtype=np.int64)
    np.maximum.at(largest, row, abs(value))
    shift = np.maximum(np.frexp(largest)[1] - _MAX_BITS, 0).astype(np.int64)
    parts = []
    uppers: list[int] = []
    for side, sign in (0, -1), (1, 1):
        limited = np.array([sign * pair[side] < NO_LIMIT for pair in limits], dtype=np.bool_) & (largest > 0)
        kept = limited[row]
        parts.append(
            (len(uppers) + (np.cumsum(limited) - 1)[row[kept]], column[kept], sign * value[kept] >> shift[row[kept]])
        )
        uppers += [sign * limits[at][side] >> int(shift[at]) for at in np.flatnonzero(limited).tolist()]
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(row, kind="stable")
    return row[order], column[order], value[order], np.array(uppers, dtype=np.int64)
