"""Solves an integer program with CP-SAT, SCIP or HiGHS, through OR-Tools, to a gap of zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from time import perf_counter
from typing import Any

import numpy as np

from bnb.problems.arrays import Floats, Integers, Numbers
from matchbound.baselines.entry import Entry
from matchbound.checks.errors import VerificationError
from matchbound.checks.totals import Total
from matchbound.result import Status
from reductions.grid import Grid

SOLVERS = {"cp-sat": "CP_SAT", "scip": "GSCIP", "highs": "HIGHS"}


@dataclass
class Program:
    """Integer variables from 0 to `upper`, and rows that are added in blocks."""

    upper: Numbers
    entries: list[tuple[Integers, Integers, Numbers]] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)

    def add_rows(self, row: Integers, column: Integers, value: Numbers, lower: Numbers, upper: Numbers) -> None:
        """`row` counts from 0 within the block; no (row, column) may come twice."""
        self.entries.append((row + len(self.row_lower), column, value))
        self.row_lower += lower.tolist()
        self.row_upper += upper.tolist()


@dataclass(frozen=True)
class _Answer:
    status: Status
    values: Integers | None
    bounds: list[float]
    """For each objective that was reached."""
    note: str = ""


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
    units = [1.0 if one.grid.is_exact else float(one.grid.unit) for one in objectives]
    costs = [one.cost * unit for one, unit in zip(objectives, units, strict=True)]
    answer = _minimize_in_turn(program, costs, solver, deadline, threads)
    bound = None
    for one, unit, value in zip(objectives, units, answer.bounds, strict=False):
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
    program: Program, objectives: list[Numbers], solver: str, deadline: float, threads: int
) -> _Answer:
    """Each objective is minimised among the optima of those before it, starting from their solution."""
    from ortools.math_opt.python import mathopt

    values: Integers | None = None
    bounds: list[float] = []
    for objective in objectives:
        model = mathopt.Model.from_model_proto(_proto(program, objective))
        variables = list(model.variables())
        hints = [] if values is None else [mathopt.SolutionHint(dict(zip(variables, values.tolist(), strict=True)))]
        parameters = mathopt.SolveParameters(
            time_limit=None if deadline == math.inf else timedelta(seconds=max(deadline - perf_counter(), 0)),
            threads=None if solver == "highs" else threads,  # HiGHS searches on one thread, and takes no count
            relative_gap_tolerance=0,
            absolute_gap_tolerance=0,
        )
        found = mathopt.solve(
            model,
            getattr(mathopt.SolverType, SOLVERS[solver]),
            params=parameters,
            model_params=mathopt.ModelSolveParameters(solution_hints=hints),
        )
        reason = found.termination.reason.name
        if values is None and reason in ("INFEASIBLE", "INFEASIBLE_OR_UNBOUNDED"):
            return _Answer(Status.INFEASIBLE, None, [])
        bounds.append(found.termination.objective_bounds.dual_bound)
        if found.has_primal_feasible_solution():
            values = np.rint(found.variable_values(variables)).astype(np.int64)
        if reason != "OPTIMAL" or values is None:
            note = "stopped by time" if found.termination.limit is not None else reason.lower().replace("_", " ")
            return _Answer(Status.UNKNOWN if values is None else Status.FEASIBLE, values, bounds, note)
        used = np.flatnonzero(objective)
        program.add_rows(0 * used, used, objective[used], np.array([-math.inf]), np.array([objective @ values]))
    return _Answer(Status.OPTIMAL, values, bounds)


def _proto(program: Program, objective: Floats) -> Any:
    from ortools.math_opt import model_pb2

    proto = model_pb2.ModelProto()
    count = len(program.upper)
    proto.variables.ids.extend(range(count))
    proto.variables.lower_bounds.extend([0] * count)
    proto.variables.upper_bounds.extend(program.upper.tolist())
    proto.variables.integers.extend([True] * count)
    used = np.flatnonzero(objective)
    proto.objective.linear_coefficients.ids.extend(used.tolist())
    proto.objective.linear_coefficients.values.extend(objective[used].tolist())
    proto.linear_constraints.ids.extend(range(len(program.row_lower)))
    proto.linear_constraints.lower_bounds.extend(program.row_lower)
    proto.linear_constraints.upper_bounds.extend(program.row_upper)
    row, column, value = map(np.concatenate, zip(*program.entries, strict=True))
    order = np.lexsort((column, row))
    matrix = proto.linear_constraint_matrix
    matrix.row_ids.extend(row[order].tolist())
    matrix.column_ids.extend(column[order].tolist())
    matrix.coefficients.extend(value[order].tolist())
    return proto
