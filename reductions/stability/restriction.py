"""Once the cut-offs are fixed, stability only bars pairs, fills bins and makes items take a place.

So the best stable solution at given cut-offs is that of an ordinary assignment, which is often one flow.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from matchbound_model.arrays import Amounts, Integers, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.protocol import SeparableRules
from matchbound_model.assignment.selection import Selection
from reductions.assignment.objective import Level
from reductions.assignment.selecting import selected, selected_levels
from reductions.stability.market import OPEN, Market


def cutoffs_around(market: Market, taken: Integers, rng: Generator) -> Amounts:
    """Draws a cut-off for each limit. If these rising pairs are a stable solution, they are one at those cut-offs.

    A full limit's cut-off may lie anywhere from its latest item to the first whom it keeps out, or be open if there is
    no such item. The earliest leaves the items freest, and the latest admits the most pairs.
    """
    count, (pair, limit) = len(market.seats), market.memberships(taken)
    earliest, latest = np.full(count, -OPEN), np.full(count, OPEN)
    np.maximum.at(earliest, limit, market.rank[pair])
    is_full = np.bincount(limit, minlength=count) >= market.seats
    pair, limit = market.claims
    keeps_out = (market.liking < market.least_by_item(taken)[market.pairs.item])[pair]
    keeps_out &= market.rank[pair] >= earliest[limit]
    np.minimum.at(latest, limit[keeps_out], market.rank[pair[keeps_out]])
    return np.where(is_full, np.where((rng.random(count) < 0.25) | (market.seats == 0), earliest, latest), OPEN)


def shifted(market: Market, cutoff: Amounts, rng: Generator) -> Amounts:
    """Returns the cut-offs with one or two moved to the next rank, earlier or later, at which a limit can be full."""
    cutoff, (pair, limit) = cutoff.copy(), market.claims
    pair, limit = pair[market.is_usable[pair]], limit[market.is_usable[pair]]
    contested = np.flatnonzero((np.bincount(limit, minlength=len(cutoff)) > market.seats) & (market.seats > 0))
    for one in rng.permutation(contested)[: rng.integers(1, 3)].tolist():
        ladder = np.append(np.unique(np.sort(market.rank[pair[limit == one]])[market.seats[one] - 1 :]), OPEN)
        at = int(np.searchsorted(ladder, cutoff[one]))
        cutoff[one] = ladder[at + 1 if not at or (at + 1 < len(ladder) and rng.random() < 0.4) else at - 1]
    return cutoff


def at_cutoffs(market: Market, cutoff: Amounts, levels: list[Level]) -> tuple[AssignmentData, list[Level]]:
    """Returns the problem whose solutions are the stable ones that have these cut-offs, with its levels."""
    data, (item, bin_, _), pairs = market.data, market.pairs, len(market.rank)
    pair, limit = market.claims
    is_barred = ~market.is_usable | (np.bincount(pair, market.rank[pair] > cutoff[limit], pairs) > 0)
    keeps_out = market.rank[pair] >= cutoff[limit]
    pair, limit = pair[keeps_out], limit[keeps_out]
    assured = market.least_by_item(np.flatnonzero(market.is_claimed & (np.bincount(pair, minlength=pairs) == 0)))
    is_barred |= market.liking > assured[item]

    # An item that only groups keep out of a bin may not have a worse one that they all count.
    by_groups = np.bincount(pair, limit < data.bins, pairs)[pair] == 0
    pair, limit = pair[by_groups], limit[by_groups]
    other, at = spans(market.start, item[pair])
    is_inside = (market.liking[other] > market.liking[pair[at]]) & market.limit_holds(limit[at], bin_[other])
    keys, count = np.unique(pair[at[is_inside]] * np.int64(pairs) + other[is_inside], return_counts=True)
    is_barred[(keys % max(pairs, 1))[count == np.bincount(pair, minlength=pairs)[keys // max(pairs, 1)]]] = True

    filled = np.where(cutoff < OPEN, market.seats * data.loads.scale, 0)
    least = dict(zip(market.groups, filled[data.bins :].tolist(), strict=True))
    groups = (
        replace(one, limit=replace(one.limit, lower=max(one.limit.lower, least.get(one, 0))))
        for one in (data.rules_of(Groups) or Groups(())).groups
    )
    rules = Groups(tuple(groups)), *(rules for rules in data.rules if not isinstance(rules, Groups))
    loads = replace(data.loads, min_load=np.maximum(data.loads.min_load, filled[: data.bins]))
    stricter = replace(data, rules=tuple(filter(len, rules)), loads=loads, optional=data.optional & (assured == OPEN))
    return without_priority(stricter, levels, market.pairs.keeping(~is_barred))


def without_priority(
    data: AssignmentData, levels: list[Level], pairs: ChosenPairs
) -> tuple[AssignmentData, list[Level]]:
    """Returns the problem that has only these pairs and need not be stable, with its levels.

    A rule that cannot be stated for some of the pairs is left out too.
    """
    if data.default_cost is not None:
        pairs = pairs.keeping(np.argsort(PairList(*pairs[:2]).keys, kind="stable"))
    data = replace(data, rules=tuple(rules for rules in data.rules if isinstance(rules, SeparableRules)))
    selection = Selection.of_whole_bins(data.pairs, np.arange(data.items), data.every_bin, pairs)
    return selected(data, selection), selected_levels(data, levels, selection)
