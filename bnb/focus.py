"""The view of the search that branching rules and heuristics get."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Generic

from bnb.lattice import Bound, Cost, Lattice
from bnb.monitor import Monitor
from bnb.plugins import Candidate, Decision, Incumbent, Relaxation, Relaxed, Solution, can_probe
from bnb.pseudocosts import Pseudocosts
from bnb.tree import Node


class Focus(Generic[Decision, Solution]):
    """The node being worked on, with its relaxation solved, and the best solution so far.

    One object follows the whole search: copy what you want to keep.
    """

    node: Node
    bound: Bound
    """The node's bound as the relaxation gave it, unrounded."""
    candidates: Sequence[Candidate[Decision]]

    def __init__(
        self,
        relaxation: Relaxation[Decision, Solution],
        lattice: Lattice | None,
        monitor: Monitor,
        offer: Callable[[Incumbent[Solution]], None] = lambda found: None,
    ) -> None:
        """`offer` is given each solution that `solve_here` comes upon."""
        self._offer = offer
        self.relaxation = relaxation
        self.monitor = monitor
        self.pseudocosts = Pseudocosts()
        self.incumbent: Incumbent[Solution] | None = None
        self.cutoff: Cost | None = None
        """The most that a solution may cost and still be of use."""
        self.probed: dict[Decision, Bound] = {}
        """The bounds that `probe` has found for children of this node."""
        self.round_up: Callable[[Bound], Bound] = (lambda bound: bound) if lattice is None else lattice.round_up
        self._lattice = lattice
        self._is_unit_step = lattice is None or lattice.step == 1  # then an integer needs no rounding
        self._best: Cost = math.inf  # the least cost that is of no use
        self._quick_bound = relaxation.probe if can_probe(relaxation) else None

    def prunes(self, bound: Bound) -> bool:
        """Whether `bound` rules out every solution within the cutoff."""
        return bound >= self._best if type(bound) is int and self._is_unit_step else self.round_up(bound) >= self._best

    def solve_here(self) -> Relaxed[Decision, Solution]:
        """The relaxation under the decisions that it holds now. The search keeps the solution, if there is one.

        A relaxation may report a solution only once and then search past it, so dropping one would make a false proof.
        """
        relaxed = self.relaxation.solve(self.cutoff)
        if relaxed.incumbent is not None:
            self._offer(relaxed.incumbent)
        return relaxed

    def bound_here(self) -> Bound:
        """A bound under the decisions that the relaxation holds now."""
        self.monitor.check()
        if self._quick_bound is None:
            return self.solve_here().bound
        return self._quick_bound(self.cutoff)

    def bound_with(self, decision: Decision) -> Bound:
        """The bound after one more decision, which is then taken back."""
        self.relaxation.push(decision)
        try:
            return self.bound_here()
        finally:
            self.relaxation.pop()

    def probe(self, candidate: Candidate[Decision], up: bool) -> float:
        """How far one side of `candidate` raises the bound; infinite if that side is pruned."""
        decision = candidate.up if up else candidate.down
        bound = self.probed[decision] = self.bound_with(decision)
        self.learn(candidate, up, self.bound, bound)
        return math.inf if self.prunes(bound) else float(bound - self.bound) if bound > self.bound else 0.0

    def learn(self, candidate: Candidate[Decision], up: bool, before: Bound, after: Bound) -> None:
        """Record a branch's gain. Whatever lies past the incumbent is no gain to the search."""
        gain = float((after if after < self._best else self._best) - before)
        if math.isfinite(gain):
            self.pseudocosts.record(candidate, up, gain)

    def look_below(self, cost: Cost) -> None:
        """Make use only of solutions that are cheaper than `cost`. For the engine's use."""
        self._best = cost
        self.cutoff = None if cost == math.inf else cost if self._lattice is None else cost - self._lattice.step
