"""At which nodes of a tree a heuristic runs."""

from __future__ import annotations


class Backoff:
    """Due at the first call, and then after ever longer pauses, so that its share of the time shrinks."""

    def __init__(self, first_pause: int, growth: float) -> None:
        self.calls = 0
        self._next = 1
        self._pause: float = first_pause
        self._growth = growth

    def is_due(self, calls: int = 1) -> bool:
        """Counts so many calls, and says whether the pause is over."""
        self.calls += calls
        if self.calls < self._next:
            return False
        self._next = self.calls + int(self._pause)
        self._pause *= self._growth
        return True
