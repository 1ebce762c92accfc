"""Which question each round asks: "is there a solution below this ceiling?"."""

from __future__ import annotations

import math
from typing import Protocol

from bnb.lattice import Bound, Cost

_GROWTH = 3.0  # from one round's work to the next's
_MAX_WIDENING, _TRIVIAL_WIDENING = 1.4, 2.0
_FIRST_SHARE = 1 / 256  # of the gap
_SMALL_ROUND = 3  # in first bounds; how a smaller round grows says nothing
_PROOF_PER_TRIAL = 8


class Ceilings(Protocol):
    def gives_up(self, ceiling: Cost, best: Cost, work: int) -> bool:
        """Returns whether to end the present round, which has taken so much work, before its bound meets `ceiling`."""

    def next(self, bound: Bound, best: Cost, size: float) -> Cost:
        """Returns the next ceiling: above `bound`, and on the lattice or infinite.

        The search that ended the last round took `size` times as much work for it as the level's first bound took.
        """

    def pace(self) -> tuple[float, ...]:
        """Returns its state as plain numbers, which are no part of any proof."""

    def resume(self, pace: tuple[float, ...]) -> None:
        """Takes up a state that `pace` gave."""


class Deepening:
    """Rising ceilings. Each round should be a few times the size of the last, so that the last one dominates."""

    def __init__(self, step: int, highest: Cost) -> None:
        """No solution costs more than `highest`."""
        self._step, self._highest = step, highest
        self._rounds = 0
        self._width = 1.0  # in steps
        self._last_size = 0.0

    def gives_up(self, ceiling: Cost, best: Cost, work: int) -> bool:
        """A solution under the first ceiling shows that the gap which set it was far too wide, so they begin again."""
        if self._rounds == 1 and best < ceiling < math.inf:
            self._rounds = 0
        return not self._rounds

    def pace(self) -> tuple[float, ...]:
        return self._rounds, self._width, self._last_size

    def resume(self, pace: tuple[float, ...]) -> None:
        self._rounds, self._width, self._last_size = int(pace[0]), pace[1], pace[-1]

    def next(self, bound: Bound, best: Cost, size: float) -> Cost:
        self._rounds += 1
        if math.isinf(bound):
            return math.inf
        if self._rounds == 1:
            scale = abs(float(bound)) * _FIRST_SHARE if best == math.inf else float(best - bound)
            self._width = max(0.25, scale * _FIRST_SHARE / self._step)
        elif size <= 1:
            self._width = max(1, self._width * _TRIVIAL_WIDENING)
        else:
            grown = math.log(size / max(self._last_size, _SMALL_ROUND))
            self._width = max(0.5, self._width * min(_MAX_WIDENING, math.log(_GROWTH) / max(grown, 1e-9)))
        self._last_size = size
        steps = max(1, int(self._width))
        is_near_the_end = 3 * steps * self._step > 2 * (min(best, self._highest) - bound)
        return math.inf if is_near_the_end else int(bound) + steps * self._step


class Bisection:
    """Short trials close in on a whole-numbered optimum from both sides, and a long round then tries to prove it.

    A trial that is given up counts as having no solution, for the choice of the next one only. When the long round is
    given up too, the trials begin again with more work.
    """

    def __init__(self, trial_work: float) -> None:
        """With a `trial_work` of 0 there are no trials, and no round is given up."""
        self._patience = math.inf
        self._trial_work = trial_work
        self._ceiling: Cost = -math.inf
        self._given_up: Bound = -math.inf  # the highest ceiling whose trial was given up

    def gives_up(self, ceiling: Cost, best: Cost, work: int) -> bool:
        """Any solution below the ceiling answers the round's question."""
        return best < ceiling or work > self._patience

    def pace(self) -> tuple[float, ...]:
        return (self._trial_work,)

    def resume(self, pace: tuple[float, ...]) -> None:
        self._trial_work = self._trial_work and pace[0]

    def next(self, bound: Bound, best: Cost, size: float) -> Cost:
        is_first, was_long = self._ceiling == -math.inf, self._patience > self._trial_work
        if bound < self._ceiling <= best:
            self._given_up = -math.inf if was_long else self._ceiling
            self._trial_work *= _GROWTH if was_long else 1
        least = max(bound, self._given_up)
        if not self._trial_work or best == math.inf or least >= best - 1:
            self._ceiling, self._patience = best, _PROOF_PER_TRIAL * self._trial_work or math.inf
        else:
            # The least value comes first, since a simple bound is often the optimum.
            self._ceiling = int(least) + 1 if is_first else (int(least) + int(best) + 1) // 2
            self._patience = self._trial_work
        return self._ceiling
