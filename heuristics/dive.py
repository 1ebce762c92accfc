"""Looks for a solution by following one path down from a node, with any relaxation."""

from __future__ import annotations

from collections.abc import Iterator

from bnb import Focus, Incumbent
from bnb.plugins import Decision, Solution
from heuristics.schedule import Backoff

_STEPS = 200
_STEPS_PER_CANDIDATE = 10


class Dive:
    """At each step, take a candidate, bound both its sides, and go down the cheaper one."""

    def __init__(self) -> None:
        self._schedule = Backoff(first_pause=50, growth=1.5)

    def search(self, focus: Focus[Decision, Solution]) -> Iterator[Incumbent[Solution]]:
        if not self._schedule.is_due():
            return
        relaxation, candidates, depth = focus.relaxation, focus.candidates, 0
        try:
            while candidates and depth < _STEPS + _STEPS_PER_CANDIDATE * len(focus.candidates):
                candidate = candidates[0]
                sides = (candidate.up, candidate.down) if candidate.fraction >= 0.5 else (candidate.down, candidate.up)
                relaxation.push(min(sides, key=focus.bound_with))
                depth += 1
                relaxed = relaxation.solve(focus.cutoff)
                if relaxed.incumbent is not None:
                    yield relaxed.incumbent
                candidates = () if focus.prunes(relaxed.bound) else relaxed.candidates
        finally:
            for _ in range(depth):
                relaxation.pop()
