"""Tells a type checker which solution `solve` gives for each problem, with the other arguments written only once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, cast, overload

from matchbound.kinds import Problem
from matchbound.result import Result
from matchbound_model.assignment import Assignment, AssignmentSolution
from matchbound_model.facility import FacilityLocation, FacilitySolution
from matchbound_model.flows import ChargeSolution, FlowSolution, MaxCharge, MaxFlow, MaxFlowSolution, MinCostFlow
from matchbound_model.packing import PackingSolution, SetPacking
from matchbound_model.pairing import Pairing, PairingSolution
from matchbound_model.trees import Arborescence, ConnectedSubgraph, ForestSolution, SteinerTree, TreeSolution

P = ParamSpec("P")


class Solve(Protocol[P]):
    @overload
    def __call__(self, problem: Assignment, *args: P.args, **kwargs: P.kwargs) -> Result[AssignmentSolution]: ...
    @overload
    def __call__(self, problem: Pairing, *args: P.args, **kwargs: P.kwargs) -> Result[PairingSolution]: ...
    @overload
    def __call__(
        self, problem: Arborescence | ConnectedSubgraph, *args: P.args, **kwargs: P.kwargs
    ) -> Result[TreeSolution]: ...
    @overload
    def __call__(
        self, problem: SteinerTree, *args: P.args, **kwargs: P.kwargs
    ) -> Result[TreeSolution | ForestSolution]: ...
    @overload
    def __call__(self, problem: FacilityLocation, *args: P.args, **kwargs: P.kwargs) -> Result[FacilitySolution]: ...
    @overload
    def __call__(self, problem: SetPacking, *args: P.args, **kwargs: P.kwargs) -> Result[PackingSolution]: ...
    @overload
    def __call__(self, problem: MinCostFlow, *args: P.args, **kwargs: P.kwargs) -> Result[FlowSolution]: ...
    @overload
    def __call__(self, problem: MaxFlow, *args: P.args, **kwargs: P.kwargs) -> Result[MaxFlowSolution]: ...
    @overload
    def __call__(self, problem: MaxCharge, *args: P.args, **kwargs: P.kwargs) -> Result[ChargeSolution]: ...
    @overload
    def __call__(self, problem: Problem, *args: P.args, **kwargs: P.kwargs) -> Result[Any]: ...


def by_problem(solve: Callable[Concatenate[Problem, P], Result[Any]]) -> Solve[P]:
    """Returns the function itself."""
    return cast(Solve[P], solve)
