"""What goes into a search, and what comes out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Generic

from bnb.branching import ReliabilityBranching
from bnb.lattice import Bound, Lattice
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


@dataclass(frozen=True)
class Outcome(Generic[Solution]):
    """`stopped_by == "finished"` is a proof: of optimality, or with no incumbent, of infeasibility."""

    incumbent: Incumbent[Solution] | None
    bounds: tuple[Bound, ...]
    """One for each level that the search reached. All but the last are proved optima."""
    stopped_by: StoppedBy
    nodes: int
