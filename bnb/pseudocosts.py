"""What branching has gained so far, per unit of distance moved."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from bnb.plugins import Candidate

_LEAST_DISTANCE = 1e-6
_NEVER_SEEN = (0.0, 0)


class Pseudocosts:
    def __init__(self) -> None:
        self._seen: tuple[dict[Hashable, tuple[float, int]], ...] = ({}, {})  # down, up: key -> (sum, count)
        self._sum = 0.0
        self._count = 0

    def record(self, candidate: Candidate[Any], up: bool, gain: float) -> None:
        rate = gain / _distance(candidate, up) if gain > 0 else 0.0
        total, count = self._seen[up].get(candidate.key, _NEVER_SEEN)
        self._seen[up][candidate.key] = (total + rate, count + 1)
        self._sum += rate
        self._count += 1

    def estimate(self, candidate: Candidate[Any], up: bool) -> float:
        """The expected gain of a branch; a key with no history gets the average of all keys."""
        total, count = self._seen[up].get(candidate.key, (self._sum, self._count))
        return (total / count if count else 1.0) * _distance(candidate, up)

    def observations(self, candidate: Candidate[Any]) -> int:
        """How often the less known side has been seen."""
        down, up = self._seen
        return min(down.get(candidate.key, _NEVER_SEEN)[1], up.get(candidate.key, _NEVER_SEEN)[1])


def _distance(candidate: Candidate[Any], up: bool) -> float:
    distance = 1 - candidate.fraction if up else candidate.fraction
    return distance if distance > _LEAST_DISTANCE else _LEAST_DISTANCE
