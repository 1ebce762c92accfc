"""The local search of stable solutions, which moves from one set of cut-offs to the next."""

from __future__ import annotations

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Turn
from bnb.lattice import Cost
from heuristics.generalized.local_search import Bridge
from matchbound.recipes.assignment.attempt import Searcher
from matchbound_model.arrays import Amounts, Indices, Integers
from matchbound_model.assignment.pair_lists import PairList
from reductions.assignment.objective import Level
from reductions.stability.market import Market
from reductions.stability.restriction import at_cutoffs, cutoffs_around, shifted
from relax.parameters.searches import share_of


class CutoffWalk:
    """Each step optimises at some cut-offs, and the walk goes on from the result unless that is worse.

    After a gain they are cut-offs that its solution keeps, and otherwise one or two of those are shifted.
    """

    def __init__(
        self, market: Market, held: Integers, levels: list[Level], searcher: Searcher, rng: np.random.Generator
    ) -> None:
        """It begins at each item's `held` pair, which may break rules."""
        self._market, self._levels, self._searcher, self._rng = market, levels, searcher, rng
        self._taken = held[held >= 0]
        self._value: tuple[Cost, ...] | None = None
        """The levels of those pairs, if they are known to keep every rule."""
        self._has_gained = True
        self.tuned = searcher.options.parameters.stability
        self.work_per_step = self.tuned.step_work_per_pair * len(market.rank)
        self.work = 0

    def is_behind(self, levels: tuple[Cost, ...]) -> bool:
        return self._value is None or levels < self._value

    def adopt(self, found: Incumbent[Amounts]) -> None:
        """Goes on from this solution."""
        self._has_gained = self.is_behind(found.levels)
        self._taken, self._value = self._market.places_of(PairList(*found.solution.T)), found.levels

    def step(self) -> Incumbent[Amounts] | None:
        """Returns the best solution that it finds at the next cut-offs."""
        market, rng = self._market, self._rng
        if self._value is None and not self._has_gained:
            held = native.break_ties(market.nested, int(rng.integers(2**63)), 0, self._searcher.monitor.check)
            self._taken = held[held >= 0]
        cutoff = cutoffs_around(market, self._taken, rng)
        if not self._has_gained and (self._value is not None or rng.random() < 0.5):
            cutoff = shifted(market, cutoff, rng)
        end = self._searcher.attempt(*at_cutoffs(market, cutoff, self._levels), None, self.work_per_step)
        self.work += end.work + self.tuned.step_overhead
        self._has_gained = False
        if end.best is not None and (self._value is None or end.best.levels <= self._value):
            self.adopt(end.best)
        return end.best


class CutoffWalkOnRows:
    """The walk as a search of the scheduler."""

    name, phase = "local-search", "heuristics"

    def __init__(self, walk: CutoffWalk, bridge: Bridge) -> None:
        self._walk, self._bridge = walk, bridge
        self.share = share_of(walk.tuned.walk)

    def advance(self, turn: Turn[Indices]) -> int:
        walk, before, best = self._walk, self._walk.work, turn.incumbent
        if best is not None and walk.is_behind(best.levels):
            walk.adopt(Incumbent(self._bridge.lift(best.solution), best.levels))
        if (found := walk.step()) is not None and (best is None or found.levels < best.levels):
            turn.offer(self._bridge.project(found.solution))
        return walk.work - before + self._bridge.work
