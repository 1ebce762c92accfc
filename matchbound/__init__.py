"""An exact solver for matching with side constraints. The names here are its public interface.

Each is imported when it is first used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
    from matchbound.files import load, read, save, write, write_solution
    from matchbound.functions import linear_sum_assignment, maximum_flow, minimum_mean_cycle
    from matchbound.graphs import from_networkx, to_networkx
    from matchbound.plots import plot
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
    "solve",
    "to_frame",
    "to_networkx",
    "verify",
    "write",
    "write_solution",
]

_HOMES = {
    "bnb": "StoppedBy",
    "bnb.problems.arrays": "InputError",
    "bnb.problems.assignment": "Assignment",
    "bnb.problems.facility": "FacilityLocation",
    "bnb.problems.flows": "MaxCharge MaxFlow MinCostFlow",
    "bnb.problems.packing": "SetPacking",
    "bnb.problems.rules": "Budget Group",
    "bnb.problems.trees": "Arborescence ConnectedSubgraph SteinerTree",
    "matchbound.checks.errors": "VerificationError",
    "matchbound.comparison": "Comparison compare",
    "matchbound.files": "load read save write write_solution",
    "matchbound.functions": "linear_sum_assignment maximum_flow minimum_mean_cycle",
    "matchbound.graphs": "from_networkx to_networkx",
    "matchbound.plots": "plot",
    "matchbound.result": "Result Status",
    "matchbound.solving": "solve",
    "matchbound.tables.solutions": "to_frame",
    "matchbound.verification": "verify",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # or a type checker would take any name for one of ours

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'matchbound' has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names.split()), None)
        globals()[name] = getattr(import_module(home), name) if home else import_module(f"matchbound.{name}")
        return globals()[name]
