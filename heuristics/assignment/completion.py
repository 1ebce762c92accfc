"""Gives every party of a compact model as many bins as it must have, whatever limits that breaks."""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Integers, Mask, row_starts
from matchbound_model.assignment.pair_lists import PairList
from relax.compact.model import CompactModel


def completed(model: CompactModel, taken: PairList) -> PairList:
    """Returns the parties' pairs that are allowed, and for their empty places the smallest and then the cheapest."""
    parties, bins, (start, bin_) = len(model.least), len(model.may_close), model.options
    listed = PairList(np.arange(parties, dtype=np.int32).repeat(np.diff(start)), bin_)
    is_allowed, has_default = model.allowed[: len(bin_)], model.allowed[len(bin_) :]
    may_open = _may_open(model, taken)

    def usable(pairs: PairList) -> PairList:
        is_default = has_default[pairs.item] & ~listed.holds(*pairs)
        return pairs.keeping(may_open[pairs.bin] & (is_default | listed.keeping(is_allowed).holds(*pairs)))

    def lacking() -> Integers:
        return np.asarray(model.least - np.bincount(taken.item, minlength=parties))

    taken = PairList.joined([model.pinned, usable(taken)]).distinct()
    lack = lacking()
    spare = np.flatnonzero(is_allowed & may_open[bin_] & (lack > 0)[listed.item])
    spare = spare[~taken.holds(*listed.keeping(spare))]
    cost = next((goal.cost for goal in model.goals if len(goal.cost)), model.usage)  # A goal on loads has no costs.
    cheapest = listed.keeping(spare[np.lexsort((cost[spare], model.usage[spare], listed.item[spare]))])
    rank = np.arange(len(spare)) - row_starts(cheapest.item, parties)[cheapest.item]
    taken = PairList.joined([taken, cheapest.keeping(rank < lack[cheapest.item])])
    for offset in range(bins):  # Each party tries the unlisted bins from another one, which spreads the load.
        if not len(party := np.flatnonzero((lacking() > 0) & has_default)):
            break
        taken = PairList.joined([taken, usable(PairList(party, (party + offset) % bins))]).distinct()
    return taken.distinct()


def _may_open(model: CompactModel, taken: PairList) -> Mask:
    """Returns `max_open` of the bins: those that must be open, and then those that hold the most."""
    is_needed = ~model.may_close | np.isin(np.arange(len(model.may_close)), model.pinned.bin)
    order = np.lexsort((-np.bincount(taken.bin, minlength=len(is_needed)), ~is_needed))
    return np.asarray(np.argsort(order) < model.max_open)
