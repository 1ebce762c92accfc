"""Solves an integer program with CP-SAT, SCIP or HiGHS, through OR-Tools, to a gap of zero."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import timedelta
from time import perf_counter
from typing import Any

import numpy as np

from bnb.problems.arrays import Floats, Integers, Numbers
from matchbound.result import Status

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
class Answer:
    status: Status
    values: Integers | None
    bounds: list[float]
    """For each objective that was reached."""
    note: str = ""


def minimize_in_turn(program: Program, objectives: list[Floats], solver: str, deadline: float, threads: int) -> Answer:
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
            return Answer(Status.INFEASIBLE, None, [])
        bounds.append(found.termination.objective_bounds.dual_bound)
        if found.has_primal_feasible_solution():
            values = np.rint(found.variable_values(variables)).astype(np.int64)
        if reason != "OPTIMAL" or values is None:
            note = "stopped by time" if found.termination.limit is not None else reason.lower().replace("_", " ")
            return Answer(Status.UNKNOWN if values is None else Status.FEASIBLE, values, bounds, note)
        used = np.flatnonzero(objective)
        program.add_rows(0 * used, used, objective[used], np.array([-math.inf]), np.array([objective @ values]))
    return Answer(Status.OPTIMAL, values, bounds)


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
