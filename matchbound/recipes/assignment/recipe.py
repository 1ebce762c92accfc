"""problem -> reduce -> search -> lift -> verify -> result"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from bnb import Incumbent, Monitor, StoppedBy, minimize_lexicographically
from bnb.problems.arrays import frozen
from bnb.problems.assignment import Assignment, AssignmentSolution
from matchbound.checks.assignment import inspect_solution, totals_of
from matchbound.options import Choices, Options
from matchbound.recipes.assignment.stages import HEURISTICS, REDUCTIONS, RELAXATIONS, Stages
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recipes.report import infeasible, report
from matchbound.recorder import Recorder
from matchbound.result import Result
from reductions.assignment.infeasibility import counting_reason, hall_reason, searched_reason, stranded_reason
from reductions.assignment.model import Model, Stranded, build_model
from relax.assignment.table import Indices


def solve_assignment(
    problem: Assignment, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[AssignmentSolution]:
    choices = Choices.read(options, RELAXATIONS, HEURISTICS, REDUCTIONS)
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
        result = _search(model, Stages(model, options, choices, own, monitor), start, monitor)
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
        return infeasible(hall_reason(problem, hall_set) if hall_set else searched_reason(problem))
    if outcome.incumbent is None:
        with monitor.phase("heuristics"):
            outcome = replace(outcome, incumbent=stages.last_resort())
    with monitor.phase("verify"):
        best = outcome.incumbent
        solution = None if best is None else AssignmentSolution(frozen(model.lift(best.solution)))
        levels, least = (
            [(level.name, level.grid) for level in model.levels],
            [costs.least for costs in model.table.ranges],
        )
        return report(outcome, levels, least, solution, partial(totals_of, problem))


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
