"""`what_if`: the best solution with some pairs and without others, as near to a given solution as can be."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from bnb import Monitor, Stopped
from matchbound.checks.allocations import read_allocation
from matchbound.checks.errors import VerificationError
from matchbound.questions.asking import data_of, limits_among, names_a_method, solve_as
from matchbound.questions.warm import warm_flow
from matchbound.recipes.report import infeasible
from matchbound.result import Result, Status
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment, AssignmentData, AssignmentSolution, ChosenPairs
from matchbound_model.assignment.goals import Goal, ending_in
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.rules.fixed import Barred, Forced
from reductions.assignment.clashes import clash_of_required
from reductions.assignment.objective import level_of_changes


def what_if(
    problem: Assignment, result: Result[Any], force: Any = (), forbid: Any = (), **limits: Any
) -> Result[AssignmentSolution]:
    """The best solution that takes the pairs `force` and none of `forbid`; among equals, one that moves the least.

    Args:
        result: a result of this problem. A move is one of its pairs that is given up.
        force, forbid: lists of (item, bin), by index or by label.
        limits: arguments of `solve`, other than `start`, `hint` and `checkpoint`.

    The status and the bound speak of the solutions with these pairs. If there is none, the reason names the rules.
    """
    data, monitor = data_of(problem), Monitor(limits_among("what_if", limits, ("start", "checkpoint")))
    forced, barred = (
        PairList.read(name, given, data.item_labels, data.bin_labels)
        for name, given in (("force", force), ("forbid", forbid))
    )
    asked = replace(data, rules=(*data.rules, *filter(len, (Barred(barred), Forced(forced)))))
    if (chosen := _pairs_of(data, result)) is not None:
        taken = PairList(chosen.item, chosen.bin)
        goals = ending_in(Goal.MOVES, data.goals, data.pairs.tiebreak is not None)
        asked = replace(asked, goals=goals, questioned=Previous(taken))
        # Shortest paths send no events.
        needs_solve = names_a_method(limits) or limits.get("on_event") is not None
        if not needs_solve and (answer := _rerouted(data, asked, result, chosen, forced, barred, monitor)):
            return answer
        if taken.holds(*forced).all() and not taken.holds(*barred).any():
            limits["start"] = result
    if clash := clash_of_required(asked):
        return infeasible(clash)
    if monitor.limits.seconds is not None:
        limits["time_limit"] = max(0.0, monitor.limits.seconds - monitor.seconds)
    answer = solve_as(problem, asked, **limits)
    return replace(answer, goals={name: value for name, value in answer.goals.items() if name in data.goals})


def _pairs_of(data: AssignmentData, result: object) -> ChosenPairs | None:
    if not isinstance(result, Result):
        raise InputError(f"result is a {type(result).__name__}: it must be a Result")
    if result.solution is None:
        return None
    if not isinstance(result.solution, AssignmentSolution):
        raise InputError("result is not that of an Assignment")
    try:
        return read_allocation(data, result.solution).chosen
    except VerificationError as error:
        raise InputError(f"result holds no solution of this problem: {error}") from None


def _rerouted(
    data: AssignmentData,
    asked: AssignmentData,
    result: Result[Any],
    chosen: ChosenPairs,
    forced: PairList,
    barred: PairList,
    monitor: Monitor,
) -> Result[AssignmentSolution] | None:
    """The answer by shortest paths; None if it takes a solve, which also finds the reason if there is no solution."""
    assert result.solution is not None
    try:
        with monitor.catching_ctrl_c():
            monitor.check()
            flow = warm_flow(
                data, result.solution, chosen, monitor, (forced, barred), level_of_changes(asked, Goal.MOVES)
            )
            found = flow and flow.restricted(forced, barred, monitor)
    except Stopped as stop:
        return Result(Status.UNKNOWN, stop.by)
    return next(iter(flow.results(found, asked, monitor.seconds)), None) if flow and found else None
