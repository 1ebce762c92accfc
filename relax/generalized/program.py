"""An assignment with side constraints as the solvers see it: each item takes one edge, within the limits of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Amounts, Indices, Integers, exact_sum
from matchbound_model.assignment.rows import NO_LIMIT, Rows
from relax.generalized.objectives import Bottleneck, EdgeSum, Objective


class Regrets(NamedTuple):
    """A solution costs `least` plus `step` times the sum of `regret` over its edges."""

    least: int
    step: int
    regret: Amounts


@dataclass(frozen=True, eq=False)
class RowProgram:
    """Item i has the edges from `start[i]` up to `start[i + 1]`, at least one. A solution is each item's edge.

    The first rows are the bins' loads, and the next, up to `first_side_row`, are cliques that a knapsack can hold:
    see native/relax/generalized/subproblem.hpp. An edge that takes no pair has the bin `bins`, which has no row.
    """

    start: Indices
    bin: Indices
    usage: Amounts
    objectives: tuple[Objective, ...]
    """Each stands for one or more levels."""
    rows: Rows
    """On the edges. Each edge's entries come by rising row."""
    bins: int
    first_side_row: int
    home: Indices
    """By edge: the bin that it speaks of, even if it takes no pair; `bins` if there is none."""
    party: Integers
    """By item: the merged item of the user's whose pairs it chooses, or -1."""
    tidied: Callable[[Indices], Indices] | None = None
    """Gives the cheapest solution that takes the same pairs."""
    first_deferred: int | None = None
    """The edges from here on only keep accounts, so a search does best to branch on them last."""
    first_preferred: int | None = None
    """Once the edges from here up to the deferred ones are decided, the rest is easy. So a search begins with them."""
    ceiling: int | None = None
    """No solution costs more on the first level."""
    is_chained: bool = False
    """Whether each bin's cliques come in an order in which those of any edge are neighbours."""

    @property
    def items(self) -> int:
        return len(self.start) - 1

    @cached_property
    def item(self) -> Indices:
        return np.repeat(np.arange(self.items, dtype=np.int32), np.diff(self.start))

    @cached_property
    def load(self) -> Amounts:
        """By edge: what it adds to its bin's row. An edge that closes a bin fills it."""
        load, is_load = np.zeros(len(self.bin), dtype=np.int64), self.rows.row < self.bins
        load[self.rows.variable[is_load]] = self.rows.value[is_load]
        return load

    @cached_property
    def has_sizes(self) -> bool:
        """Whether the edges differ in what they add to a bin. If not, a knapsack is no stronger than the LP."""
        load = self.rows.value[self.rows.row < self.bins]
        return bool((load != load[:1]).any())

    @cached_property
    def has_closing(self) -> bool:
        """Whether some bins may close. An edge that closes one fills it, and takes no pair."""
        return bool(((self.load > 0) & (self.bin == self.bins)).any())

    @cached_property
    def has_meetings(self) -> bool:
        """Whether the bins have more items that keep their accounts than one each, as they do under companions."""
        return int(np.count_nonzero((self.party < 0) & (self.home[self.start[:-1]] < self.bins))) > self.bins

    @cached_property
    def levels(self) -> list[tuple[Objective, int]]:
        """Each level's objective, and its number within that."""
        return [(objective, step) for objective in self.objectives for step in range(objective.levels)]

    def regrets(self, level: int) -> Regrets:
        """The level's costs, counted from each item's cheapest edge. Those of a bottleneck are all 0."""
        if level not in self._regrets:
            objective, step = self.levels[level]
            cost = objective.cost_on(step)
            cheapest = np.minimum.reduceat(cost, self.start[:-1]) if self.items else cost
            regret = cost - cheapest[self.item]
            unit = int(np.gcd.reduce(regret)) or 1
            self._regrets.clear()
            self._regrets[level] = Regrets(exact_sum(cheapest), unit, regret // unit)
        return self._regrets[level]

    def is_bottleneck(self, level: int) -> bool:
        return isinstance(self.levels[level][0], Bottleneck)

    def extent(self, level: int) -> tuple[int, int]:
        """No solution's value on this level lies outside these two."""
        objective, _ = self.levels[level]
        if isinstance(objective, Bottleneck):
            return objective.extent(self.item, np.diff(self.start))
        least, step, regret = self.regrets(level)
        return least, least + step * exact_sum(np.maximum.reduceat(regret, self.start[:-1]) if self.items else regret)

    def least_mean(self, level: int) -> int:
        """For a bottleneck: the greatest of its sums is at least their mean, which is at least this."""
        objective, _ = self.levels[level]
        assert isinstance(objective, Bottleneck)
        if not self.items or not objective.rows.lower or abs(1.0 * objective.rows.value).sum() >= 2**62:
            return self.extent(level)[0]
        return -(-exact_sum(np.minimum.reduceat(objective.total().cost, self.start[:-1])) // len(objective.rows.lower))

    @cached_property
    def _regrets(self) -> dict[int, Regrets]:
        return {}

    def incumbent(self, edge_of: Indices) -> Incumbent[Indices]:
        edge_of = edge_of if self.tidied is None else self.tidied(edge_of)
        return Incumbent(edge_of, tuple(value for objective in self.objectives for value in objective.values(edge_of)))

    def holding(self, level: int, highest: int) -> RowProgram:
        """The program of the solutions whose value on this level is at most `highest`."""
        objective, _ = self.levels[level]
        if not isinstance(objective, Bottleneck):
            least, step, regret = self.regrets(level)
            added = Rows.one(regret, -NO_LIMIT, (highest - least) // step)
        elif objective.unit is None:
            count = len(objective.rows.lower)
            added = objective.rows._replace(lower=[-NO_LIMIT] * count, upper=[highest] * count).normalised()
        else:
            upper = [min(limit, highest // objective.unit) for limit in self.rows.upper[: self.bins]]
            return replace(self, rows=self.rows._replace(upper=upper + self.rows.upper[self.bins :]))
        return replace(self, rows=Rows.stacked([self.rows, added]))

    def up_to(self, level: int, highest: int) -> RowProgram:
        """As `holding` for a bottleneck, with the total of its sums as the cost. That guides a search towards slack."""
        objective, _ = self.levels[level]
        assert isinstance(objective, Bottleneck)
        ceiling = highest * len(objective.rows.lower)
        return replace(self.holding(level, highest), objectives=(objective.total(),), ceiling=ceiling)

    def costless(self) -> RowProgram:
        return replace(self, objectives=(EdgeSum(np.zeros(len(self.bin), dtype=np.int64)),))

    def subproblem(self, level: int) -> native.Subproblem:
        """Not yet propagated. Its costs are the level's regrets."""
        return native.Subproblem(
            self.start, self.regrets(level).regret, *self.rows, self.bins, self.first_side_row, self.is_chained
        )
