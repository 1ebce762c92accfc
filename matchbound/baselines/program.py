"""A problem as an integer program, which the baselines solve and `mb.write` exports, and what a baseline answers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from matchbound.checks.totals import Total
from matchbound.result import Status
from matchbound.sense import Sense
from matchbound_model.arrays import Integers, Numbers
from reductions.grid import Grid


@dataclass
class IntegerProgram:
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

    def matrix(self) -> tuple[Integers, Integers, Numbers]:
        """Rows, columns and values, sorted by row and then by column."""
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        order = np.lexsort((column, row))
        return row[order], column[order], value[order]


@dataclass(frozen=True)
class ProgramObjective:
    name: str
    cost: Integers
    """By variable, on the grid."""
    grid: Grid
    offset: int = 0


class VariableNames(NamedTuple):
    """Some variables of one kind, each of which is called `word(key, ...)`."""

    word: str
    variables: Integers
    keys: Sequence[tuple[Sequence[Hashable] | None, Integers]]
    """For each key: the user's labels, if there are any, and each variable's position among them."""


@dataclass(frozen=True)
class Formulation:
    program: IntegerProgram
    objectives: list[ProgramObjective]
    """They are minimised in turn."""
    worth: Callable[[Integers], Mapping[str, Total]]
    """Checks and costs the solution that the variables' values stand for."""
    names: Sequence[VariableNames]
    sense: Sense = field(default_factory=Sense)


class NoProgram(Exception):
    """The problem cannot be given to another solver, or plainly has no solution."""

    def __init__(self, status: Status, note: str) -> None:
        super().__init__(note)
        self.status, self.note = status, note


class LogPoint(NamedTuple):
    """What a solver has said of its progress, in its own units."""

    time: float
    """On `perf_counter`."""
    incumbent: float | None
    bound: float | None


class SolverCall(NamedTuple):
    deadline: float
    """On `perf_counter`."""
    threads: int
    settings: Mapping[str, Any]
    """The user's, under the solver's own names."""
    log: list[LogPoint] | None = None
    """If there is one, the solver's progress is added to it."""


class Answer(NamedTuple):
    status: Status
    values: Integers | None
    bound: float
    note: str = ""
