"""The method for a problem with identical bins to spare: any other method, on just the bins that can be of use.

How many those are follows from a first solution that depends on the problem alone. So a search that is resumed or
shared has the same model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bnb import Incumbent
from bnb.limits import heed_signals
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound.recipes.assignment.method import Method, Reached
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recorder import Recorder
from matchbound_model.arrays import Amounts, Integers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.solution import solution_of
from reductions.assignment.spare_bins import SpareBins, may_have_spares, most_affordable
from relax.parameters.portfolio import PortfolioParameters


class NeededBins(NamedTuple):
    spare: SpareBins
    bins: Integers
    first: PairList | None = None
    """A solution on these bins that beats any which needs more of them. It is None if no solution needs more."""


def needed_bins(compact: CompactProblem, tuned: PortfolioParameters) -> NeededBins | None:
    """Returns None unless enough bins can be left out.

    Those that no solution can use go first. The smaller problem is then asked again, and so gets its first solution
    at less cost.
    """
    data, most_kept = compact.data, (1 - tuned.spare_share) * compact.data.bins
    if not may_have_spares(data):
        return None
    affordable = partial(most_affordable, data, compact.levels, compact.forms, compact.bounds)
    # A solution that met the bounds would leave the most bins to spare.
    if affordable(compact.bounds).min() > most_kept or (spare := SpareBins.of(data, compact.forms)) is None:
        return None
    if len(spare.kept(1)) > most_kept or data.items * len(bins := spare.kept()) > tuned.most_pairs_with_spare_bins:
        return None
    if len(bins) <= most_kept:
        return NeededBins(spare, bins)
    is_paid_for = data.opening is not None and data.opening.cost.any()
    if not is_paid_for or (local := compact.local_search(np.random.default_rng(0))) is None:
        return None
    local.find_any(tuned.first_solution_work * data.pair_count, heed_signals)
    if (best := local.best) is None:
        return None
    bins = spare.kept(affordable(best.levels))
    if len(bins) > most_kept:
        return None
    return NeededBins(spare, bins, spare.moved_into(bins, PairList(*best.solution.T)))


class FewerBinsMethod:
    """Its solutions are those of the method within."""

    def __init__(self, needed: NeededBins, choose: Callable[[AssignmentData], Method], recorder: Recorder) -> None:
        self._spare, self._bins, self._first = needed
        self._smaller, self._recorder = self._spare.problem_on(self._bins), recorder
        self._inner = choose(self._smaller)
        self.levels = self._inner.levels

    def lift(self, solution: Any) -> Amounts:
        item, bin_ = solution_of(self._smaller, self._inner.lift(solution)).pairs.T
        return np.stack((item, self._bins[bin_]), axis=1, dtype=np.int64)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        """A solution that needs more bins than are kept gives way to the first one, which is better."""
        pairs = self._spare.moved_into(self._bins, PairList(chosen.item, chosen.bin)) or self._first
        assert pairs is not None
        return self._inner.project(self._smaller.choosing(*pairs))

    def fingerprint(self) -> object:
        return self._inner.fingerprint()

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | None:
        """A reason or prices would speak of the wrong bins, so it returns none."""
        if self._first is not None:
            first = self._inner.project(self._smaller.choosing(*self._first))
            start = first if start is None or first.levels < start.levels else start
        reached = self._inner.run(own, start)
        self._recorder.note(bins=len(self._bins))
        return replace(reached, prices=None) if isinstance(reached, Reached) else None
