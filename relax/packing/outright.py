"""Solves a small subproblem outright, as one step of a reduction or of an explanation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Lattice, Monitor, Schedule, Share, StoppedBy, Turn
from bnb.levels import minimize_within
from bnb.scheduler import Pace
from matchbound_model.arrays import Indices
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY
from relax.packing.sets import has_exact_rows, sets_taken

_CUT_ROUNDS = 10
_UNLIMITED = 2**60


class Attempt(NamedTuple):
    is_finished: bool
    chosen: Indices | None
    """The best solution that it has found."""
    work: int


class _BareSearch(ABC):
    """One kernel on the whole subproblem, with no prices."""

    name: str
    share = Share(least=1)

    def __init__(self, subproblem: native.Subproblem, sets: native.FreeSets) -> None:
        self._subproblem, self._sets = subproblem, sets
        self._no_prices = np.zeros(len(subproblem.row_ids()))

    @abstractmethod
    def _run(self, allowance: int, turn: Turn[Indices]) -> tuple[int, Indices | None, bool]:
        """Returns its work, the sets of any solution that it has found, and whether it has finished."""

    def advance(self, turn: Turn[Indices]) -> int:
        allowance = self._subproblem.dearest() if turn.cutoff is None else int(turn.cutoff)
        work, chosen, is_finished = self._run(allowance, turn)
        if chosen is not None:
            turn.offer(Incumbent(chosen, self._sets.cost_of(chosen)))
        if is_finished:
            turn.raise_bound(math.inf)
        return work + CALL_WORK // 2


class _ByCover(_BareSearch):
    name = "clique-cover"
    _search: native.CoverSearch | None = None

    def _run(self, allowance: int, turn: Turn[Indices]) -> tuple[int, Indices | None, bool]:
        search = self._search = self._search or native.cover_search(self._sets, turn.monitor.check)[0]
        work = search.run(self._sets.empty_cost - allowance - 1, turn.work, _UNLIMITED, turn.monitor.check)
        chosen = search.take_solution()
        return work, None if chosen is None else self._sets.completed(chosen), search.is_finished


class _ByNogoods(_BareSearch):
    name = "nogoods"
    _search: native.NogoodSearch | None = None

    def _run(self, allowance: int, turn: Turn[Indices]) -> tuple[int, Indices | None, bool]:
        if self._search is None:
            guide = np.tile([0.0, 1.0], self._subproblem.items)
            self._search = native.NogoodSearch(self._subproblem, [], self._no_prices, guide)
        return self._search.run(allowance, turn.work, turn.monitor.check), *_reached(self._search)


class _BySimplex(_BareSearch):
    name = "simplex"
    _search: native.BranchAndCut | None = None
    _has_lp = False

    def _run(self, allowance: int, turn: Turn[Indices]) -> tuple[int, Indices | None, bool]:
        work, check = 0, turn.monitor.check
        if self._search is None:
            self._history = np.zeros((2 * len(self._subproblem.settled()) + 1, 4))
            self._search = native.BranchAndCut(self._subproblem, [], [], self._no_prices, len(self._history), 0)
        if not self._has_lp:
            work = self._search.bound_root(float(allowance + 1), _CUT_ROUNDS, turn.work, check)[2]
            self._has_lp = work < turn.work
        if self._has_lp:
            work += self._search.run(allowance, turn.work, _UNLIMITED, False, self._history, check)
        return work, *_reached(self._search)


def _reached(search: native.BranchAndCut | native.NogoodSearch) -> tuple[Indices | None, bool]:
    edges = search.take_solution()
    return None if edges is None else sets_taken(edges), search.is_finished


def solve_outright(subproblem: native.Subproblem, max_work: int, monitor: Monitor) -> Attempt:
    """The subproblem has a free item. An attempt that finishes with no solution proves that there is none."""
    sets, setup = native.FreeSets(subproblem), WORK_PER_ENTRY * subproblem.size
    if setup >= max_work:
        return Attempt(False, None, setup)
    searches = [kind(subproblem, sets) for kind in (_ByNogoods if has_exact_rows(subproblem) else _ByCover, _BySimplex)]
    pace = Pace(first_turn=Pace.shortest_turn)
    schedule = Schedule(searches, lattice=Lattice(), most_work=max_work - setup, pace=pace)
    outcome = minimize_within(schedule, monitor.errand(None))
    chosen = None if outcome.incumbent is None else outcome.incumbent.solution
    return Attempt(outcome.stopped_by is StoppedBy.FINISHED, chosen, setup + sum(outcome.work.values()))
