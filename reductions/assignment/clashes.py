"""Why required and barred pairs leave no solution, where no search is needed to say so."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Mask
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.fixed import Fixed, RulesOnPairs
from matchbound_model.reason import Reason
from reductions.assignment.pair_network import as_pair_network
from relax.flow import blocked_side

_MAX_SPELLED = 8
_MAX_PAIRS = 20_000_000  # The network has an arc for each.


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


def overfull_by_pairs(data: AssignmentData, monitor: Monitor) -> list[tuple[str, int]] | None:
    """Capacities and named pairs that cannot all hold, each as (argument, position), if a cut of the flow shows it.

    The items inside the cut need more places than the bins inside it hold. A pair matters only if it crosses the cut:
    one that is required on the way in, and one that is barred on the way out.
    """
    kinds = tuple(rules for rules in data.rules if isinstance(rules, RulesOnPairs))
    if not kinds or data.pair_count > _MAX_PAIRS:
        return None
    no_minimum = replace(data.loads, min_load=np.zeros_like(data.loads.min_load))
    built = as_pair_network(replace(data, rules=kinds, opening=None, companions=None, soft=None, loads=no_minimum))
    if built is None or (built.network.lower > built.network.upper).any():
        return None
    inside = np.bincount(blocked_side(built.network, monitor), minlength=len(built.network.supply)) > 0
    if not inside.any() or inside[data.items + data.bins]:
        return None
    found, bins_inside = [], inside[data.items : data.items + data.bins]
    for rules in kinds:
        has_item, has_bin = inside[rules.pairs.item], bins_inside[rules.pairs.bin]
        crosses = has_bin & ~has_item if isinstance(rules, Fixed) else has_item & ~has_bin
        found += [(rules.argument, at) for at in np.flatnonzero(crosses).tolist()]
    return found + [("capacity", at) for at in np.flatnonzero(bins_inside).tolist()]
