"""problem -> reduce -> search -> lift -> verify -> result

An assignment is solved as a flow with a tree on top, or as a program of rows: see choice.py.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Incumbent, Monitor, Stopped
from matchbound.checks.allocations import read_allocation
from matchbound.checks.breaches import breaches_of
from matchbound.checks.duals import require_proof
from matchbound.checks.goals import goal_values, totals_for
from matchbound.checks.prices import price_bound
from matchbound.checks.stability import cutoffs_by_bin
from matchbound.options import Options
from matchbound.recipes.assignment.choice import choose_method
from matchbound.recipes.assignment.conflict import find_conflict
from matchbound.recipes.assignment.hinted import is_one_flow, mended, read_hint
from matchbound.recipes.assignment.lottery import DrawnMethod
from matchbound.recipes.assignment.method import Method, Reached, Setting
from matchbound.recipes.assignment.plain import solve_plain_matching
from matchbound.recipes.assignment.terms import allowed_keys
from matchbound.recipes.hinted import best_of, if_feasible
from matchbound.recipes.own_plugins import OwnPlugins, second_opinion
from matchbound.recipes.refinement import solve_finely
from matchbound.recipes.removals import Removals
from matchbound.recipes.report import concluded, infeasible, report
from matchbound.recorder import Recorder, Translation
from matchbound.result import Result, Status
from matchbound_model.arrays import InputError, frozen
from matchbound_model.assignment import Assignment, AssignmentData, AssignmentSolution
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.unlike import Unlike
from matchbound_model.assignment.selection import Selection
from matchbound_model.assignment.solution import solution_of
from matchbound_model.decimals import Scaled
from matchbound_model.exact import with_exact
from matchbound_model.reason import Reason
from reductions.assignment.clashes import clash_of_required, overfull_by_pairs
from reductions.assignment.counting import too_few_bins, too_few_places
from reductions.assignment.infeasibility import Stranded, counting_reason, hall_reason, searched_reason, stranded_reason
from reductions.assignment.model import build_flow_model
from reductions.assignment.objective import named_grids
from reductions.assignment.together import merge
from reductions.generalized.model import build_row_model
from relax.assignment.root import FlowRoot
from relax.parameters import Parameters


def solve_assignment(
    problem: Assignment, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[AssignmentSolution]:
    if options.hint is not None:
        options = replace(options, hint=read_hint(problem.data, options.hint))
    is_default = options.algorithm is None and options.start is None and not options.plugins_given()
    is_default = is_default and options.lottery is None
    if is_default and monitor.steering is None and (result := solve_plain_matching(problem.data, monitor)):
        recorder.choose(**result.stats.chosen)
        return result

    def solve_below(ceiling: float, options: Options) -> Result[AssignmentSolution]:
        return _solve_below(problem.data, ceiling, Setting(options, monitor, recorder))

    return solve_finely(solve_below, problem.data.costs, _most_terms(problem.data), options, monitor, recorder)


def _solve_below(data: AssignmentData, ceiling: float, setting: Setting) -> Result[AssignmentSolution]:
    monitor, recorder, parameters = setting.monitor, setting.recorder, setting.options.parameters
    monitor.level, monitor.incumbent, monitor.bound = 0, None, None  # Any that it has are on a coarser grid.
    with monitor.phase("presolve"):
        try:
            method = _method_for(data, ceiling, setting)
        except Stranded:
            return infeasible(_explain(data, monitor, parameters))
        if data.is_transportation and (reason := counting_reason(data)):
            return infeasible(reason)
        recorder.levels = named_grids(method.levels)
        own = OwnPlugins(
            lambda given: method.project(read_allocation(data, given).chosen),
            _most_terms(data),
            Removals(partial(allowed_keys, data)),
            monitor,
            recorder,
            first_goal=int(data.partial),
        )
        recorder.translation = Translation(
            lambda found: solution_of(data, method.lift(found)),
            partial(own.admit, "a saved solution"),
            method.fingerprint,
        )
        start = None if setting.options.start is None else own.admit("start", setting.options.start)
    if setting.options.hint is not None:
        with monitor.phase("heuristics"):
            start = best_of(start, _hinted(data, method, own, setting))
    if not isinstance(reached := method.run(own, start), Reached):
        with monitor.phase("conflict"):
            if setting.options.proves_with_own:
                return second_opinion(
                    lambda *plain: _solve_below(data, ceiling, Setting(*plain)), setting.options, monitor
                )
            return infeasible(reached if isinstance(reached, Reason) else _explain(data, monitor, parameters, reached))
    with monitor.phase("verify"):
        return _result(data, method, replace(reached, outcome=concluded(reached.outcome, monitor)))


def _hinted(data: AssignmentData, method: Method, own: OwnPlugins, setting: Setting) -> Incumbent[Any] | None:
    """A hint is mended only for a method that searches. One flow is solved in about the same time."""
    pairs: PairList = setting.options.hint
    found = if_feasible(own.to_incumbent, np.stack(pairs, axis=1))
    if found is not None or is_one_flow(method):
        return found
    return if_feasible(own.to_incumbent, mended(data, pairs, setting))


def _method_for(data: AssignmentData, ceiling: float, setting: Setting) -> Method:
    if setting.options.own_in("relaxation") and data.goals[0].is_profile:
        raise InputError(
            f"relaxation must be a built-in one for the goal {data.goals[0].value!r}, which is no one number"
        )
    lottery = setting.options.lottery
    return choose_method(data, ceiling, setting) if lottery is None else DrawnMethod(data, lottery, ceiling, setting)


def _most_terms(data: AssignmentData) -> int:
    """The most costs that a solution adds up."""
    meetings = 0 if data.companions is None else int(data.max_bins[data.companions.one].sum())
    steps = 0 if data.soft is None else sum(fine.reach for fine in data.soft.fines) * max(data.items, data.bins, 1)
    return int(data.max_bins.sum()) + meetings + steps + (0 if data.opening is None else data.bins)


def _explain(data: AssignmentData, monitor: Monitor, parameters: Parameters, part: Selection | None = None) -> Reason:
    """Why there is no solution, perhaps given a `part` that has none.

    If the bins' limits alone are at fault, a flow can often give a certificate.
    """
    if data.rules_of(Unlike):  # Nobody asks why the solutions have come to an end.
        return Reason("search", "there is no other solution")
    if clash := clash_of_required(data):
        return clash
    bare = replace(data, rules=(), soft=None, companions=None, goals=(Goal.COST,))
    try:
        if not data.has_one_bin_each or data.opening is not None:
            if reason := too_few_bins(data) or too_few_places(data, monitor):
                return reason
        elif data.loads.usage is not None:
            build_row_model(bare)
        elif reason := counting_reason(bare):
            return reason
        else:
            table = build_flow_model(merge(bare), hub_arity=parameters.on_flow.hub_arity).table
            costless = replace(table, levels=(np.zeros(len(table.target), dtype=np.int16),))
            root = FlowRoot(costless, [1], monitor, parameters=parameters.on_flow)
            root.solve()
            if root.hall_set:
                return hall_reason(bare, root.hall_set)
        if known := overfull_by_pairs(data, monitor):
            return find_conflict(data, monitor, parameters, known)
    except Stranded as stranded:
        return stranded_reason(bare, stranded.items)
    except (Stopped, InputError, OverflowError):  # The flow's range is narrower than that of the rows.
        pass
    if data.rules or not bare.is_transportation:
        return find_conflict(data, monitor, parameters, part=part)
    reason = searched_reason(data)
    if part is None:
        return reason
    bins = part.bins.tolist()
    return Reason(reason.kind, f"in {data.bin_labels.all(bins)}, {reason}", tuple(part.items.tolist()), tuple(bins))


def _result(data: AssignmentData, method: Method, reached: Reached) -> Result[AssignmentSolution]:
    best, grid = reached.outcome.incumbent, method.levels[0].grid
    solution = None if best is None else solution_of(data, method.lift(best.solution))
    if solution and reached.prices is not None:
        duals = Scaled(reached.prices, grid.unit)
        shown = frozen(duals.shown() if grid.is_float else reached.prices)
        groups = data.bins + (len(data.forest.parent) if data.forest else 0)
        by_group, by_quota = (part if len(part) else None for part in (shown[data.bins : groups], shown[groups:]))
        solution = with_exact(
            replace(solution, price=shown[: data.bins], group_price=by_group, quota_price=by_quota), duals
        )
    allocation = None if solution is None else read_allocation(data, solution)
    totals = {} if allocation is None else totals_for(allocation)
    first = None if data.goals[0].is_profile else data.goals[0]
    result = report(reached.outcome, named_grids(method.levels), reached.least, solution, lambda _: totals, first)
    if solution and solution.price is not None and result.status is Status.OPTIMAL:
        require_proof(price_bound(data, solution), totals["cost"], grid.is_strict)
    if allocation is None:
        return result
    cutoffs = cutoffs_by_bin(data, allocation.chosen)
    return replace(result, goals=goal_values(data, totals), broken=breaches_of(allocation), cutoffs=cutoffs)
