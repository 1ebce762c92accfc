"""Runs a baseline against the clock."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import Any

from matchbound.baselines import baselines_for
from matchbound.baselines.entry import Entry, Point
from matchbound.baselines.mip import ProgramBaseline, prepared_settings
from matchbound.isolation import Ready, call_isolated
from matchbound.kinds import Problem, without_labels
from matchbound.result import Status

MODULES = (
    *(f"ortools.graph.python.{module}" for module in ("linear_sum_assignment", "max_flow", "min_cost_flow")),
    *("ortools.math_opt.python.mathopt", "google.protobuf.json_format", "pulp"),
    *(f"matchbound.baselines.{module}" for module in ("assignment", "facility", "packing", "pairing")),
)
"""What the baselines import as they run."""


def run_timed(
    name: str,
    problem: Problem,
    time_limit: float,
    threads: int,
    ready: Ready,
    settings: Mapping[str, Any] | None = None,
    history: list[Point] | None = None,
) -> Entry:
    """The baseline's entry, with its seconds. Importing the solvers and trying their settings are not on its clock.

    A MIP solver gets the `settings`, and adds its progress to `history`.
    """
    for module in MODULES:
        import_module(module)
    baseline = baselines_for(problem)[0][name]
    if isinstance(baseline, ProgramBaseline):
        baseline = replace(baseline, settings=prepared_settings(name, settings or {}), history=history)
    ready()
    start = perf_counter()
    entry = baseline(problem, start + time_limit, threads)
    return replace(entry, seconds=perf_counter() - start)


def run_isolated(name: str, problem: Problem, time_limit: float | None, threads: int) -> Entry:
    """The same, from a process of its own, because some baselines overrun their limit by minutes or ignore Ctrl-C."""
    limit = math.inf if time_limit is None else time_limit
    ending = call_isolated(partial(run_timed, name, without_labels(problem), limit, threads), limit)
    note = f"failed: {ending.note:.200}" if ending.stopped_by == "error" else ending.note
    return ending.value or Entry(name, Status.UNKNOWN, seconds=ending.seconds, note=note)


def try_setting(solver: str, name: str, value: Any, ready: Ready) -> None:
    """Raises InputError if the MIP solver refuses the setting."""
    ready()
    prepared_settings(solver, {name: value})
