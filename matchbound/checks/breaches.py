"""Finds and costs the soft limits that a solution breaks, from the user's own limits and penalties."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from matchbound.checks.rules import Allocation, budget_terms, quota_sums
from matchbound.checks.totals import Total
from matchbound_model.amounts import show_amount
from matchbound_model.arrays import exact_sum
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.breach import Breach
from matchbound_model.assignment.rules.budgets import Budgets
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.limits import Limit, Title
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.decimals import as_written


class _Miss(NamedTuple):
    """A sum, in steps, that lies outside its soft limit."""

    title: Title
    limit: Limit
    total: int
    bin: int | None = None
    item: int | None = None

    @property
    def end(self) -> int | Fraction:
        """The end that it passes."""
        low, high = self.limit.exact_ends
        return low if low is not None and self.total < low else high or 0

    @property
    def by(self) -> Fraction:
        return abs(self.total - Fraction(self.end)) / self.limit.scale

    @property
    def penalty(self) -> Fraction:
        return self.by * as_written(self.limit.penalty or 0)


def penalties_of(allocation: Allocation) -> Total:
    """Returns what all the breaches cost."""
    exact, soft = sum((miss.penalty for miss in _misses(allocation)), Fraction(0)), allocation.data.soft
    is_float = soft is not None and soft.prices.dtype.kind == "f"
    return Total(float(exact), float(exact), exact) if is_float else Total(int(exact), 0, exact)


def breaches_of(allocation: Allocation) -> tuple[Breach, ...]:
    """Returns them by kind of rule, then by rule, and then by bin or item."""
    return tuple(_breach(allocation.data, miss) for miss in _misses(allocation))


def _misses(allocation: Allocation) -> Iterator[_Miss]:
    data = allocation.data
    for rules in () if data.soft is None else data.soft.stated:
        sums: list[_Miss] = []
        for group in rules.groups if isinstance(rules, Groups) else ():
            sums.append(_Miss(group.title, group.limit, exact_sum(allocation.load[group.bins])))
        for budget in rules.budgets if isinstance(rules, Budgets) else ():
            total = exact_sum(budget.amount.down[budget_terms(budget, allocation)])
            sums.append(_Miss(budget.title, budget.limit, total))
        for quota in rules.quotas if isinstance(rules, Quotas) else ():
            for owner, limit, terms in quota_sums(quota, allocation):
                ends = (owner, None) if quota.is_per_bin else (None, owner)
                sums.append(_Miss(quota.title, limit, exact_sum(quota.weights.down[terms]), *ends))
        for one in sums:
            if one.limit.penalty is not None and not one.limit.lower <= one.total <= one.limit.upper:
                yield one


def _breach(data: AssignmentData, miss: _Miss) -> Breach:
    title, scale, where = miss.title, miss.limit.scale, ""
    if miss.bin is not None:
        where = f"for {data.bin_labels.one(miss.bin)}, "
    elif miss.item is not None:
        where = f"for {data.item_labels.one(miss.item)}, "
    side = "below its least" if miss.total < miss.end else "above its most"
    message = (
        f"{where}{title} comes to {show_amount(miss.total, scale)},"
        f" which is {show_amount(miss.by, 1)} {side} of {show_amount(miss.end, scale)}"
    )
    rule = f"{title.noun}s[{title.position}]" if title.name is None else title.name
    return Breach(rule, miss.bin, miss.item, _plain(miss.by), _plain(miss.penalty), message)


def _plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
