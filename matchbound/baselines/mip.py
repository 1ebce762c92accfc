"""Solves an integer program with another solver, to a gap of zero, and checks what comes back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from matchbound.baselines import cbc, mathopt
from matchbound.baselines.entry import Baseline, Entry
from matchbound.baselines.program import Answer, Formulation, IntegerProgram, NoProgram, ProgramObjective
from matchbound.baselines.scaling import SolverCosts
from matchbound.checks.duals import exact_dot
from matchbound.checks.errors import VerificationError
from matchbound.result import Status
from matchbound_model.arrays import Floats, Integers

SOLVERS: Mapping[str, Callable[[IntegerProgram, Floats, Integers | None, float, int], Answer]] = {
    "cp-sat": partial(mathopt.minimize, "CP_SAT"),
    "scip": partial(mathopt.minimize, "GSCIP"),
    "highs": partial(mathopt.minimize, "HIGHS"),
    "cbc": cbc.minimize,
}
_CANNOT_TELL_TIES = "its numbers cannot tell which solutions tie"


def baselines_on(formulate: Callable[[Any], Formulation]) -> dict[str, Baseline]:
    """Returns a baseline for each solver, which gives it this formulation of a problem."""

    def baseline(solver: str, problem: Any, deadline: float, threads: int) -> Entry:
        try:
            return run_program(solver, formulate(problem), deadline, threads)
        except NoProgram as refusal:
            return Entry(solver, refusal.status, note=refusal.note)

    return {solver: partial(baseline, solver) for solver in SOLVERS}


def run_program(solver: str, formulation: Formulation, deadline: float, threads: int) -> Entry:
    """Returns the solver's entry, after it has minimised each objective among the optima of those before it.

    The entry is optimal only if the solver says so, and its numbers were fine enough for it to know.
    """
    program, objectives, sense = formulation.program, formulation.objectives, formulation.sense
    if any(abs(value).max(initial=0) >= 2**53 for _, _, value in program.entries):
        return Entry(solver, Status.UNKNOWN, note="the rows are past the 53 bits of this solver's numbers")
    entry, values = Entry(solver, Status.UNKNOWN), None
    held: list[tuple[ProgramObjective, int]] = []
    for objective in objectives:
        scaled = SolverCosts.of(objective.cost, program.upper, in_integers=solver == "cp-sat")
        answer = SOLVERS[solver](program, scaled.cost, values, deadline, threads)
        least = scaled.proved(answer.bound, answer.values)
        if objective.name == sense.objective and not sense.is_profile and least is not None:
            entry = replace(entry, bound=objective.grid.to_user(objective.offset + least))
        if answer.values is None:
            if values is None:
                return replace(entry, status=answer.status, note=answer.note)
            return replace(entry, note=answer.note or "it lost its own solution")
        if any(exact_dot(earlier.cost, answer.values) > optimum for earlier, optimum in held):
            return replace(entry, note=_CANNOT_TELL_TIES)
        values = answer.values
        try:
            totals = formulation.worth(values)
        except VerificationError as error:
            return Entry(solver, Status.UNKNOWN, note=f"its solution is wrong: {error}")
        tiebreak = totals["tiebreak"].value if "tiebreak" in totals else None
        value, levels = totals[sense.objective].value, sense.levels(totals)
        entry = replace(entry, status=Status.FEASIBLE, objective=value, tiebreak=tiebreak, levels=levels)
        if answer.status is not Status.OPTIMAL or least is None:
            return replace(entry, note=answer.note)
        grid, total = objective.grid, totals[objective.name]
        excess = grid.sign * total.exact - (objective.offset + least) * grid.unit
        if excess > total.allowance(grid.is_strict):
            return replace(
                entry, note=f"its numbers cannot tell a {objective.name} from one {float(excess):.2g} better"
            )
        held.append((objective, exact_dot(objective.cost, values)))
        used = np.flatnonzero(scaled.cost)
        program.add_rows(0 * used, used, scaled.cost[used], np.array([-math.inf]), np.array([scaled.cost @ values]))
    if not all(objective.grid.is_exact for objective in objectives[:-1]):
        return replace(entry, note=_CANNOT_TELL_TIES)
    return replace(entry, status=Status.OPTIMAL, bound=entry.objective if sense.is_profile else entry.bound)
