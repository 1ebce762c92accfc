"""A packing's LP in HiGHS, on the sets of small reduced cost and with clique cuts.

It is for ties of very many digits, which the perturbation in our own simplex blurs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Floats, Integers, Mask, row_starts
from relax.cutting import CliqueSeparator, Separator, cut_loop
from relax.generalized.nodes import Effort, RowRelaxation
from relax.generalized.root import Penalties
from relax.lp import LinearProgram, Priced


class _Linear:
    """The LP of one subproblem. It serves all the restrictions of that subproblem, by the bounds of its columns."""

    def __init__(self, subproblem: native.Subproblem, regret: Integers, monitor: Monitor) -> None:
        self.subproblem, self.edges = subproblem, subproblem.edge_ids()
        self.lp = lp = LinearProgram(regret[self.edges].astype(np.int64), monitor)
        columns, degree = np.arange(len(self.edges)), np.diff(subproblem.first_edge())
        lp.activate(columns)
        item = np.repeat(np.arange(subproblem.items), degree)
        lp.add_rows(item, columns, 1, 1, 1, cuts=False)
        first_entry, row, _ = subproblem.entries()
        column, limits = np.repeat(columns, np.diff(first_entry)), subproblem.limits()
        is_exact = np.array([lower > 0 for lower, _ in limits], np.bool_)[row]
        for entries, lower in (is_exact, 1), (~is_exact, -math.inf):
            lp.add_rows(np.unique(row[entries], return_inverse=True)[1], column[entries], 1, lower, 1, cuts=False)
        # Edges conflict if they share an item or a row.
        owner, element = np.r_[columns, column], np.r_[item, subproblem.items + row]
        order = np.argsort(owner, kind="stable")
        start = row_starts(owner[order], len(columns)).astype(np.int32)
        conflicts = native.Conflicts(start, element[order].astype(np.int32), subproblem.items + len(limits))
        self.separators: list[Separator] = [CliqueSeparator(conflicts, monitor.check)]


@dataclass
class _LinearNode:
    linear: _Linear
    subproblem: native.Subproblem
    columns: Integers
    """Of the subproblem's edges."""
    value: Floats


class FineTiesRelaxation(RowRelaxation[_LinearNode]):
    """Every row of the root says that at most one, or exactly one, of its sets is taken."""

    name = "highs"

    def _state_for(self, subproblem: native.Subproblem, parent: _LinearNode | None) -> _LinearNode:
        if parent is None:
            regret = self.root.program.regrets(self.root.level).regret
            linear = _Linear(subproblem, regret, self._monitor)
            return _LinearNode(linear, subproblem, np.arange(len(linear.edges)), np.zeros(len(linear.edges)))
        return _LinearNode(
            parent.linear, subproblem, np.searchsorted(parent.linear.edges, subproblem.edge_ids()), parent.value
        )

    def _raise_bound(self, state: _LinearNode, allowance: int, effort: Effort) -> Penalties:
        linear, lp, tuned = state.linear, state.linear.lp, self.root.parameters.packing
        taken: Mask = state.subproblem.settled()[self.root.program.item[linear.edges]] == linear.edges
        allowed = taken.copy()
        allowed[state.columns] = True
        lp.set_bounds(taken, allowed)
        settled = state.subproblem.settled_cost - linear.subproblem.settled_cost
        priced = lp.solve(allowance + settled)
        rounds = tuned.highs_root_cut_rounds if effort is Effort.ROOT else tuned.highs_node_cut_rounds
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
