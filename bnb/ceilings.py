"""Which question each round asks: "is there a solution below this ceiling?"."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from bnb.lattice import Bound, Cost


@dataclass(frozen=True)
class Widths:
    """The tuned numbers of the rising ceilings. A round's *size* is its work over that of the level's first bound."""

    first_share: float = 1 / 256
    """Of the gap: how far the first round reaches. Low rounds cost little, and teach the later ones how to branch."""
    usual_gap: float = 1 / 128
    """Of the bound, or else of the gap to the incumbent: where the optimum is guessed to lie."""
    growth: float = 3.0
    """How many times the last round's size the next should have, so that all before the last cost half as much."""
    most_widening: float = 1.4
    """From one round's width to the next's. A tree can grow much faster than it has so far."""
    trivial_widening: float = 2.0
    """The same, after a round of size 1 or less."""
    small_size: float = 3.0
    """How a smaller round grows says nothing."""
    stalled: float = 3.0
    """A round has stalled once it has taken so many times the work of all before it."""
    least_stalled: int = 100_000_000
    """Work, below which no round has stalled."""
    narrowing: float = 4.0
    """The round that follows a stalled one is narrower by this factor."""


_USUAL = Widths()
_PROOF_PER_TRIAL, _TRIAL_GROWTH = 8, 3


class Ceilings(Protocol):
    def gives_up(self, ceiling: Cost, bound: Bound, best: Cost, work: int, earlier: int) -> bool:
        """Returns whether to end the present round unanswered. It has taken `work`, after `earlier` for the others."""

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

    def __init__(self, step: int, highest: Cost, tuned: Widths = _USUAL) -> None:
        """No solution costs more than `highest`."""
        self._step, self._highest, self._tuned = step, highest, tuned
        self._rounds = 0
        self._width = 1.0  # in steps
        self._last_size = 0.0
        self._has_stalled = False

    def gives_up(self, ceiling: Cost, bound: Bound, best: Cost, work: int, earlier: int) -> bool:
        """Gives up a round that has reached much too far.

        The first has if a solution lies below its ceiling, since the gap that set it was then far too wide. Any round
        may have if it takes far longer than all before it. The next is narrower, and branches on what has been learnt.
        """
        if self._rounds == 1 and best < ceiling < math.inf:
            self._rounds = 0
        tuned, reach = self._tuned, float(min(ceiling, best) - bound) / self._step
        is_long = work > max(tuned.stalled * earlier, tuned.least_stalled)
        self._has_stalled = is_long and tuned.narrowing <= reach < math.inf
        if self._has_stalled:
            self._width = reach / tuned.narrowing
        return self._has_stalled or not self._rounds

    def pace(self) -> tuple[float, ...]:
        return self._rounds, self._width, self._last_size

    def resume(self, pace: tuple[float, ...]) -> None:
        self._rounds, self._width, self._last_size = int(pace[0]), pace[1], pace[-1]

    def next(self, bound: Bound, best: Cost, size: float) -> Cost:
        self._rounds += 1
        if math.isinf(bound):
            return math.inf
        if self._rounds == 1:
            self._width = max(0.25, self._likely_gap(bound, best) * self._tuned.first_share / self._step)
        elif not self._has_stalled:
            self._width = self._widened(size)
        self._last_size = size
        steps = max(1, int(self._width))
        is_near_the_end = 3 * steps * self._step > 2 * (min(best, self._highest) - bound)
        return math.inf if is_near_the_end else int(bound) + steps * self._step

    def _likely_gap(self, bound: Bound, best: Cost) -> float:
        """Returns a guess at how far the optimum lies above the bound. A first incumbent can be very far off."""
        usual = abs(float(bound)) * self._tuned.usual_gap
        if best == math.inf:
            return usual
        gap = float(best - bound)
        return min(gap, max(usual, gap * self._tuned.usual_gap))

    def _widened(self, size: float) -> float:
        """Returns the width that should give the wanted growth, if trees grow exponentially with the ceiling."""
        tuned = self._tuned
        if size <= 1:
            return max(1, self._width * tuned.trivial_widening)
        grown = math.log(size / max(self._last_size, tuned.small_size))
        return max(0.5, self._width * min(tuned.most_widening, math.log(tuned.growth) / max(grown, 1e-9)))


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

    def gives_up(self, ceiling: Cost, bound: Bound, best: Cost, work: int, earlier: int) -> bool:
        """Any solution below the ceiling answers the round's question."""
        return best < ceiling or work > self._patience

    def pace(self) -> tuple[float, ...]:
        return (self._trial_work,)

    def resume(self, pace: tuple[float, ...]) -> None:
        self._trial_work = self._trial_work and pace[0]
        self._patience = _PROOF_PER_TRIAL * self._trial_work or math.inf  # The saved round may be the long one.

    def next(self, bound: Bound, best: Cost, size: float) -> Cost:
        is_first, was_long = self._ceiling == -math.inf, self._patience > self._trial_work
        if bound < self._ceiling <= best:
            self._given_up = -math.inf if was_long else self._ceiling
            self._trial_work *= _TRIAL_GROWTH if was_long else 1
        least = max(bound, self._given_up)
        if not self._trial_work or best == math.inf or least >= best - 1:
            self._ceiling, self._patience = best, _PROOF_PER_TRIAL * self._trial_work or math.inf
        else:
            # The least value comes first, since a simple bound is often the optimum.
            self._ceiling = int(least) + 1 if is_first else (int(least) + int(best) + 1) // 2
            self._patience = self._trial_work
        return self._ceiling
