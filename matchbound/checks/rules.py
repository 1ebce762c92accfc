"""One check for each kind of rule. They read the rules' data, and use none of their methods."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from matchbound.checks.errors import TooFine, VerificationError, require_none
from matchbound.checks.stability import check_stability
from matchbound_model.amounts import show_amount
from matchbound_model.arrays import Integers, Mask, exact_sum, row_starts, spans
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import NO_LIMIT
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.budgets import BudgetLimit, Budgets
from matchbound_model.assignment.rules.fixed import Barred, Fixed, Forced
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.limits import Limit
from matchbound_model.assignment.rules.needs import Needs
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Rules
from matchbound_model.assignment.rules.quotas import Quota, Quotas
from matchbound_model.assignment.rules.together import Together
from matchbound_model.assignment.rules.unlike import Unlike
from matchbound_model.assignment.rules.weights import NOISE, Weights
from matchbound_model.noise import is_computed, meaning


class Allocation(NamedTuple):
    """A solution whose pairs are allowed and whose loads are within the bins' limits."""

    data: AssignmentData
    chosen: ChosenPairs
    load: Integers
    is_open: Mask


def check_rules(allocation: Allocation) -> None:
    for rules in allocation.data.rules:
        CHECKS[type(rules)](rules, allocation)


def _groups(rules: Groups, allocation: Allocation) -> None:
    for group in rules.groups:
        _require_within(str(group.title), exact_sum(allocation.load[group.bins]), group.limit, floor=0)


def _budgets(rules: Budgets, allocation: Allocation) -> None:
    for budget in rules.budgets:
        _require_weighed(str(budget.title), budget.amount, budget_terms(budget, allocation), budget.limit)


def budget_terms(budget: BudgetLimit, allocation: Allocation) -> Integers:
    """Returns the places among the budget's amounts of those that the solution takes."""
    if budget.named is None:
        return allocation.chosen.pair[allocation.chosen.pair >= 0]
    return np.flatnonzero(are_taken(PairList(*budget.named[:2]), allocation))


def _quotas(rules: Quotas, allocation: Allocation) -> None:
    for quota in rules.quotas:
        labels = allocation.data.bin_labels if quota.is_per_bin else allocation.data.item_labels
        for owner, limit, terms in quota_sums(quota, allocation):
            _require_weighed(f"for {labels.one(owner)}, {quota.title}", quota.weights, terms, limit)


def quota_sums(quota: Quota, allocation: Allocation) -> Iterator[tuple[int, Limit, Integers]]:
    """Yields each owner whose sum may be outside its limit, with that limit and the places of the sum's weights."""
    data, chosen = allocation.data, allocation.chosen
    owner, member = (chosen.bin, chosen.item) if quota.is_per_bin else (chosen.item, chosen.bin)
    owners, applies = (data.bins, allocation.is_open[quota.owners]) if quota.is_per_bin else (data.items, True)
    keys, key = (quota.members, member) if quota.weighed_pairs is None else (quota.weighed_pairs, chosen.pair)
    counted = np.flatnonzero(np.isin(member, quota.members) & np.isin(key, keys))
    lower, upper = np.array([(one.lower, one.upper) for one in quota.limits], object).reshape(-1, 2)[quota.limit_of].T
    counted = counted[np.argsort(owner[counted], kind="stable")]
    terms, start = np.searchsorted(keys, key[counted]), row_starts(owner[counted], owners)
    least, most = (
        np.diff(np.r_[0, weights[terms].astype(object).cumsum()][start])[quota.owners]
        for weights in (quota.weights.down, quota.weights.up)
    )
    for at in np.flatnonzero(((least < lower) | (most > upper)) & applies).tolist():
        one = int(quota.owners[at])
        yield one, quota.limits[quota.limit_of[at]], terms[start[one] : start[one + 1]]


def _needs(rules: Needs, allocation: Allocation) -> None:
    (data, *_), (owner, bin_, count) = allocation, _members_by_bin(rules.sets, allocation)
    item = rules.sets.item[rules.sets.start[owner]]
    require_none(
        (count == 1) & are_taken(PairList(item, bin_), allocation),
        lambda k: f"{data.item_labels.one(item[k])} is in {data.bin_labels.one(bin_[k])} with none that it needs",
    )


def _priority(rules: Priority, allocation: Allocation) -> None:
    check_stability(allocation.data, rules, allocation.chosen)


def _together(rules: Together, allocation: Allocation) -> None:
    owner, bin_, count = _members_by_bin(rules.sets, allocation)
    if (is_split := count < np.diff(rules.sets.start)[owner]).any():
        members = rules.sets[owner[at := is_split.argmax()]]
        is_inside = np.isin(members, allocation.chosen.item[allocation.chosen.bin == bin_[at]])
        two = members[sorted([is_inside.argmax(), is_inside.argmin()])].tolist()
        raise VerificationError(f"{allocation.data.item_labels.all(two)} must be together, but are not")


def _apart(rules: Apart, allocation: Allocation) -> None:
    (data, chosen, *_), (owner, bin_, count) = allocation, _members_by_bin(rules.sets, allocation)
    if (count > 1).any():
        members, shared = rules.sets[owner[at := (count > 1).argmax()]], int(bin_[at])
        two = members[np.isin(members, chosen.item[chosen.bin == shared])][:2].tolist()
        raise VerificationError(f"{data.item_labels.all(two)} must be apart, but share {data.bin_labels.one(shared)}")


def _fixed(rules: Fixed, allocation: Allocation) -> None:
    (item, bin_), items, bins = rules.pairs, allocation.data.item_labels, allocation.data.bin_labels
    is_broken = ~are_taken(rules.pairs, allocation)
    require_none(is_broken, lambda k: f"{items.one(item[k])} must be in {bins.one(bin_[k])}, but is not")


def _barred(rules: Barred, allocation: Allocation) -> None:
    (item, bin_), items, bins = rules.pairs, allocation.data.item_labels, allocation.data.bin_labels
    is_broken = are_taken(rules.pairs, allocation)
    require_none(is_broken, lambda k: f"{items.one(item[k])} must stay out of {bins.one(bin_[k])}, but is there")


def _unlike(rules: Unlike, allocation: Allocation) -> None:
    for known in rules.known:
        if len(known.item) == len(allocation.chosen.item) and are_taken(known, allocation).all():
            raise VerificationError("the solution has been given before")


def are_taken(pairs: PairList, allocation: Allocation) -> Mask:
    """Which of these pairs the solution takes."""
    data, chosen = allocation.data, allocation.chosen
    if not data.has_several_bins:
        bin_of = np.full(data.items, -1)
        bin_of[chosen.item] = chosen.bin
        return np.asarray(bin_of[pairs.item] == pairs.bin)
    taken, position = spans(row_starts(chosen.item, data.items), pairs.item)
    return np.bincount(position[chosen.bin[taken] == pairs.bin[position]], minlength=len(pairs.item)) > 0


def _members_by_bin(sets: ItemSets, allocation: Allocation) -> tuple[Integers, Integers, Integers]:
    """Each set and bin that meet, and how many of the set's items the bin holds."""
    data, chosen = allocation.data, allocation.chosen
    taken, member = spans(row_starts(chosen.item, data.items), sets.item)
    key, count = np.unique(sets.owner[member] * data.bins + chosen.bin[taken], return_counts=True)
    owner, bin_ = np.divmod(key, max(data.bins, 1))
    return owner, bin_, count


def _require_weighed(what: str, weights: Weights, terms: Integers, limit: Limit) -> None:
    """Where rounded weights leave a doubt, the user's own are added up. A computed float is allowed its noise."""
    least, most = exact_sum(weights.down[terms]), exact_sum(weights.up[terms])
    if most < limit.lower or least > limit.upper:
        _require_within(what, most if most < limit.lower else least, limit)
    if limit.lower <= least and most <= limit.upper:
        return
    assert weights.given is not None
    values, (low, high) = weights.given[terms].tolist(), limit.given
    total = sum(map(meaning, values))
    noise = sum(map(_noise_in, values))
    is_short = low is not None and total + noise + _noise_in(low) < meaning(low)
    if is_short or (high is not None and total - noise - _noise_in(high) > meaning(high)):
        raise TooFine(
            f"{what} comes to {float(total)!r}, which is outside its limits by less than 16 digits of its largest term"
            " can show; round the terms, or bring them closer in magnitude"
        )


def _noise_in(value: float) -> Fraction:
    return 2 * Fraction(NOISE) * abs(Fraction(value)) * is_computed(value)


def _require_within(what: str, total: int, limit: Limit, floor: int = -NO_LIMIT) -> None:
    if not limit.lower <= total <= limit.upper:
        raise VerificationError(
            f"{what} comes to {show_amount(total, limit.scale)}, but must be {limit.describe(floor)}"
        )


CHECKS: Mapping[type[Rules], Callable[[Any, Allocation], None]] = {
    Groups: _groups,
    Budgets: _budgets,
    Quotas: _quotas,
    Needs: _needs,
    Priority: _priority,
    Together: _together,
    Apart: _apart,
    Fixed: _fixed,
    Forced: _fixed,
    Barred: _barred,
    Unlike: _unlike,
}
