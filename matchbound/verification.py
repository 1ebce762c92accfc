"""`verify`: holds a result against its problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from bnb.problems.arrays import InputError
from matchbound.checks.errors import require
from matchbound.checks.totals import ROUNDING_TOLERANCE
from matchbound.kinds import Problem, kind_of
from matchbound.result import Result, Status


@dataclass(frozen=True)
class Verified:
    checked: tuple[str, ...]
    """What was confirmed, out of "solution", "objective" and "reason"."""


def verify(problem: Problem, result: Result[Any]) -> Verified:
    """Check that the solution is feasible and worth what the result says, or that the reason holds.

    Raises `VerificationError` otherwise. A proof by search leaves no certificate, so of `optimal` it checks
    only that the bound meets the objective.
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
        require(result.status != Status.UNBOUNDED, "this problem cannot be unbounded")
        if result.status != Status.INFEASIBLE:
            return Verified(())
        require(result.reason, "the status is infeasible, but there is no reason")
        return Verified(("reason",) if result.reason and kind.check_reason(problem, result.reason) else ())

    totals = kind.totals_of(problem, result.solution)
    for name, claimed in ("cost", result.objective), ("tiebreak", result.tiebreak):
        actual = totals[name].value if name in totals else None
        require(_same(claimed, actual), f"the solution's {name} is {actual}, but the result says {claimed}")
    cost = totals["cost"]
    if result.bound is not None:
        excess = (cost.value - result.bound) * (-1 if problem.maximize else 1)
        allowance = ROUNDING_TOLERANCE * cost.magnitude if isinstance(cost.value, float) else 0
        require(excess >= -allowance, f"the solution, at {cost.value}, beats the bound {result.bound}")
        require(
            result.status != Status.OPTIMAL or excess <= allowance,
            f"the status is optimal, but the bound {result.bound} does not meet the objective {cost.value}",
        )
    return Verified(("solution", "objective"))


def _same(claimed: float | None, actual: float | None) -> bool:
    if isinstance(actual, float) and claimed is not None:
        return math.isclose(claimed, actual, rel_tol=1e-14)
    return claimed == actual
