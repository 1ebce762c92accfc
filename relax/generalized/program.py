"""An assignment with side constraints as the solvers see it: each item takes one edge, within the limits of rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from bnb.problems.arrays import Integers, exact_sum
from bnb.problems.rules import MOST_LIMIT
from relax.assignment.table import Amounts, Indices


class Rows(NamedTuple):
    """`lower <= sum of value over the edges taken <= upper`, with ±MOST_LIMIT for no limit.

    Each edge's entries come by rising row.
    """

    edge: Indices
    row: Indices
    value: Amounts
    lower: list[int]
    upper: list[int]

    @classmethod
    def one(cls, value: Integers, lower: int, upper: int, edge: Integers | None = None) -> Rows:
        """A single row, in units of its values' common divisor. Without `edge`, `value` is by edge."""
        used = np.flatnonzero(value)
        edge, value = used if edge is None else edge[used], value[used].astype(np.int64)
        unit = int(np.gcd.reduce(value)) or 1
        lower, upper = (
            lower if lower <= -MOST_LIMIT else -(-lower // unit),
            upper if upper >= MOST_LIMIT else upper // unit,
        )
        return cls(edge.astype(np.int32), np.zeros(len(edge), dtype=np.int32), value // unit, [lower], [upper])

    @classmethod
    def stacked(cls, blocks: list[Rows]) -> Rows:
        first = np.cumsum([0] + [len(block.lower) for block in blocks]).tolist()
        return cls(
            np.concatenate([block.edge for block in blocks], dtype=np.int32),
            np.concatenate([block.row + shift for block, shift in zip(blocks, first, strict=False)], dtype=np.int32),
            np.concatenate([block.value for block in blocks], dtype=np.int64),
            [limit for block in blocks for limit in block.lower],
            [limit for block in blocks for limit in block.upper],
        )


class Objective(NamedTuple):
    """A solution costs `least` plus `step` times the sum of `regret` over its edges."""

    least: int
    step: int
    regret: Amounts


class Kinds(NamedTuple):
    """Edges are of one kind if they take the same room in the same bin."""

    of_edge: Integers
    bin: Integers
    usage: Amounts


@dataclass(frozen=True, eq=False)
class Program:
    """Item i has the edges from `start[i]` up to `start[i + 1]`, at least one. A solution is each item's edge.

    The first rows are the bins' loads, and the next, up to `first_side_row`, are cliques that a knapsack can hold:
    see native/relax/generalized/core.hpp. An edge that leaves its item out has the bin `bins`, which has no row.
    """

    start: Indices
    bin: Indices
    usage: Amounts
    levels: tuple[Amounts, ...]
    """The cost of each edge, for each level of the objective."""
    rows: Rows
    bins: int
    first_side_row: int

    @property
    def items(self) -> int:
        return len(self.start) - 1

    @cached_property
    def item(self) -> Indices:
        return np.repeat(np.arange(self.items, dtype=np.int32), np.diff(self.start))

    @cached_property
    def objectives(self) -> list[Objective]:
        found = []
        for cost in self.levels:
            cheapest = np.minimum.reduceat(cost, self.start[:-1]) if self.items else cost
            regret = cost - cheapest[self.item]
            step = int(np.gcd.reduce(regret)) or 1
            found.append(Objective(exact_sum(cheapest), step, regret // step))
        return found

    @cached_property
    def kinds(self) -> Kinds:
        sizes = np.unique(self.usage)
        keys, of_edge = np.unique(
            self.bin * np.int64(len(sizes)) + np.searchsorted(sizes, self.usage), return_inverse=True
        )
        bin_, size = np.divmod(keys, max(len(sizes), 1))
        return Kinds(of_edge, bin_, sizes[size])

    @cached_property
    def _edges_of(self) -> dict[tuple[int, int], Indices]:
        return {}

    def edges_of(self, bin_: int, usage: int) -> Indices:
        if (bin_, usage) not in self._edges_of:
            self._edges_of[bin_, usage] = np.flatnonzero((self.bin == bin_) & (self.usage == usage)).astype(np.int32)
        return self._edges_of[bin_, usage]

    def incumbent(self, edge_of: Indices) -> Incumbent[Indices]:
        return Incumbent(edge_of, tuple(exact_sum(cost[edge_of]) for cost in self.levels))

    def holding(self, level: int, optimum: int) -> Program:
        """With one more row, which keeps a level at its optimum."""
        least, step, regret = self.objectives[level]
        return replace(self, rows=Rows.stacked([self.rows, Rows.one(regret, -MOST_LIMIT, (optimum - least) // step)]))

    def core(self, level: int) -> native.Core:
        """Not yet propagated. Its costs are the level's regrets."""
        return native.Core(self.start, self.objectives[level].regret, *self.rows, self.bins, self.first_side_row)
