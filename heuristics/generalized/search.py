"""Iterated local search from the rounded relaxation. The moves are in native/heuristics/generalized/chains.hpp."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import _matchbound_native as native
from numpy.random import Generator

from bnb import Focus, Incumbent, Monitor
from bnb.problems.arrays import Floats
from heuristics.ils import accept_better, iterated_local_search
from heuristics.schedule import Backoff
from relax.assignment.flow import Choice
from relax.assignment.table import Indices
from relax.generalized.nodes import CoreRelaxation
from relax.generalized.program import Program
from relax.generalized.root import Root

_STEPS_PER_ENTRY, _STEPS_PER_NODE = 100, 3000
_SHIFT_FACTOR, _MANY_ITEMS = 5, 200
_LAST_RESORT_STEPS = 6_000_000
_LAST_RESORT_ENTRIES = 5_000_000


class Seating(NamedTuple):
    taken: Indices
    """The edge of each free item, by its place in the core."""
    regret: float
    broken: int
    """How many rows are outside their limits."""


class Chains:
    """The landscape of a core. Effort is counted in steps, not seconds, so that a seed gives the same run."""

    def __init__(self, root: Root, core: native.Core, effort: int, rng: Generator, only_shifts: bool) -> None:
        self.effort_left = effort
        self._only_shifts = only_shifts
        self._check = root.check
        self._per_broken_row = 1.0 + core.dearest()
        self._kernel = native.Chains(core, root.prices_for(core), int(rng.integers(2**63)))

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
    root: Root, core: native.Core, shares: Floats, effort: int, rng: Generator, only_shifts: bool = False
) -> Iterator[Incumbent[Indices]]:
    chains, start = Chains(root, core, effort, rng, only_shifts), Seating(core.rounded(shares), math.inf, 0)
    for best in iterated_local_search(
        chains, start, accept=accept_better, go_on=lambda _: chains.effort_left > 0, rng=rng
    ):
        # The kernel adds up in floats, so only the core can say that the rows hold.
        if not best.broken and (found := core.solution(best.taken)) is not None:
            yield root.program.incumbent(found)


def last_resort(program: Program, root: Root | None, rng: Generator) -> Incumbent[Indices] | None:
    """A moment's search that no limit stops, at whatever prices there are."""
    unlimited = Monitor()
    if len(program.rows.edge) > _LAST_RESORT_ENTRIES:
        return None
    root = root or Root(program, 0, program.core(0).decide([], unlimited.check), unlimited)
    root.check = unlimited.check
    return construct(root, _LAST_RESORT_STEPS, rng) or construct(root, _LAST_RESORT_STEPS // 4, rng, only_shifts=False)


def construct(root: Root, effort: int, rng: Generator, only_shifts: bool = True) -> Incumbent[Indices] | None:
    """A first solution, from all the edges: those that the bound likes best may not hold one that is easy to find."""
    if root.core is None:
        return None
    guide = root.shares if len(root.shares) else -root.core.penalties(root.prices_for(root.core))[1]
    return next(improve(root, root.core, guide, effort, rng, only_shifts), None)


class RepairAndImprove:
    """At the root, and then at ever longer intervals, each time for a little longer."""

    def __init__(self, relaxation: CoreRelaxation[Any], rng: Generator) -> None:
        self._relaxation = relaxation
        self._rng = rng
        self._schedule = Backoff(first_pause=30, growth=1.5)

    def search(self, focus: Focus[Choice, Indices]) -> Iterator[Incumbent[Indices]]:
        if not self._schedule.is_due():
            return
        core, shares = self._relaxation.guide()
        effort = _STEPS_PER_ENTRY * core.size + _STEPS_PER_NODE * self._schedule.calls
        root, found = self._relaxation.root, None
        # Chains can spend all their effort before any row holds. Shifts then get several times as much.
        for only_shifts, steps in (False, effort), (True, _SHIFT_FACTOR * effort):
            for found in improve(root, core, shares, steps, self._rng, only_shifts):
                yield found
                if focus.prunes(focus.bound):
                    return
            if found is not None or (focus.incumbent is not None and core.items < _MANY_ITEMS):
                return
        if (
            focus.incumbent is None
            and root.core
            and (found := construct(root, _STEPS_PER_ENTRY * root.core.size, self._rng))
        ):
            yield found
