"""Items that the rules tie to each other become one item, in both searches."""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Amounts, InputError, Integers, exact_sum
from matchbound_model.assignment import AssignmentData
from matchbound_model.components import components

OVER_TIES = "items that are together"


def merged_item_of(data: AssignmentData) -> Integers:
    """For each item, the merged item that it is part of."""
    ties = data.ties
    return components(data.items, ties.item, ties.item[ties.start[ties.owner]])


def merged_totals(
    name: str, owner: Integers, values: Integers, count: int, bits: int = 61, over: str = OVER_TIES
) -> Amounts:
    """The sum of the values of each of `count` owners. A refusal says that the argument `name` adds up `over` them."""
    # A sum in floats only picks out the owners that are near the limit, since it may round up to it.
    for near in np.flatnonzero(np.bincount(owner, abs(values), count) >= 2**bits * (1 - 1e-6)):
        if exact_sum(abs(values[owner == near])) >> bits:
            raise InputError(f"{name}: over {over} it adds up to 2**{bits} or more, which is the limit")
    totals = np.zeros(count, dtype=np.int64)
    np.add.at(totals, owner, values.astype(np.int64))
    return totals


def ranks_among_equals(kind: Integers) -> Integers:
    """Returns, for each entry, how many before it are equal to it."""
    order, rank = np.argsort(kind, kind="stable"), np.empty(len(kind), dtype=np.int64)
    rank[order] = np.arange(len(kind)) - np.searchsorted(kind[order], kind[order])
    return rank
