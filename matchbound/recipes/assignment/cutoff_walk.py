"""The local search of stable solutions, which moves from one set of cut-offs to the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Turn
from heuristics.generalized.local_search import Bridge
from matchbound.recipes.assignment.attempt import Searcher
from matchbound.recipes.assignment.on_rows import RowMethod
from matchbound_model.arrays import Amounts, Indices, Integers
from matchbound_model.assignment.pair_lists import PairList
from reductions.stability.market import Market
from reductions.stability.restriction import at_cutoffs, cutoffs_around
from relax.parameters.searches import share_of


class CutoffWalk:
    """Each step draws cut-offs that its solution keeps, and optimises at them."""

    def __init__(
        self, market: Market, held: Integers, searcher: Searcher, rows: RowMethod, rng: np.random.Generator
    ) -> None:
        """It begins at each item's `held` pair, which may break rules."""
        self._market, self._searcher, self._rows, self._rng = market, searcher, rows, rng
        self._taken = held[held >= 0]
        self._known: tuple[Any, ...] | None = None
        """The levels of the best solution that it has been told of or has found."""
        self._is_stuck = False
        self.parameters = searcher.options.parameters
        self.work_per_step = self.parameters.stability.step_work_per_pair * len(market.rank)
        self.work = 0

    def is_behind(self, levels: Sequence[Any]) -> bool:
        return self._known is None or tuple(levels) < self._known

    def step(self, best: Incumbent[Amounts] | None) -> Incumbent[Amounts] | None:
        """Returns the best solution at some cut-offs. They are those of `best`, if that is better than any it knows."""
        market, monitor = self._market, self._searcher.monitor
        if best is not None and self.is_behind(best.levels):
            self._go_to(best)
        elif self._is_stuck:
            held = native.break_ties(market.nested, int(self._rng.integers(2**63)), 0, monitor.check)
            self._taken = held[held >= 0]
        problem = at_cutoffs(market, cutoffs_around(market, self._taken, self._rng))
        end = self._searcher.attempt(problem, self._rows.levels, None, self.work_per_step)
        self.work += end.work + self.parameters.stability.step_overhead
        self._is_stuck = end.best is None
        if end.best is not None:
            self._go_to(end.best)
        return end.best

    def _go_to(self, found: Incumbent[Amounts]) -> None:
        self._taken = self._market.places_of(PairList(*found.solution.T))
        self._known = found.levels if self.is_behind(found.levels) else self._known


class CutoffWalkOnRows:
    """The walk as a search of the scheduler."""

    name, phase = "local-search", "heuristics"

    def __init__(self, walk: CutoffWalk, bridge: Bridge) -> None:
        self._walk, self._bridge = walk, bridge
        self.share = share_of(walk.parameters.stability.walk)

    def advance(self, turn: Turn[Indices]) -> int:
        walk, before, best = self._walk, self._walk.work, turn.incumbent
        is_news = best is not None and walk.is_behind(best.levels)
        found = walk.step(Incumbent(self._bridge.lift(best.solution), best.levels) if best and is_news else None)
        if found is not None and (best is None or found.levels < best.levels):
            turn.offer(self._bridge.project(found.solution))
        return walk.work - before + self._bridge.work
