"""The best solution and the best bound of one level, which all its searches share."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Generic

from bnb.events import EventKind
from bnb.lattice import Bound, Cost, Lattice
from bnb.limits import Stopped, StoppedBy, relative_gap
from bnb.monitor import Monitor
from bnb.plugins import Incumbent, PluginError, Solution


class Standing(Generic[Solution]):
    """Invariant: no solution costs less than `bound`. Any thread may offer a solution or raise the bound."""

    def __init__(
        self, monitor: Monitor, lattice: Lattice | None, gap: float = 0, rounding: Cost = 0, tolerance: float = 0
    ) -> None:
        """The search stops at the relative `gap`. `rounding` and `tolerance` are as in a `Plan`."""
        self.monitor, self.lattice = monitor, lattice
        self.incumbent: Incumbent[Solution] | None = None
        self.best: Cost = math.inf
        """The incumbent's cost on this level."""
        self.useless: Cost = math.inf
        """The least cost that is of no use: the incumbent's, less the tolerance."""
        self.bound: Bound = -math.inf
        self.round_up: Callable[[Bound], Bound] = (lambda bound: bound) if lattice is None else lattice.round_up
        self._gap, self._rounding, self._tolerance = gap, rounding, tolerance
        self._lock = threading.Lock()

    @property
    def is_closed(self) -> bool:
        """Whether the incumbent is proved optimal, or with no incumbent, the problem infeasible."""
        return self.bound >= self.useless

    def cutoff(self, ceiling: Cost = math.inf) -> Cost | None:
        """Returns the most that a solution may cost and still be of use below the ceiling; None if any will do."""
        useless = min(ceiling, self.useless)
        return None if useless == math.inf else useless if self.lattice is None else useless - self.lattice.step

    def offer(self, found: Incumbent[Solution]) -> bool:
        """Makes `found` the incumbent if it is the best so far, and returns whether it was."""
        level = self.monitor.level
        with self._lock:
            if (before := self.incumbent) is not None:
                if found.levels[:level] < before.levels[:level]:
                    raise PluginError(f"a solution of cost {found.cost} beats the proved optimum {before.cost}")
                if found.levels >= before.levels:
                    return False
            self.incumbent = found
            self.monitor.incumbent = self.best = best = found.levels[level]
            is_tolerant = self._tolerance and self.lattice is not None
            self.useless = int(self.round_up(best - int(self._tolerance * abs(best)))) if is_tolerant else best
            self.bound = min(self.bound, best)
        self.monitor.emit(EventKind.INCUMBENT)
        return True

    def raise_bound(self, bound: Bound) -> bool:
        """Takes a bound on the solutions that beat the incumbent, and returns whether it is the best so far."""
        if bound == self.bound:  # Most nodes leave it as it is.
            return False
        with self._lock:
            bound = min(self.round_up(bound), self.best)
            if bound <= self.bound:
                return False
            self.bound = bound
            if bound == math.inf:
                return True
            self.monitor.bound = bound
        self.monitor.emit(EventKind.BOUND)
        return True

    def check_gap(self) -> None:
        """Raises `Stopped` once the incumbent's true cost is within the gap limit."""
        if self._gap and (best := self.best) < math.inf:
            true_costs = best, best + self._rounding
            if all(relative_gap(cost, self.bound) <= self._gap for cost in true_costs):
                raise Stopped(StoppedBy.GAP)
