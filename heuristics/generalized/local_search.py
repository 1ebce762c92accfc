"""The local search as a search of the scheduler, beside those on rows. It translates solutions both ways."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from bnb import Incumbent, Turn
from bnb.limits import relative_gap
from heuristics.assignment.local_search import LocalSearch
from heuristics.generalized.cores import Cores
from matchbound_model.arrays import Amounts, Indices
from matchbound_model.assignment.pair_lists import PairList
from relax.generalized.root import CALL_WORK
from relax.parameters.searches import SearchParameters, share_of

_WORK_PER_STEP = 4  # One step of the local search takes as long as so many of a search on rows.


class Bridge(NamedTuple):
    """Between the edges of a program and the user's pairs."""

    lift: Callable[[Indices], Amounts]
    project: Callable[[Amounts], Incumbent[Indices]]
    pairs_of: Callable[[Indices], PairList]
    """For each of any edges that takes a pair, in their order, one of the user's pairs that it takes."""
    size: int
    """The program's edges and entries."""

    @property
    def work(self) -> int:
        """What one crossing costs."""
        return 5 * CALL_WORK + 3 * self.size


class LocalSearchOnRows:
    name, phase = "local-search", "heuristics"

    def __init__(
        self, local: LocalSearch, tuned: SearchParameters, bridge: Bridge, cores: Cores | None, favour: float
    ) -> None:
        """With `cores`, some of its rounds are confined to those.

        The kind of round that has made the latest improvement gets `favour` times the other's work.
        """
        self._local, self._tuned, self._bridge, self._cores = local, tuned, bridge, cores
        self._favour = favour
        self._shares = share_of(tuned.local_search), share_of(tuned.leading_local_search)
        self.share = self._shares[True]
        self._is_confined, self._favours_confined = False, not local.leads
        self._confined_lead = 0.0  # how far the confined rounds are ahead of the free ones, in weighted work
        self._has_begun = False

    def advance(self, turn: Turn[Indices]) -> int:
        work = self._search(turn)
        self.share = self._shares[self._local.leads or self._is_needed(turn)]
        return work

    def _is_needed(self, turn: Turn[Indices]) -> bool:
        """Returns whether there is no incumbent, or the level is young and its incumbent far above the bound."""
        standing = turn.standing
        if standing.incumbent is None or turn.elapsed > self._tuned.long_level:
            return standing.incumbent is None
        step, gap = 1 if standing.lattice is None else standing.lattice.step, standing.best - standing.bound
        return gap > self._tuned.far_steps * step and relative_gap(standing.best, standing.bound) > self._tuned.far_gap

    def _search(self, turn: Turn[Indices]) -> int:
        local, work = self._local, self._follow(turn)
        if local.is_finished:
            return work
        if local.is_between_rounds or not (self._has_begun or local.leads):
            work += self._choose_round(turn)
        before = local.work
        local.advance(max(turn.work // _WORK_PER_STEP, 5 * self._bridge.work), turn.monitor.check)
        work += _WORK_PER_STEP * (local.work - before) + CALL_WORK
        is_favoured = local.best is not None and self._is_confined == self._favours_confined
        self._confined_lead += (work if self._is_confined else -work) / (self._favour if is_favoured else 1)
        if (found := local.collect()) is None:
            return work
        self._favours_confined = self._is_confined
        turn.offer(self._bridge.project(found.solution))
        return work + self._bridge.work

    def _follow(self, turn: Turn[Indices]) -> int:
        """Tells the local search of the bounds and of a better solution, and returns the work."""
        local, best, level = self._local, turn.incumbent, turn.monitor.level
        local.raise_bound(level, turn.bound)
        if best is None:
            return 0
        for earlier in range(level):
            local.raise_bound(earlier, best.levels[earlier])
        if not local.is_improved_by(best.levels):
            return 0
        local.adopt(Incumbent(self._bridge.lift(best.solution), best.levels))
        return self._bridge.work

    def _choose_round(self, turn: Turn[Indices]) -> int:
        """Begins a confined round if those are behind, and returns the work."""
        is_due = self._confined_lead <= 0
        core = self._cores.draw(turn.incumbent, turn.leader) if self._cores is not None and is_due else None
        self._is_confined = core is not None
        if core is None:
            return 0
        self._has_begun = True
        fixed, loose, spare = map(self._bridge.pairs_of, core.edges)
        self._local.confine(fixed, loose, spare, core.work_per_pair, core.price)
        return core.work
