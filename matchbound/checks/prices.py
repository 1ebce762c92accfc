"""For an assignment whose items all have one size: checks the prices."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from matchbound.checks.allocations import read_allocation
from matchbound.checks.duals import at_most_on_grid, exact_dot, read_duals, widened
from matchbound.checks.errors import require
from matchbound.checks.matchings import fits_floats, matching_bound
from matchbound_model.arrays import Integers, Mask, Numbers, places_in
from matchbound_model.assignment import AssignmentData, AssignmentSolution, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.quotas import Quota, Quotas
from matchbound_model.decimals import is_power_of_ten, magnitude
from matchbound_model.digits import MAX_EXACT_POWER
from matchbound_model.exact import exact_of

_BLOCK = 2**15


def price_bound(data: AssignmentData, solution: AssignmentSolution) -> Fraction | None:
    """What the prices prove: each item takes its cheapest bins at those prices, and the limits are paid back.

    A rule that has no prices is left out, which keeps the bound valid.
    """
    if solution.price is None:
        return None
    size, sign = data.loads.size, -1 if data.maximize else 1
    if data.is_plain_matching and (proved := _of_plain_matching(data, solution)) is not None:
        return sign * proved
    is_uniform = data.loads.usage is None and len(size) and size.min() == size.max() > 0
    require(is_uniform, "prices need items of one size")
    is_linear = data.opening is None and data.companions is None and data.goals[0] is Goal.COST
    require(is_linear, "prices speak of the cost of the pairs alone")
    groups = rules.groups if (rules := data.rules_of(Groups)) and solution.group_price is not None else ()
    of_quotas = sum(len(quota.owners) for quota in _quotas_of(data)) * (solution.quota_price is not None)
    lower, upper = places_in_bins(data)
    least = [min(-(-group.limit.lower // int(size[0])), MAX_TOTAL) for group in groups]
    most = [min(group.limit.upper // int(size[0]), int(data.max_bins.sum())) for group in groups]
    lower, upper = np.r_[lower, np.array(least, np.int64)], np.r_[upper, np.array(most, np.int64)]
    shown = np.concatenate(
        [part for part in (solution.price, solution.group_price, solution.quota_price) if part is not None]
    )
    duals, unit = read_duals("price", shown, exact_of(solution).duals, len(lower) + of_quotas)
    duals, quota_price = duals[: len(lower)], duals[len(lower) :]
    price = duals[: data.bins].astype(object if groups else duals.dtype)
    for group, paid in zip(groups, duals[data.bins :].tolist(), strict=True):
        price[group.bins] += paid
    price, paid_back = widened(price), exact_dot(duals, np.asarray(np.where(duals > 0, upper, lower)))
    if not data.is_transportation or data.flow_limits is None or data.flow_limits.counts:
        return sign * (_paid_pair_by_pair(data, solution, price, quota_price, unit) - paid_back) * unit

    usable, (_, default, left_out) = upper[: data.bins] > 0, data.pair_costs
    offers = list(_cheapest_listed(data, price, usable, unit))
    if data.default_cost is not None:
        items, bins = _cheapest_unlisted(data, price, usable)
        offers.append((items, at_most_on_grid(sign * default, unit) + price[bins]))
    optional = np.flatnonzero(data.optional)
    offers.append((optional, at_most_on_grid(sign * left_out[optional], unit)))
    item, value = map(np.concatenate, zip(*offers, strict=True))
    cheapest = np.full(data.items, value.max(), dtype=value.dtype)
    np.minimum.at(cheapest, item, value)
    return sign * (int(sum(cheapest.tolist())) - paid_back) * unit


def _of_plain_matching(data: AssignmentData, solution: AssignmentSolution) -> Fraction | None:
    """What the prices prove, in the direction of minimisation; None if the native check cannot count in their unit."""
    duals, has_floats = exact_of(solution).duals, data.pairs.cost.dtype.kind == "f"
    if duals is None or solution.group_price is not None or solution.quota_price is not None or not fits_floats(data):
        return None
    if not has_floats and len(data.pairs.bin) > _BLOCK:  # Narrow integers are quicker as they are.
        return None
    price, unit = read_duals("price", solution.price, duals, data.bins)
    finest, most = (10**MAX_EXACT_POWER, 10**15) if is_power_of_ten(unit) else (2**1000, 2**62)
    if unit.numerator > 1 or unit.denominator > finest or magnitude(data.pair_costs) * float(unit.denominator) >= most:
        return None
    listed = price.tolist()
    return matching_bound(data, listed, unit) * unit if max(map(abs, listed), default=0) < 2**90 else None


def _paid_pair_by_pair(
    data: AssignmentData, solution: AssignmentSolution, price: Numbers, quota_price: Numbers, unit: Fraction
) -> int:
    """The least that the items can pay at these prices, less what the quotas are paid back.

    For any threshold, an item pays that for each of its places, and gains what an option costs less. The dearest option
    that the solution takes is the threshold that proves the most.
    """
    sign, chosen = -1 if data.maximize else 1, read_allocation(data, solution).chosen
    cost, default, left_out = (at_most_on_grid(sign * values, unit) for values in data.pair_costs)
    quotas, paid_back = _quota_prices(data, quota_price)

    def offers(pairs: ChosenPairs) -> Numbers:
        offered = pairs.pick(cost, np.broadcast_to(default, data.items)) + price.take(pairs.bin)
        for quota, by_owner in quotas:
            owner, member = (pairs.bin, pairs.item) if quota.is_per_bin else (pairs.item, pairs.bin)
            offered = widened(offered + by_owner[owner] * np.isin(member, quota.members))
        return offered

    def gains(pairs: ChosenPairs, is_allowed: Mask | bool) -> int:
        below = offers(pairs) - threshold.take(pairs.item)
        gaining = np.flatnonzero((below < 0) & is_allowed)
        return int(sum(below[gaining[data.max_bins[pairs.item[gaining]] > 0]].tolist()))

    count, spare = np.bincount(chosen.item, minlength=data.items), data.max_bins - data.min_bins
    taken, misses = offers(chosen), np.where(data.optional, data.min_bins, 0)
    lowest = min(taken.min(initial=0), left_out.min(initial=0))
    threshold = np.full(data.items, lowest, dtype=np.result_type(taken, left_out))
    np.maximum.at(threshold, chosen.item, taken.astype(threshold.dtype))
    threshold = np.where((count < data.max_bins) & (spare > 0), np.maximum(threshold, 0), threshold)
    threshold = widened(np.where(count < data.min_bins, np.maximum(threshold, left_out), threshold))
    item, forbidden, gained = data.pairs.item, data.pairs.forbidden, 0
    for first in range(0, len(item), _BLOCK):
        at = slice(first, min(first + _BLOCK, len(item)))
        block = ChosenPairs(item[at], data.pairs.bin[at], np.arange(at.start, at.stop))
        gained += gains(block, True if forbidden is None else ~forbidden[at])
        if data.default_cost is not None:  # Below, every pair counts at the default cost.
            gained -= gains(block._replace(pair=np.full(len(block.pair), -1)), True)
    if data.default_cost is not None:
        gained += _gained_by_all_pairs(data, quotas, price, threshold.astype(object) - int(default[0]))
    others = exact_dot(spare, np.minimum(-threshold, 0)) + exact_dot(misses, np.minimum(left_out - threshold, 0))
    return exact_dot(threshold, data.max_bins) + gained + others - paid_back


def _gained_by_all_pairs(
    data: AssignmentData, quotas: list[tuple[Quota, Numbers]], price: Numbers, bar: Numbers
) -> int:
    """Returns the sum of what the prices of each pair fall short of its item's `bar`, without listing the pairs."""
    gained, has_places = 0, data.max_bins > 0
    for bins, by_item in _alike(data.bins, [one for one in quotas if not one[0].is_per_bin], data.items):
        for items, by_bin in _alike(data.items, [one for one in quotas if one[0].is_per_bin], data.bins):
            own = items[has_places[items]]
            paid, bars = np.sort(price[bins] + by_bin[bins]), bar[own] - by_item[own]
            count = np.searchsorted(paid, bars)
            gained += int(np.append(0, paid.cumsum())[count].sum() - (count * bars).sum())
    return gained


def _alike(members: int, quotas: list[tuple[Quota, Numbers]], owners: int) -> Iterator[tuple[Integers, Numbers]]:
    """Yields the members that are in the same quotas, with what each owner charges them, in Python's integers."""
    pending = [(np.arange(members), np.zeros(owners, dtype=object), 0)]
    priced = [(quota, by_owner) for quota, by_owner in quotas if by_owner.any()]
    while pending:
        some, charged, done = pending.pop()
        if done == len(priced):
            yield some, charged
            continue
        quota, by_owner = priced[done]
        is_in = places_in(quota.members, some) >= 0
        pending += [(some[~is_in], charged, done + 1)] if not is_in.all() else []
        pending += [(some[is_in], charged + by_owner, done + 1)] if is_in.any() else []


def _quota_prices(data: AssignmentData, prices: Numbers) -> tuple[list[tuple[Quota, Numbers]], int]:
    """Each quota with its prices by bin or by item, and what their limits are paid back."""
    found, paid_back = [], 0
    for quota in _quotas_of(data) if len(prices) else ():
        require(quota.weighed_pairs is None and quota.weights.scale == 1, "prices need quotas that count")
        require((quota.weights.down == 1).all() and (quota.weights.up == 1).all(), "prices need quotas that count")
        own, prices = prices[: len(quota.owners)], prices[len(quota.owners) :]
        ends = [(max(limit.lower, 0), min(limit.upper, len(quota.members))) for limit in quota.limits]
        lower, upper = np.array(ends, dtype=object).reshape(-1, 2)[quota.limit_of].T
        paid_back += exact_dot(own, np.asarray(np.where(own > 0, upper, lower)))
        by_owner = np.zeros(data.bins if quota.is_per_bin else data.items, dtype=own.dtype)
        by_owner[quota.owners] = own
        found.append((quota, by_owner))
    return found, paid_back


def _quotas_of(data: AssignmentData) -> tuple[Quota, ...]:
    return rules.quotas if (rules := data.rules_of(Quotas)) else ()


def _cheapest_listed(
    data: AssignmentData, price: Numbers, usable: Mask, unit: Fraction
) -> Iterator[tuple[Integers, Numbers]]:
    """Items, and the least that a listed pair of each costs at these prices. Each block stays in the cache."""
    pairs, step = data.pairs, max(1, _BLOCK * data.items // (len(data.pairs.bin) + 1))
    has_barred = pairs.forbidden is not None or not usable.all()
    for first in range(0, data.items, step):
        start = pairs.start[first : first + step + 1]
        block, start = slice(start[0], start[-1]), start - start[0]
        cost, bin_ = pairs.cost[block], pairs.bin[block]
        if has_barred:
            allowed = usable[bin_] if pairs.forbidden is None else usable[bin_] & ~pairs.forbidden[block]
            cost, bin_, start = cost[allowed], bin_[allowed], np.searchsorted(np.flatnonzero(allowed), start)
        if len(items := np.flatnonzero(np.diff(start))):
            offered = at_most_on_grid(-cost if data.maximize else cost, unit) + price.take(bin_)
            yield first + items, np.minimum.reduceat(offered, start[items])


def places_in_bins(data: AssignmentData) -> tuple[Integers, Integers]:
    """The bins' limits in whole items."""
    loads = data.loads
    size = int(loads.size.max(initial=0)) or 1
    return -(-loads.min_load // size), np.minimum(loads.capacity // size, data.items)


def _cheapest_unlisted(data: AssignmentData, price: Numbers, usable: Mask) -> tuple[Integers, Integers]:
    """With the bins ranked by price, an item's is the first rank that its listed pairs skip."""
    pairs, item = data.pairs, data.pairs.item
    ranked = np.flatnonzero(usable)[np.argsort(price[usable], kind="stable")]
    rank = np.full(data.bins, -1)
    rank[ranked] = np.arange(len(ranked))
    key = np.sort(item.astype(np.int64) * (data.bins + 1) + rank[pairs.bin] % (data.bins + 1))
    unbroken = key % (data.bins + 1) == np.arange(len(key)) - pairs.start[item]
    first_gap = np.bincount(item[unbroken], minlength=data.items)
    items = np.flatnonzero(first_gap < len(ranked))
    return items, ranked[first_gap[items]]
