"""Which pairs a core needs: a solution that takes any other costs more than the bound by over a given gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbound_model.arrays import Amounts, Integers, Mask, spans
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import NO_PAIRS, PairList
from reductions.assignment.bare_flow import BareFlow
from reductions.assignment.core import CoreProblem
from reductions.assignment.default_bin import DefaultBin, are_ruled, deal
from reductions.assignment.named_items import NamedItems
from reductions.assignment.objective import Level
from reductions.assignment.priced_bundles import PricedBundles
from reductions.assignment.ways import TooLarge, Ways

Prices = BareFlow | PricedBundles


class Pricing(NamedTuple):
    """The prices, and what the named items pay on top of their bound. It has none of those at first."""

    prices: Prices
    named: NamedItems | None
    surcharge: int

    def least_beyond(self, gap: int) -> int:
        """Returns what a solution costs at least if it takes a way outside this gap. At -1 that is any solution."""
        return self.prices.least_with(self.surcharge + gap + 1)

    def gap_up_to(self, cost: int) -> int:
        """Returns the gap that holds every solution of at most this cost."""
        return min(self.prices.reduced_cost_of(cost) - self.surcharge, self.prices.widest_gap)


class ExactCore(NamedTuple):
    """It has every solution within the gap, and perhaps a default bin in the place of most unlisted pairs."""

    core: CoreProblem
    default_bin: DefaultBin | None


class Narrowing:
    def __init__(self, data: AssignmentData, levels: Sequence[Level], prices: Prices, rng: Generator) -> None:
        self._data, self._levels, self._rng = data, levels, rng
        self.pricing = Pricing(prices, None, 0)
        """Gaps are counted from its bound."""
        self._is_written_out = np.zeros(data.bins, dtype=np.bool_)  # the bins that a dealing has failed on

    @property
    def _flow(self) -> BareFlow:
        """Only a flow has unlisted ways."""
        assert isinstance(self.pricing.prices, BareFlow)
        return self.pricing.prices

    def guess(self) -> PairList | None:
        """Returns the pairs of the best relaxed solution so far, rounded. They may break any limit."""
        if (ways := self.pricing.prices.guess()) is None or not len(ways.unlisted):
            return ways and ways.listed
        by_price = np.argsort(self._flow.prices, kind="stable")
        return deal(self._data, ways.listed, ways.unlisted, by_price, self._rng)[0]

    def sampled_core(self, gap: int | None, solutions: Sequence[PairList], samples: int) -> CoreProblem:
        """Returns a core with all the rules, these solutions, and so many of each item's unlisted pairs.

        With no gap, it has only the pairs that the relaxation has looked at.
        """
        ways = self.pricing.prices.nearby() if gap is None else self.pricing.prices.within(gap)
        pairs, may_leave, items = self._with_named(ways, gap or 0, solutions)
        if len(items):
            by_price, count = self._flow.bins_within(items, gap or 0)
            drawn = self._rng.integers(count.clip(1).repeat(samples))
            pairs = self._with_unlisted(pairs, PairList(items.repeat(samples), by_price[drawn]))
        return CoreProblem(self._data, self._levels, pairs, _are_sure(pairs, may_leave, ways, solutions))

    def exact_core(self, held: AssignmentData, gap: int, solutions: Sequence[PairList], most_pairs: float) -> ExactCore:
        """Returns the core for the problem with only the `held` rules, or raises `TooLarge`."""
        pairs, may_leave, items = self._with_named(ways := self.pricing.prices.within(gap), gap, solutions)

        def core_on(data: AssignmentData, levels: Sequence[Level]) -> CoreProblem:
            return CoreProblem(data, levels, pairs, _are_sure(pairs, may_leave, ways, solutions))

        if not len(items):
            return ExactCore(core_on(held, self._levels), None)
        by_price, count = self._flow.bins_within(items, gap)
        is_written_out = (self._is_written_out | are_ruled(held))[by_price]
        written_out = np.append(0, is_written_out.cumsum())[count]
        if written_out.sum() > most_pairs:
            raise TooLarge
        place, owner = spans(np.append(0, written_out.cumsum()), np.arange(len(items)))
        place -= (written_out.cumsum() - written_out)[owner]
        pairs = self._with_unlisted(pairs, PairList(items[owner], by_price[is_written_out][place]))
        if not len(items := items[count > written_out]):
            return ExactCore(core_on(held, self._levels), None)
        choices = np.bincount(np.append(pairs.item, items), minlength=held.items) + held.optional
        certain = np.bincount(pairs.bin[choices[pairs.item] == 1], minlength=held.bins)
        bins = by_price[: count.max()][~is_written_out[: count.max()]]
        default_bin = DefaultBin(held, self._levels, items, bins, certain)
        pairs = PairList.joined([pairs, default_bin.pairs]).distinct()
        may_leave = np.append(may_leave, np.zeros(default_bin.data.items - held.items, dtype=np.bool_))
        return ExactCore(core_on(default_bin.data, default_bin.levels), default_bin)

    def lift(self, exact: ExactCore, solution: Amounts) -> tuple[PairList, bool]:
        """Returns the whole problem's pairs, and whether they place all the items of the default bin.

        If they do not, later cores write out the pairs of the bins at fault.
        """
        pairs = exact.core.lift(solution)
        if exact.default_bin is None:
            return pairs, True
        pairs, failed = exact.default_bin.dealt(pairs, self._rng)
        self._is_written_out[failed] = True
        return pairs, not len(failed)

    def _with_named(self, ways: Ways, gap: int, solutions: Sequence[PairList]) -> tuple[PairList, Mask, Integers]:
        """Returns the rising pairs, which items may take no bin, and the items that are near the default cost."""
        data, named = self._data, self.pricing.named
        is_named = np.zeros(data.items, dtype=np.bool_) if named is None else named.is_named
        listed = ways.listed.keeping(~is_named[ways.listed.item])
        pairs = PairList.joined([listed, NO_PAIRS if named is None else named.within(gap), *solutions]).distinct()
        may_leave = np.bincount(ways.left_out, minlength=data.items) > 0
        for solution in solutions:
            may_leave |= np.bincount(solution.item, minlength=data.items) == 0
        return pairs, may_leave & data.optional, ways.unlisted[~is_named[ways.unlisted]]

    def _with_unlisted(self, pairs: PairList, more: PairList) -> PairList:
        return PairList.joined([pairs, more.keeping(self._data.pairs.find(*more) < 0)]).distinct()


def _are_sure(pairs: PairList, may_leave: Mask, ways: Ways, solutions: Sequence[PairList]) -> Mask:
    """Returns which of a core's pairs are taken by all of its ways, and by all of these solutions."""
    if ways.sure is None:
        return np.asarray((np.bincount(pairs.item, minlength=len(may_leave)) + may_leave == 1)[pairs.item])
    return np.asarray(np.logical_and.reduce([one.holds(*pairs) for one in (ways.sure, *solutions)]))
