"""What the scheduler asks of a search, and what it gives it.

*Work* is counted in steps of a few nanoseconds and never in seconds, so that a seed gives the same run on any machine.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Generic, Protocol

from bnb.lattice import Bound, Cost
from bnb.monitor import Monitor
from bnb.plugins import Incumbent, Solution
from bnb.standing import Standing


@dataclass(frozen=True, slots=True)
class Share:
    """The weights by which a search is given work. Only their ratios to those of the other searches matter."""

    first: float = 1.0
    """Its weight at the start."""
    least: float = 0.1
    """Its floor: its weight in a long level, once it has long gained nothing."""
    most: float = 1.0
    """Its weight just after it has found a better solution or raised the bound."""
    delay: float = 0.0
    """Its first turn comes when a search of weight 1 has done so much work."""

    def __post_init__(self) -> None:
        if not all(0 < weight < math.inf for weight in (self.first, self.least, self.most)):
            raise ValueError(f"the weights of a share must be positive and finite, unlike those of {self}")


@dataclass(slots=True)
class Turn(Generic[Solution]):
    """One turn of a search: the question that it is asked, and the way to report what it finds."""

    standing: Standing[Solution]
    work: int
    """About how much work the turn should take."""
    ceiling: Cost = math.inf
    """This round asks whether any solution is cheaper than this. A heuristic may ignore it."""
    elapsed: int = 0
    """The work of all the searches so far."""
    leader: str = ""
    """The name of the search that last raised the bound, or else of the first."""
    may_share: bool = False
    """Whether the round is long enough that open nodes are worth giving to other threads or processes."""
    has_improved: bool = False
    has_raised_bound: bool = False

    @property
    def monitor(self) -> Monitor:
        return self.standing.monitor

    @property
    def incumbent(self) -> Incumbent[Solution] | None:
        return self.standing.incumbent

    @property
    def bound(self) -> Bound:
        return self.standing.bound

    @property
    def cutoff(self) -> Cost | None:
        """The most that a solution may cost and still answer this round's question; None if any will."""
        return self.standing.cutoff(self.ceiling)

    def offer(self, found: Incumbent[Solution]) -> None:
        """Reports a feasible solution."""
        self.has_improved |= self.standing.offer(found)

    def raise_bound(self, bound: Bound) -> None:
        """Reports a proof that every solution which beats the incumbent costs at least `bound`."""
        self.has_raised_bound |= self.standing.raise_bound(bound)
        self.standing.check_gap()


class Search(Protocol[Solution]):
    """Anything that looks for solutions or bounds of the whole problem, a turn at a time.

    It may also name the `phase` to which its time is charged.
    """

    @property
    def name(self) -> str:
        """Searches of one name have one share between them."""

    @property
    def share(self) -> Share: ...

    def advance(self, turn: Turn[Solution]) -> int:
        """Works for about `turn.work`, and returns the work done; 0 if it has nothing to do for now.

        A long turn calls `turn.monitor.check()` every few milliseconds.
        """
