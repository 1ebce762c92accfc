"""Looks for a solution by following one path down from a node, with any relaxation."""

from __future__ import annotations

from collections.abc import Iterator

from bnb import Focus, Incumbent
from bnb.plugins import Decision, Solution
from heuristics.schedule import Backoff
from relax.parameters import DEFAULTS
from relax.parameters.dive import DiveParameters


class Dive:
    """In each round, settle some of the candidates, each on its cheaper side, and solve again."""

    def __init__(self, tuned: DiveParameters = DEFAULTS.dive) -> None:
        self._tuned, self._schedule = tuned, Backoff(*tuned.pauses)

    def search(self, focus: Focus[Decision, Solution]) -> Iterator[Incumbent[Solution]]:
        if not self._schedule.is_due():
            return
        relaxation, candidates, depth = focus.relaxation, focus.candidates, 0
        try:
            for _ in range(self._tuned.most_rounds):
                for candidate in candidates[: max(1, int(self._tuned.share_per_round * len(candidates)))]:
                    sides = (candidate.up, candidate.down)[:: 1 if candidate.fraction >= 0.5 else -1]
                    relaxation.push(min(sides, key=focus.bound_with))
                    depth += 1
                    if focus.prunes(focus.bound_here()):
                        return
                relaxed = relaxation.solve(focus.cutoff)
                if relaxed.incumbent is not None:
                    yield relaxed.incumbent
                candidates = relaxed.candidates
                if not candidates or focus.prunes(relaxed.bound):
                    return
        finally:
            for _ in range(depth):
                relaxation.pop()
