"""The public interface, which `matchbound` itself offers."""

import matchbound.generate as generate
from bnb import StoppedBy
from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from bnb.problems.assignment.rules.budgets import Budget
from bnb.problems.assignment.rules.groups import Group
from bnb.problems.assignment.rules.quotas import PerBin, PerItem
from bnb.problems.facility import FacilityLocation
from bnb.problems.flows import MaxCharge, MaxFlow, MinCostFlow
from bnb.problems.packing import SetPacking
from bnb.problems.pairing import Pairing
from bnb.problems.trees import Arborescence, ConnectedSubgraph, SteinerTree
from matchbound.checks.errors import VerificationError
from matchbound.comparison import Comparison, compare
from matchbound.drop_in import linear_sum_assignment
from matchbound.files import load, read, save, write, write_solution
from matchbound.functions import maximum_flow, minimum_mean_cycle
from matchbound.graphs import from_networkx, to_networkx
from matchbound.plots import plot
from matchbound.questions.solutions import solutions
from matchbound.questions.what_if import what_if
from matchbound.result import Result, Status
from matchbound.solving import solve
from matchbound.tables.solutions import to_frame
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
    "Pairing",
    "PerBin",
    "PerItem",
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
    "load",
    "maximum_flow",
    "minimum_mean_cycle",
    "plot",
    "read",
    "save",
    "solutions",
    "solve",
    "to_frame",
    "to_networkx",
    "verify",
    "what_if",
    "write",
    "write_solution",
]
