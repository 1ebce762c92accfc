"""A branch-and-bound engine that knows no problem. The names here are its public interface."""

from bnb.branching import FirstCandidate, MostFractional, ReliabilityBranching, StrongBranching
from bnb.engine import SearchTree
from bnb.events import Event, EventKind
from bnb.focus import Focus
from bnb.lattice import Lattice
from bnb.levels import minimize, minimize_lexicographically
from bnb.limits import Limits, Stopped, StoppedBy
from bnb.monitor import Monitor
from bnb.plan import Outcome, Plan
from bnb.plugins import (
    BranchingRule,
    Candidate,
    Heuristic,
    Incumbent,
    NodeSelector,
    PluginError,
    Reduction,
    Relaxation,
    Relaxed,
)
from bnb.scheduler import Schedule
from bnb.search import Search, Share, Turn
from bnb.selection import BestBound, BestBoundDiving, DepthFirst
from bnb.tree import Node

__all__ = [
    "BestBound",
    "BestBoundDiving",
    "BranchingRule",
    "Candidate",
    "DepthFirst",
    "Event",
    "EventKind",
    "FirstCandidate",
    "Focus",
    "Heuristic",
    "Incumbent",
    "Lattice",
    "Limits",
    "Monitor",
    "MostFractional",
    "Node",
    "NodeSelector",
    "Outcome",
    "Plan",
    "PluginError",
    "Reduction",
    "Relaxation",
    "Relaxed",
    "ReliabilityBranching",
    "Schedule",
    "Search",
    "SearchTree",
    "Share",
    "Stopped",
    "StoppedBy",
    "StrongBranching",
    "Turn",
    "minimize",
    "minimize_lexicographically",
]
