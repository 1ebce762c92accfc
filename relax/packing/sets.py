"""A set packing as the solvers see it, and as a program for the search on rows. Both minimise the negated value."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Monitor
from matchbound_model.arrays import Amounts, Indices, Integers, Mask, exact_sum
from matchbound_model.assignment.rows import NO_LIMIT, Rows
from relax.generalized.objectives import EdgeSum
from relax.generalized.program import RowProgram
from relax.generalized.root import RowRoot
from relax.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Packing:
    """Set s has the elements from `start[s]` up to `start[s + 1]`: at least one, rising. A solution lists its sets."""

    start: Indices
    element: Indices
    value: Amounts
    """Positive, unless the set holds an exact element."""
    is_exact: Mask
    """By element: whether it must be covered."""

    @property
    def sets(self) -> int:
        return len(self.value)

    @property
    def elements(self) -> int:
        return len(self.is_exact)

    @cached_property
    def owner(self) -> Indices:
        """The set of each entry of `element`."""
        return np.repeat(np.arange(self.sets, dtype=np.int32), np.diff(self.start))

    @cached_property
    def conflicts(self) -> native.Conflicts:
        return native.Conflicts(self.start, self.element, self.elements)

    def keeping(self, has_set: Mask) -> Packing:
        start = np.r_[0, np.diff(self.start)[has_set].cumsum()].astype(np.int32)
        return Packing(start, self.element[has_set[self.owner]], self.value[has_set], self.is_exact)

    def incumbent(self, chosen: Integers) -> Incumbent[Indices]:
        return Incumbent(chosen.astype(np.int32), -exact_sum(self.value[chosen]))

    def quick_bound(self) -> int:
        """No packing is worth more. Each set shares its value among its elements, and each keeps its largest share."""
        share, price = -(-self.value // np.diff(self.start)), np.zeros(self.elements, dtype=np.int64)
        np.maximum.at(price, self.element, share[self.owner])
        return min(exact_sum(price), exact_sum(self.value.clip(0)))

    def covers(self, chosen: Integers) -> bool:
        """Whether these disjoint sets hold all the exact elements."""
        return bool(self.exact_members[chosen].sum() == np.count_nonzero(self.is_exact))

    @cached_property
    def exact_members(self) -> Integers:
        """By set: how many exact elements it holds."""
        return np.bincount(self.owner[self.is_exact[self.element]], minlength=self.sets)

    def filled(self, order: Integers, monitor: Monitor) -> Incumbent[Indices] | None:
        """The sets in this order, as far as they fit; None if an exact element is left out."""
        chosen = native.fill_packing(self.conflicts, order.astype(np.int32), monitor.check)
        return self.incumbent(chosen) if self.covers(chosen) else None

    def root(self, has_set: Mask, has_row: Mask, monitor: Monitor, parameters: Parameters) -> RowRoot:
        """The root of the search on rows, on just these sets and on the rows of just these elements."""
        entries = np.flatnonzero(has_row[self.element] & has_set[self.owner])
        owner, row = self.owner[entries], (np.cumsum(has_row) - 1)[self.element[entries]]
        lower = [1 if is_exact else -NO_LIMIT for is_exact in self.is_exact[has_row].tolist()]
        rows = Rows.of(2 * owner + 1, row, np.ones_like(row), lower, [1] * len(lower))
        cost, no_bin = np.zeros(2 * self.sets, dtype=np.int64), np.zeros(2 * self.sets, dtype=np.int32)
        cost[1::2] = -self.value
        start = np.arange(0, 2 * self.sets + 1, 2, dtype=np.int32)
        program = _SetProgram(start, no_bin, 0 * cost, (EdgeSum(cost),), rows, 0, 0, no_bin, np.full(self.sets, -1))
        is_taken = has_set & (np.bincount(owner, minlength=self.sets) == 0)
        barred = np.c_[is_taken & (self.value > 0), ~has_set | (is_taken & (self.value <= 0))].ravel()
        monitor.check()
        return root_of(program, program.subproblem(0).within(1.0 * barred, 0, monitor.check), monitor, parameters)


class _SetProgram(RowProgram):
    """Set s is an item, which edge 2s leaves and edge 2s + 1 takes. Its incumbents list their sets."""

    def incumbent(self, edge_of: Indices) -> Incumbent[Indices]:
        return Incumbent(sets_taken(edge_of), super().incumbent(edge_of).levels[0])


def sets_taken(edge_of: Indices) -> Indices:
    return np.flatnonzero(edge_of & 1).astype(np.int32)


def incumbent_of(root: RowRoot, chosen: Indices) -> Incumbent[Indices]:
    edge_of = root.program.start[:-1].copy()
    edge_of[chosen] += 1
    return root.program.incumbent(edge_of)


def root_of(
    program: RowProgram, subproblem: native.Subproblem | None, monitor: Monitor, parameters: Parameters
) -> RowRoot:
    root = RowRoot(program, 0, subproblem, monitor, parameters=parameters)
    root.breadth = 1 if subproblem is None else max(1, min(subproblem.items, len(subproblem.row_ids())))
    return root


def has_exact_rows(subproblem: native.Subproblem) -> bool:
    return any(lower > 0 for lower, _ in subproblem.limits())
