"""Wedelin's heuristic, which starts from the root's prices."""

from __future__ import annotations

import math

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Turn
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, RowRoot
from relax.packing.sets import has_exact_rows, incumbent_of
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


class WedelinRuns:
    """Each turn is one run, slower than the last. After the first few, most work around the incumbent."""

    name, phase = "wedelin", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng, self._around, self._runs = root, rng, Surroundings(root, rng), 0
        tuned, needs_solution = (
            root.parameters.searches,
            root.subproblem is not None and has_exact_rows(root.subproblem),
        )
        self.share = share_of(tuned.first_wedelin if needs_solution else tuned.wedelin)

    def advance(self, turn: Turn[Indices]) -> int:
        around = self._around
        around.follow(turn.incumbent)
        if (whole := around.whole) is None:
            return 0
        found, work = self._run(whole)
        if around.improves(found) and found is not None:
            turn.offer(found)
        return work + 10 * CALL_WORK + 10 * whole.size

    def _run(self, whole: native.Subproblem) -> tuple[Incumbent[Indices] | None, int]:
        """Returns the solution that one run finds, if any, and its work."""
        root, centre, part, tuned = self._root, self._around.centre, whole, self._root.parameters.packing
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
