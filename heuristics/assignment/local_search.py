"""The local search for assignments, in the user's terms. native/heuristics/compact/search.hpp has the method."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import le
from typing import TypeAlias

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from bnb.lattice import Bound, Cost
from bnb.limits import heed_signals
from heuristics.assignment.completion import completed
from matchbound_model.arrays import Amounts, Floats
from matchbound_model.assignment.pair_lists import PairList
from relax.compact.model import UNLIMITED, CompactModel

Check: TypeAlias = Callable[[], None]

_CALL_WORK = 1000
NO_PRICES = np.zeros(0)
_LAST_RESORT_WORK, _LAST_RESORT_WORK_PER_ITEM = 3_000_000, 50


class LocalSearch:
    """Its solutions are rising rows of (item, bin). Work is counted in steps, so a seed fixes the run."""

    def __init__(
        self,
        model: CompactModel,
        incumbent_of: Callable[[PairList], Incumbent[Amounts]],
        bounds: Sequence[Bound],
        seed: int,
        anneals: bool = True,
    ) -> None:
        """`bounds` are by level. Unless it `anneals`, every round begins cold."""
        self.model, self._incumbent_of, self._bounds = model, incumbent_of, list(bounds)
        self._kernel = native.CompactSearch(model, seed, anneals)
        self.best: Incumbent[Amounts] | None = None
        self.work = 0
        self.work_at_best = 0
        """How much it had worked when it last improved on the first level that is still open."""
        self._open_goal = self._open_level = 0
        self._is_weak = [model.has_weak_relaxation(goal) for goal in model.goals] + [False]
        self._pass_bounds()

    @property
    def is_finished(self) -> bool:
        """Whether more work is of no use. That proves nothing."""
        return self._kernel.is_finished

    @property
    def leads(self) -> bool:
        """Whether, on the first level that is still open, an LP says little about where the solutions are."""
        return self._is_weak[self._open_goal]

    @property
    def is_between_rounds(self) -> bool:
        return self._kernel.is_between_rounds

    def advance(self, work: int, check: Check) -> None:
        """Searches for so much work, or to the end of the round, or to its first solution.

        A stop loses nothing: `collect` still finds what the search has reached.
        """
        self.work += self._kernel.run(work, check) + _CALL_WORK

    def collect(self) -> Incumbent[Amounts] | None:
        """Returns the search's solution if that has just become the best."""
        if (taken := self._kernel.take_solution()) is None:
            return None
        found = self._incumbent_of(self.model.lift(PairList(*taken)))
        if not self.is_improved_by(found.levels):
            return None
        if self.best is None or found.levels[: self._open_level + 1] < self.best.levels[: self._open_level + 1]:
            self.work_at_best = self.work
        self.best = found
        self._pass_bounds()
        return found

    def find_any(self, work: int, check: Check) -> None:
        """Searches until it has a solution, for so much work at most."""
        end = self.work + work
        while self.best is None and self.work < end and not self.is_finished:
            self.advance(end - self.work, check)
            self.collect()

    def last_resort(self) -> Incumbent[Amounts] | None:
        """Returns the best solution, after a moment's search that no limit stops if there is none yet."""
        self.collect()
        if self.best is None:
            self._kernel.hurry_construction(heed_signals)
            self.find_any(_LAST_RESORT_WORK + _LAST_RESORT_WORK_PER_ITEM * len(self.model.least), heed_signals)
        return self.best

    def is_improved_by(self, levels: tuple[Cost, ...]) -> bool:
        return self.best is None or levels < self.best.levels

    def adopt(self, found: Incumbent[Amounts]) -> None:
        """Takes a better solution from elsewhere as the best."""
        self.best = found
        self._kernel.adopt(self.model.project(PairList(*found.solution.T)))
        self._pass_bounds()

    def start_at(self, pairs: PairList) -> None:
        """Takes these pairs, which may break limits and leave items out, in place of its own construction."""
        start = completed(self.model, self.model.project(pairs))
        self._kernel.adopt(start)

    def confine(
        self, fixed: PairList, loose: PairList, spare: PairList, work_per_pair: int, price: Floats = NO_PRICES
    ) -> None:
        """Begins a round at the `fixed` and `loose` pairs, in which only the loose may be changed for `spare` ones.

        The start may break limits. The round's length goes by the number of spare pairs. Given each bin's
        `price` for a unit of load, from a relaxation of the first level, the round descends and does not anneal.
        """
        project = self.model.project
        self._kernel.confine(
            project(fixed), project(loose), project(spare), work_per_pair, price / 2 ** self.model.goals[0].shift
        )

    def raise_bound(self, level: int, bound: Bound) -> None:
        """The bound need only hold for the solutions that are optimal on the earlier levels."""
        if bound > self._bounds[level]:
            self._bounds[level] = bound
            self._pass_bounds()

    def _pass_bounds(self) -> None:
        """Gives the kernel each goal's bound in its own units. A goal is settled only if all the earlier ones are."""
        level, values = 0, () if self.best is None else self.best.levels
        for at, goal in enumerate(self.model.goals):
            bound, level = self._bounds[level], level + goal.levels
            if values and all(map(le, values[:level], self._bounds)):
                self._kernel.raise_bound(at, UNLIMITED)
                self._open_goal, self._open_level = at + 1, level
            elif not goal.is_profile and math.isfinite(bound):
                in_units = (math.floor(bound) - goal.offset) >> goal.shift
                self._kernel.raise_bound(at, min(max(in_units, -UNLIMITED), UNLIMITED))
