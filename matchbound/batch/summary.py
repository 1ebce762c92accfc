"""What the rows say about each solver."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from matchbound.batch.measures import Run
from matchbound.batch.rows import Row
from matchbound.formats.yaml_file import as_scalar
from matchbound.text_table import text_table

SHIFT_SECONDS = 1.0
_LEAST_SECONDS = 0.001  # a ratio of shorter times says nothing
RUN_COLUMNS = (
    *("instance", "solver", "seed", "status", "objective", "tiebreak", "bound", "gap %"),
    *("seconds", "primal integral", "nodes", "note"),
)
STANDING_COLUMNS = ("solver", "runs", "solved", "failed", "fastest", "mean seconds")


class Ranking(NamedTuple):
    solver: str
    runs: int
    solved: int
    failed: int
    fastest: int
    """On how many instances no solver had its proof sooner."""
    mean_seconds: float
    """The geometric mean, shifted by a second. A run with no proof counts as its time limit."""


def latest(rows: Iterable[Row]) -> list[Row]:
    """The last row of each instance, solver and seed. Instances that share only their name are numbered apart."""
    kept = list({(row.instance, row.solver, row.seed): _with_parameters(row) for row in rows}.values())
    keys: dict[str, dict[str, int]] = defaultdict(dict)
    for at, row in enumerate(kept):
        known = keys[row.instance]
        # A job that failed may not have read all its tables, so its key tells nothing.
        if row.status != "failed" and (number := known.setdefault(row.instance_key, len(known) + 1)) > 1:
            kept[at] = row.model_copy(update={key: f"{getattr(row, key)} ({number})" for key in ("instance", "family")})
    instances = {name: at for at, name in enumerate(dict.fromkeys(row.instance for row in kept))}
    return sorted(kept, key=lambda row: (instances[row.instance], row.place, row.solver, row.seed))


def ratios(rows: Sequence[Row]) -> dict[str, list[float]]:
    """By solver and each instance that it ran: its time to a proof over the best; infinite if any seed has none."""
    times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        times[row.instance][row.solver].append(max(row.seconds, _LEAST_SECONDS) if row.is_solved else math.inf)
    found: dict[str, list[float]] = {row.solver: [] for row in rows}
    for by_solver in times.values():
        means = {solver: fmean(seconds) for solver, seconds in by_solver.items()}
        least = min(means.values())
        for solver, seconds in means.items():
            found[solver].append(math.inf if seconds == math.inf else seconds / least)
    return found


def standings(rows: Sequence[Row]) -> list[Ranking]:
    found, by_solver = [], defaultdict(list)
    for row in rows:
        by_solver[row.solver].append(row)
    for solver, its_ratios in ratios(rows).items():
        own = by_solver[solver]
        logs = [math.log(max(row.seconds if row.is_solved else row.time_limit, 0) + SHIFT_SECONDS) for row in own]
        solved, failed = sum(row.is_solved for row in own), sum(row.status == "failed" for row in own)
        mean = round(math.exp(fmean(logs)) - SHIFT_SECONDS, 3)
        found.append(Ranking(solver, len(own), solved, failed, its_ratios.count(1), mean))
    return found


def cells_of(run: Run) -> list[Any]:
    """Returns the run's values, under `RUN_COLUMNS`."""
    row, gap = run.row, None if run.gap is None else f"{100 * run.gap:.3f}"
    result = row.status, row.objective, row.tiebreak, row.bound, gap
    effort = f"{row.seconds:.3f}", f"{run.primal_integral:.3f}", row.nodes
    return [row.instance, row.solver, row.seed, *result, *effort, row.note]


def runs_as_text(runs: Sequence[Run]) -> str:
    return text_table(RUN_COLUMNS, list(map(cells_of, runs)), "<<><>>>>>>><")


def standings_as_text(found: Sequence[Ranking]) -> str:
    legend = "mean seconds: the geometric mean, shifted by 1 s; a run with no proof counts as its time limit"
    return f"{text_table(STANDING_COLUMNS, found)}\n{legend}"


def _with_parameters(row: Row) -> Row:
    """A stored row may have its instance's parameters only in the name."""
    if row.family:
        return row
    family, *pairs = re.split(r" (?=\w+=)", row.instance)
    parameters = {key: as_scalar(value) for key, _, value in (pair.partition("=") for pair in pairs)}
    return row.model_copy(update={"family": family, "parameters": parameters})
