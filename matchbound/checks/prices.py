"""For an assignment whose items all have one size: checks the prices, and reasons that involve groups."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from bnb.problems.arrays import Integers, Mask, Numbers
from bnb.problems.assignment import Assignment
from matchbound.checks.duals import at_most_on_grid, exact_dot, read_duals
from matchbound.checks.errors import require


def price_bound(problem: Assignment, solution: Any) -> Fraction | None:
    """What the prices prove: each item takes its cheapest bin at those prices, and the bins are paid back."""
    if getattr(solution, "price", None) is None:
        return None
    require(
        len(set(problem._loads.size.tolist()) - {0}) == 1 == problem._loads.size.all(), "prices need items of one size"
    )
    require(problem._loads.usage is None, "prices need items of one size")
    groups, sign = problem._groups, -1 if problem.maximize else 1
    least, most = places_in_bins(problem)
    shown = np.r_[solution.price, solution.group_price if groups else solution.price[:0]]
    if groups:
        least, most = np.r_[least, groups.at_least], np.r_[most, np.minimum(groups.at_most, problem.items)]
    duals, unit = read_duals("price", shown, solution._duals, len(least))
    price = duals[: problem.bins]
    if groups:
        price = price.astype(object if not groups.are_disjoint else price.dtype)
        for group, paid in zip(problem._rules.groups, duals[problem.bins :], strict=True):
            price[group.bins] += paid

    pairs, usable = problem._pairs, most[: problem.bins] > 0
    allowed = usable[pairs.bin] if pairs.forbidden is None else usable[pairs.bin] & ~pairs.forbidden
    offers = [(pairs.item[allowed], at_most_on_grid(sign * pairs.cost[allowed], unit) + price[pairs.bin[allowed]])]
    if problem.default_cost is not None:
        items, bins = _cheapest_unlisted(problem, price, usable)
        offers.append((items, at_most_on_grid(np.array([sign * problem.default_cost]), unit) + price[bins]))
    if problem._unassigned_cost is not None:
        optional = np.flatnonzero(problem._optional)
        offers.append((optional, at_most_on_grid(sign * problem._unassigned_cost[optional], unit)))
    item, value = map(np.concatenate, zip(*offers, strict=True))
    cheapest = np.full(problem.items, value.max(), dtype=value.dtype)
    np.minimum.at(cheapest, item, value)
    return sign * (int(sum(cheapest.tolist())) - exact_dot(duals, np.where(duals > 0, most, least))) * unit


def places_in_bins(problem: Assignment) -> tuple[Integers, Integers]:
    """The bins' limits in whole items."""
    loads = problem._loads
    size = int(loads.size.max(initial=0)) or 1
    return -(-loads.min_load // size), np.minimum(loads.capacity // size, problem.items)


def range_of_bins(problem: Assignment, bins: Mask) -> tuple[int, int]:
    """The fewest items and the most that these bins can hold together, given their groups."""
    groups, (least, most) = problem._groups, places_in_bins(problem)
    require(groups and groups.are_disjoint, "the problem has no disjoint groups")
    assert groups is not None

    def by_group(amounts: Integers, among: Mask) -> Integers:
        sums = np.zeros(len(groups.at_least) + 1, dtype=np.int64)  # the last is for the bins in no group
        np.add.at(sums, groups.group_of[among], amounts[among])
        return sums

    low, high = by_group(least, bins), by_group(most, bins)
    low[:-1] = np.maximum(low[:-1], groups.at_least - by_group(most, ~bins)[:-1])
    high[:-1] = np.minimum(high[:-1], groups.at_most - by_group(least, ~bins)[:-1])
    return int(low.sum()), int(high.sum())


def _cheapest_unlisted(problem: Assignment, price: Numbers, usable: Mask) -> tuple[Integers, Integers]:
    """With the bins ranked by price, an item's is the first rank that its listed pairs skip."""
    pairs, item = problem._pairs, problem._pairs.item
    ranked = np.flatnonzero(usable)[np.argsort(price[usable], kind="stable")]
    rank = np.full(problem.bins, -1)
    rank[ranked] = np.arange(len(ranked))
    key = np.sort(item.astype(np.int64) * (problem.bins + 1) + rank[pairs.bin] % (problem.bins + 1))
    unbroken = key % (problem.bins + 1) == np.arange(len(key)) - pairs.start[item]
    first_gap = np.bincount(item[unbroken], minlength=problem.items)
    items = np.flatnonzero(first_gap < len(ranked))
    return items, ranked[first_gap[items]]
