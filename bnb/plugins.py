"""What a problem gives the engine. The engine always minimises.

A *decision* is any hashable plain value that the relaxation understands. A node is nothing more than its
decisions and its bound, so nodes can be visited in any order.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeGuard, TypeVar

from bnb.lattice import Bound, Cost

if TYPE_CHECKING:
    from bnb.focus import Focus
    from bnb.tree import Node

Decision = TypeVar("Decision", bound=Hashable)
Solution = TypeVar("Solution")


class PluginError(RuntimeError):
    """A plug-in broke its contract in a way that would make the result wrong."""


@dataclass(frozen=True, slots=True)
class Incumbent(Generic[Solution]):
    """A feasible solution and its cost: a number, or one number per level of a lexicographic objective."""

    solution: Solution
    cost: Cost | tuple[Cost, ...]

    @property
    def levels(self) -> tuple[Cost, ...]:
        return self.cost if isinstance(self.cost, tuple) else (self.cost,)


@dataclass(slots=True)
class Candidate(Generic[Decision]):
    """A way to split a node: every solution of the node satisfies `down` or `up`."""

    key: Hashable
    """Names the quantity branched on; pseudocosts are learnt per key."""
    fraction: float
    """Where the relaxed value lies, from 0 (it satisfies `down`) to 1 (it satisfies `up`)."""
    down: Decision
    up: Decision
    subject: Any = None
    """What the branch decides, for a plug-in that knows the problem. The engine never reads it."""


@dataclass(slots=True)
class Relaxed(Generic[Decision, Solution]):
    """A solved relaxation. Unless `bound` settles the node or is provisional, there must be a candidate."""

    bound: Bound
    candidates: Sequence[Candidate[Decision]] = ()
    incumbent: Incumbent[Solution] | None = None
    provisional: bool = False
    """A stronger bound can be had. The engine runs the heuristics, and then asks again instead of branching."""


class Relaxation(Protocol[Decision, Solution]):
    """Lower bounds under a stack of decisions.

    It may also define `probe(cutoff) -> Bound`: see `Probing`.
    """

    def push(self, decision: Decision) -> None:
        """Add a decision."""

    def pop(self) -> None:
        """Take the latest decision back."""

    def solve(self, cutoff: Cost | None) -> Relaxed[Decision, Solution]:
        """Bound the current node. Solutions dearer than `cutoff` are of no use, so it may stop above it.

        It need report a solution only once, so whoever calls it must pass the solution on to the search.
        """


class Probing(Relaxation[Decision, Solution], Protocol):
    """A relaxation with a cheaper `solve`, which strong branching and diving then use."""

    def probe(self, cutoff: Cost | None) -> Bound:
        """A valid bound on the current node, which may be weaker than that of `solve`."""


def can_probe(relaxation: Relaxation[Decision, Solution]) -> TypeGuard[Probing[Decision, Solution]]:
    """Whether it has a `probe`. Asking `isinstance` of a protocol would take longer than many a probe."""
    return callable(getattr(relaxation, "probe", None))


class DiveStep(NamedTuple, Generic[Decision]):
    """A branch that a dive has made."""

    taken: Decision
    other: Decision | None
    """The other side, or None once that has been searched."""
    bound: Bound
    """It holds for both sides."""


class Diving(Relaxation[Decision, Solution], Protocol):
    """A relaxation that borrows a node, searches below it depth first, and gives back what it leaves open."""

    @property
    def root_bound(self) -> Bound:
        """A bound on the whole problem, whatever the decisions and the cutoff."""

    @property
    def is_long(self) -> bool:
        """Whether the dive has gone on for so long that the tree should take back its first open side."""

    @property
    def is_plunging(self) -> bool:
        """Whether it branches only to find a solution, so that its steps would make a poor top of the tree."""

    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[Decision, Solution]:
        """Searches on below the current node for about so much work. The bound is provisional until it is done."""

    def steps(self) -> Sequence[DiveStep[Decision]]:
        """Returns the dive's path. What it has yet to search lies at its end, or on the other side of a step."""

    def hand_over(self) -> None:
        """Gives up the first step's other side. The dive then belongs to the node of the side that it has taken."""


def can_dive(relaxation: Relaxation[Decision, Solution]) -> TypeGuard[Diving[Decision, Solution]]:
    return callable(getattr(relaxation, "hand_over", None))


class BranchingRule(Protocol):
    def choose(self, focus: Focus[Decision, Solution]) -> Candidate[Decision]:
        """Pick one of `focus.candidates`."""


class NodeSelector(Protocol):
    """The order of the search. It must give back every node that it is given, once."""

    def push(self, children: Sequence[Node]) -> None:
        """Take the children of the node just branched on, the most promising first."""

    def pop(self) -> Node:
        """The next node; only called while there is one."""


class Heuristic(Protocol[Decision, Solution]):
    def search(self, focus: Focus[Decision, Solution]) -> Iterable[Incumbent[Solution]]:
        """The solutions that it finds, after a bound that leaves its node open. It must restore the decisions."""


class Reduction(Protocol):
    """Shrinks the problem at the root, and again whenever the incumbent has improved."""

    @property
    def name(self) -> str: ...

    def reduce(self, cutoff: Cost | None) -> int:
        """Keep every solution that costs at most `cutoff`, and say how many things were removed.

        The relaxation holds no decisions during the call.
        """
