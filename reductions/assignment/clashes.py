"""Required pairs that cannot be taken whatever the other items do. No search is needed to name those."""

from __future__ import annotations

import numpy as np

from bnb.problems.arrays import Mask
from bnb.problems.assignment import AssignmentData
from bnb.problems.assignment.pair_lists import PairList
from bnb.problems.assignment.rules.fixed import Fixed
from bnb.problems.reason import Reason

_MAX_SPELLED = 8


def clash_of_required(data: AssignmentData) -> Reason | None:
    """A pair that is forbidden, an item with too many bins, or a bin with too great a load."""
    if not (kinds := [rules for rules in data.rules if isinstance(rules, Fixed)]):
        return None
    every, items, bins = PairList.joined(rules.pairs for rules in kinds), data.item_labels, data.bin_labels
    first = np.unique(every.keys, return_index=True)[1]
    chosen = data.choosing(*every.keeping(first))

    def conflict(is_named: Mask, last: str, limits: tuple[tuple[str, int], ...] = ()) -> Reason:
        stated = [(rules, at) for rules in kinds for at in range(len(rules))]
        named = [stated[at] for at in np.sort(first[is_named]).tolist()]
        phrases = [rules.describe(at, items, bins).phrase for rules, at in named[:_MAX_SPELLED]]
        phrases += [f"{len(named) - _MAX_SPELLED:,} more pairs"] * (len(named) > _MAX_SPELLED)
        who, where = (tuple(np.unique(side[is_named]).tolist()) for side in (chosen.item, chosen.bin))
        constraints = tuple((rules.argument, at) for rules, at in named) + limits
        message = f"these cannot all hold: {'; '.join([*phrases, last])}"
        return Reason("conflict", message, who, where, constraints=constraints)

    if (is_forbidden := data.are_forbidden(chosen)).any():
        return conflict(np.arange(len(first)) == is_forbidden.argmax(), "that pair is not allowed")
    if (has_many := np.bincount(chosen.item, minlength=data.items) > data.max_bins).any():
        most = int(data.max_bins[item := int(has_many.argmax())])
        is_named = (chosen.item == item) & (np.cumsum(chosen.item == item) <= most + 1)
        return conflict(is_named, f"{items.one(item)} takes at most {most} {bins.noun}{'s' * (most != 1)}")
    load, usage, capacity = np.zeros(data.bins, dtype=np.int64), data.usage_of(chosen), data.loads.capacity
    np.add.at(load, chosen.bin, usage)
    if not (load > capacity).any():
        return None
    inside = np.flatnonzero(chosen.bin == (bin_ := int((load > capacity).argmax())))
    inside = inside[np.argsort(-usage[inside], kind="stable")]
    fewest = inside[: np.searchsorted(np.cumsum(usage[inside]), capacity[bin_], side="right") + 1]
    limit = f"{bins.one(bin_)} holds at most {data.loads.show(int(capacity[bin_]))}"
    return conflict(np.isin(np.arange(len(first)), fewest), limit, (("capacity", bin_),))
