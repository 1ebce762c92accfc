"""`compare`: our solver and others on one problem, side by side."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from matchbound.baselines import baselines_for
from matchbound.baselines.entry import Entry
from matchbound.kinds import Problem
from matchbound.options import choose_many, read_amount
from matchbound.result import Status
from matchbound.solving import solve
from matchbound.text_table import text_table

_COLUMNS = ("solver", "status", "objective", "tiebreak", "bound", "seconds", "note")


@dataclass(frozen=True)
class Comparison:
    """`str()` gives a table. It can be iterated, and indexed by a solver's name; ours is "matchbound"."""

    entries: tuple[Entry, ...]
    disagreements: tuple[str, ...]
    """A sentence for each pair of solvers whose claims cannot both hold."""

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __getitem__(self, solver: str) -> Entry:
        return {entry.solver: entry for entry in self.entries}[solver]

    def __str__(self) -> str:
        table = text_table(_COLUMNS, [[_cell(entry, name) for name in _COLUMNS] for entry in self.entries], "<<>>>><")
        return "\n".join([table, *(f"DISAGREEMENT: {sentence}" for sentence in self.disagreements)])


def compare(
    problem: Problem,
    baselines: Sequence[str] | None = None,
    time_limit: float | None = 60,
    *,
    threads: int | None = None,
) -> Comparison:
    """Run matchbound and then each baseline, each with the whole time limit.

    Args:
        baselines: names from docs/api.md, which also gives each problem's default ones.
        threads: for the baselines that can use several; by default one for each core.
    """
    from matchbound.baselines.isolation import run_isolated

    known, default = baselines_for(problem)
    names = choose_many("baselines", default if baselines is None else baselines, known)
    threads = max(1, read_amount("threads", os.cpu_count() or 1 if threads is None else threads, whole=True))
    ours = solve(problem, time_limit=time_limit)
    note = "" if ours.stopped_by == "finished" else f"stopped by {ours.stopped_by}"
    entries = [Entry("matchbound", ours.status, ours.objective, ours.tiebreak, ours.bound, ours.stats.seconds, note)]
    for name in names:
        if entries[-1].note != "stopped by interrupt":
            entries.append(run_isolated(name, problem, time_limit, threads))
    return Comparison(
        tuple(entries), tuple(disagreements(entries, problem.maximize, getattr(problem, "partial", False)))
    )


def disagreements(entries: Sequence[Entry], maximize: bool, partial: bool = False) -> Iterator[str]:
    sign = -1 if maximize else 1
    for finder, prover in permutations(entries, 2):
        # Under `partial`, a solution that leaves more items out may well be cheaper than the optimum.
        if finder.objective is None or (partial and finder.status is not Status.OPTIMAL):
            continue
        if prover.status is Status.INFEASIBLE:
            yield f"{finder.solver} found a solution, but {prover.solver} says there is none"
        elif _beats(finder.objective, prover.bound, sign):
            yield f"{finder.solver} found {finder.objective}, past the bound {prover.bound} of {prover.solver}"
        elif (
            prover.status is Status.OPTIMAL
            and finder.objective == prover.objective
            and _beats(finder.tiebreak, prover.tiebreak, sign)
        ):
            yield f"{finder.solver} found the tiebreak {finder.tiebreak}, but {prover.solver} proved {prover.tiebreak}"


def _beats(value: float | None, bound: float | None, sign: int) -> bool:
    if value is None or bound is None:
        return False
    noise = 0 if isinstance(value, int) else 1e-6 * max(1.0, abs(value))  # a MIP solver's own tolerance
    return sign * (bound - value) > noise


def _cell(entry: Entry, column: str) -> str:
    value = getattr(entry, column)
    return "-" if value is None else f"{value:.3f}" if column == "seconds" else str(value)
