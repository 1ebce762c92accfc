"""What goes into a search, and what comes out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Generic

from bnb.branching import ReliabilityBranching
from bnb.lattice import Bound, Cost, Lattice
from bnb.limits import StoppedBy
from bnb.plugins import (
    BranchingRule,
    Decision,
    Heuristic,
    Incumbent,
    NodeSelector,
    Reduction,
    Relaxation,
    Solution,
)
from bnb.selection import BestBoundDiving


@dataclass(frozen=True)
class Plan(Generic[Decision, Solution]):
    """The plug-ins for one search. They hold its state, so a plan is used once."""

    relaxation: Relaxation[Decision, Solution]
    _: KW_ONLY
    branching: BranchingRule = field(default_factory=ReliabilityBranching)
    node_selection: NodeSelector = field(default_factory=BestBoundDiving)
    heuristics: Sequence[Heuristic[Decision, Solution]] = ()
    reductions: Sequence[Reduction] = ()
    lattice: Lattice | None = None
    """The values that the objective can take; bounds are rounded up to them."""
    bound: Bound = -math.inf
    """A bound that is known before any search."""
    deepen_to: Cost | None = None
    """Ask "is there a solution below z?" for z rising up to this, with a new tree each time; then drop the z.

    It pays where a tight cutoff lets the relaxation fix most variables. Cutoffs then rise as well as fall, so
    whatever the relaxation fixes by one must not outlive it. Reductions are given the incumbent's.
    """

    rounding: Cost = 0
    """The most by which a solution's true cost exceeds the one that the plug-ins give. The gap limit allows for it."""
    tolerance: float = 0
    """A gain of less than this share of the incumbent's cost is not looked for, and the bound allows for that.

    On the fine grid of float costs, an LP's duals can never meet the optimum to the last step. It needs a lattice.
    """

    def __post_init__(self) -> None:
        if self.deepen_to is not None and self.lattice is None:
            raise ValueError("deepen_to needs a lattice")


@dataclass(frozen=True)
class Outcome(Generic[Solution]):
    """`stopped_by == "finished"` is a proof: of optimality, or with no incumbent, of infeasibility."""

    incumbent: Incumbent[Solution] | None
    bounds: tuple[Bound, ...]
    """One for each level that the search reached. All but the last are proved optima."""
    stopped_by: StoppedBy
    nodes: int
    leader: str = ""
    """The name of the search that last raised the bound."""
    work: Mapping[str, int] = field(default_factory=dict)
    """By the name of a search: its work on all levels."""
