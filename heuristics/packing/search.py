"""The heuristics that the root's prices guide: Wedelin's, and a search of the incumbent's neighbourhoods."""

from __future__ import annotations

import math

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Share, Turn
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, RowRoot
from relax.packing.sets import incumbent_of
from relax.parameters.searches import share_of


class Surroundings:
    """The part of the root that could hold a solution as good as the incumbent, and neighbourhoods within it."""

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng = root, rng
        self._key: tuple[int, float] | None = None
        self.whole: native.Subproblem | None = None
        self.centre: Incumbent[Indices] | None = None
        """As good as the incumbent. Moving among such solutions leads off a plateau."""

    def follow(self, best: Incumbent[Indices] | None) -> None:
        root = self._root
        if best is not None and (self.centre is None or best.levels < self.centre.levels):
            self.centre = best
        key = root.max_regret(None if self.centre is None else self.centre.levels[0]), root.penalties.bound
        if key == self._key:
            return
        self._key, self.whole = key, root.narrowed(key[0])
        if self.whole is not None and root.subproblem is not None:
            self._sets, self._edges = native.FreeSets(self.whole), self.whole.edge_ids()
            self._ids = self._sets.ids()
            penalty = root.penalties.extra[np.searchsorted(root.subproblem.edge_ids(), 2 * self._ids + 1)]
            self._dislike = penalty + 0.1 * penalty.sum() / max(len(penalty), 1) + 1e-3

    def neighbourhood(self, freed: int) -> native.Subproblem | None:
        """All but about so many of the centre's sets stay. None if that leaves no solution as good."""
        assert self.whole is not None
        assert self.centre is not None
        chosen = np.flatnonzero(np.isin(self._ids, self.centre.solution, kind="table")).astype(np.int32)
        kept = native.sets_to_keep(self._sets, chosen, self._dislike, freed, self.seed(), self._root.check)
        barred = np.zeros(len(self._edges))
        barred[np.searchsorted(self._edges, 2 * self._ids[kept])] = 1
        return self.whole.within(barred, 0, self._root.check)

    def improves(self, found: Incumbent[Indices] | None) -> bool:
        """Whether it beats the centre. One that is only as good takes the centre's place too."""
        before = self.centre
        if found is None or (before is not None and found.levels > before.levels):
            return False
        self.centre = found
        return before is None or found.levels < before.levels

    def seed(self) -> int:
        return int(self._rng.integers(2**63))


class _Repeated:
    """A heuristic that makes one attempt in each turn."""

    phase = "heuristics"

    def __init__(self, root: RowRoot, around: Surroundings, share: Share) -> None:
        self._root, self._around, self.share = root, around, share
        self._tuned, self._elapsed = root.parameters.packing, 0

    def advance(self, turn: Turn[Indices]) -> int:
        around, self._elapsed = self._around, turn.elapsed
        around.follow(turn.incumbent)
        if (whole := around.whole) is None:
            return 0
        found, work = self._attempt(whole)
        if around.improves(found) and found is not None:
            turn.offer(found)
        return work + 10 * CALL_WORK + 10 * whole.size

    def _attempt(self, whole: native.Subproblem) -> tuple[Incumbent[Indices] | None, int]:
        """A solution if it finds one, and its work."""
        raise NotImplementedError


class WedelinRuns(_Repeated):
    """Each run is slower than the last. After the first few, most work on a large neighbourhood of the incumbent."""

    name = "wedelin"

    def __init__(self, root: RowRoot, around: Surroundings, rng: Generator, needs_solution: bool) -> None:
        tuned = root.parameters.searches
        super().__init__(root, around, share_of(tuned.first_wedelin if needs_solution else tuned.wedelin))
        self._rng, self._runs = rng, 0

    def _attempt(self, whole: native.Subproblem) -> tuple[Incumbent[Indices] | None, int]:
        root, centre, part, tuned = self._root, self._around.centre, whole, self._tuned
        self._runs += 1
        if centre is not None:
            self.share = share_of(root.parameters.searches.wedelin)
        if centre is not None and self._runs > tuned.wedelin_whole_runs and self._runs % tuned.wedelin_whole_runs:
            part = self._around.neighbourhood(math.ceil(len(centre.solution) * self._rng.uniform(0.2, 0.7))) or whole
        price = -root.prices_for(part)
        core = min(part.items, len(price) * int(self._rng.choice(tuned.wedelin_sets_per_row)))
        haste = min(max(1, whole.size / tuned.wedelin_large), tuned.wedelin_most_haste)
        pace = max(tuned.wedelin_least_pace, haste * tuned.wedelin_first_pace / self._runs**0.7)
        chosen, work = native.wedelin(native.FreeSets(part), price, core, pace, self._around.seed(), root.check)
        return None if chosen is None else incumbent_of(root, chosen), work


class Rearrangements(_Repeated):
    """A short branch and cut on a small neighbourhood, which grows while those searches finish."""

    name = "lns"

    def __init__(self, root: RowRoot, around: Surroundings) -> None:
        super().__init__(root, around, share_of(root.parameters.searches.packing_neighbourhoods))
        self._freed = self._tuned.lns_first_freed
        self._history = np.zeros((len(self._root.program.bin) + 1, 4))

    def _attempt(self, whole: native.Subproblem) -> tuple[Incumbent[Indices] | None, int]:
        if (centre := self._around.centre) is None:
            return None, self._tuned.lns_work
        found, is_finished, work = self._rearranged(self._around.neighbourhood(int(self._freed)), centre)
        freed = min(self._freed * (1.1 if is_finished else 0.85), len(centre.solution))
        self._freed = max(self._tuned.lns_least_freed, freed)
        return found, work

    def _rearranged(
        self, part: native.Subproblem | None, centre: Incumbent[Indices]
    ) -> tuple[Incumbent[Indices] | None, bool, int]:
        root, seed, tuned = self._root, self._around.seed(), self._tuned
        if part is None or not part.items:
            return None if part is None else root.program.incumbent(part.settled()), True, 0
        # Every other search accepts a solution that is only as good.
        allowance = root.max_regret(centre.levels[0]) - seed % 2 - part.settled_cost
        search, limit = root.kernel(part, seed), max(tuned.lns_work, self._elapsed // 100)
        work = WORK_PER_ENTRY * part.size
        work += search.bound_root(float(allowance), tuned.lns_cut_rounds, limit, root.check)[2]
        work += search.run(allowance, limit, 2**60, False, self._history, root.check)
        edges = search.take_solution()
        return None if edges is None else root.program.incumbent(edges), search.is_finished, work
