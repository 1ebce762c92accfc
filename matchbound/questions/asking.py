"""What the questions share: their problem, their limits, and the solve of a problem with more rules."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Collection, Mapping
from typing import Any

from bnb import Limits
from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment, AssignmentData, AssignmentSolution
from matchbound.options import read_amount, read_limits
from matchbound.result import Result
from matchbound.solving import solve

_ARGUMENTS = frozenset(inspect.signature(solve).parameters) - {"problem"}
_LIMITS = "time_limit", "gap", "node_limit", "memory_limit"


def data_of(problem: object) -> AssignmentData:
    if not isinstance(problem, Assignment):
        raise InputError(f"problem is a {type(problem).__name__}: it must be an Assignment")
    return problem.data


def limits_among(function: str, given: Mapping[str, Any], refused: Collection[str]) -> Limits:
    """The limits among some arguments of `solve`."""
    for name in given:
        if name not in _ARGUMENTS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
        if name in refused and given[name] is not None and not (name == "gap" and given[name] == 0):
            raise InputError(f"{function} takes no {name}")
        if name in ("seed", "threads"):
            read_amount(name, given[name], whole=True)
    return read_limits(**{name: given[name] for name in _LIMITS if name in given})


def names_a_method(given: Mapping[str, Any]) -> bool:
    """Whether these arguments of `solve` choose a method, which shortest paths from an optimum would ignore."""
    methods = "algorithm", "relaxation", "branching", "node_selection", "heuristics", "reductions"
    return any(given.get(name) is not None for name in methods)


def solve_as(problem: Assignment, data: AssignmentData, **arguments: Any) -> Result[AssignmentSolution]:
    asked = copy.copy(problem)
    asked.data = data
    return solve(asked, **arguments)
