"""The built-in branching rules."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bnb.focus import Focus
from bnb.plugins import Candidate, Decision, Solution


class FirstCandidate:
    """For a relaxation that lists its most promising candidate first."""

    def choose(self, focus: Focus[Decision, Solution]) -> Candidate[Decision]:
        return focus.candidates[0]


class MostFractional:
    """The candidate nearest to halfway. It costs nothing and knows nothing."""

    def choose(self, focus: Focus[Decision, Solution]) -> Candidate[Decision]:
        return min(focus.candidates, key=_distance_from_half)


class StrongBranching:
    """Bound both sides of every candidate, and take the one whose weaker side is strongest."""

    def choose(self, focus: Focus[Decision, Solution]) -> Candidate[Decision]:
        best, best_gains = focus.candidates[0], [-1.0]
        for candidate in focus.candidates:
            gains = sorted((focus.probe(candidate, False), focus.probe(candidate, True)))
            if gains[1] == math.inf:
                return candidate  # at most one child: the tree does not grow
            if gains > best_gains:
                best, best_gains = candidate, gains
        return best


@dataclass(frozen=True)
class ReliabilityBranching:
    """Trust a candidate's pseudocosts once both sides have been seen `reliable` times; probe it until then.

    Probing stops after `lookahead` candidates in a row that are no better than the best.
    """

    reliable: int = 8
    lookahead: int = 16

    def choose(self, focus: Focus[Decision, Solution]) -> Candidate[Decision]:
        if len(focus.candidates) == 1:
            return focus.candidates[0]
        history = focus.pseudocosts
        ranked = [(_score(history.estimate(c, False), history.estimate(c, True)), c) for c in focus.candidates]
        ranked.sort(key=lambda pair: -pair[0])
        best, best_score, idle = ranked[0][1], -1.0, 0
        for score, candidate in ranked:
            if history.observations(candidate) < self.reliable:
                score = _score(focus.probe(candidate, False), focus.probe(candidate, True))
                idle += 1
            if score > best_score:
                best, best_score, idle = candidate, score, 0
            if score == math.inf or idle >= self.lookahead:
                break
        return best


def _distance_from_half(candidate: Candidate[Decision]) -> float:
    return abs(candidate.fraction - 0.5)


def _score(down: float, up: float) -> float:
    """The product of the gains, in which a side that gains nothing does not hide the other."""
    return max(down, 1e-6) * max(up, 1e-6)
