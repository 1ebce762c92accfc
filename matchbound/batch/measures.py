"""What a run is worth beside the others on its instance: its gap, its primal gap and its primal integral."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from bnb.limits import relative_gap
from matchbound.batch.rows import Row
from matchbound.result import Status


class Run(NamedTuple):
    row: Row
    best: int | float | None
    """The objective of the best solution that any row has for the instance."""
    gap: float | None
    """Between its own objective and bound, as in a result."""
    primal_gap: float
    """That of its last solution."""
    primal_integral: float
    """The primal gap, integrated over the seconds up to the time limit."""


def measured(rows: Sequence[Row]) -> list[Run]:
    by_instance = defaultdict(list)
    for row in rows:
        if row.objective is not None:
            by_instance[row.instance].append(row)
    best = {instance: min(own, key=_rank).objective for instance, own in by_instance.items()}
    return [_run(row, best.get(row.instance)) for row in rows]


def primal_gaps(row: Row, best: float | None) -> list[tuple[float, float]]:
    """Returns the seconds at which the primal gap has changed, each with its new value. It is 1 at the start.

    A proof that there is no optimum brings it to 0, as an optimal solution does.
    """
    steps = [(0.0, 1.0)]
    for seconds, incumbent, _ in (*row.history, (row.seconds, row.objective, None)):
        if incumbent is not None and best is not None and (gap := _primal_gap(incumbent, best)) != steps[-1][1]:
            steps.append((seconds, gap))
    if row.is_solved and row.objective is None:
        steps.append((row.seconds, 0.0))
    return steps


def _primal_gap(objective: float, best: float) -> float:
    """Berthold's measure, from 0 for the best to 1 for a value of the other sign."""
    return 0.0 if objective == best else min(1.0, abs(objective - best) / max(abs(objective), abs(best)))


def _rank(row: Row) -> tuple[bool, tuple[float, ...], float]:
    """Under `partial` a cheaper solution may be a worse one, so a proved optimum comes first."""
    assert row.objective is not None
    return row.partial and row.status != Status.OPTIMAL, row.levels, -row.objective if row.maximize else row.objective


def _run(row: Row, best: int | float | None) -> Run:
    gap = None if row.objective is None or row.bound is None else relative_gap(row.objective, row.bound)
    steps, integral, end = primal_gaps(row, best), 0.0, row.time_limit
    for seconds, value in reversed(steps):
        if seconds < end:
            integral, end = integral + value * (end - seconds), seconds
    return Run(row, best, gap, steps[-1][1], integral)
