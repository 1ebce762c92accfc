"""The rounds of the flow first, each of which solves a core exactly.

A core has the pairs within a gap of the bound, and of the quotas and `apart` only the limits that an earlier solution
has broken. Its optimum is the whole problem's once that breaks no limit and is itself within the gap.
"""

from __future__ import annotations

import math
from operator import add
from typing import Any

import numpy as np

from bnb import Incumbent, Outcome, Stopped, StoppedBy
from bnb.lattice import Bound
from bnb.limits import relative_gap
from heuristics.assignment.local_search import NO_PRICES, LocalSearch
from matchbound.recipes.assignment.announcer import Announcer
from matchbound.recipes.assignment.attempt import AttemptEnd, Searcher
from matchbound.recipes.assignment.first_answer import CompactProblem, last_resort
from matchbound_model.arrays import Amounts, Floats, exact_sum
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import NO_PAIRS, PairList
from matchbound_model.assignment.rows import MAX_ENTRIES
from matchbound_model.assignment.rules.apart import Apart
from reductions.assignment.bare_flow import BareFlow
from reductions.assignment.core import CoreProblem
from reductions.assignment.lazy_limits import LazyLimits, entries_of, entries_per_pair
from reductions.assignment.leading import Assumed, with_leading
from reductions.assignment.named_items import NamedItems, are_named
from reductions.assignment.narrowing import Narrowing, Prices, Pricing
from reductions.assignment.objective import Level
from reductions.assignment.pair_network import is_pair_network
from reductions.assignment.ways import TooLarge


class _GiveUp(Exception):
    """The rules change too much for a core, or leave no solution."""


class CoreRounds:
    """Its solutions, levels and bound are those of the assumed problem."""

    def __init__(
        self,
        assumed: Assumed,
        prices: Prices,
        searcher: Searcher,
        announcer: Announcer,
        start: Incumbent[Amounts] | None,
    ) -> None:
        """The `prices` are yet to be solved. The `announcer` has the leading levels too."""
        data, levels, self._leading = assumed
        self._data, self._levels, self._searcher, self._monitor = data, levels, searcher, searcher.monitor
        self._tuned = tuned = searcher.options.parameters.large
        self._rng, self._whole = np.random.default_rng(searcher.options.seed), CompactProblem(data, levels)
        self._announcer, self._narrowing = announcer, Narrowing(data, levels, prices, self._rng)
        self._is_on_flow = isinstance(prices, BareFlow)
        # Beside a default cost, the bins of a held quota need their pairs written out, so none is held too soon.
        has_few_quotas = data.default_cost is None and entries_per_pair(data) <= tuned.few_entries_per_pair
        rivals = len(apart.sets.item) if (apart := data.rules_of(Apart)) else 0
        holds_apart = self._pairs_of(rivals) <= tuned.few_rival_pairs
        self._limits = LazyLimits(data, has_few_quotas or not self._is_on_flow, holds_apart)
        self._is_network = self._is_on_flow and is_pair_network(data)  # A core then needs no local search.
        self._most_entries = min(tuned.greatest_share * entries_of(data), MAX_ENTRIES / 10)
        # Where the rows could not be written and no clock would end the local search, only the rounds can answer.
        is_too_large = entries_of(data) > MAX_ENTRIES / 10 and not self._is_network
        self._is_last_hope = is_too_large and not self._monitor.limits.has_deadline
        self.best = start
        self.bound: Bound = -math.inf
        """On the first level."""
        self._guess: PairList | None = None  # where the local search starts next
        self._sets_charged = -1
        self._last_optimum: Incumbent[Amounts] | None = None  # of the latest core that was solved under all the rules
        self._work = self._exact_work = self._failures = 0

    def run(self) -> Outcome[Any] | None:
        """Returns the outcome of a proof or of a stop; or None if another method should take over."""
        try:
            if self._is_on_flow:
                self._require_few_named()
            with self._monitor.phase("flow"):
                if not self._prices.solve():
                    return None
            return self._search()
        except (_GiveUp, TooLarge):
            return None
        except Stopped as stop:
            with self._monitor.phase("heuristics"):
                self._last_resort()
            return Outcome(self.best, (self.bound,), stop.by, self._monitor.nodes)

    def _search(self) -> Outcome[Any]:
        data, tuned = self._data, self._tuned
        self._guess = self._narrowing.guess()
        if not self._is_on_flow:  # These prices have kept nearly all the rules, and their own pairs often suffice.
            self._search_core(-1)
            if self._is_proved:
                return self._proof()
        gap = self._prices.first_gap()
        far = tuned.far_share * data.items * (gap / self._prices.step + 1)
        # Once the core holds every better solution, the whole problem would only be the same search on more pairs.
        while self._work < tuned.most_rounds_work or self._is_last_hope or self._gap_needed() <= gap:
            if self._work >= tuned.most_rounds_work and self._monitor.steering is not None:
                self._monitor.steering.conclude(self.best and with_leading(self._leading, self.best))
            self._charge_rules()
            if not self._is_network:
                self._repair(gap)
                if self.best is None and self._is_on_flow:
                    gap = self._after_failure(gap)
                    continue
                if self.best is not None and self.best.levels[0] - self.bound > far:
                    self._count_failure()
            if self._is_proved:
                return self._proof()
            attempt, is_feasible = self._search_core(gap := min(gap, self._gap_needed()))
            if attempt.is_finished and attempt.best is None:
                gap = self._after_failure(gap)
            elif attempt.is_finished and is_feasible:
                if self._gap_needed() <= gap:
                    return Outcome(self.best, tuple(attempt.bounds), StoppedBy.FINISHED, self._monitor.nodes)
                gap = self._wider(gap)
            elif not attempt.is_finished and self._is_near and attempt.bounds[0] > self.bound:
                gap = tuned.widening * gap + 1  # The solution is good, and only the gap holds the bound down.
        raise _GiveUp

    @property
    def _is_proved(self) -> bool:
        return self.best is not None and len(self.best.levels) == 1 and self.best.levels[0] <= self.bound

    def _proof(self) -> Outcome[Any]:
        return Outcome(self.best, (self.bound,), StoppedBy.FINISHED, self._monitor.nodes)

    def _wider(self, gap: int) -> int:
        """Returns the next gap, after a core whose optimum is the best solution but lies outside its own gap."""
        assert self.best is not None
        has_improved, self._last_optimum = self.best is not self._last_optimum, self.best
        if has_improved:
            self._reprice(PairList(*self.best.solution.T))
        if (needed := self._gap_needed()) < 0:
            return 0
        if not self._is_last_hope:
            self._require_small(needed)
        return min(needed, self._tuned.widening * gap + 1) if has_improved and not self._is_network else needed

    def _reprice(self, solution: PairList) -> None:
        """Tries the prices at which the other items make room for the named ones, since those give a higher bound."""
        old = self._narrowing.pricing
        if old.named is not None and 0 < np.count_nonzero(old.named.is_named) < self._data.items:
            assert isinstance(old.prices, BareFlow)
            with self._monitor.phase("flow"):
                flow = old.prices.repriced(old.named.is_named, solution)
            if (new := self._charged(flow)[0]).least_beyond(-1) > old.least_beyond(-1):
                self._adopt(new)

    def _charge_rules(self) -> None:
        """Holds the limits that the guess breaks, and raises the bound by the surcharge for the named items."""
        while True:
            if self._guess is not None:
                self._limits.hold_broken(self._data.choosing(*self._guess))
            if self._limits.sets_held == self._sets_charged or not isinstance(flow := self._prices, BareFlow):
                return
            self._require_few_named()
            pricing, placed = self._charged(flow)
            if self._guess is not None and pricing.named is not None:
                others = self._guess.keeping(~pricing.named.is_named[self._guess.item])
                self._guess = PairList.joined([others, placed]).distinct()
            self._adopt(pricing)

    def _charged(self, flow: BareFlow) -> tuple[Pricing, PairList]:
        """Returns the pricing for the rules that are held, and the pairs that the named items would choose at it."""
        with self._monitor.phase("presolve"):
            named = NamedItems(self._limits.problem(), self._levels[0], flow)
            if not named.is_named.any():
                return Pricing(flow, named, 0), NO_PAIRS
            problem = named.problem()
        attempt = self._attempt(problem.data, [problem.level])
        self._searcher.heed(attempt)
        if attempt.best is None or not isinstance(least := attempt.bounds[0], int):
            raise _GiveUp
        return Pricing(flow, named, least << problem.shift), problem.lift(attempt.best.solution)

    def _adopt(self, pricing: Pricing) -> None:
        self._narrowing.pricing, self._sets_charged = pricing, self._limits.sets_held
        self._raise_bound(pricing.least_beyond(-1))

    def _repair(self, gap: int) -> None:
        """Runs the local search from the guess, under all the rules."""
        if self._guess is None:
            return
        self._require_small(gap)
        with self._monitor.phase("heuristics"):
            core, tuned = self._sampled_core(gap), self._tuned
            if (local := self._local_search(core)) is None:
                return
            for price in self._prices.prices, NO_PRICES:  # Descents at prices mend a few limits, and annealing many.
                share = tuned.repair_shares[self._is_near]
                self._begin_round(local, core, self._repair_work(core) + share * self._exact_work, price)
                try:
                    while not (local.is_between_rounds or local.is_finished):
                        local.advance(tuned.core_work, self._monitor.check)
                        self._offer_from(core, local.collect())
                        self._announce()
                finally:
                    self._offer_from(core, local.collect())
                if self._is_near:
                    break
        self._work += local.work
        self._guess = None

    def _search_core(self, gap: int) -> tuple[AttemptEnd, bool]:
        """Returns the attempt, with its bounds in the whole problem's terms, and whether its solution is feasible."""
        self._require_small(gap)
        with self._monitor.phase("presolve"):
            exact = self._narrowing.exact_core(self._limits.problem(), gap, self._solutions(), self._most_entries)
            core, idle = exact.core, NO_PAIRS if exact.default_bin is None else exact.default_bin.idle
            if entries_of(core.data) > self._most_entries:
                raise TooLarge
            start = None if self.best is None else core.project(PairList.joined([*self._solutions()[:1], idle]))
        price = self._prices.prices if exact.default_bin is None else exact.default_bin.prices(self._prices.prices)
        attempt, is_feasible = self._attempt(core.data, core.levels, start, price), False
        self._exact_work = attempt.work
        if attempt.best is not None:
            pairs, is_dealt = self._narrowing.lift(exact, attempt.best.solution)
            if is_feasible := not self._limits.hold_broken(self._data.choosing(*pairs)) and is_dealt:
                self._offer(pairs)
            self._guess = None if attempt.is_finished and is_feasible else pairs
        attempt = attempt._replace(bounds=list(map(add, attempt.bounds, core.offsets)))
        inside = math.inf if attempt.is_finished and attempt.best is None else attempt.bounds[0]
        self._raise_bound(min(inside, self._narrowing.pricing.least_beyond(gap)))
        self._searcher.heed(attempt)
        return attempt, is_feasible

    def _attempt(
        self,
        data: AssignmentData,
        levels: list[Level],
        start: Incumbent[Amounts] | None = None,
        price: Floats | None = None,
    ) -> AttemptEnd:
        """It may work as much as all the rounds before it have, so that the local search gets its turns."""
        attempt = self._searcher.attempt(data, levels, start, self._tuned.core_work + self._work, price=price)
        self._work += attempt.work + len(self._data.pairs.bin)
        return attempt

    def _gap_needed(self) -> int:
        """Returns the gap that holds every better solution. Later levels need those that tie on the first too."""
        if self.best is None:
            return self._prices.widest_gap
        return self._narrowing.pricing.gap_up_to(int(self.best.levels[0]) - (len(self._levels) == 1))

    def _after_failure(self, gap: int) -> int:
        """Returns a gap with twice the pairs of one that has given no solution."""
        self._count_failure()
        if gap >= self._prices.widest_gap:
            raise _GiveUp
        self._guess = self._guess or self._narrowing.guess()
        return max(2 * gap + 1, self._prices.gap_for(2 * self._prices.count_within(gap) + 1))

    def _count_failure(self) -> None:
        self._failures += 1
        if self._failures >= self._tuned.most_failures and not self._is_last_hope:
            raise _GiveUp

    def _require_small(self, gap: int) -> None:
        if self._prices.count_within(gap) * entries_per_pair(self._limits.problem()) > self._most_entries:
            raise TooLarge

    def _require_few_named(self) -> None:
        named, tuned = int(np.count_nonzero(are_named(self._limits.problem()))), self._tuned
        if named > tuned.named_share * self._data.items or self._pairs_of(named) > tuned.most_named_pairs:
            raise TooLarge

    def _pairs_of(self, items: int) -> float:
        return items * self._data.pair_count / self._data.items

    @property
    def _prices(self) -> Prices:
        return self._narrowing.pricing.prices

    @property
    def _is_near(self) -> bool:
        return self.best is not None and relative_gap(self.best.levels[0], self.bound) < self._tuned.near_gap

    def _solutions(self) -> list[PairList]:
        """Returns what every core must hold: the best solution first, and then the guess."""
        best = None if self.best is None else PairList(*self.best.solution.T)
        return [pairs for pairs in (best, self._guess) if pairs is not None]

    def _sampled_core(self, gap: int | None) -> CoreProblem:
        return self._narrowing.sampled_core(gap, self._solutions(), self._tuned.unlisted_samples)

    def _local_search(self, core: CoreProblem) -> LocalSearch | None:
        if (local := CompactProblem(core.data, core.levels).local_search(self._rng)) is not None:
            local.raise_bound(0, self.bound - core.offsets[0])
        return local

    def _repair_work(self, core: CoreProblem) -> int:
        return self._tuned.repair_work_per_pair * min(len(core.data.pairs.bin), self._tuned.most_repair_pairs)

    def _begin_round(self, local: LocalSearch, core: CoreProblem, work: float, price: Floats) -> None:
        assert self._guess is not None
        spare = PairList(core.data.pairs.item, core.data.pairs.bin)
        local.confine(NO_PAIRS, core.inner(self._guess), spare, math.ceil(work / max(len(spare.item), 1)), price)

    def _last_resort(self) -> None:
        """Gives a stopped solve the bound that it has at hand, and a solution if it has none."""
        if self.bound == -math.inf:
            self.bound = self._whole.bounds[0]
        self._guess = self._guess or self._narrowing.guess()
        if self._guess is not None and self._narrowing.pricing.named is None:
            companions = self._levels[0].companions
            gain = 0 if companions is None else exact_sum(companions.clip(max=0))
            self.bound = max(self.bound, self._prices.least_with(0) + gain)
        if self.best is None and self._guess and (local := self._local_search(core := self._sampled_core(None))):
            for price in self._prices.prices, NO_PRICES:
                if self.best is None:
                    self._begin_round(local, core, self._repair_work(core), price)
                    self._offer_from(core, local.last_resort())
        if self.best is None and (chosen := last_resort(self._data, self._rng)) is not None:
            self._offer(PairList(chosen.item, chosen.bin))

    def _offer_from(self, core: CoreProblem, found: Incumbent[Amounts] | None) -> None:
        if found is not None:
            self._offer(core.lift(found.solution))

    def _offer(self, pairs: PairList) -> None:
        found = self._whole.incumbent_of(pairs)
        self.best = found if self.best is None or found.levels < self.best.levels else self.best

    def _raise_bound(self, bound: Bound) -> None:
        self.bound = max(self.bound, bound)
        self._announce()

    def _announce(self) -> None:
        values = () if self.best is None else (*self._leading, self.best.levels[0])
        self._announcer.announce(values, [*self._leading, self.bound])
