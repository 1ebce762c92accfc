"""CP-SAT, SCIP and HiGHS, through OR-Tools."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import timedelta
from time import perf_counter
from typing import Any

import numpy as np

from matchbound.baselines.logs import points_in
from matchbound.baselines.program import Answer, IntegerProgram, SolverCall
from matchbound.hints import nearest
from matchbound.result import Status
from matchbound_model.arrays import Floats, InputError, Integers

SOLVER_TYPES = {"cp-sat": "CP_SAT", "scip": "GSCIP", "highs": "HIGHS"}
# SCIP and HiGHS keep their settings in one map for each type. These are the maps that a Python value may belong in.
_MAPS: Mapping[str, Mapping[type, tuple[str, ...]]] = {
    "scip": {
        bool: ("bool_params",),
        int: ("int_params", "long_params", "real_params"),
        float: ("real_params",),
        str: ("char_params", "string_params"),
    },
    "highs": {
        bool: ("bool_options",),
        int: ("int_options", "double_options"),
        float: ("double_options",),
        str: ("string_options",),
    },
}
_FIELDS = {"cp-sat": "cp_sat", "scip": "gscip", "highs": "highs"}


def prepared(solver: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the settings as the fields of the solver's message. Each is tried, to find its type."""
    from ortools.math_opt.python import mathopt

    fields: dict[str, Any] = {}
    for name, value in given.items():
        if solver == "cp-sat":
            known = list(mathopt.SolveParameters().cp_sat.DESCRIPTOR.fields_by_name)
            if name not in known:
                raise InputError(f"cp-sat has no such setting; {nearest(name, known)}")
            if refusal := _refusal(solver, {name: value}):
                raise InputError(f"cp-sat refuses the value {value!r:.60}: {refusal:.200}")
            fields[name] = value
        else:
            maps = (one for one in _MAPS[solver].get(type(value), ()) if not _refusal(solver, {one: {name: value}}))
            if (found := next(maps, None)) is None:
                raise InputError(f"{solver} has no such setting, or refuses the value {value!r:.60} for it")
            fields.setdefault(found, {})[name] = value
    return fields


def _refusal(solver: str, fields: Mapping[str, Any]) -> str | None:
    """Returns what the solver says against these settings, on a program with one variable."""
    program, one = IntegerProgram(np.ones(1)), np.ones(1)
    program.add_rows(np.zeros(1, np.int64), np.zeros(1, np.int64), one, one, one)
    try:
        minimize(solver, program, one, None, SolverCall(math.inf, 1, fields))
    except Exception as error:  # OR-Tools and Protocol Buffers raise errors of many classes.
        return str(error.__context__ or error).partition("\n")[0] or repr(error)
    return None


def minimize(
    solver: str, program: IntegerProgram, objective: Floats, start: Integers | None, call: SolverCall
) -> Answer:
    from google.protobuf.json_format import ParseDict  # type: ignore[import-untyped]
    from ortools.math_opt.python import mathopt

    model = mathopt.Model.from_model_proto(_proto(program, objective))
    variables = list(model.variables())
    hints = [] if start is None else [mathopt.SolutionHint(dict(zip(variables, start.tolist(), strict=True)))]
    parameters = mathopt.SolveParameters(
        time_limit=None if call.deadline == math.inf else timedelta(seconds=max(call.deadline - perf_counter(), 0)),
        threads=None if solver == "highs" else call.threads,  # HiGHS searches on one thread, and takes no count
        relative_gap_tolerance=0,
        absolute_gap_tolerance=0,
    )
    ParseDict(call.settings, getattr(parameters, _FIELDS[solver]))
    log = call.log
    found = mathopt.solve(
        model,
        getattr(mathopt.SolverType, SOLVER_TYPES[solver]),
        params=parameters,
        model_params=mathopt.ModelSolveParameters(solution_hints=hints),
        msg_cb=None if log is None else lambda lines: log.extend(points_in(solver, lines)),
    )
    reason, bound = found.termination.reason.name, found.termination.objective_bounds.dual_bound
    if reason in ("INFEASIBLE", "INFEASIBLE_OR_UNBOUNDED"):
        return Answer(Status.INFEASIBLE, None, math.inf)
    note = reason.lower().replace("_", " ")
    if (limit := found.termination.limit) is not None:  # CP-SAT does not say which, and a setting may be another limit.
        is_time = limit.name == "TIME" or not call.settings or perf_counter() >= call.deadline
        note = "stopped by time" if is_time else "stopped by a limit"
    if not found.has_primal_feasible_solution():
        return Answer(Status.UNKNOWN, None, bound, note)
    values = np.rint(found.variable_values(variables)).astype(np.int64)
    return (
        Answer(Status.OPTIMAL, values, bound) if reason == "OPTIMAL" else Answer(Status.FEASIBLE, values, bound, note)
    )


def _proto(program: IntegerProgram, objective: Floats) -> Any:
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
    row, column, value = program.matrix()
    matrix = proto.linear_constraint_matrix
    matrix.row_ids.extend(row.tolist())
    matrix.column_ids.extend(column.tolist())
    matrix.coefficients.extend(value.tolist())
    return proto
