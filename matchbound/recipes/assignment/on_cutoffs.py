"""The method for an assignment with `priority`.

Deferred acceptance removes pairs, and with no ties it is often the proof. Otherwise the ties are broken for a first
solution, flows improve that at fixed cut-offs, and the search on rows branches on the cut-offs.
"""

from __future__ import annotations

import math
from dataclasses import replace
from operator import le
from typing import Any

import _matchbound_native as native
import numpy as np

from bnb import Incumbent, Outcome, Stopped, StoppedBy
from bnb.lattice import Bound
from bnb.limits import heed_signals
from matchbound.checks.allocations import read_allocation
from matchbound.checks.errors import VerificationError
from matchbound.options import Options
from matchbound.recipes.assignment.announcer import Announcer
from matchbound.recipes.assignment.attempt import Chooser, Searcher
from matchbound.recipes.assignment.cutoff_walk import CutoffWalk, CutoffWalkOnRows
from matchbound.recipes.assignment.first_answer import has_time_for_rows
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.on_rows import RowMethod
from matchbound.recipes.assignment.row_plugins import ILS
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound_model.arrays import Amounts, Indices, Integers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.fixed import Fixed
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.unlike import Unlike
from matchbound_model.reason import Reason
from reductions.assignment.objective import levels_without_gap
from reductions.stability.market import Market
from reductions.stability.restriction import without_priority


class StableMethod:
    """Its solutions are those of its search on rows."""

    def __init__(
        self, data: AssignmentData, priority: Priority, rows: RowMethod, choose: Chooser, setting: Setting
    ) -> None:
        """`choose` gives the method for a problem with no `priority`."""
        self._data, self._priority, self._rows, self._choose, self._setting = data, priority, rows, choose, setting
        self.levels = rows.levels
        self._tuned = setting.options.parameters.stability
        self._rng = np.random.default_rng(setting.options.seed)
        self._best: Incumbent[Any] | None = None
        self._least: list[Bound] = []
        """The levels of some solution that is at least as good as any stable one, as far as they are known."""

    def lift(self, solution: Any) -> Amounts:
        return self._rows.lift(solution)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        return self._rows.project(chosen)

    def fingerprint(self) -> object:
        return self._rows.fingerprint()

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | Reason | None:
        options, monitor, self._best = self._setting.options, self._setting.monitor, start
        market = Market.of(self._data, self._priority)
        try:
            with monitor.phase("presolve"):
                market, held = market.without_refused(monitor.check)
                if not options.asks_for_search and self._is_settled_by(market, held):
                    return self._proved()
                market = market.without_surpassed(monitor.check)
                if reason := _fixed_in_vain(market, self._priority):
                    return reason
            if options.heuristics is None or ILS in options.names_in("heuristics"):
                with monitor.phase("heuristics"):
                    plain = Options(options.seed, parameters=options.parameters)
                    if self._search_alone(market, Searcher(self._choose, plain, monitor, own)):
                        return None if self._best is None else self._proved()
        except Stopped as stop:
            if self._best is None:
                self._offer(market, native.break_ties(market.nested, 0, 0, heed_signals))
            return self._with_least(Reached(Outcome(self._best, (-math.inf,), stop.by, 0), self._rows.compact.bounds))
        self._rows.market = market
        reached = self._rows.run(own, self._best)
        return reached and self._with_least(reached)

    def _proved(self) -> Reached:
        assert self._best is not None
        self._setting.recorder.choose(algorithm="deferred-acceptance")
        return Reached(Outcome(self._best, self._best.levels, StoppedBy.FINISHED, 0), self._best.levels)

    def _with_least(self, reached: Reached) -> Reached:
        """A later level's bound from the flow holds only while the solution meets those before it."""
        best, least = reached.outcome.incumbent, list(reached.least)
        for at, bound in enumerate(self._least):
            least[at] = max(least[at], bound)
            if best is None or best.levels[at] != bound:
                break
        return replace(reached, least=least)

    def _is_settled_by(self, market: Market, held: Indices) -> bool:
        """Takes the held proposals as the optimum, if each item has its one best usable pair and no goal wants less."""
        data, first = self._data, self._data.goals[0]
        is_own_cost = first is Goal.COST and data.companions is None and data.soft is None
        if not (is_own_cost or first.is_profile) or not (data.partial or not data.optional.any()):
            return False
        if market.is_usable[(held < 0)[market.pairs.item]].any():
            return False
        # A start may look as good on a grid that rounds the costs, and be worse.
        self._best = (found := self._offer(market, held)) or self._best
        return found is not None

    def _offer(self, market: Market, held: Integers) -> Incumbent[Amounts] | None:
        """Returns each item's pair as a solution if it keeps every rule, and takes that as the best if it is."""
        data, taken = self._data, PairList(*market.pairs[:2]).keeping(held[held >= 0])
        is_stable = len(data.rules) == 1 and not data.loads.min_load.any() and data.optional[held < 0].all()
        try:
            if not is_stable:
                read_allocation(data, np.stack(taken, axis=1))
        except VerificationError:
            return None
        self._improve(found := self._rows.compact.incumbent_of(taken))
        return found

    def _improve(self, found: Incumbent[Amounts] | None) -> bool:
        if found is None or (self._best is not None and found.levels >= self._best.levels):
            return False
        self._best = found
        return True

    def _search_alone(self, market: Market, searcher: Searcher) -> bool:
        """Finds a first solution and a bound, and sets the walk beside the rows.

        Returns whether that has settled the problem.
        """
        tuned, monitor, pairs = self._tuned, self._setting.monitor, len(market.rank)
        work = min(tuned.breaking_work_per_pair * pairs, tuned.most_breaking_work)
        held = native.break_ties(market.nested, int(self._rng.integers(2**63)), work, monitor.check)
        self._offer(market, held)
        if self._data.rules_of(Unlike):  # The walk would come back to the solutions that have been given.
            return False
        walk = CutoffWalk(market, held, self.levels, searcher, self._rng)
        if self._best is not None:
            walk.adopt(self._best)
        self._rows.beside = lambda bridge: [CutoffWalkOnRows(walk, bridge)]
        entries = tuned.entries_per_pair * int(np.count_nonzero(market.is_claimed))
        has_time = has_time_for_rows(entries, monitor.limits, searcher.options.parameters.large)
        unstable = without_priority(self._data, self.levels, market.pairs.keeping(market.is_usable))
        if has_time and pairs < tuned.least_searched_pairs and searcher.is_on_rows(*unstable):
            return False
        end = searcher.attempt(*unstable, None, walk.work_per_step)
        self._least = end.bounds
        searcher.heed(end)
        if end.is_finished and end.best is None:
            return True
        takes_gap, failures = not levels_without_gap(self.levels) and self.levels[0].grid.is_exact, 0
        while self._best is None or not all(map(le, self._best.levels, self._least)):
            if self._best is not None:
                Announcer(monitor).announce(self._best.levels[:1], self._least[:1] if takes_gap else [-math.inf])
            if has_time and failures >= tuned.patience:
                return False
            failures = 0 if self._improve(walk.step()) else failures + 1
            monitor.check()
        return True


def _fixed_in_vain(market: Market, priority: Priority) -> Reason | None:
    """Returns the conflict of a required pair that no stable solution has, if the market shows one."""
    data = market.data
    for rules in (rules for rules in data.rules if isinstance(rules, Fixed)):
        allowed = np.flatnonzero(~data.are_forbidden(data.choosing(*rules.pairs)))
        for at in allowed[~market.is_usable[market.places_of(rules.pairs.keeping(allowed))]][:1].tolist():
            stable, (pair, items, bins) = (
                one.describe(place, data.item_labels, data.bin_labels) for one, place in ((priority, 0), (rules, at))
            )
            named = (priority.argument, 0), (rules.argument, at)
            message = f"these cannot all hold: {stable.phrase}; {pair}"
            return Reason("conflict", message, tuple(items), tuple(bins), constraints=named)
    return None
