"""An assignment of items of one size as a network with an arc for each pair.

    item -> its counts, from the outside in -> pair -> the bin's counts, from the inside out -> bin -> groups -> sink

An item supplies its `max_bins`. What it does not send through pairs goes straight to the sink: as spare places, which
are free, and as missing ones. Counts fit a network only if, for each item and each bin, any two are nested or disjoint.

A soft count or group has two more arcs at its fine's price: one beside its own for what is over the limit, and one
against it, which makes up what is short.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Amounts, Integers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.forest import GroupForest, as_forest
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import PairVariables
from matchbound_model.assignment.rules.protocol import CountLimit
from reductions.assignment.objective import Level
from relax.flow import Network

_MOST_SOFT_REACH = 2**31  # A limit that is further off could make the flows overflow.


class CountNodes(NamedTuple):
    """For each of the `owners` of a count that may bind: its node, and the next on the way to the owner's."""

    is_per_bin: bool
    members: Integers
    owners: Integers
    node: Integers
    outer: Integers


@dataclass(frozen=True, eq=False)
class PairNetwork:
    """The first arcs are the pairs, and the first nodes the items, the bins and the sink."""

    network: Network
    pairs: ChosenPairs
    size: int
    """Of every item, in the units of the loads."""
    spare: Integers
    missing: Integers
    """The arcs of each item's spare and missing places."""
    loads: Integers
    """The arc of each bin's load."""
    priced: Integers
    """The arcs whose duals are shown: by bin, by group, and by the owner of each priced count. -1 is a dual of 0."""
    counts: list[CountNodes]
    fined: list[Integers]
    """By fine: its arcs."""

    def costs(self, level: Level) -> Amounts:
        """By arc, for a level that adds up the costs of the pairs and the missing places, less its offset."""
        cost = np.zeros(len(self.network.tail), dtype=np.int64)
        cost[: len(self.pairs.item)] = level.cost_of(self.pairs)
        cost[self.missing] = level.left_out
        for arcs, price in () if level.fines is None else zip(self.fined, level.fines, strict=True):
            cost[arcs] = price
        return cost

    def potentials(self, level: Level, price: Amounts) -> Amounts:
        """By node, if a seat in each bin has this price on such a level, and no rule has any."""
        network, pairs, items = self.network, self.pairs, len(self.missing)
        least = np.where(network.upper[self.missing] > 0, level.left_out, np.iinfo(np.int64).max)
        np.minimum.at(least, pairs.item, level.cost_of(pairs) + price[pairs.bin])
        potential, arcs = np.zeros(len(network.supply), dtype=np.int64), slice(len(pairs.item))
        potential[:items] = np.where(least < np.iinfo(np.int64).max, least, 0)
        potential[network.tail[self.loads]] = price
        potential[network.tail[arcs]], potential[network.head[arcs]] = potential[pairs.item], price[pairs.bin]
        # A bin that cannot fill up can only have the price of its group.
        is_roomy = (network.upper[self.loads] >= items) & (price > 0)
        potential[network.head[self.loads[is_roomy]]] = price[is_roomy]
        return potential


class NetworkLimits(NamedTuple):
    """The hard limits, and then the soft ones. Each count and each group has its fine beside it, or None."""

    counts: list[tuple[CountLimit, int | None]]
    forest: GroupForest | None
    group_fines: list[int | None]

    @classmethod
    def of(cls, data: AssignmentData) -> NetworkLimits | None:
        """Returns None if no flow can hold them, even if the counts are nested."""
        if (hard := data.flow_limits) is None:
            return None
        offers = [
            (hard, None),
            *((fine.rule.as_flow(), at) for at, fine in enumerate(data.soft.fines if data.soft else ())),
        ]
        counts = [(count, fine) for offer, fine in offers if offer for count in offer.counts]
        groups = [(group, fine) for offer, fine in offers if offer for group in offer.groups]
        forest = as_forest([group for group, _ in groups], data.loads) if data.soft else data.forest
        if any(offer is None for offer, _ in offers) or (groups and forest is None):
            return None
        if data.soft is not None:
            is_negative = any(np.any(count.upper < 0) for count, fine in counts if fine is not None)
            counts_steps = any(fine is not None for _, fine in groups) and (data.loads.size != 1).any()
            if is_negative or counts_steps or data.soft.reach > _MOST_SOFT_REACH:
                return None
        return cls(counts, forest, [fine for _, fine in groups])


def is_pair_network(data: AssignmentData, takes_soft: bool = False) -> bool:
    """Whether the limits and rules are those of a flow, unless two counts cross."""
    sizes, has_more = data.loads.size, data.opening or data.companions or (data.soft and not takes_soft)
    if has_more or (data.rules and data.ties) or data.loads.usage is not None:
        return False
    return len(sizes) > 0 and bool(sizes.min() == sizes.max() > 0) and NetworkLimits.of(data) is not None


def are_nested(data: AssignmentData) -> bool:
    """Returns whether the counts of a pair network would fit it even if every pair were allowed."""
    limits = NetworkLimits.of(data)
    assert limits is not None
    for is_per_bin, owners, members in (True, data.bins, data.items), (False, data.items, data.bins):
        counts = [count for count, _ in limits.counts if count.is_per_bin == is_per_bin]
        counts.sort(key=lambda count: -len(count.members))
        of_all = [at for at, count in enumerate(counts) if count.owners is None]
        of_some = [(at, count.owners) for at, count in enumerate(counts) if count.owners is not None]
        for _, inside in classes_of(owners, [own for _, own in of_some]):
            innermost = np.full(members, -1)
            for at in sorted(of_all + [of_some[one][0] for one in inside]):
                if ((outer := innermost[counts[at].members]) != outer[:1]).any():
                    return False
                innermost[counts[at].members] = at
    return True


def classes_of(count: int, sets: Sequence[Integers]) -> list[tuple[Integers, list[int]]]:
    """Returns each class of the numbers below `count` that are in the same sets, with the places of those sets."""
    label, labels = np.zeros(count, dtype=np.int64), 1
    for members in sets:
        label[members] = labels + np.unique(label[members], return_inverse=True)[1]
        labels += len(members)
    label = np.unique(label, return_inverse=True)[1]
    classes = np.split(np.argsort(label, kind="stable"), np.bincount(label).cumsum()[:-1])
    inside: list[list[int]] = [[] for _ in classes]
    for at, members in enumerate(sets):
        for one in np.unique(label[members]).tolist():
            inside[one].append(at)
    return list(zip(classes, inside, strict=True))


def as_pair_network(data: AssignmentData, pairs: ChosenPairs | None = None) -> PairNetwork | None:
    """The network at no cost, on these pairs or on all; None if the limits and rules are not those of a flow."""
    if not is_pair_network(data, takes_soft=True):
        return None
    limits, named = NetworkLimits.of(data), data.flow_limits
    assert limits is not None
    assert named is not None
    size, items, bins = int(data.loads.size[0]), np.arange(data.items), np.arange(data.bins)
    pairs = data.allowed_pairs() if pairs is None else pairs
    builder, sink = _NetworkBuilder(data, pairs), data.items + data.bins
    spare = builder.add_arcs(items, sink, 0, data.max_bins - data.min_bins)
    missing = builder.add_arcs(items, sink, 0, data.min_bins * data.optional)
    priced, outer = [], np.full(data.bins, sink)
    if forest := limits.forest:
        nodes = np.r_[builder.add_nodes(len(forest.parent)), sink]
        most = np.minimum(forest.at_most, data.max_bins.sum())
        most = np.where([fine is None for fine in limits.group_fines], most, np.maximum(most, forest.at_least))
        priced.append(builder.add_arcs(nodes[:-1], nodes[forest.parent], forest.at_least, most))
        for at, fine in enumerate(limits.group_fines):
            builder.soften(fine, nodes[[at]], nodes[forest.parent[[at]]], forest.at_least[[at]])
        outer = nodes[forest.group_of]
    most = np.minimum(data.loads.capacity // size, data.items)
    loads = builder.add_arcs(data.items + bins, outer, -(-data.loads.min_load // size), most)
    arcs_of = {}
    for at in sorted(range(len(limits.counts)), key=lambda at: -len(limits.counts[at][0].members)):
        if (arcs := builder.add_count(*limits.counts[at])) is None:
            return None
        arcs_of[at] = arcs
    priced += [arcs_of[at] for at, (count, _) in enumerate(limits.counts) if count.is_priced]
    network = builder.network()
    if named.names_pairs:
        required = PairList.joined(named.required).distinct()
        network.lower[found := builder.arcs_of(required)] = 1
        network.upper[builder.arcs_of(PairList.joined(named.barred))] = 0
        if len(found) < len(required.item):  # One of them is forbidden, and crossed limits say that there is no flow.
            network.lower[spare[0]] = network.upper[spare[0]] + 1
    shown = np.concatenate([loads, *priced])
    return PairNetwork(network, pairs, size, spare, missing, loads, shown, builder.counts, builder.fined)


class _NetworkBuilder:
    def __init__(self, data: AssignmentData, pairs: ChosenPairs) -> None:
        self._data, self._variables = data, PairVariables(data.items, data.bins, pairs, np.zeros(0, dtype=np.int64))
        self._tail, self._head = pairs.item.astype(np.int32), np.add(pairs.bin, data.items, dtype=np.int32)
        self._nodes, self._arcs = data.items + data.bins + 1, len(pairs.item)
        self._blocks: list[list[Integers]] = []
        self.counts: list[CountNodes] = []
        self.fined: list[Integers] = [np.zeros(0, dtype=np.int64)] * (len(data.soft.fines) if data.soft else 0)

    def add_nodes(self, count: int) -> Integers:
        self._nodes += count
        return np.arange(self._nodes - count, self._nodes)

    def add_arcs(self, tail: Integers, head: Integers | int, lower: Integers | int, upper: Integers | int) -> Integers:
        """The numbers of some new arcs."""
        self._blocks.append([np.full(len(tail), column) for column in (tail, head, lower, upper)])
        self._arcs += len(tail)
        return np.arange(self._arcs - len(tail), self._arcs)

    def soften(self, fine: int | None, tail: Integers, head: Integers, lower: Integers) -> None:
        """Adds the arcs by which those from `tail` to `head` may miss their limits, if they have a fine."""
        if fine is not None:
            over = self.add_arcs(tail, head, 0, self._data.max_bins.sum())
            self.fined[fine] = np.append(over, self.add_arcs(head[lower > 0], tail[lower > 0], 0, lower[lower > 0]))

    def arcs_of(self, named: PairList) -> Integers:
        """The arcs of those of these pairs that have one."""
        arcs, position = self._variables.of_items(named.item)
        return np.asarray(arcs[self._variables.pairs.bin[arcs] == named.bin[position]])

    def add_count(self, count: CountLimit, fine: int | None) -> Integers | None:
        """Puts a node between each owner and the pairs that it counts; larger counts must have been added before.

        Returns each owner's arc if the count is priced, or None if it crosses an earlier one.
        """
        variables, data = self._variables, self._data
        counted, _ = (variables.of_items if count.is_per_bin else variables.of_bins)(count.members)
        owner, end = (variables.pairs.bin, self._head) if count.is_per_bin else (variables.pairs.item, self._tail)
        owners = np.unique(owner[counted]) if count.owners is None else count.owners
        counted = counted[np.isin(owner[counted], owners)]
        place = np.searchsorted(owners, owner[counted])
        outer = owners.astype(np.int64) + data.items * count.is_per_bin
        outer[place] = end[counted]
        if (outer[place] != end[counted]).any():
            return None
        lower, upper = (np.broadcast_to(limit, len(owners)) for limit in (count.lower, count.upper))
        needed = np.flatnonzero((lower > 0) | (upper < np.bincount(place, minlength=len(owners))))
        upper = upper if fine is None else np.maximum(upper, lower)  # The flow that makes up a shortfall needs room.
        node, arc = outer.copy(), np.full(len(owners), -1)
        node[needed] = self.add_nodes(len(needed))
        end[counted] = node[place]
        ends = (node[needed], outer[needed]) if count.is_per_bin else (outer[needed], node[needed])
        arc[needed] = self.add_arcs(*ends, lower[needed], upper[needed])
        self.soften(fine, *ends, lower[needed])
        self.counts.append(CountNodes(count.is_per_bin, count.members, owners[needed], node[needed], outer[needed]))
        return arc

    def network(self) -> Network:
        tail, head, lower, upper = ([block[part] for block in self._blocks] for part in range(4))
        supply, pairs = np.zeros(self._nodes, dtype=np.int64), len(self._tail)
        supply[: self._data.items] = self._data.max_bins
        supply[self._data.items + self._data.bins] = -supply.sum()
        floor = np.zeros(self._arcs, dtype=np.int64)  # The pairs' part is never written, and so takes no memory.
        floor[pairs:] = np.concatenate(lower)
        return Network(
            np.concatenate([self._tail, *tail], dtype=np.int32),
            np.concatenate([self._head, *head], dtype=np.int32),
            floor,
            np.concatenate([np.ones(pairs, np.int8), *upper], dtype=np.int64),
            np.zeros(self._arcs, dtype=np.bool_),
            np.zeros(self._arcs, dtype=np.int64),
            supply,
        )
