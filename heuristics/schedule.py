"""When a heuristic runs."""

from __future__ import annotations

_LATE = 1_000_000_000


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


class WorkShare:
    """Due while its own work is below a share of the search's. The share falls with each failure, and a success
    restores it."""

    def __init__(self, share: float, least_share: float, first_wait: int, late_share: float = 0) -> None:
        """In a search that has gone on for long, and may never end, the share is at least `late_share`."""
        self._late_share = late_share
        self._share = self._full_share = share
        self._least_share = least_share
        self._due_at: float = first_wait

    def is_due(self, search_work: int) -> bool:
        return search_work >= self._due_at

    def charge(self, work: int, has_succeeded: bool | None, patience: int = 1) -> None:
        """None stands for an attempt that is not over. So many failures as `patience` count as one."""
        if has_succeeded is not None:
            self._share = (
                self._full_share if has_succeeded else max(self._least_share, 0.8 ** (1 / patience) * self._share)
            )
        share = max(self._share, self._late_share * min(1, self._due_at / _LATE))
        self._due_at += work / share / (2 if has_succeeded else 1)
