"""Solves an integer program with another solver, to a gap of zero, and checks what comes back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bnb.problems.arrays import Floats, Integers
from matchbound.baselines import cbc, mathopt
from matchbound.baselines.entry import Entry
from matchbound.baselines.program import Answer, Program
from matchbound.checks.errors import VerificationError
from matchbound.checks.totals import Total
from matchbound.result import Status
from reductions.grid import Grid

SOLVERS: Mapping[str, Callable[[Program, Floats, Integers | None, float, int], Answer]] = {
    "cp-sat": partial(mathopt.minimize, "CP_SAT"),
    "scip": partial(mathopt.minimize, "GSCIP"),
    "highs": partial(mathopt.minimize, "HIGHS"),
    "cbc": cbc.minimize,
}


@dataclass(frozen=True)
class Objective:
    name: str
    cost: Integers
    """By variable, on the grid."""
    grid: Grid
    offset: int = 0


def run_program(
    solver: str,
    program: Program,
    objectives: list[Objective],
    worth: Callable[[Integers], Mapping[str, Total]],
    deadline: float,
    threads: int,
) -> Entry:
    """`worth` checks and costs the solution that the variables' values stand for."""
    if any(one.grid.is_exact and abs(one.cost * 1.0) @ program.upper >= 2**53 for one in objectives):
        return Entry(solver, Status.UNKNOWN, note="the totals are past the 53 bits of this solver's numbers")
    if any(abs(value).max(initial=0) >= 2**53 for _, _, value in program.entries):
        return Entry(solver, Status.UNKNOWN, note="the rows are past the 53 bits of this solver's numbers")
    units = [1.0 if one.grid.is_exact else float(one.grid.unit) for one in objectives]
    costs = [np.asarray(one.cost * unit, dtype=np.float64) for one, unit in zip(objectives, units, strict=True)]
    answer, bounds = _minimize_in_turn(program, costs, solver, deadline, threads)
    bound = None
    for one, unit, value in zip(objectives, units, bounds, strict=False):
        if one.name == "cost" and math.isfinite(value):
            noise = 1e-6 + 1e-12 * abs(value)
            bound = one.grid.to_user(one.offset + math.ceil(value - noise if one.grid.is_exact else value / unit))
    if answer.values is None:
        return Entry(solver, answer.status, bound=bound, note=answer.note)
    try:
        totals = worth(answer.values)
    except VerificationError as error:
        return Entry(solver, Status.UNKNOWN, note=f"its solution is wrong: {error}")
    tiebreak = totals["tiebreak"].value if "tiebreak" in totals else None
    return Entry(solver, answer.status, totals["cost"].value, tiebreak, bound, note=answer.note)


def _minimize_in_turn(
    program: Program, objectives: list[Floats], solver: str, deadline: float, threads: int
) -> tuple[Answer, list[float]]:
    """Each objective is minimised among the optima of those before it. With the bound of each that was reached."""
    values: Integers | None = None
    bounds: list[float] = []
    for objective in objectives:
        answer = SOLVERS[solver](program, objective, values, deadline, threads)
        bounds.append(answer.bound)
        if answer.values is None and values is not None:
            return Answer(Status.FEASIBLE, values, answer.bound, answer.note or "it lost its own solution"), bounds
        if answer.status is not Status.OPTIMAL:
            break
        values, used = answer.values, np.flatnonzero(objective)
        assert values is not None
        program.add_rows(0 * used, used, objective[used], np.array([-math.inf]), np.array([objective @ values]))
    return answer, bounds
