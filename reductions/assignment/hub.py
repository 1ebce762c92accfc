"""Stands in for the unlisted pairs with a few edges an item, instead of one for every bin.

A hub offers all the bins below it at the default cost. That is exact for an item whose listed pairs are all
at least as good as the default: the hub adds only worse copies of them. An item with a worse pair must not
reach that bin through a hub, so the hubs then form a tree, and the item gets the largest subtrees that avoid
its worse bins.
"""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Indices, Integers


def route_through_hubs(
    items: int, bins: int, first_hub: int, worse_item: Integers, worse_bin: Integers, arity: int
) -> tuple[Integers, Integers, Indices]:
    """The default edges as (item, target), and each target's parent. Hubs are numbered from `first_hub`."""
    if not len(worse_item):
        arity = max(bins, 2)
    parents = [np.zeros(0, dtype=np.int64)]
    found = []
    item, node = worse_item.astype(np.int64), worse_bin.astype(np.int64)
    base, width, next_base = 0, bins, first_hub
    while True:
        above = -(-width // arity)
        parents += [next_base + np.arange(width) // arity, np.full(next_base - base - width, -1)]
        # Below each hub that an item must avoid, it takes the children that it need not avoid.
        avoided, row = np.unique(item * above + node // arity, return_inverse=True)
        free = (avoided % above)[:, None] * arity + np.arange(arity) < width
        free[row, node % arity] = False
        item, node = np.divmod(avoided, above)
        row, child = np.nonzero(free)
        found.append((item[row], base + node[row] * arity + child))
        base, width, next_base = next_base, above, next_base + above
        if width == 1:
            break
    unhindered = np.ones(items, dtype=np.bool_)
    unhindered[item] = False
    found.append((np.flatnonzero(unhindered), np.full(items - len(item), base)))
    edge_item, target = (np.concatenate(column) for column in zip(*found, strict=True))
    return edge_item, target, np.concatenate([*parents, [-1]]).astype(np.int32)
