"""Who holds which open nodes of one tree, when several threads or processes search it.

Invariant: every solution that is cheaper than the ceiling and of use lies in a spare subtree, or in what some holder
has. A holder is a `SearchTree` on a thread, or a worker elsewhere.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from bnb.lattice import Bound, Cost

MAX_SUBTREES = 200
"""No more change hands at once, since each has to be written out."""


class Subtree(NamedTuple):
    """An open node as plain data."""

    decisions: tuple[Hashable, ...]
    bound: Bound


class Ledger:
    """Each beginning has a new `epoch`. What a holder says of an earlier epoch is ignored."""

    def __init__(self, owner: Hashable) -> None:
        self.owner = owner
        self.ceiling: Cost | None = None
        self.epoch = 0
        self.stock = 0
        """How many spare subtrees should be kept ready for workers elsewhere."""
        self.has_lent = False
        """Whether any subtree has ever gone to a worker elsewhere."""
        self._spare: list[Subtree] = []  # the most promising last
        self._held: dict[Hashable, Bound] = {}
        self._loans: dict[Hashable, list[Subtree]] = {}
        self._waiting: set[Hashable] = set()
        self._lock = threading.RLock()

    @property
    def is_short(self) -> bool:
        """Whether a holder that can spare some nodes should give them up."""
        return len(self._spare) < self.stock + len(self._waiting)

    def outstanding(self) -> list[Subtree]:
        """Returns the open subtrees that no thread of this process holds."""
        with self._lock:
            return [subtree for loan in self._loans.values() for subtree in loan] + self._spare

    def begin(self, ceiling: Cost, subtrees: Sequence[Subtree]) -> None:
        """Begins an epoch in which these subtrees are all that is open."""
        with self._lock:
            self.ceiling, self.epoch = ceiling, self.epoch + 1
            self._spare, self._held, self._loans, self._waiting = list(subtrees), {}, {}, set()

    def join(self, ceiling: Cost, bound: Bound) -> int:
        """Returns the epoch of this ceiling, which begins with the whole tree if the ceiling is new."""
        with self._lock:
            if ceiling != self.ceiling:
                self.begin(ceiling, [Subtree((), bound)])
            return self.epoch

    def take(self, holder: Hashable, epoch: int) -> list[Subtree]:
        """Returns all the spare subtrees to a thread that has none. If there are none, the others are asked for some.

        Only the owner takes the root, since it has already solved that in the earlier rounds.
        """
        with self._lock:
            if epoch != self.epoch or (holder is not self.owner and self._is_whole()):
                return []
            taken, self._spare = self._spare, []
            self._held[holder] = least_bound(taken)
            if taken:
                self._waiting.discard(holder)
            else:
                self._waiting.add(holder)
            return taken

    def give(self, epoch: int, subtrees: Sequence[Subtree]) -> None:
        with self._lock:
            if epoch == self.epoch:
                self._spare += subtrees

    def report(self, holder: Hashable, epoch: int, bound: Bound) -> Bound:
        """Notes the least bound of what a thread holds, and returns that of the whole tree."""
        with self._lock:
            if epoch != self.epoch:
                return -math.inf
            self._held[holder] = bound
            least = min(self._held.values())
            return min(least, least_bound(self.outstanding())) if self._spare or self._loans else least

    def lend(self, worker: Hashable, ceiling: Cost) -> list[Subtree]:
        """Returns every other spare subtree. Deep ones are small and shallow ones large, so each half has both."""
        with self._lock:
            share = slice(-1, -2 * MAX_SUBTREES, -2)
            if subtrees := self._spare[share][::-1] if ceiling == self.ceiling and not self._is_whole() else []:
                del self._spare[share]
                self._loans[worker], self.has_lent = subtrees, True
            return subtrees

    def settle(self, worker: Hashable, left: Sequence[Subtree] | None = None) -> None:
        """Ends the worker's loan, if it has one in this epoch. What it has `left` open is spare; by default, all."""
        with self._lock:
            if (loan := self._loans.pop(worker, None)) is not None:
                self._spare += loan if left is None else left

    def _is_whole(self) -> bool:
        return bool(self._spare) and not self._spare[0].decisions


def least_bound(subtrees: Sequence[Subtree]) -> Bound:
    return min((subtree.bound for subtree in subtrees), default=math.inf)
