"""problem -> reduce -> search -> lift -> verify -> result"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from bnb import Incumbent, Monitor, StoppedBy, minimize_lexicographically
from bnb.problems.arrays import InputError, frozen
from bnb.problems.assignment import Assignment, AssignmentSolution
from bnb.problems.decimals import ExactDuals
from bnb.problems.reason import Reason
from matchbound.checks.assignment import inspect_solution, totals_of
from matchbound.options import Choices, Options
from matchbound.recipes.assignment.direct import Solved, by_flow, by_matching, is_matching, suits_one_flow
from matchbound.recipes.assignment.stages import HEURISTICS, REDUCTIONS, RELAXATIONS, Stages
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recipes.report import infeasible, report
from matchbound.recorder import Recorder
from matchbound.result import Result
from reductions.assignment.infeasibility import counting_reason, hall_reason, searched_reason, stranded_reason
from reductions.assignment.model import Model, Stranded, build_model
from relax import flow, matching
from relax.assignment.table import Indices


def solve_assignment(
    problem: Assignment, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[AssignmentSolution]:
    choices = Choices.read(options, RELAXATIONS, HEURISTICS, REDUCTIONS, (*matching.ALGORITHMS, *flow.ALGORITHMS))
    ceiling = math.inf
    while True:
        with monitor.phase("presolve"):
            try:
                model = build_model(problem, "hub" in choices.reductions, ceiling)
            except Stranded as stranded:
                return infeasible(stranded_reason(stranded.items))
            if reason := counting_reason(problem):
                return infeasible(reason)
            own = _own_plugins(model)
            start = None if options.start is None else own.admit("start", options.start)
        if model.table.has_hubs:
            monitor.removed["hub"] = model.pairs_spared
        recorder.levels = [(level.name, level.grid) for level in model.levels]
        stages = Stages(model, options, choices, own, monitor)
        solved = _solve_directly(model, options, monitor) or _search(model, stages, start, monitor)
        if isinstance(solved, Reason):
            return infeasible(solved)
        result = _result(model, solved, start, stages, monitor)
        ceiling = _finer_ceiling(model, result)
        if ceiling == math.inf:
            return result
        options = replace(options, start=result)


def _solve_directly(model: Model, options: Options, monitor: Monitor) -> Solved | Reason | None:
    """None if it takes the search, or if only the search can name the reason."""
    algorithm, groups = options.algorithm, model.problem._groups
    wants_search = algorithm == "branch-and-bound" or bool(options.plugins_given())
    if wants_search and (groups or algorithm in matching.ALGORITHMS):
        raise InputError("plug-ins and 'branch-and-bound' do not apply with groups, or with a matching algorithm")
    with monitor.phase("flow"):
        if (
            not wants_search
            and algorithm in (None, *matching.ALGORITHMS[: 1 if groups else None])
            and is_matching(model)
        ):
            if solved := by_matching(model, algorithm, monitor):
                return solved
        elif algorithm in matching.ALGORITHMS and model.table.items:
            raise InputError(
                f"algorithm is {algorithm!r}, which needs a plain matching: one item to a bin, with no default_cost,"
                " tiebreak or partial; and for groups, 'auction' with strict limits"
            )
        if groups or (not wants_search and suits_one_flow(model)):
            return by_flow(model, algorithm if algorithm in flow.ALGORITHMS else None, monitor)
    return None


def _search(model: Model, stages: Stages, start: Incumbent[Indices] | None, monitor: Monitor) -> Solved | Reason:
    problem = model.problem
    outcome = minimize_lexicographically(
        stages.plan_for, len(model.levels), monitor=monitor, start=start, exact_levels=int(problem.partial)
    )
    if outcome.stopped_by is not StoppedBy.FINISHED:
        return Solved(outcome)
    if outcome.incumbent is None:
        hall_set = stages.root and stages.root.hall_set
        return hall_reason(problem, hall_set) if hall_set else searched_reason(problem)
    return Solved(outcome, stages.first_prices() if model.table.scale == 1 else None)


def _result(
    model: Model, solved: Solved, start: Incumbent[Indices] | None, stages: Stages, monitor: Monitor
) -> Result[AssignmentSolution]:
    problem, (outcome, prices) = model.problem, solved
    if outcome.incumbent is None:
        with monitor.phase("heuristics"):
            outcome = replace(outcome, incumbent=start or (None if problem._groups else stages.last_resort()))
    with monitor.phase("verify"):
        best, grid = outcome.incumbent, model.levels[0].grid
        solution = None if best is None else AssignmentSolution(frozen(model.lift(best.solution)))
        if solution and prices is not None and problem.items and not (problem.partial or len(model.weightless)):
            duals = ExactDuals(prices, grid.unit)
            shown = frozen(duals.shown() if grid.is_float else prices)
            by_group = shown[problem.bins :] if problem._groups else None
            solution = replace(solution, price=shown[: problem.bins], group_price=by_group, _duals=duals)
        levels = [(level.name, level.grid) for level in model.levels]
        return report(
            outcome, levels, [costs.least for costs in model.table.ranges], solution, partial(totals_of, problem)
        )


def _own_plugins(model: Model) -> OwnPlugins:
    grid = model.levels[0].grid if len(model.levels) == 1 else None
    return OwnPlugins(lambda given: model.lower(*inspect_solution(model.problem, given)), grid, model.table.items)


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
