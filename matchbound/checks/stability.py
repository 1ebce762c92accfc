"""Checks that a solution is stable, and says what keeps an item out of a bin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from matchbound.checks.errors import require_none
from matchbound_model.arrays import Integers, Mask, Numbers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.limits import GroupLimit
from matchbound_model.assignment.rules.priority import Priority


class FullGroup(NamedTuple):
    group: GroupLimit
    cutoff: int | float | None
    """The latest priority among its items; None if it takes nobody."""


class Cutoffs(NamedTuple):
    """What a solution has filled. An item is kept out of a full bin or group unless it is ahead of the cut-off."""

    is_full: Mask
    """By bin."""
    held: Integers
    latest: Numbers
    """By bin: how many items it holds, and if it has any, the latest priority among them."""
    groups: list[FullGroup]


def cutoffs_of(data: AssignmentData, priority: Priority, chosen: ChosenPairs) -> Cutoffs:
    own, scale = priority.of(chosen), data.loads.scale
    held, latest = np.bincount(chosen.bin, minlength=data.bins), np.zeros(data.bins, dtype=own.dtype)
    latest[chosen.bin] = own
    np.maximum.at(latest, chosen.bin, own)
    groups = [
        FullGroup(group, latest[used].max().item() if len(used) else None)
        for group in (data.rules_of(Groups) or Groups(())).groups
        for used in [group.bins[held[group.bins] > 0]]
        if int(held[used].sum()) >= group.limit.upper // scale
    ]
    return Cutoffs(held >= data.loads.capacity // scale, held, latest, groups)


def cutoffs_by_bin(data: AssignmentData, chosen: ChosenPairs) -> dict[int, int | float]:
    """Returns the latest priority in each bin that is full and holds an item; nothing if there is no `priority`."""
    if (priority := data.rules_of(Priority)) is None:
        return {}
    is_full, held, latest, _ = cutoffs_of(data, priority, chosen)
    (bins,) = np.nonzero(is_full & (held > 0))
    return dict(zip(bins.tolist(), latest[bins].tolist(), strict=True))


def check_stability(data: AssignmentData, priority: Priority, chosen: ChosenPairs) -> None:
    """Raises `VerificationError` if an item would rather have a bin that nothing keeps it out of."""
    cutoffs, (listed, default, _) = cutoffs_of(data, priority, chosen), data.pair_costs
    pairs, bin_of = data.allowed_pairs(), np.full(data.items, -1)
    cost = pairs.pick(listed, np.broadcast_to(default, data.items))
    own = np.zeros(data.items, dtype=cost.dtype)
    bin_of[chosen.item], own[chosen.item] = chosen.bin, chosen.pick(listed, np.broadcast_to(default, data.items))
    is_better = cost > own[pairs.item] if data.maximize else cost < own[pairs.item]
    wished = np.flatnonzero(is_better | (bin_of < 0)[pairs.item])
    item, bin_, _ = wishes = ChosenPairs(*(column[wished] for column in pairs))
    rank = priority.of(wishes)
    blocks = np.flatnonzero(~cutoffs.is_full[bin_] | ((cutoffs.held[bin_] > 0) & (rank < cutoffs.latest[bin_])))
    blocks = blocks[np.argsort(bin_[blocks], kind="stable")]
    start, is_kept_out = np.searchsorted(bin_[blocks], np.arange(data.bins + 1)), np.zeros(len(item), dtype=np.bool_)
    for group, cutoff in cutoffs.groups:
        inside = np.concatenate([blocks[:0], *(blocks[start[one] : start[one + 1]] for one in group.bins.tolist())])
        # An item that has a place in the group could move within it.
        inside = inside[~np.isin(bin_of[item[inside]], group.bins)]
        is_kept_out[inside if cutoff is None else inside[rank[inside] >= cutoff]] = True

    def message(at: int) -> str:
        wish = blocks[at]
        lack = "takes a later priority" if cutoffs.is_full[bin_[wish]] else "has room"
        return (
            f"{data.item_labels.one(item[wish])} would rather be in {data.bin_labels.one(bin_[wish])}, which {lack},"
            " so the solution is not stable"
        )

    require_none(~is_kept_out[blocks], message)
