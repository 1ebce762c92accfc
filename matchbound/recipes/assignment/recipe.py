"""problem -> reduce -> search -> lift -> verify -> result"""

from __future__ import annotations

import math
from dataclasses import replace
from operator import le

from bnb import Incumbent, Monitor, Outcome, StoppedBy, minimize_lexicographically
from bnb.problems.arrays import frozen
from bnb.problems.assignment import Assignment, AssignmentSolution
from bnb.problems.reason import Reason
from matchbound.checks.assignment import check_reason, totals_of
from matchbound.checks.errors import VerificationError
from matchbound.checks.totals import Total
from matchbound.options import Options
from matchbound.recipes.assignment.own_plugins import admit
from matchbound.recipes.assignment.stages import Choices, Stages
from matchbound.recorder import Recorder
from matchbound.result import Result, Status
from reductions.assignment.infeasibility import counting_reason, hall_reason, searched_reason, stranded_reason
from reductions.assignment.model import Model, Stranded, build_model
from reductions.grid import Grid
from relax.assignment.table import Indices

ROUNDING_TOLERANCE = 1e-9
"""Floats that are not decimals: `optimal` allows this share of the sum of the chosen costs' magnitudes."""


def solve_assignment(
    problem: Assignment, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[AssignmentSolution]:
    choices = Choices.read(options)
    ceiling = math.inf
    while True:
        with monitor.phase("presolve"):
            try:
                model = build_model(problem, "hub" in choices.reductions, ceiling)
            except Stranded as stranded:
                return _infeasible(problem, stranded_reason(stranded.items))
            if reason := counting_reason(problem):
                return _infeasible(problem, reason)
            start = None if options.start is None else admit("start", options.start, model)
        if model.table.has_hubs:
            monitor.removed["hub"] = model.pairs_spared
        recorder.levels = [(level.name, level.grid) for level in model.levels]
        result = _search(model, Stages(model, options, choices, monitor), start, monitor)
        ceiling = _finer_ceiling(model, result)
        if ceiling == math.inf:
            return result
        options = replace(options, start=result)


def _search(
    model: Model, stages: Stages, start: Incumbent[Indices] | None, monitor: Monitor
) -> Result[AssignmentSolution]:
    problem = model.problem
    outcome = minimize_lexicographically(
        stages.plan_for, len(model.levels), monitor=monitor, start=start, exact_levels=int(problem.partial)
    )
    if outcome.incumbent is None and outcome.stopped_by is StoppedBy.FINISHED:
        hall_set = stages.root and stages.root.hall_set
        return _infeasible(problem, hall_reason(problem, hall_set) if hall_set else searched_reason(problem))
    if outcome.incumbent is None:
        with monitor.phase("heuristics"):
            outcome = replace(outcome, incumbent=stages.last_resort())
    with monitor.phase("verify"):
        return _report(model, outcome)


def _report(model: Model, outcome: Outcome[Indices]) -> Result[AssignmentSolution]:
    # A level that the search did not reach still has the bound of every item at its cheapest.
    reached = [*outcome.bounds, *[-math.inf] * len(model.levels)]
    bounds = {
        level.name: level.grid.to_user(max(bound, costs.least))
        for level, costs, bound in zip(model.levels, model.table.ranges, reached, strict=False)
    }
    if outcome.incumbent is None:
        return Result(Status.UNKNOWN, outcome.stopped_by, bound=bounds["cost"])
    bin_of = frozen(model.lift(outcome.incumbent.solution))
    totals = totals_of(model.problem, bin_of)
    # A limit may have stopped a search whose bounds the last resort then attained.
    closed = outcome.stopped_by is StoppedBy.FINISHED or all(map(le, outcome.incumbent.levels, reached))
    proved = closed and all(_meets(totals[level.name], bounds[level.name], level.grid) for level in model.levels)
    objective = totals["cost"].value
    # The bound may pass the objective only by the float rounding of the two.
    bound = (max if model.problem.maximize else min)(bounds["cost"], objective)
    return Result(
        Status.OPTIMAL if proved else Status.FEASIBLE,
        outcome.stopped_by,
        objective,
        totals["tiebreak"].value if "tiebreak" in totals else None,
        bound,
        AssignmentSolution(bin_of),
    )


def _meets(total: Total, bound: int | float, grid: Grid) -> bool:
    """Whether the solution, costed on the user's numbers, attains the optimum that was proved on the grid."""
    excess = grid.sign * (total.value - bound)
    allowance = ROUNDING_TOLERANCE * total.magnitude if grid.is_float else 0
    if excess < -allowance or (grid.is_exact and excess > allowance):
        raise VerificationError(f"the search proved {bound}, but its solution is worth {total.value}")
    return excess <= allowance


def _finer_ceiling(model: Model, result: Result[AssignmentSolution]) -> float:
    """A ceiling on float costs that is worth a second search; infinite if there is none.

    One huge cost, such as 1e18 for "never", makes the grid too coarse for the others. With a solution in
    hand, every cost that alone would exceed it can be cut down, and the grid made finer.
    """
    level = next(level for level in model.levels if level.name == "cost")
    if level.grid.is_exact or result.stopped_by is not StoppedBy.FINISHED or not result.gap:
        return math.inf
    assert result.objective is not None
    costs, unit = model.table.levels[model.levels.index(level)], float(level.grid.unit)
    ceiling = 2 * (abs(result.objective) + model.table.items * unit * max(1, -int(costs.min())))
    return ceiling if ceiling * 256 < unit * int(costs.max()) else math.inf


def _infeasible(problem: Assignment, reason: Reason) -> Result[AssignmentSolution]:
    check_reason(problem, reason)
    return Result(Status.INFEASIBLE, StoppedBy.FINISHED, reason=reason)
