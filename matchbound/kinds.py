"""What `solve`, `verify` and `compare` do with each kind of problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from bnb import Monitor
from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from bnb.problems.facility import FacilityLocation
from bnb.problems.packing import SetPacking
from bnb.problems.reason import Reason
from bnb.problems.trees import TreeProblem
from matchbound.checks import assignment, facility, packing, trees
from matchbound.checks.totals import Total
from matchbound.options import Options
from matchbound.recipes.arborescence.facility import solve_facility_location
from matchbound.recipes.arborescence.recipe import solve_tree
from matchbound.recipes.assignment.recipe import solve_assignment
from matchbound.recipes.packing import solve_packing
from matchbound.recorder import Recorder
from matchbound.result import Result

Problem: TypeAlias = Assignment | TreeProblem | FacilityLocation | SetPacking


@dataclass(frozen=True)
class Kind:
    name: str
    """Also that of its module in `matchbound.baselines`."""
    solve: Callable[[Any, Options, Monitor, Recorder], Result[Any]]
    totals_of: Callable[[Any, Any], Mapping[str, Total]]
    """What a solution is worth; raises unless it is feasible."""
    check_reason: Callable[[Any, Reason], bool]
    """Whether the reason is a certificate; raises if it is false."""


_KINDS = {
    Assignment: Kind("assignment", solve_assignment, assignment.totals_of, assignment.check_reason),
    TreeProblem: Kind("trees", solve_tree, trees.totals_of, trees.check_reason),
    FacilityLocation: Kind("facility", solve_facility_location, facility.totals_of, facility.check_reason),
    SetPacking: Kind("packing", solve_packing, packing.totals_of, packing.check_reason),
}


def kind_of(problem: object) -> Kind:
    for problem_type, kind in _KINDS.items():
        if isinstance(problem, problem_type):
            return kind
    raise InputError(f"problem is a {type(problem).__name__}: it must be an Assignment or another of our problems")
