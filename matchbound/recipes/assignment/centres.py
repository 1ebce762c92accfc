"""The search for the least radius, on a level that is `worst-item` with `max_open`. See relax/compact/radius.py."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from bnb import Incumbent, Monitor, Share, Turn
from bnb.lattice import Bound, Cost
from heuristics.assignment.local_search import LocalSearch
from matchbound.recipes.assignment.announcer import Announcer
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound_model.arrays import Amounts, Indices
from reductions.compact.sites import SiteModel, has_sites
from relax.compact.radius import NEVER, RadiusSearch
from relax.parameters.covering import CoveringParameters


class Centres:
    """It needs no rows. It always bounds its level, and finds solutions if nothing else limits the problem."""

    def __init__(self, compact: CompactProblem, level: int, tuned: CoveringParameters, monitor: Monitor) -> None:
        """`level` is a place among the problem's levels."""
        self._compact, self._model = compact, SiteModel(compact.data, compact.levels[level])
        self._tuned, self._monitor = tuned, monitor
        self._search = RadiusSearch(self._model.sites, tuned, monitor.check)
        self.level = sum(one.steps for one in compact.levels[:level])
        """Its place among the levels of the search."""
        self.is_exact = self._model.is_exact and not level

    @classmethod
    def of(cls, compact: CompactProblem, tuned: CoveringParameters, monitor: Monitor) -> Centres | None:
        """Returns None unless some level suits it."""
        data = compact.data
        level = next((at for at, one in enumerate(compact.levels) if has_sites(data, one)), None)
        is_small = data.items * data.bins <= tuned.most_pairs
        return cls(compact, level, tuned, monitor) if level is not None and is_small else None

    @property
    def bound(self) -> Bound:
        return math.inf if self._search.bound == NEVER else self._search.bound

    def advance(self, work: int, best: Cost) -> tuple[int, Incumbent[Amounts] | None]:
        """Returns the work done, and any solution that is better than the `best` value so far."""
        self._search.best = int(min(self._search.best, best))
        spent, opened = self._search.advance(work), self._search.take_sites()
        if opened is None or not self.is_exact:
            return spent, None
        return spent, self._compact.incumbent_of(self._model.pairs_for(opened))

    def search_before_rows(self, local: LocalSearch, entries: int, takes_gap: bool) -> None:
        """Raises the simple bound, beside the local search, for a part of what so many entries of rows will cost."""
        tuned, bounds, spent = self._tuned, self._compact.bounds, 0
        most = (tuned.alone_work[0] + tuned.alone_work[1] * entries) * (1 if self.is_exact else tuned.alone_share)
        while True:
            if not local.is_finished and (due := 1 + int(spent * tuned.local_share) - local.work) > 0:
                local.advance(due, self._monitor.check)
            best = local.collect() or local.best
            work, found = self.advance(tuned.slice_work, math.inf if best is None else best.levels[self.level])
            if found is not None and local.is_improved_by(found.levels):
                local.adopt(best := found)
            if self.bound < math.inf:
                bounds[self.level] = max(bounds[self.level], self._search.bound)
                local.raise_bound(self.level, self.bound)
            if best is not None:
                Announcer(self._monitor).announce(best.levels[:1], [bounds[0] if takes_gap else -math.inf])
            if self._search.is_finished or (spent := spent + work) >= most:
                return


@dataclass(frozen=True)
class CentresOnRows:
    """`Centres` as a search of the scheduler."""

    centres: Centres
    project: Callable[[Amounts], Incumbent[Indices]]
    share: Share
    name: str = "covering"

    def advance(self, turn: Turn[Indices]) -> int:
        work, found = self.centres.advance(turn.work, turn.standing.best)
        if found is not None:
            turn.offer(self.project(found.solution))
        turn.raise_bound(self.centres.bound)
        return work
