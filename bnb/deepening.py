"""How far each tree of a deepening search reaches."""

from __future__ import annotations

import math

from bnb.lattice import Bound, Cost

_GROWTH = 3.0
_MAX_WIDENING = 1.4
_FIRST_SHARE = 1 / 256
_SMALL_TREE = 10


class Ceilings:
    """Each tree should be a few times the size of the last, so that the last one dominates the work."""

    def __init__(self, step: int, highest: Cost) -> None:
        self.rounds = 0
        self._step = step
        self._highest = highest
        self._width = 1.0  # in steps
        self._nodes_before = 0
        self._last_size = 0

    def pace(self, nodes: int) -> tuple[float, ...]:
        return self.rounds, self._width, nodes - self._nodes_before, self._last_size

    def resume(self, pace: tuple[float, ...], nodes: int) -> None:
        self.rounds, self._width = int(pace[0]), pace[1]
        self._nodes_before, self._last_size = nodes - int(pace[2]), int(pace[3])

    def next(self, bound: Bound, best: Cost, nodes: int) -> Cost:
        """A ceiling on the lattice above `bound`. Infinite once it is no help."""
        size, self._nodes_before = nodes - self._nodes_before, nodes
        self.rounds += 1
        if math.isinf(bound):
            return math.inf
        if self.rounds == 1:
            scale = abs(float(bound)) * _FIRST_SHARE if best == math.inf else float(best - bound)
            self._width = max(0.25, scale * _FIRST_SHARE / self._step)
        else:
            grown = math.log(max(size, 1) / max(self._last_size, _SMALL_TREE))
            self._width = max(
                0.5 if size > 1 else 1,
                self._width * min(_MAX_WIDENING if size > 1 else 2, math.log(_GROWTH) / max(grown, 1e-9)),
            )
        self._last_size = size
        steps = max(1, int(self._width))
        is_near_the_end = 3 * steps * self._step > 2 * (min(best, self._highest) - bound)
        return math.inf if is_near_the_end else int(bound) + steps * self._step
