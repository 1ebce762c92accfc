"""The same problem with its items, bins and rules in an order that a lottery has drawn.

Nothing of the user's order is left in it if the items and bins have labels, so no solver can go by that.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, replace
from hashlib import blake2b, shake_128
from typing import Any

import numpy as np

from matchbound_model.arrays import Integers, Numbers, row_starts
from matchbound_model.assignment import AssignmentData, Pairs
from matchbound_model.assignment.companions import Companions
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.pairs import CostLayout
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.rules.budgets import Budget
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.on_item_sets import RulesOnItemSets
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Context, Holds, Rules
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.assignment.soft import split_rules


class Order:
    """A drawn order of the items or of the bins."""

    def __init__(self, labels: Labels, lottery: int) -> None:
        self.old: Integers = np.argsort(_tickets(labels, lottery), kind="stable").astype(np.int32)
        """By new number: the user's number."""
        self.new: Integers = np.argsort(self.old).astype(np.int32)
        """By the user's number: the new number."""
        self.labels = Labels(labels.noun, labels.count)


def _tickets(labels: Labels, lottery: int) -> Integers:
    """Returns a random number for each label, or else for each position. A hash gives the same in every release."""
    draw = f"{lottery} {labels.noun} ".encode()
    if labels.names is None:
        digests = shake_128(draw).digest(8 * labels.count)
    else:
        names = (draw + name.encode(errors="surrogatepass") for name in labels.names)
        digests = b"".join(blake2b(name, digest_size=8).digest() for name in names)
    return np.frombuffer(digests, "<i8")


class Shuffle:
    def __init__(self, original: AssignmentData, lottery: int) -> None:
        self._original = original
        self.items, self.bins = items, bins = Order(original.item_labels, lottery), Order(original.bin_labels, lottery)
        pairs, loads, opening = original.pairs, original.loads, original.opening
        listed = self.inner(PairList(pairs.item, pairs.bin))
        self._old_pair = old_pair = np.argsort(listed.keys)

        def by_pair(values: Any) -> Any:
            return None if values is None else values[old_pair]

        start = row_starts(listed.item[old_pair], original.items).astype(np.int64)
        pairs = Pairs(start, *map(by_pair, (listed.bin, pairs.cost, pairs.tiebreak, pairs.forbidden)))
        loads = replace(loads, size=loads.size[items.old], usage=by_pair(loads.usage))
        loads = replace(loads, min_load=loads.min_load[bins.old], capacity=loads.capacity[bins.old])
        layout = CostLayout(pairs.bin.shape, pairs.forbidden, slice(None))
        context = Context(items.labels, bins.labels, layout, loads, pairs, original.default_cost is not None)
        self._old_rule: dict[type[Rules], list[int]] = {}
        kinds = [self._rules(rules, context) for rules in original.stated_rules]
        rules, soft = split_rules(kinds, loads.greatest_total(original.max_bins))
        self.data = replace(
            original,
            pairs=pairs,
            loads=loads,
            unassigned_cost=None if original.unassigned_cost is None else original.unassigned_cost[items.old],
            optional=original.optional[items.old],
            min_bins=original.min_bins[items.old],
            max_bins=original.max_bins[items.old],
            opening=opening and replace(opening, may_close=opening.may_close[bins.old], cost=opening.cost[bins.old]),
            companions=original.companions and self._companions(original.companions),
            item_labels=items.labels,
            bin_labels=bins.labels,
            rules=rules,
            soft=soft,
            previous=original.previous and self._previous(original.previous),
        )

    def inner(self, pairs: PairList) -> PairList:
        """Returns the user's pairs in the new numbers."""
        return PairList(self.items.new[pairs.item], self.bins.new[pairs.bin])

    def outer(self, pairs: PairList) -> PairList:
        """Returns pairs of the shuffled problem in the user's numbers."""
        return PairList(self.items.old[pairs.item], self.bins.old[pairs.bin])

    def outer_prices(self, prices: Numbers) -> Numbers:
        """Returns the duals in the user's order: by bin, then by group, and then by the owners of each quota."""
        places, first = [self.bins.new], self.data.bins
        if self.data.forest:
            places.append(first + np.argsort(self._old_rule[Groups]))
            first += len(self._old_rule[Groups])
        if first < len(prices) and (quotas := self._original.rules_of(Quotas)):
            by_quota = {}
            for at in self._old_rule[Quotas]:
                quota = quotas.quotas[at]
                owners = (self.bins if quota.is_per_bin else self.items).new[quota.owners]
                by_quota[at] = first + np.argsort(np.argsort(owners))
                first += len(owners)
            places += [by_quota[at] for at in sorted(by_quota)]
        return np.asarray(prices[np.concatenate(places)])

    def _companions(self, companions: Companions) -> Companions:
        one, other = np.sort(self.items.new[np.stack((companions.one, companions.other))], axis=0)
        order = np.lexsort((companions.amount, other, one))
        return Companions(one[order], other[order], companions.amount[order])

    def _previous(self, previous: Previous) -> Previous:
        return Previous(self.inner(previous.pairs).distinct(), np.sort(self.items.new[previous.displaced]))

    def _rules(self, rules: Rules, context: Context) -> Rules:
        """Returns the rules in the new numbers, sorted by what they say, since a table lists them as its rows come."""
        stated = rules.stated()
        keys: list[Any]
        if isinstance(rules, Priority):
            return replace(rules, values=rules.values[self._old_pair if rules.is_by_pair else self.items.old])
        if isinstance(rules, RulesOnItemSets):
            sets = (self.items.new[members].tolist() for members in rules.sets)
            keys = [members[: rules.leaders] + sorted(members[rules.leaders :]) for members in sets]
            moved: Rules = rules.read(rules.argument_for(keys), context)
        elif isinstance(stated, PairList):
            keys = self.inner(stated).keys.tolist()
            moved = rules.read(np.stack(self.inner(stated), axis=1), context)
        else:
            moved = rules.read([self._record(record, rules.records[type(record)]) for record in stated], context)
            keys = list(map(_contents, moved.stated()))
        self._old_rule[type(rules)] = order = sorted(range(len(keys)), key=keys.__getitem__)
        return moved.keeping(order)

    def _record(self, record: Any, fields: Mapping[str, Holds]) -> Any:
        if isinstance(record, Budget) and record.pairs is not None:
            pairs = np.stack(self.inner(PairList(*record.pairs.T)), axis=1)
            return replace(record, name=None, pairs=pairs)
        return replace(record, **{name: self._field(getattr(record, name), holds) for name, holds in fields.items()})

    def _field(self, value: Any, holds: Holds) -> Any:
        """Where a field may go by pair or otherwise, a single row goes by pair."""
        if Holds.TEXT in holds:
            return None
        if not np.ndim(value):
            return value
        if holds & (Holds.ITEMS | Holds.BINS):
            return np.sort((self.items if Holds.ITEMS in holds else self.bins).new[value])
        if Holds.BY_PAIR in holds and (len(holds) == 1 or np.shape(value) == (1, len(self._old_pair))):
            return value[..., self._old_pair]
        old = (self.items if Holds.BY_ITEM in holds else self.bins).old
        return [value[at] for at in old.tolist()] if isinstance(value, list) else value[old]


def _contents(record: Any) -> list[bytes]:
    """Returns a key that differs between records which say different things."""
    values = type(record).__name__, *astuple(record)
    return [value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode() for value in values]
