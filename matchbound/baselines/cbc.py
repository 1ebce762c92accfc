"""CBC, through PuLP 3.3 or 4."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

from matchbound.baselines.logs import points_in
from matchbound.baselines.program import Answer, IntegerProgram, SolverCall
from matchbound.result import Status
from matchbound_model.arrays import Floats, InputError, Integers, row_starts

# CBC gives no bound to check its claim against, so a setting that allows a gap could make it call any solution optimal.
_SETTINGS = {"cuts": bool, "presolve": bool, "strong": int, "maxNodes": int}


def prepared(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Returns the settings, which are arguments of PuLP's solver."""
    for name, value in given.items():
        if name not in _SETTINGS:
            raise InputError(f"cbc takes only the settings {', '.join(_SETTINGS)}")
        if not (isinstance(value, int) and type(value) is _SETTINGS[name] and 0 <= value < 2**31):
            wanted = "true or false" if _SETTINGS[name] is bool else "a whole number of at least 0"
            raise InputError(f"it must be {wanted}, but is {value!r:.60}")
    return given


def minimize(program: IntegerProgram, objective: Floats, start: Integers | None, call: SolverCall) -> Answer:
    """On one thread, whatever the call says: the CBC in PuLP 3 is built without them."""
    import pulp

    deadline = call.deadline
    row, column, value = program.matrix()
    first = row_starts(row, len(program.row_lower))
    limits = list(zip(program.row_lower, program.row_upper, first[:-1], first[1:], strict=True))
    if any(lower > upper or (begin == end and not lower <= 0 <= upper) for lower, upper, begin, end in limits):
        return Answer(Status.INFEASIBLE, None, math.inf)
    if not len(program.upper):
        return Answer(Status.OPTIMAL, np.zeros(0, dtype=np.int64), 0)

    model = pulp.LpProblem("baseline", pulp.LpMinimize)
    add_variable = getattr(model, "add_variable", pulp.LpVariable)
    variables = [add_variable(f"x{at}", 0, upper, pulp.LpInteger) for at, upper in enumerate(program.upper.tolist())]

    def total(columns: Any, values: Any) -> Any:
        terms = [(variables[at], float(factor)) for at, factor in zip(columns, values, strict=True)]
        return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)

    model.setObjective(total(range(len(variables)), objective.tolist()))
    for lower, upper, begin, end in limits:
        if begin < end:
            sum_ = total(column[begin:end].tolist(), value[begin:end].tolist())
            if lower == upper:
                model += sum_ == lower
            if -math.inf < lower < upper:
                model += sum_ >= lower
            if lower < upper < math.inf:
                model += sum_ <= upper
    if start is not None:
        for variable, initial in zip(variables, start.tolist(), strict=True):
            variable.setInitialValue(initial)

    seconds = None if deadline == math.inf else max(deadline - perf_counter(), 0.01)
    with warnings.catch_warnings(), TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3 brings its own CBC under a name that 4 drops
        command, log = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD), Path(folder, "log")
        ends = {"timeLimit": seconds, "gapRel": 0, "gapAbs": 0}
        solver = command(msg=False, logPath=str(log), warmStart=start is not None, **ends, **call.settings)
        if not solver.available():
            return Answer(Status.UNKNOWN, None, -math.inf, "CBC is not installed: it comes with pulp[cbc]")
        began = perf_counter()
        status, bound = _verdict(pulp, model, model.solve(solver))
        if call.log is not None:
            call.log.extend(points_in("cbc", log.read_text(errors="replace").splitlines(), began))
    if perf_counter() >= deadline and status is Status.INFEASIBLE:  # it says so when time runs out in its presolve
        status, bound = Status.UNKNOWN, -math.inf
    if status in (Status.INFEASIBLE, Status.UNKNOWN):
        return Answer(status, None, bound, "stopped by time" if perf_counter() >= deadline else "")
    values = np.rint([variable.value() or 0 for variable in variables]).astype(np.int64)
    if status is Status.OPTIMAL:
        return Answer(status, values, float(objective @ values))
    is_time = "maxNodes" not in call.settings or perf_counter() >= deadline
    return Answer(status, values, bound, "stopped by time" if is_time else "stopped by a limit")


def _verdict(pulp: Any, model: Any, outcome: Any) -> tuple[Status, float]:
    if hasattr(pulp, "LpSolveStats"):
        proofs = {pulp.LpSolveStatus.Optimal: Status.OPTIMAL, pulp.LpSolveStatus.Infeasible: Status.INFEASIBLE}
        # With gaps of zero, the gap limit is a proof too.
        proofs[pulp.LpSolveStatus.GapLimit] = Status.OPTIMAL
        status = proofs.get(outcome.status, Status.FEASIBLE if outcome.has_solution else Status.UNKNOWN)
        # Its `best_bound` is picked out of CBC's log, and can be some other number.
        return status, math.inf if status is Status.INFEASIBLE else -math.inf
    if outcome == pulp.LpStatusInfeasible:
        return Status.INFEASIBLE, math.inf
    # PuLP 3 gives a stopped run the status "Optimal". Only the solution's status tells the two apart.
    known = {pulp.LpSolutionOptimal: Status.OPTIMAL, pulp.LpSolutionIntegerFeasible: Status.FEASIBLE}
    return known.get(model.sol_status, Status.UNKNOWN), -math.inf
