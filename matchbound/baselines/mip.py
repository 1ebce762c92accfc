"""Solves an integer program with another solver, to a gap of zero, and checks what comes back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from matchbound.baselines import cbc, mathopt
from matchbound.baselines.entry import Baseline, Entry, Point
from matchbound.baselines.program import (
    Answer,
    Formulation,
    IntegerProgram,
    LogPoint,
    NoProgram,
    ProgramObjective,
    SolverCall,
)
from matchbound.baselines.scaling import SolverCosts
from matchbound.checks.duals import exact_dot
from matchbound.checks.errors import VerificationError
from matchbound.result import Status
from matchbound_model.arrays import Floats, Integers

SOLVERS: Mapping[str, Callable[[IntegerProgram, Floats, Integers | None, SolverCall], Answer]] = {
    **{solver: partial(mathopt.minimize, solver) for solver in mathopt.SOLVER_TYPES},
    "cbc": cbc.minimize,
}
_CANNOT_TELL_TIES = "its numbers cannot tell which solutions tie"


@dataclass(frozen=True)
class ProgramBaseline:
    """A baseline that gives one formulation of a problem to a MIP solver."""

    solver: str
    formulate: Callable[[Any], Formulation]
    settings: Mapping[str, Any] = field(default_factory=dict)
    history: list[Point] | None = None
    """If there is one, the run's progress is added to it."""

    def __call__(self, problem: Any, deadline: float, threads: int) -> Entry:
        start, log = perf_counter(), None if self.history is None else list[LogPoint]()
        try:
            formulation = self.formulate(problem)
        except NoProgram as refusal:
            return Entry(self.solver, refusal.status, note=refusal.note)
        entry = run_program(self.solver, formulation, SolverCall(deadline, threads, self.settings, log))
        if self.history is not None and log and entry.status is not Status.INFEASIBLE:
            self.history.extend(_history(log, formulation, entry, start))
        return entry


def baselines_on(formulate: Callable[[Any], Formulation]) -> dict[str, Baseline]:
    """Returns a baseline for each solver, which gives it this formulation of a problem."""
    return {solver: ProgramBaseline(solver, formulate) for solver in SOLVERS}


def prepared_settings(solver: str, given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Returns the settings in the form that the solver's call takes, or raises InputError if it refuses one."""
    return cbc.prepared(given) if solver == "cbc" else mathopt.prepared(solver, given)


def run_program(solver: str, formulation: Formulation, call: SolverCall) -> Entry:
    """Returns the solver's entry, after it has minimised each objective among the optima of those before it.

    The entry is optimal only if the solver says so, and its numbers were fine enough for it to know.
    """
    program, objectives, sense = formulation.program, formulation.objectives, formulation.sense
    if any(abs(value).max(initial=0) >= 2**53 for _, _, value in program.entries):
        return Entry(solver, Status.UNKNOWN, note="the rows are past the 53 bits of this solver's numbers")
    entry, values = Entry(solver, Status.UNKNOWN), None
    held: list[tuple[ProgramObjective, int]] = []
    for objective in objectives:
        scaled = _costs_for(solver, objective, program)
        is_reported = objective.name == sense.objective and not sense.is_profile
        answer = SOLVERS[solver](program, scaled.cost, values, call if is_reported else call._replace(log=None))
        least = scaled.proved(answer.bound, answer.values)
        if is_reported and least is not None:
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
            cause = "settings or numbers" if call.settings else "numbers"  # A setting may allow a gap.
            return replace(
                entry, note=f"its {cause} cannot tell a {objective.name} from one {float(excess):.2g} better"
            )
        held.append((objective, exact_dot(objective.cost, values)))
        used = np.flatnonzero(scaled.cost)
        program.add_rows(0 * used, used, scaled.cost[used], np.array([-math.inf]), np.array([scaled.cost @ values]))
    if not all(objective.grid.is_exact for objective in objectives[:-1]):
        return replace(entry, note=_CANNOT_TELL_TIES)
    return replace(entry, status=Status.OPTIMAL, bound=entry.objective if sense.is_profile else entry.bound)


def _costs_for(solver: str, objective: ProgramObjective, program: IntegerProgram) -> SolverCosts:
    return SolverCosts.of(objective.cost, program.upper, in_integers=solver == "cp-sat")


def _history(log: list[LogPoint], formulation: Formulation, entry: Entry, start: float) -> Iterator[Point]:
    """Yields the log's points in the user's units. A log rounds its numbers, so none may pass the entry's own."""
    objective = next(one for one in formulation.objectives if one.name == formulation.sense.objective)
    scaled, grid = _costs_for(entry.solver, objective, formulation.program), objective.grid
    worse, better = (max, min) if grid.sign > 0 else (min, max)
    last: tuple[Any, Any] = None, None
    for point in log:
        incumbent, bound = last
        if point.incumbent is not None and entry.objective is not None:
            incumbent = worse(grid.to_user(objective.offset + round(point.incumbent * scaled.unit)), entry.objective)
        if point.bound is not None and (least := scaled.proved(point.bound, None)) is not None:
            bound = grid.to_user(objective.offset + least)
            bound = better(one for one in (bound, entry.bound, entry.objective) if one is not None)
        if (incumbent, bound) != last:
            yield min(point.time, perf_counter()) - start, incumbent, bound
        last = incumbent, bound
