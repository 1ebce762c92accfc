"""An exact solver for matching with side constraints. The names here are its public interface."""

from bnb import StoppedBy
from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from bnb.problems.facility import FacilityLocation
from bnb.problems.flows import MaxCharge, MaxFlow, MinCostFlow
from bnb.problems.packing import SetPacking
from bnb.problems.rules import Budget, Group
from bnb.problems.trees import Arborescence, ConnectedSubgraph, SteinerTree
from matchbound import generate
from matchbound.checks.errors import VerificationError
from matchbound.comparison import Comparison, compare
from matchbound.formats import read, write
from matchbound.functions import linear_sum_assignment, maximum_flow, minimum_mean_cycle
from matchbound.graphs import from_networkx, to_networkx
from matchbound.result import Result, Status
from matchbound.solving import solve
from matchbound.verification import verify

__all__ = [
    "Arborescence",
    "Assignment",
    "Budget",
    "Comparison",
    "ConnectedSubgraph",
    "FacilityLocation",
    "Group",
    "InputError",
    "MaxCharge",
    "MaxFlow",
    "MinCostFlow",
    "Result",
    "SetPacking",
    "Status",
    "SteinerTree",
    "StoppedBy",
    "VerificationError",
    "compare",
    "from_networkx",
    "generate",
    "linear_sum_assignment",
    "maximum_flow",
    "minimum_mean_cycle",
    "read",
    "solve",
    "to_networkx",
    "verify",
    "write",
]
