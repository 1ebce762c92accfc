"""Iterated local search from the rounded relaxation. The moves are in native/heuristics/generalized/chains.hpp."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Focus, Incumbent, Monitor
from bnb.problems.arrays import Floats, Indices
from heuristics.ils import accept_better, iterated_local_search
from heuristics.schedule import WorkShare
from relax.decisions import RowChoice
from relax.generalized.program import RowProgram
from relax.generalized.root import RowRoot
from relax.generalized.sliced import CALL_WORK, Guiding

_STEPS_PER_ENTRY, _WORK_PER_STEP = 100, 4
_LEAST_CAP, _FIRST_WIDE = 1_000_000, 20_000_000
_SHIFT_FACTOR, _MANY_ITEMS = 5, 200
_LAST_RESORT_STEPS = 6_000_000
_DEAREST_STEP = 10  # in steps on edges that are in one row each
_LAST_RESORT_ENTRIES = 5_000_000


class Seating(NamedTuple):
    taken: Indices
    """The edge of each free item, by its place in the subproblem."""
    regret: float
    broken: int
    """How many rows are outside their limits."""


class Chains:
    """The landscape of a subproblem. Effort is counted in steps, not seconds, so that a seed gives the same run."""

    def __init__(
        self, root: RowRoot, subproblem: native.Subproblem, effort: int, rng: Generator, only_shifts: bool
    ) -> None:
        self.effort_left = effort
        self._only_shifts = only_shifts
        self._check = root.check
        self._per_broken_row = 1.0 + subproblem.dearest()
        self._kernel = native.Chains(subproblem, root.prices_for(subproblem), int(rng.integers(2**63)))

    def local_search(self, state: Seating, rng: Generator) -> Seating:
        self._kernel.load(state.taken)
        self.effort_left -= (
            self._kernel.descend(self.effort_left, self._only_shifts, self._check) + len(state.taken) + 1000
        )
        return Seating(self._kernel.taken(), *self._kernel.totals())

    def perturb(self, state: Seating, rng: Generator) -> Seating:
        self._check()
        self._kernel.load(state.taken)
        self._kernel.kick(int(rng.integers(1, 4)) if len(state.taken) else 0)
        return state._replace(taken=self._kernel.taken())

    def cost(self, state: Seating) -> float:
        return state.regret + self._per_broken_row * state.broken


def improve(
    root: RowRoot,
    subproblem: native.Subproblem,
    fractions: Floats,
    effort: int,
    rng: Generator,
    only_shifts: bool = False,
) -> Iterator[Incumbent[Indices]]:
    chains, start = (
        Chains(root, subproblem, effort, rng, only_shifts),
        Seating(subproblem.rounded(fractions), math.inf, 0),
    )
    for best in iterated_local_search(
        chains, start, accept=accept_better, go_on=lambda _: chains.effort_left > 0, rng=rng
    ):
        # The kernel adds up in floats, so only the subproblem can say that the rows hold.
        if not best.broken and (found := subproblem.solution(best.taken)) is not None:
            yield root.program.incumbent(found)


def last_resort(program: RowProgram, root: RowRoot | None, rng: Generator) -> Incumbent[Indices] | None:
    """A moment's search that no limit stops, at whatever prices there are."""
    unlimited = Monitor()
    if len(program.rows.row) > _LAST_RESORT_ENTRIES:
        return None
    root = root or RowRoot(program, 0, program.subproblem(0).decide([], unlimited.check), unlimited)
    root.check = unlimited.check
    # A step reads more entries where an edge is in many rows, up to the limit that chains.hpp sets.
    dearness = min(_DEAREST_STEP, 1 + len(program.rows.row) // (2 * len(program.bin) + 1))
    found = construct(root, steps := _LAST_RESORT_STEPS // dearness, rng)
    return found if found or dearness == _DEAREST_STEP else construct(root, steps // 4, rng, only_shifts=False)


def construct(root: RowRoot, effort: int, rng: Generator, only_shifts: bool = True) -> Incumbent[Indices] | None:
    """A first solution, from all the edges: those that the bound likes best may not hold one that is easy to find."""
    if root.subproblem is None:
        return None
    guide = root.fractions if len(root.fractions) else -root.subproblem.penalties(root.prices_for(root.subproblem))[1]
    return next(improve(root, root.subproblem, guide, effort, rng, only_shifts), None)


class RepairAndImprove:
    """At the root, and then for a share of the search's work."""

    def __init__(self, relaxation: Guiding, rng: Generator, persists: bool = True, waits: bool = False) -> None:
        """If it `persists`, it tries other ways when the first has found nothing. If it `waits`, others go first."""
        self._relaxation, self._persists = relaxation, persists
        self._rng, self._steps, self._turn = rng, 0, 0
        self._share = WorkShare(0.08, 0.02, _FIRST_WIDE * waits, late_share=0.06)

    def search(self, focus: Focus[RowChoice, Indices]) -> Iterator[Incumbent[Indices]]:
        work, before = self._relaxation.work, focus.incumbent
        if self._share.is_due(work) and (guide := self._relaxation.guide()):
            self._steps, self._turn = 0, self._turn + 1
            if before is not None and self._turn % 2 and work > _FIRST_WIDE:
                guide = self._around(before) or guide
            yield from self._run(focus, *guide, _LEAST_CAP + 10 * guide[0].size + work // 32, work // 500)
            self._share.charge(_WORK_PER_STEP * self._steps + 10 * CALL_WORK, focus.incumbent is not before)

    def _around(self, best: Incumbent[Indices]) -> tuple[native.Subproblem, Floats] | None:
        """The incumbent, among all the edges that could beat it. Under a low ceiling the guide may hold no solution."""
        root = self._relaxation.root
        subproblem = root.narrowed(root.max_regret(best.levels[root.level]))
        if subproblem is None or not subproblem.items:
            return None
        return subproblem, np.isin(subproblem.edge_ids(), best.solution).astype(np.float64)

    def _run(
        self, focus: Focus[RowChoice, Indices], subproblem: native.Subproblem, fractions: Floats, cap: int, bonus: int
    ) -> Iterator[Incumbent[Indices]]:
        effort = min(cap, _STEPS_PER_ENTRY * subproblem.size + bonus)
        root, found = self._relaxation.root, None
        # Chains can spend all their effort before any row holds. Shifts then get several times as much.
        for only_shifts, steps in (False, effort), (True, min(_SHIFT_FACTOR * effort, 2 * cap)):
            self._steps += steps
            for found in improve(root, subproblem, fractions, steps, self._rng, only_shifts):
                yield found
                if focus.prunes(focus.bound):
                    return
            is_content = focus.incumbent is not None and (subproblem.items < _MANY_ITEMS or effort == cap)
            if found is not None or is_content or not self._persists:
                return
        if focus.incumbent is None and root.subproblem:
            self._steps += (steps := min(cap + 10 * root.subproblem.size, _STEPS_PER_ENTRY * root.subproblem.size))
            if found := construct(root, steps, self._rng):
                yield found
