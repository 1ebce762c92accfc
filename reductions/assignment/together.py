"""Merges the items that must stay together into one, so that no solver needs to know of the rule."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bnb.problems.arrays import INTEGER_LIMIT, InputError, Integers, compact_copy, row_starts
from bnb.problems.assignment import Assignment, Pairs
from bnb.problems.rules import ItemSets
from reductions.assignment.objective import Level, levels_of
from relax.assignment.table import Amounts, flow_scale


@dataclass(frozen=True, eq=False)
class Merged:
    original: Assignment
    problem: Assignment
    """Has no `together`. Its costs are in `levels`; an `apart` set may name one of its items twice."""
    levels: list[Level]
    item_of: Integers | None = None
    """By original item; None if nothing was merged."""

    def lift(self, bin_of: Amounts) -> Amounts:
        return bin_of if self.item_of is None else bin_of[self.item_of]

    def lower(self, bin_of: Integers) -> Integers:
        """For a feasible solution of the original problem."""
        if self.item_of is None:
            return bin_of
        merged = np.zeros(self.problem.items, dtype=np.int64)
        merged[self.item_of] = bin_of
        return merged


def merge(problem: Assignment, ceiling: float = math.inf) -> Merged:
    """Float costs above `ceiling` are taken to equal it."""
    loads, rules = problem._loads, problem._rules
    if not rules.together:
        return Merged(problem, problem, levels_of(problem, _scale(loads.size), ceiling))
    item_of = _components(problem.items, rules.together)
    members = np.bincount(item_of)
    size = _totals("size", item_of, loads.size, len(members))
    levels = levels_of(problem, _scale(size), ceiling, int(members.max(initial=1)))

    pairs, item = problem._pairs, problem._pairs.item
    key, pair_of, listing = np.unique(
        item_of[item].astype(np.int64) * problem.bins + pairs.bin, return_inverse=True, return_counts=True
    )
    owner, bin_ = np.divmod(key, max(problem.bins, 1))
    kept = listing == members[owner] if problem.default_cost is None else np.ones(len(key), dtype=np.bool_)

    def by_pair(name: str, listed: Integers, unlisted: Integers | int) -> Integers:
        """Each member adds its own value, or `unlisted` (by item) if it does not list the bin."""
        unlisted = np.broadcast_to(unlisted, problem.items)
        gained = _totals(name, pair_of, listed.astype(np.int64) - unlisted[item], len(key))
        return compact_copy((gained + _totals(name, item_of, unlisted, len(members))[owner])[kept])

    merged_levels = [
        replace(
            level,
            listed=by_pair(level.name, level.listed, level.default),
            default=level.default * members,
            left_out=_totals(level.name, item_of, level.left_out, len(members)),
        )
        for level in levels
    ]
    forbidden = None if pairs.forbidden is None else np.bincount(pair_of, pairs.forbidden, len(key)) > 0
    start = row_starts(owner[kept], len(members)).astype(np.int64)
    usage = None if loads.usage is None else by_pair("usage", loads.usage, loads.size).astype(np.int64)
    smaller = problem._with(
        items=len(members),
        _pairs=Pairs(start, bin_[kept].astype(np.int32), merged_levels[0].listed, None, forbidden),
        _loads=replace(loads, size=size, usage=usage),
        _optional=np.bincount(item_of, ~problem._optional, len(members)) == 0,
        _rules=replace(
            rules,
            together=ItemSets.of([]),
            apart=replace(rules.apart, item=item_of[rules.apart.item]),
            budgets=tuple(replace(one, amount=by_pair(one.limit.title, one.amount, 0)) for one in rules.budgets),
        ),
    )
    return Merged(problem, smaller, merged_levels, item_of)


def _scale(size: Amounts) -> int:
    return flow_scale(np.maximum(size // (int(np.gcd.reduce(size)) or 1), 1))


def _components(items: int, sets: ItemSets) -> Integers:
    """Each item's component. Every round hooks each root to the least root that a set links it with."""
    root, one, other = np.arange(items), sets.item, sets.item[sets.start[sets.owner]]
    while (root[one] != root[other]).any():
        np.minimum.at(root, np.maximum(root[one], root[other]), np.minimum(root[one], root[other]))
        while (root[root] != root).any():
            root = root[root]
    return np.asarray(np.cumsum(root == np.arange(items))[root] - 1)


def _totals(name: str, owner: Integers, values: Integers, count: int) -> Amounts:
    if np.bincount(owner, abs(values), count).max(initial=0) >= INTEGER_LIMIT / 2:
        raise InputError(f"{name}: over items that are together it adds up to 2**61 or more, which is the limit")
    totals = np.zeros(count, dtype=np.int64)
    np.add.at(totals, owner, values.astype(np.int64))
    return totals
