"""Prices on the limits that items share, at which each item solves a small problem of its own.

An item's *bundle* is a set of bins that keeps its number of bins, its quotas and its `fixed` pairs. The loads, groups,
budgets and the bins' quotas get prices, and so do the sets of `apart` if they are few. `together` is left out. A
solution costs at least the bound plus the *excess* of any one of its pairs:
see native/relax/compact/bundle_prices.hpp.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Amounts, Floats, Integers
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from reductions.assignment.objective import Level
from reductions.assignment.ways import TooLarge, Ways
from reductions.compact.limits import RuleForms, at_most_one_of
from reductions.compact.model import build_compact_model
from relax.compact.model import UNLIMITED
from relax.parameters.large import LargeParameters

_WHOLE = 0.999  # A pair's fraction counts as 1 from here on.


class _Excesses(NamedTuple):
    """The listed pairs whose excess is at most `reach`. A pair's regret is the excess of doing without it."""

    reach: int
    pair: Integers
    excess: Amounts
    regret: Amounts


class PricedBundles:
    """It is on a level that is a sum, of a problem with no `default_cost`, companions or bins that close.

    Gaps are in its own units, of which a step of the cost has `step`. It has the methods of a `BareFlow`, and each of
    them may raise `TooLarge`.
    """

    def __init__(self, data: AssignmentData, level: Level, monitor: Monitor, tuned: LargeParameters) -> None:
        bare = replace(data, rules=tuple(rules for rules in data.rules if not isinstance(rules, RulesOnItemSets)))
        forms, apart = RuleForms.of(bare), data.rules_of(Apart)
        if apart is not None and len(apart) * data.bins <= tuned.most_priced_rivalries:
            forms = replace(forms, sums=[*forms.sums, *(at_most_one_of(members, data.bins) for members in apart.sets)])
        try:
            model = build_compact_model(bare, [level], forms, is_relaxed=True)
        except OverflowError:
            raise TooLarge from None
        self._data, self._check, self._tuned, self._offset = data, monitor.check, tuned, level.offset
        self._kernel, goal = native.BundlePrices(model, tuned.bundle_steps_per_pair), model.goals[0]
        self._cost_unit, self.step = 2**goal.shift, Fraction(2) ** (self._kernel.bits - goal.shift)
        dearest = max(int(goal.cost.max(initial=0)), int(goal.left_out.max(initial=0))) + 1
        self._dearest = dearest * int(np.maximum(model.most, model.wanted).sum()) * self._cost_unit + level.offset
        self._bound: int | None = None
        self._known: _Excesses | None = None

    def solve(self) -> bool:
        """Seeks the best prices. Returns False if they show that there is no solution."""
        kernel, tuned = self._kernel, self._tuned
        best, bound = kernel.prices(), self._sweep()
        step = first = tuned.bundle_step * kernel.typical_regret
        before = math.inf
        for _ in range(tuned.bundle_rounds):
            kernel.balance(step, tuned.bundle_updates, self._check)
            if (bound := self._sweep()) == self._bound:
                best = kernel.prices()
            if self.widest_gap < 0:
                return False
            slack, violation = kernel.errors
            if slack + violation * kernel.typical_regret <= tuned.bundle_tolerance * kernel.typical_regret:
                break
            # Prices that still climb, and hardly mend the limits, have far to go.
            is_slow = bound == self._bound and violation > max(tuned.slow_mending * before, 1)
            step, before = step * tuned.bundle_growth if is_slow else max(first, step / tuned.bundle_growth), violation
        if bound != self._bound:
            kernel.set_prices(best)
            self._sweep()
        return True

    def dearest_item(self) -> int:
        """Returns the item whose cheapest bundle costs most at no prices, in the place of `solve`."""
        self._sweep()
        return self._kernel.dearest_item()

    def least_with(self, excess: int) -> int:
        """Returns what a solution costs at least if it has a pair of this excess."""
        assert self._bound is not None
        return math.ceil((self._bound + excess) / self.step) + self._offset

    def reduced_cost_of(self, cost: int) -> int:
        """Returns the greatest excess that a pair can have in a solution of this cost."""
        assert self._bound is not None
        return math.floor((cost - self._offset) * self.step) - self._bound

    @property
    def widest_gap(self) -> int:
        return self.reduced_cost_of(self._dearest)

    @property
    def prices(self) -> Floats:
        """By bin: what a unit of its load is worth, in the level's units."""
        return -self._kernel.prices()[: self._data.bins] * float(self._cost_unit)

    def guess(self) -> Ways | None:
        """Returns the bundle that has most of each item in the fractional solution so far."""
        return None if self._bound is None else self._ways(self._kernel.rounded_options())

    def nearby(self) -> Ways:
        """Returns the pairs of the fractional solution."""
        return self.within(-1)

    def first_gap(self) -> int:
        """Returns a gap that holds every solution that meets the bound, and a few pairs for each bin."""
        ways = self._tuned.first_bundle_ways_per_bin * self._data.bins
        return max(self.reduced_cost_of(self.least_with(0)), self.gap_for(ways))

    def gap_for(self, count: float) -> int:
        """Returns the least gap within which so many pairs are in doubt, or all that can be."""
        reach = math.ceil(self._tuned.first_reach * self._kernel.typical_regret * self._cost_unit * self.step)
        while self.count_within(reach) <= count and reach < min(self.widest_gap, UNLIMITED):
            reach = 4 * reach + 1
        known = self._excesses(reach)
        doubt = np.sort(np.maximum(known.excess, known.regret))
        return min(reach, int(doubt[int(count)])) if int(count) < len(doubt) else reach

    def count_within(self, gap: int) -> int:
        """Returns how many pairs some bundles within the gap take, and others do not."""
        if gap < 0:
            return 0
        known = self._excesses(gap)
        return int(np.count_nonzero(np.maximum(known.excess, known.regret) <= min(gap, UNLIMITED)))

    def within(self, gap: int) -> Ways:
        """Returns the pairs whose excess is at most the gap, and those of the fractional solution."""
        used, fraction = self._kernel.used_options()
        used, place = np.unique(used, return_inverse=True)
        sure = used[np.bincount(place, fraction, len(used)) >= _WHOLE]
        if gap >= 0:
            known, gap = self._excesses(gap), min(gap, UNLIMITED)
            used = np.union1d(used, known.pair[known.excess <= gap])
            sure = np.intersect1d(sure, known.pair[known.regret > gap], assume_unique=True)
        return self._ways(used)._replace(sure=self._ways(sure).listed)

    def _sweep(self) -> int:
        """Returns the bound at the kernel's prices, and keeps the best."""
        if (bound := self._kernel.sweep(self._check)) is None:
            raise TooLarge
        self._bound = bound if self._bound is None else max(self._bound, bound)
        return bound

    def _excesses(self, gap: int) -> _Excesses:
        """No excess reaches `UNLIMITED`."""
        reach = min(gap, UNLIMITED)
        if self._known is None or self._known.reach < reach:
            if (found := self._kernel.excesses(reach, self._check)) is None:
                raise TooLarge
            self._known = _Excesses(reach, *found)
        return self._known

    def _ways(self, listed: Integers) -> Ways:
        pairs, listed = self._data.pairs, np.sort(listed)
        item = np.searchsorted(pairs.start, listed, side="right") - 1
        return Ways(PairList(item.astype(np.int32), pairs.bin[listed].astype(np.int32)), item[:0], item[:0])
