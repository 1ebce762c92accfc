"""What the questions share: their problem, their limits, and the solve of a problem with more rules."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Collection, Mapping
from typing import Any

from bnb import Limits
from matchbound.options import Options, read_amount, read_limits, read_parameters
from matchbound.recipes.assignment.choice import read_choices
from matchbound.result import Result
from matchbound.solving import check_running, solve
from matchbound_model.arrays import InputError, read_flag
from matchbound_model.assignment import Assignment, AssignmentData, AssignmentSolution
from relax import matching

_ARGUMENTS = frozenset(inspect.signature(solve).parameters) - {"problem"}
_LIMITS = "time_limit", "gap", "node_limit", "memory_limit", "stop"
_METHODS = "algorithm", "relaxation", "branching", "node_selection", "heuristics", "reductions"
_RUNNING = tuple(inspect.signature(check_running).parameters)


def data_of(problem: object) -> AssignmentData:
    if not isinstance(problem, Assignment):
        raise InputError(f"problem is a {type(problem).__name__}: it must be an Assignment")
    return problem.data


def limits_among(function: str, given: Mapping[str, Any], refused: Collection[str]) -> Limits:
    """The limits among some arguments of `solve`. It checks them all, since an answer may need no solve."""
    for name in given:
        if name not in _ARGUMENTS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
        if (
            name in (*refused, "lottery", "hint")
            and given[name] is not None
            and not (name == "gap" and given[name] == 0)
        ):
            raise InputError(f"{function} takes no {name}")
    read_amount("seed", given.get("seed", 0), whole=True)
    read_flag("progress", given.get("progress", False))
    read_parameters(given.get("parameters"))
    check_running(**_among(given, _RUNNING))
    if names_a_method(given):
        options = options_among(given)
        read_choices(options)
        for argument in filter(options.own_in, ("relaxation", "reductions")):
            kind = "a built-in one" if argument == "relaxation" else "built-in ones"
            raise InputError(f"{argument} must be {kind}, since {function} adds rules that yours cannot know")
        if options.algorithm in matching.ALGORITHMS:
            raise InputError(
                f"algorithm is {options.algorithm!r}, which needs a plain matching, and {function} asks more"
            )
    return read_limits(**_among(given, _LIMITS))


def options_among(given: Mapping[str, Any]) -> Options:
    return Options(**_among(given, _METHODS), parameters=read_parameters(given.get("parameters")))


def _among(given: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def names_a_method(given: Mapping[str, Any]) -> bool:
    """Whether these arguments of `solve` choose a method, which shortest paths from an optimum would ignore."""
    return any(given.get(name) is not None for name in _METHODS)


def solve_as(problem: Assignment, data: AssignmentData, **arguments: Any) -> Result[AssignmentSolution]:
    asked = copy.copy(problem)
    asked.data = data
    return solve(asked, **arguments)
