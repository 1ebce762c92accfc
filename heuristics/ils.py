"""Iterated local search, for any problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias, TypeVar

from numpy.random import Generator

State = TypeVar("State")

Acceptance: TypeAlias = Callable[[float, float, Generator], bool]
"""Given the current cost and a candidate's, whether to go on from the candidate."""


class Landscape(Protocol[State]):
    """States are values: no method changes the one it is given."""

    def local_search(self, state: State, rng: Generator) -> State: ...

    def perturb(self, state: State, rng: Generator) -> State: ...

    def cost(self, state: State) -> float: ...


def iterated_local_search(
    landscape: Landscape[State],
    start: State,
    *,
    accept: Acceptance,
    go_on: Callable[[int], bool],
    rng: Generator,
) -> Iterator[State]:
    """Yields each state that is the best so far. `go_on` is told how many rounds ago the last one came."""
    current = best = landscape.local_search(start, rng)
    yield best
    idle = 0
    while go_on(idle):
        candidate = landscape.local_search(landscape.perturb(current, rng), rng)
        idle += 1
        if landscape.cost(candidate) < landscape.cost(best):
            best, idle = candidate, 0
            yield best
        if accept(landscape.cost(current), landscape.cost(candidate), rng):
            current = candidate


def accept_better(current: float, candidate: float, rng: Generator) -> bool:
    """Equals pass too, so that the search drifts across plateaus."""
    return candidate <= current


def accept_by_chance(strictness: float) -> Acceptance:
    """Accept a state that is worse by the share r of the current cost with probability exp(-strictness * r)."""

    def accept(current: float, candidate: float, rng: Generator) -> bool:
        if candidate <= current:
            return True
        return current != 0 and rng.random() < math.exp(-strictness * (candidate - current) / abs(current))

    return accept
