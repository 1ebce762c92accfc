"""The rules that have a `penalty`. They are kept out of a problem's other rules, which all must hold.

The solvers see them as *fines*: limits of whole steps, with a price for each step beyond them. A limit of 12.25 is two
fines, since on whole numbers max(t - 12.25, 0) = 0.75 max(t - 12, 0) + 0.25 max(t - 13, 0).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from matchbound_model.amounts import show_step
from matchbound_model.arrays import INTEGER_LIMIT, InputError, Numbers
from matchbound_model.assignment.rows import NO_LIMIT
from matchbound_model.assignment.rules.limits import Limit
from matchbound_model.assignment.rules.protocol import Rules, RulesWithLimits
from matchbound_model.assignment.selection import Selection
from matchbound_model.decimals import as_written, decimal_places

MAX_STEPS = 2**48
"""A soft rule's sums and limits are below this."""


class Fine(NamedTuple):
    rule: RulesWithLimits
    """One rule, whose limits are whole steps and do not cross."""
    reach: int
    """None of its sums lies further beyond its limits."""


@dataclass(frozen=True, eq=False)
class SoftRules:
    stated: tuple[RulesWithLimits, ...]
    """Each kind of which some rule is soft, with its hard rules too, in the user's order."""
    fines: tuple[Fine, ...]
    prices: Numbers
    """By fine. They are integers if every penalty, weight and limit is one, and are otherwise never rounded up."""

    @property
    def reach(self) -> int:
        return max((fine.reach for fine in self.fines), default=0)

    def within(self, selection: Selection) -> SoftRules:
        """Returns the fines of a part, in their places. One that belongs to another part has no rule left."""
        return SoftRules((), tuple(fine._replace(rule=fine.rule.within(selection)) for fine in self.fines), self.prices)


def soft_positions(rules: Rules) -> list[int]:
    """Returns the positions of those of the rules that have a penalty."""
    if not isinstance(rules, RulesWithLimits):
        return []
    return [at for at in range(len(rules)) if any(one.penalty is not None for one in rules.limits_of(at)[:1])]


def hard_positions(rules: Rules) -> list[int]:
    return sorted(set(range(len(rules))).difference(soft_positions(rules)))


def split_rules(kinds: Sequence[Rules], total_load: int) -> tuple[tuple[Rules, ...], SoftRules | None]:
    """Returns the hard rules of each kind that has any, and the soft ones."""
    hard, stated, fines, prices, are_whole = [], [], [], [], True
    for rules in kinds:
        soft = soft_positions(rules)
        hard.append(rules.keeping(hard_positions(rules)) if soft else rules)
        if not soft or not isinstance(rules, RulesWithLimits):
            continue
        stated.append(rules)
        for at in soft:
            for fine, price in _fines_of(rules, at, total_load):
                fines.append(fine)
                prices.append(price)
            are_whole &= all(map(_is_whole, rules.limits_of(at)))
    if are_whole and max(prices, default=0) < INTEGER_LIMIT:
        numbers = np.array(list(map(int, prices)), dtype=np.int64)
    else:
        numbers = np.array(list(map(_float_at_most, prices)), dtype=np.float64)
    return tuple(filter(len, hard)), SoftRules(tuple(stated), tuple(fines), numbers) if stated else None


def _is_whole(limit: Limit) -> bool:
    return type(limit.penalty) is int and limit.scale == 1 and not any(end % 1 for end in limit.exact_ends if end)


def _fines_of(rules: RulesWithLimits, position: int, total_load: int) -> Iterator[tuple[Fine, Fraction]]:
    """Yields the fines of one soft rule, each with its exact price."""
    limits, reach = rules.limits_of(position), rules.reach(position, total_load)
    penalty, scale = limits[0].penalty, limits[0].scale
    by_share: dict[tuple[int, Fraction], dict[int, Limit]] = defaultdict(dict)
    farthest = 0
    for at, limit in enumerate(limits):
        for piece, (share, lower, upper) in enumerate(_pieces(limit, reach)):
            by_share[piece, share][at] = replace(limit, lower=lower, upper=upper)
            farthest = max(farthest, lower, -upper)
    if reach + farthest >= MAX_STEPS:
        raise InputError(
            f"{rules.argument}[{position}]: with a penalty, its sums and limits must stay below 2**48 steps of"
            f" {show_step(int(scale))}; round its numbers, or use larger units"
        )
    for (_, share), own in by_share.items() if penalty else ():
        yield Fine(rules.limited_to(position, own), reach + farthest), as_written(penalty or 0) * share / scale


def _pieces(limit: Limit, reach: int) -> list[tuple[Fraction, int, int]]:
    """Returns whole limits, each with its share of the penalty. An end that no sum can pass is left out."""
    low, high = limit.exact_ends
    low, high = -NO_LIMIT if low is None or low <= -reach else low, NO_LIMIT if high is None or high >= reach else high
    if low % 1 == high % 1 == 0:
        return [(Fraction(1), int(low), int(high))] * ((low, high) != (-NO_LIMIT, NO_LIMIT))
    under, over = Fraction(low % 1), Fraction(high % 1)
    pieces = [(1 - under, math.floor(low), NO_LIMIT), (under, math.ceil(low), NO_LIMIT)] * (low > -NO_LIMIT)
    pieces += [(1 - over, -NO_LIMIT, math.floor(high)), (over, -NO_LIMIT, math.ceil(high))] * (high < NO_LIMIT)
    return [piece for piece in pieces if piece[0]]


def _float_at_most(price: Fraction) -> float:
    """Returns the float that prints as the price, or else one just below it that no grid takes for exact."""
    if as_written(below := float(price)) == price:
        return below
    if below >= 2**52:  # Every float from here on is a whole number.
        raise InputError(f"penalty: {below:.3g} for a step of its rule must be a whole number, or else below 2**52")
    while (below := math.nextafter(below, 0)) and decimal_places([np.array([below])]) is not None:
        continue
    return below
