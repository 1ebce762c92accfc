"""The public interface, which `matchbound` itself offers."""

import matchbound.generate as generate
from bnb import PluginError, StoppedBy
from matchbound.checks.errors import VerificationError
from matchbound.comparison import Comparison, compare
from matchbound.drop_in import linear_sum_assignment
from matchbound.files import load, read, save, write, write_solution
from matchbound.functions import maximum_flow, minimum_mean_cycle
from matchbound.graphs import from_networkx, to_networkx
from matchbound.plots import plot
from matchbound.questions.solutions import solutions
from matchbound.questions.what_if import what_if
from matchbound.recipes.subjects import Subject
from matchbound.result import Result, Status
from matchbound.solving import solve
from matchbound.tables.solutions import to_frame
from matchbound.verification import verify
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment, AssignmentSolution
from matchbound_model.assignment.rules.budgets import Budget
from matchbound_model.assignment.rules.groups import Group
from matchbound_model.assignment.rules.quotas import PerBin, PerItem
from matchbound_model.facility import FacilityLocation, FacilitySolution
from matchbound_model.flows import ChargeSolution, FlowSolution, MaxCharge, MaxFlow, MaxFlowSolution, MinCostFlow
from matchbound_model.packing import PackingSolution, SetPacking
from matchbound_model.pairing import Pairing, PairingSolution
from matchbound_model.trees import Arborescence, ConnectedSubgraph, ForestSolution, SteinerTree, TreeSolution
from relax.parameters import Parameters

__all__ = [
    "Arborescence",
    "Assignment",
    "AssignmentSolution",
    "Budget",
    "ChargeSolution",
    "Comparison",
    "ConnectedSubgraph",
    "FacilityLocation",
    "FacilitySolution",
    "FlowSolution",
    "ForestSolution",
    "Group",
    "InputError",
    "MaxCharge",
    "MaxFlow",
    "MaxFlowSolution",
    "MinCostFlow",
    "PackingSolution",
    "Pairing",
    "PairingSolution",
    "Parameters",
    "PerBin",
    "PerItem",
    "PluginError",
    "Result",
    "SetPacking",
    "Status",
    "SteinerTree",
    "StoppedBy",
    "Subject",
    "TreeSolution",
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
