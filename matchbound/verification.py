"""`verify`: holds a result against its problem."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from matchbound.checks.allocations import read_allocation
from matchbound.checks.breaches import breaches_of
from matchbound.checks.duals import require_proof
from matchbound.checks.errors import require
from matchbound.checks.goals import goal_values
from matchbound.checks.stability import cutoffs_by_bin
from matchbound.kinds import Problem, kind_of
from matchbound.result import Result, Status
from matchbound.sense import sense_of
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment, AssignmentSolution
from matchbound_model.assignment.breach import Breach
from matchbound_model.assignment.goals import Goal
from matchbound_model.decimals import exact_places
from matchbound_model.flows import ChargeSolution, FlowSolution, MaxFlowSolution
from matchbound_model.pairing import PairingSolution

_UNBOUNDED = ("negative-cycle", "unlimited-path")


@dataclass(frozen=True)
class Verified:
    checked: tuple[str, ...]
    """What was confirmed, out of "solution", "objective", "optimality" and "reason"."""


def verify(problem: Problem, result: Result[Any]) -> Verified:
    """Check that the solution is feasible and worth what the result says, or that the reason holds.

    Raises `VerificationError` otherwise. If the solution has duals, it proves `optimal` from them. A proof by
    search leaves no certificate, so there it checks only that the bound meets the objective.
    """
    kind = kind_of(problem)
    if not isinstance(result, Result):
        raise InputError(f"result is a {type(result).__name__}: it must be a Result")
    solved = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    require(
        solved == (result.solution is not None),
        f"the status is {result.status}, which does not match the solution",
    )
    if result.solution is None:
        if result.status == Status.UNKNOWN:
            return Verified(())
        reason = result.reason
        require(reason, f"the status is {result.status}, but there is no reason")
        assert reason is not None
        require(
            (result.status == Status.UNBOUNDED) == (reason.kind in _UNBOUNDED),
            f"the reason is not one for {result.status}",
        )
        return Verified(("reason",) if kind.check_reason(problem, reason) else ())

    totals, is_strict = kind.totals_of(problem, result.solution), exact_places(problem.data.costs) is not None
    is_maximised, first, *_ = sense_of(problem)
    if first == Goal.TIEBREAK and isinstance(problem, Assignment) and problem.data.pairs.tiebreak is not None:
        is_strict = exact_places([problem.data.pairs.tiebreak]) is not None
    if first == Goal.BREACHES and isinstance(problem, Assignment) and problem.data.soft is not None:
        is_strict = exact_places([problem.data.soft.prices]) is not None
    for name, claimed in (first, result.objective), ("tiebreak", result.tiebreak):
        actual = totals[name].value if name in totals else None
        is_exact = name in totals and claimed == totals[name].exact
        require(
            is_exact or claimed == actual or (not is_strict and _is_close(claimed, actual)),
            f"the solution's {name} is {actual}, but the result says {claimed}",
        )
    if isinstance(problem, Assignment):
        worth = goal_values(problem.data, totals)
        # The objective and the tiebreak have been checked above, and a user's own claim may state only those.
        for name in result.goals.keys() - {first, "tiebreak"}:
            said = result.goals[name]
            require(said == worth.get(name), f"the solution's {name} is {worth.get(name)}, but the result says {said}")
        _check_account(problem, result)
    cost = totals[first]
    if result.bound is not None:
        excess = (cost.value - result.bound) * (-1 if is_maximised else 1)
        allowance = cost.allowance(is_strict)
        require(excess >= -allowance, f"the solution, at {cost.value}, beats the bound {result.bound}")
        require(
            result.status != Status.OPTIMAL or excess <= allowance,
            f"the status is optimal, but the bound {result.bound} does not meet the objective {cost.value}",
        )
    if result.status != Status.OPTIMAL or not _has_duals(result.solution):
        return Verified(("solution", "objective"))
    require_proof(kind.dual_bound(problem, result.solution), cost, is_strict)
    return Verified(("solution", "objective", "optimality"))


def _check_account(problem: Assignment, result: Result[Any]) -> None:
    """Checks the breaches and the cut-offs, if the result states any. A user's own claim need not."""
    if not (result.broken or result.cutoffs):
        return
    allocation = read_allocation(problem.data, result.solution)
    if result.broken:
        actual = {_without_words(breach): breach for breach in breaches_of(allocation)}
        said = {_without_words(breach): breach for breach in result.broken}
        for key in said:
            require(key in actual, f"broken has a breach of {key.rule} by {key.by} that the solution does not have")
        for key, breach in actual.items():
            require(key in said, f"broken leaves out that {breach}")
    if result.cutoffs:
        cutoffs = cutoffs_by_bin(problem.data, allocation.chosen)
        for bin_ in sorted(cutoffs.keys() | result.cutoffs.keys()):
            own, claimed = cutoffs.get(bin_), result.cutoffs.get(bin_)
            require(own == claimed, f"the cut-off of bin {bin_} is {own}, but the result says {claimed}")


def _without_words(breach: Breach) -> Breach:
    """Returns it without its sentence, which may have been worded by another release."""
    return replace(breach, message="")


def _has_duals(solution: object) -> bool:
    match solution:
        case FlowSolution(potential=duals) | ChargeSolution(cover=duals) | AssignmentSolution(price=duals):
            return duals is not None
        case MaxFlowSolution(source_side=proof) | PairingSolution(dual=proof):
            return proof is not None
    return False


def _is_close(claimed: float | None, actual: float | None) -> bool:
    """Floats that are not decimals may have been added up in another order."""
    return isinstance(actual, float) and claimed is not None and math.isclose(claimed, actual, rel_tol=1e-14)
