"""The method for a large assignment in which prices settle most pairs: the flow first, and then a small core.

The prices are those of the bare flow if each item takes one bin, and otherwise those of the items' bundles. If the
rounds grow large or hard, the method for the whole problem takes over.
"""

from __future__ import annotations

import math
from dataclasses import replace
from enum import Enum, auto
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from bnb import Incumbent, Outcome, Stopped
from bnb.lattice import Bound
from matchbound.recipes.assignment.announcer import Announcer
from matchbound.recipes.assignment.attempt import Chooser, Searcher
from matchbound.recipes.assignment.first_answer import CompactProblem, last_resort
from matchbound.recipes.assignment.method import Method, Reached, Setting
from matchbound.recipes.assignment.rounds import CoreRounds
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound_model.arrays import Amounts
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.assignment.selection import Selection
from matchbound_model.reason import Reason
from reductions.assignment.bare_flow import BareFlow
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.lazy_limits import entries_of, entries_per_pair
from reductions.assignment.leading import (
    Assumed,
    as_total,
    assuming_places,
    assuming_worst_item,
    can_assume,
    item_alone,
    with_leading,
)
from reductions.assignment.named_items import are_named
from reductions.assignment.objective import Level
from reductions.assignment.priced_bundles import PricedBundles
from reductions.assignment.selecting import is_separable
from reductions.assignment.ways import TooLarge
from relax.parameters import Parameters
from relax.parameters.large import LargeParameters

_SUMS = {Goal.COST, Goal.TIEBREAK, Goal.CHANGES, Goal.MOVES}


class PriceKind(Enum):
    FLOW = auto()
    BUNDLES = auto()


def price_kind(data: AssignmentData, has_tight_bins: bool, tuned: LargeParameters) -> PriceKind | None:
    """Returns the prices that suit a large problem, if any do. Neither kind says much of bins that are tight."""
    if not data.pair_count or data.opening or data.soft or not can_assume(data) or not is_separable(data):
        return None
    is_large = entries_of(data) >= tuned.least_entries
    has_bundles = data.default_cost is None and data.companions is None and _SUMS.issuperset(data.goals[1:])
    if not replace(data, companions=None).is_transportation:
        is_large |= data.has_several_bins and data.pair_count >= tuned.least_bundle_pairs
        return PriceKind.BUNDLES if is_large and has_bundles else None
    if has_tight_bins or not (data.rules or data.companions):
        return None
    # The flow knows nothing of quotas, which is worth it only if there are very many quotas or pairs.
    is_moderate = entries_per_pair(data) <= tuned.few_entries_per_pair and data.pair_count <= tuned.most_bundle_pairs
    if has_bundles and is_moderate and (quotas := data.rules_of(Quotas)) and not data.ties:
        is_large |= data.pair_count >= tuned.least_bundle_pairs and quotas.as_flow() is not None
        return PriceKind.BUNDLES if is_large else None
    size = data.loads.size
    if not is_large:
        return None
    if data.default_cost is not None and (data.previous or data.questioned or not 0 < size.min() == size.max()):
        return None
    return PriceKind.FLOW


def beats_one_flow(data: AssignmentData, parameters: Parameters) -> bool:
    """Returns whether a core is likely to be quicker than the one flow that the whole problem is."""
    if data.default_cost is not None:
        return True
    has_few_named = np.count_nonzero(are_named(data)) <= parameters.large.named_share * data.items
    return bool(has_few_named) and len(data.pairs.bin) >= parameters.flows.few_edges_per_item * data.items


class Choosers(NamedTuple):
    for_core: Chooser
    for_whole: Chooser


class CoreMethod:
    """Its solutions are rising rows of (item, bin), until the method for the whole problem takes over."""

    def __init__(
        self, data: AssignmentData, levels: list[Level], kind: PriceKind, choosers: Choosers, setting: Setting
    ) -> None:
        self._kind = kind
        self._data, self.levels, self._choosers, self._setting = data, levels, choosers, setting
        self._tuned = setting.options.parameters.large
        self._whole: Method | None = None
        self._best: Incumbent[Amounts] | None = None
        self._leading: tuple[int, ...] = ()
        """What the levels before the cost are assumed to be."""
        self._bound: Bound = -math.inf
        """On the cost, under that assumption."""

    def lift(self, solution: Any) -> Amounts:
        return solution if self._whole is None else self._whole.lift(solution)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        if self._whole is not None:
            return self._whole.project(chosen)
        return CompactProblem(self._data, self.levels).incumbent_of(PairList(chosen.item, chosen.bin).distinct())

    def fingerprint(self) -> object:
        assert self._whole is not None
        return self._whole.fingerprint()

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | Reason | Selection | None:
        data, setting = self._data, self._setting
        setting.recorder.choose(algorithm="flow-first")
        searcher = Searcher(self._choosers.for_core, replace(setting.options, start=None), setting.monitor, own)
        self._best = start
        try:
            with setting.monitor.phase("presolve"):
                assumed = self._assumed(searcher)
            if (outcome := self._run_rounds(assumed, searcher)) is not None:
                return Reached(outcome, self._least(outcome.incumbent))
        except Stopped as stop:
            outcome = self._with_last_resort(Outcome(start, (-math.inf,), stop.by, setting.monitor.nodes))
            return Reached(outcome, CompactProblem(data, self.levels).bounds)
        except Stranded:
            if not self._leading:
                return None
        except TooLarge:
            pass
        try:
            self._whole = self._choosers.for_whole(data, self.levels, setting, math.inf)
        except Stranded:
            return None
        best = None if self._best is None else self.project(data.choosing(*self._best.solution.T))
        if not isinstance(reached := self._whole.run(own, best), Reached):
            return reached
        known = zip_longest(self._least(reached.outcome.incumbent), reached.least, fillvalue=-math.inf)
        return replace(reached, least=list(map(max, known)))

    def _assumed(self, searcher: Searcher) -> Assumed:
        """Returns the problem in which the levels before the cost meet their bounds."""
        data, self._leading = assuming_places(self._data)
        assumed = Assumed(data, self.levels[len(self._leading) :], self._leading)
        if data.goals[0] is Goal.WORST_ITEM:
            level = as_total(assumed.levels[0])
            item = PricedBundles(data, level, searcher.monitor, self._tuned).dearest_item()
            attempt = searcher.attempt(*item_alone(data, level, item), None, self._tuned.core_work)
            searcher.heed(attempt)
            if attempt.best is None or not attempt.is_finished:
                raise TooLarge
            assumed = assuming_worst_item(assumed, int(attempt.best.levels[0]))
        self._leading = assumed.leading
        return assumed

    def _run_rounds(self, assumed: Assumed, searcher: Searcher) -> Outcome[Any] | None:
        """Returns the outcome of a proof or of a stop, on all the levels; or None if the rounds have given up."""
        (data, levels, leading), monitor, best = assumed, searcher.monitor, self._best
        with monitor.phase("presolve"):
            prices = (
                BareFlow(data, levels[0], monitor, searcher.options.parameters)
                if self._kind is PriceKind.FLOW
                else PricedBundles(data, levels[0], monitor, self._tuned)
            )
        is_within = best is not None and best.levels[: len(leading)] == leading
        start = Incumbent(best.solution, best.levels[len(leading) :]) if best and is_within else None
        announcer = Announcer.of(monitor, self.levels, searcher.own.terms)
        rounds = CoreRounds(assumed, prices, searcher, announcer, start)
        del prices  # The rounds may replace them, and they hold a number for each pair.
        outcome, self._bound = rounds.run(), rounds.bound
        if rounds.best is not None:
            self._best = with_leading(leading, rounds.best)
        if outcome is None:
            return None
        bounds = (*leading, *outcome.bounds) if rounds.best is not None else (*leading, *outcome.bounds)[:1]
        outcome = replace(outcome, incumbent=self._best, bounds=bounds)
        return self._with_last_resort(outcome) if leading else outcome

    def _least(self, best: Incumbent[Any] | None) -> list[Bound]:
        """Returns a bound for each level. That of the rounds holds only if a solution bears the assumptions out."""
        least: list[Bound] = [*self._leading, self._bound]
        if self._leading and (best is None or best.levels[: len(self._leading)] != self._leading):
            least = least[:1]
            least += CompactProblem(self._data, self.levels).bounds[1:]
        return least + [-math.inf] * (len(self.levels) - len(least))

    def _with_last_resort(self, outcome: Outcome[Any]) -> Outcome[Any]:
        if outcome.incumbent is not None:
            return outcome
        with self._setting.monitor.phase("heuristics"):
            chosen = last_resort(self._data, np.random.default_rng(self._setting.options.seed))
        return outcome if chosen is None else replace(outcome, incumbent=self.project(chosen))
