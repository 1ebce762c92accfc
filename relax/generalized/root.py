"""One level of a program before any decision: its core, and prices on its rows that come near the LP's duals."""

from __future__ import annotations

import math
from itertools import repeat
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Lattice, Monitor
from bnb.lattice import Bound, Cost
from bnb.problems.arrays import Floats
from relax.assignment.table import Indices
from relax.generalized.program import Program

_ROUNDS = 60
_EXACT_AS_FLOAT = 2**24


class Penalties(NamedTuple):
    """For a core: its free items cost at least `bound`, and `extra[edge]` more if they take that edge."""

    bound: float
    extra: Floats

    def gap(self, room: int) -> float:
        """The greatest `extra` of any edge in a solution whose free items cost `room` or less; rounded up."""
        return (room - self.bound) * (1 + 1e-9) + abs(room) * 1e-15


class Root:
    """Cores count in regrets: 0 where each item takes its cheapest edge, and 1 for each step of the lattice."""

    def __init__(self, program: Program, level: int, core: native.Core | None, monitor: Monitor) -> None:
        self.program, self.level = program, level
        self.core = core
        """Propagated; None if that has shown that there is no solution."""
        self.check = monitor.check
        self.least, self.step, _ = program.objectives[level]
        self.lattice = Lattice(self.step, self.least)
        self.dearest = -1 if core is None else core.settled_cost + core.dearest()
        self._price = np.zeros(len(program.rows.lower) + 1)
        self.penalties, self.shares = Penalties(0, np.zeros(0)), np.zeros(0)

    def estimate(self) -> Root:
        if (core := self.core) is not None:
            price = self.prices_for(core)
            try:
                self.shares = core.estimate(price, float(self.dearest), _ROUNDS, self.check)
            finally:
                self._price[core.row_ids()] = price
                self.penalties = Penalties(*core.penalties(price))
        return self

    @property
    def bound(self) -> Bound:
        return math.inf if self.core is None else self.cost(self.core.settled_cost, self.penalties.bound)

    def pinning(self, edges: Indices, monitor: Monitor) -> Root:
        """The estimated root of the solutions that take these edges."""
        assert self.core is not None
        decisions = zip(self.program.item[edges].tolist(), edges.tolist(), repeat(True))
        other = Root(self.program, self.level, self.core.decide(list(decisions), self.check), monitor)
        other._price = self._price.copy()
        return other.estimate()

    def prices_for(self, core: native.Core) -> Floats:
        """By the core's rows; 0 for one that counts."""
        return self._price.take(core.row_ids(), mode="clip")

    def most(self, cutoff: Cost | None) -> int:
        """The greatest regret that is of use."""
        return self.dearest if cutoff is None else min(self.dearest, (int(cutoff) - self.least) // self.step)

    def cost(self, settled: int, free: float = 0) -> Bound:
        """A bound in regrets, in the objective's units."""
        if free >= self.dearest + 1 or settled > self.dearest:
            return math.inf
        whole, free = self.least + self.step * settled, max(free, 0)
        # The engine allows for noise in a float, which among large numbers would cost whole steps.
        return whole + self.step * (free if abs(whole) + self.step * free < _EXACT_AS_FLOAT else math.ceil(free))

    def narrowed(self, most: int) -> native.Core | None:
        """Without the edges that no solution of regret `most` or less can take."""
        assert self.core is not None
        return self.core.within(self.penalties.extra, self.penalties.gap(most - self.core.settled_cost), self.check)

    def horizon(self, edges: int) -> int:
        """A regret at which `narrowed` leaves about so many edges."""
        assert self.core is not None
        bound, extra = self.penalties
        if edges >= len(extra) or not bound < self.dearest:
            return self.dearest
        return min(self.dearest, self.core.settled_cost + math.ceil(bound + np.partition(extra, edges)[edges]))

    def widened(self, most: int) -> int:
        """Half as far again from the bound, so that a rising cutoff seldom has to start over."""
        assert self.core is not None
        gap = most - self.core.settled_cost - min(self.penalties.bound, most)
        return min(self.dearest, most + max(0, int(gap) // 2))
