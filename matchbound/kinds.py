"""What `solve`, `verify` and `compare` do with each kind of problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from bnb import Monitor
from matchbound.checks import facility, flows, goals, packing, pairing, prices, reasons, trees
from matchbound.checks.totals import Total
from matchbound.options import Options
from matchbound.recipes.arborescence.facility import solve_facility_location
from matchbound.recipes.assignment.recipe import solve_assignment
from matchbound.recipes.flows import solve_max_charge, solve_max_flow
from matchbound.recipes.hinted import solve_hinted_flow
from matchbound.recipes.packing.recipe import solve_packing
from matchbound.recipes.pairing import solve_pairing
from matchbound.recipes.trees import solve_tree_or_forest
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment
from matchbound_model.facility import FacilityLocation
from matchbound_model.flows import MaxCharge, MaxFlow, MinCostFlow
from matchbound_model.naming import Nameable, label_count, with_labels, with_links
from matchbound_model.packing import SetPacking
from matchbound_model.pairing import Pairing
from matchbound_model.reason import Reason
from matchbound_model.trees import TreeProblem

Problem: TypeAlias = (
    Assignment | Pairing | TreeProblem | FacilityLocation | SetPacking | MinCostFlow | MaxFlow | MaxCharge
)


@dataclass(frozen=True)
class Kind:
    name: str
    """Also that of its module in `matchbound.baselines`."""
    solve: Callable[[Any, Options, Monitor, Recorder], Result[Any]]
    totals_of: Callable[[Any, Any], Mapping[str, Total]]
    """What a solution is worth; raises unless it is feasible."""
    check_reason: Callable[[Any, Reason], bool]
    """Whether the reason is a certificate; raises if it is false."""
    dual_bound: Callable[[Any, Any], Fraction | None] = lambda problem, solution: None
    """What a solution's duals prove, if it has any."""
    has_search: bool = True
    """Whether any problem of this kind is searched, so that there can be a tree to save or to share."""


def _on_data(check: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda problem, claim: check(problem.data, claim)


_KINDS = {
    Assignment: Kind(
        "assignment",
        solve_assignment,
        _on_data(goals.totals_of),
        _on_data(reasons.check_reason),
        _on_data(prices.price_bound),
    ),
    Pairing: Kind(
        "pairing",
        solve_pairing,
        _on_data(pairing.totals_of),
        _on_data(pairing.check_reason),
        _on_data(pairing.proved_bound),
        has_search=False,
    ),
    TreeProblem: Kind("trees", solve_tree_or_forest, trees.totals_of, trees.check_reason),
    FacilityLocation: Kind("facility", solve_facility_location, facility.totals_of, facility.check_reason),
    MinCostFlow: Kind(
        "flows", solve_hinted_flow, flows.flow_totals, flows.check_flow_reason, flows.flow_bound, has_search=False
    ),
    MaxFlow: Kind(
        "flows",
        solve_max_flow,
        flows.max_flow_totals,
        flows.check_max_flow_reason,
        flows.max_flow_bound,
        has_search=False,
    ),
    MaxCharge: Kind(
        "flows", solve_max_charge, flows.charge_totals, flows.check_charge_reason, flows.charge_bound, has_search=False
    ),
    SetPacking: Kind("packing", solve_packing, packing.totals_of, packing.check_reason),
}


def kind_of(problem: object) -> Kind:
    for problem_type, kind in _KINDS.items():
        if isinstance(problem, problem_type):
            return kind
    raise InputError(f"problem is a {type(problem).__name__}: it must be an Assignment or another of our problems")


def is_partial(problem: Problem) -> bool:
    """Whether the number of items placed comes before the objective."""
    return isinstance(problem, Assignment | Pairing) and problem.partial


def without_labels(problem: Problem) -> Problem:
    """The problem with numbers for labels: another process could not load objects of the user's own classes."""
    if isinstance(problem, TreeProblem | Pairing):
        problem = with_links(problem, None)
    if isinstance(problem, Nameable) and problem.data.labels:
        return with_labels(problem, range(label_count(problem)))
    return problem
