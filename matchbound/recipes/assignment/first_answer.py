"""What an assignment gets before any row is written: its compact model, simple bounds, and the local search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bnb import Incumbent, Limits, Monitor
from heuristics.assignment.local_search import LocalSearch
from matchbound.recipes.assignment.announcer import Announcer
from matchbound_model.arrays import Amounts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import MAX_ENTRIES
from matchbound_model.assignment.rules.priority import Priority
from reductions.assignment.objective import Level, levels_of
from reductions.assignment.values import values_of
from reductions.compact.bounds import simple_bounds
from reductions.compact.limits import RuleForms
from reductions.compact.model import build_compact_model
from relax.compact.model import CompactModel
from relax.parameters.large import LargeParameters

_MAX_LAST_RESORT_PAIRS = 20_000_000  # A stop would wait for seconds while more were copied.


class CompactProblem:
    """Each part is made when it is first needed."""

    def __init__(self, data: AssignmentData, levels: Sequence[Level]) -> None:
        self.data, self.levels = data, list(levels)

    @cached_property
    def forms(self) -> RuleForms:
        return RuleForms.of(self.data)

    @cached_property
    def model(self) -> CompactModel | None:
        """None if the local search cannot hold its loads, or all the places that its items may take.

        It is also None with `priority`, which hardly any move of a few items keeps.
        """
        if self.data.rules_of(Priority):
            return None
        try:
            return build_compact_model(self.data, self.levels, self.forms)
        except OverflowError:
            return None

    @cached_property
    def bounds(self) -> list[int]:
        """By level of the search."""
        return simple_bounds(self.data, self.levels, self.forms)

    def incumbent_of(self, pairs: PairList) -> Incumbent[Amounts]:
        """Returns these rising pairs as rows of (item, bin), with their value on each level."""
        values = values_of(self.data, self.levels, self.data.choosing(*pairs))
        return Incumbent(np.stack(pairs, axis=1, dtype=np.int64), values)

    def local_search(self, rng: Generator, anneals: bool = True) -> LocalSearch | None:
        if self.model is None:
            return None
        return LocalSearch(self.model, self.incumbent_of, self.bounds, int(rng.integers(2**63)), anneals)

    def is_proved(self, best: Incumbent[Amounts] | None) -> bool:
        """Whether the solution meets the simple bound on every level."""
        return best is not None and list(best.levels) == self.bounds


def last_resort(data: AssignmentData, rng: Generator) -> ChosenPairs | None:
    """Returns what a moment's local search finds, for a method that has been stopped with no solution."""
    if len(data.pairs.bin) > _MAX_LAST_RESORT_PAIRS:
        return None
    local = CompactProblem(data, levels_of(data)).local_search(rng)
    found = None if local is None else local.last_resort()
    return None if found is None else data.choosing(*found.solution.T)


def has_time_for_rows(entries: int, limits: Limits, tuned: LargeParameters) -> bool:
    """Returns whether rows of so many entries can be written and bounded before a time limit, if there is one."""
    return not limits.has_deadline or entries <= min(MAX_ENTRIES, (limits.seconds or 0) * tuned.entries_per_second)


def search_alone(
    local: LocalSearch, entries: float, gap_bound: int | None, monitor: Monitor, tuned: LargeParameters
) -> None:
    """Runs the local search for a part of what so many entries of rows will cost, and reports its progress.

    It does a least amount of work, and goes on up to a greatest while it has no solution or has improved lately.
    The gap limit stops it against `gap_bound`, if that is given.
    """
    turn = tuned.alone_turn + tuned.alone_turn_per_place * int(local.model.most.sum())
    while not local.is_finished:
        per_entry = tuned.alone_leading if local.leads else tuned.alone_following
        least, most = (tuned.alone_least_work + each * entries for each in per_entry)
        end = min(most, max(least, tuned.alone_patience * local.work_at_best))
        if local.best is None:
            end = max(most, tuned.alone_least_work + tuned.alone_without_solution * entries)
        if local.work >= end:
            return
        local.advance(math.ceil(min(end - local.work, turn + local.work // 50)), monitor.check)
        if (found := local.collect()) is not None:
            Announcer(monitor).announce(found.levels[:1], [-math.inf if gap_bound is None else gap_bound])
        monitor.check()
