"""`quotas`: limits on what each bin holds, and on what each item takes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import islice
from typing import Any, ClassVar, Self

import numpy as np

from matchbound_model.arrays import (
    INTEGER_LIMIT,
    InputError,
    Integers,
    Mask,
    Numbers,
    infinite_cells,
    one_each,
    places_in,
)
from matchbound_model.assignment.by_member import read_by_member_or_pair
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pairs import ChosenPairs
from matchbound_model.assignment.rows import PairVariables, Rows, gathered
from matchbound_model.assignment.rules.limits import Limit, Title
from matchbound_model.assignment.rules.protocol import (
    Context,
    CountLimit,
    Description,
    FlowLimits,
    Holds,
    RulesWithLimits,
)
from matchbound_model.assignment.rules.sums import Scope, Sums
from matchbound_model.assignment.rules.weights import Weights
from matchbound_model.assignment.selection import Selection
from matchbound_model.noise import exceeds, read_amounts


@dataclass(frozen=True, eq=False)
class PerBin:
    """In each of `bins`, the weights of those of `items` that it holds add up to within the limits.

    None is all items, all bins, or no limit. `weight` is one number, one per item, or shaped like the cost. A limit is
    one number or one per bin.
    """

    items: Any = None
    at_least: Any = None
    at_most: Any = None
    _: KW_ONLY
    weight: Any = 1
    bins: Any = None
    name: str | None = None
    """What messages call it."""
    penalty: float | None = None
    """Makes the limits soft: what each unit beyond one costs."""


@dataclass(frozen=True, eq=False)
class PerItem:
    """For each of `items`, the weights of those of `bins` that it takes add up to within the limits.

    None is all bins, all items, or no limit. `weight` is one number, one per bin, or shaped like the cost. A limit is
    one number or one per item.
    """

    bins: Any = None
    at_least: Any = None
    at_most: Any = None
    _: KW_ONLY
    weight: Any = 1
    items: Any = None
    name: str | None = None
    """What messages call it."""
    penalty: float | None = None
    """Makes the limits soft: what each unit beyond one costs."""


@dataclass(frozen=True, eq=False)
class Quota:
    """Each of the `owners` has a sum over the `members` that it is paired with. Both are distinct and rising."""

    title: Title
    is_per_bin: bool
    """Whether the owners are bins and the members items, and not the other way round."""
    owners: Integers
    members: Integers
    weights: Weights
    """By member; or if there are `weighed_pairs`, by those."""
    weighed_pairs: Integers | None
    """The listed pairs whose weight is not 0, rising."""
    limits: tuple[Limit, ...]
    limit_of: Integers
    """Each owner's place in `limits`."""

    def totals(self, chosen: ChosenPairs) -> tuple[list[tuple[Limit, int, int]], Integers]:
        """Returns each distinct limit with a sum over these pairs, rounded down and up; and each owner's among them."""
        owner, member = (chosen.bin, chosen.item) if self.is_per_bin else (chosen.item, chosen.bin)
        counted = np.flatnonzero(np.isin(member, self.members))
        row, place = places_in(self.owners, owner[counted]), places_in(self.members, member[counted])
        if self.weighed_pairs is not None:
            place = places_in(self.weighed_pairs, chosen.pair[counted])
        counts = (row >= 0) & (place >= 0)

        def by_owner(weights: Integers) -> Integers:
            weight = weights[place[counts]].astype(np.int64)
            total = np.zeros(len(self.owners), np.int64 if abs(weight).sum(dtype=float) < INTEGER_LIMIT else object)
            np.add.at(total, row[counts], weight.astype(total.dtype))
            return total

        totals = self.weights.picked(by_owner)
        columns, kind_of = (self.limit_of, totals.down, totals.up), self.limit_of.astype(np.int64)
        for column in columns[1 : 2 + totals.is_rounded]:
            key = kind_of * len(column) + np.unique(column, return_inverse=True)[1]
            _, first, kind_of = np.unique(key, return_index=True, return_inverse=True)
        kinds = zip(*(column[first].tolist() for column in columns), strict=True)
        return [(self.limits[at], down, up) for at, down, up in kinds], kind_of

    def broken_by(self, chosen: ChosenPairs) -> Mask:
        """Returns, by owner, whether its sum over these pairs is beyond its limits."""
        sums, sum_of = self.totals(chosen)
        return np.array([not limit.admits(down, up) for limit, down, up in sums], dtype=np.bool_)[sum_of]

    def on_owners(self, kept: Integers | Mask) -> Quota:
        return replace(self, owners=self.owners[kept], limit_of=self.limit_of[kept])

    def within(self, selection: Selection) -> Quota:
        """Returns the quota of the smaller problem, less what the settled pairs take of each limit."""
        sides = selection.bins, selection.items
        owners, members = (
            places_in(own, selected)
            for own, selected in zip(
                (self.owners, self.members), sides if self.is_per_bin else sides[::-1], strict=True
            )
        )
        quota = self.on_owners(owners[owners >= 0])
        sums, sum_of = quota.totals(selection.settled)
        place = members if self.weighed_pairs is None else places_in(self.weighed_pairs, selection.pairs.pair)
        return Quota(
            self.title,
            self.is_per_bin,
            np.flatnonzero(owners >= 0),
            np.flatnonzero(members >= 0),
            self.weights.picked(lambda weights: weights[place[place >= 0]]),
            None if self.weighed_pairs is None else np.flatnonzero(place >= 0),
            tuple(limit.less(down, up) for limit, down, up in sums),
            sum_of.astype(np.int32),
        )

    @property
    def is_idle(self) -> bool:
        """Whether it limits nobody, or has no member and asks for none."""
        return not len(self.owners) or (not len(self.members) and all(limit.admits(0, 0) for limit in self.limits))


@dataclass(frozen=True, eq=False)
class Quotas(RulesWithLimits):
    argument: ClassVar[str] = "quotas"
    records: ClassVar[Mapping[type[Any], Mapping[str, Holds]]] = {
        PerBin: {
            "items": Holds.ITEMS,
            "at_least": Holds.BY_BIN,
            "at_most": Holds.BY_BIN,
            "weight": Holds.BY_ITEM | Holds.BY_PAIR,
            "bins": Holds.BINS,
            "name": Holds.TEXT,
            "penalty": Holds.NUMBER,
        },
        PerItem: {
            "bins": Holds.BINS,
            "at_least": Holds.BY_ITEM,
            "at_most": Holds.BY_ITEM,
            "weight": Holds.BY_BIN | Holds.BY_PAIR,
            "items": Holds.ITEMS,
            "name": Holds.TEXT,
            "penalty": Holds.NUMBER,
        },
    }

    quotas: tuple[Quota, ...]
    items: int
    bins: int
    listed: int
    """How many pairs the problem lists."""

    @classmethod
    def read(cls, given: Any, context: Context) -> Self:
        quotas = tuple(_read_quota(at, rule, context) for at, rule in cls.each_record(given))
        listed = len(context.layout.listed(np.zeros(context.layout.shape, dtype=np.bool_))) if quotas else 0
        return cls(quotas, context.items.count, context.bins.count, listed)

    def __len__(self) -> int:
        return len(self.quotas)

    def stated(self) -> list[PerBin | PerItem]:
        return [self._stated(quota) for quota in self.quotas]

    def describe(self, position: int, items: Labels, bins: Labels) -> Description:
        quota = self.quotas[position]
        owner_labels, member_labels = (bins, items) if quota.is_per_bin else (items, bins)
        owners, members = quota.owners.tolist(), quota.members.tolist()
        where = f"each {owner_labels.noun}" if len(owners) == owner_labels.count else owner_labels.all(owners)
        where = f"each of {where}" if 1 < len(owners) < owner_labels.count else where
        amount = quota.limits[0].describe() if len(quota.limits) == 1 else "its share"
        what = f"the {member_labels.noun}s" if len(members) == member_labels.count else member_labels.all(members)
        unit = "" if _counts(quota) else " in weight"
        verb, named = ("holds", (members, owners)) if quota.is_per_bin else ("takes", (owners, members))
        return Description(f"{quota.title}: {where} {verb} {amount}{unit} of {what}", *named)

    def keeping(self, positions: Sequence[int]) -> Self:
        return type(self)(tuple(self.quotas[at] for at in positions), self.items, self.bins, self.listed)

    def rows(self, variables: PairVariables) -> Rows:
        return gathered(block for quota in self.quotas for block in _rows(quota, variables))

    def as_flow(self) -> FlowLimits | None:
        return FlowLimits(counts=tuple(map(_as_count, self.quotas))) if all(map(_counts, self.quotas)) else None

    def sums(self) -> list[Sums]:
        return [sums for quota in self.quotas for sums in _as_sums(quota)]

    def within(self, selection: Selection) -> Self:
        quotas = tuple(inner for quota in self.quotas if not (inner := quota.within(selection)).is_idle)
        return type(self)(quotas, len(selection.items), len(selection.bins), len(selection.pairs.item))

    def limits_of(self, position: int) -> Sequence[Limit]:
        return self.quotas[position].limits

    def limited_to(self, position: int, limits: Mapping[int, Limit]) -> Self:
        quota, kept = self.quotas[position], np.array(sorted(limits))
        quota = replace(quota, limits=tuple(map(limits.__getitem__, kept)), limit_of=places_in(kept, quota.limit_of))
        return replace(self, quotas=(quota.on_owners(quota.limit_of >= 0),))

    def excess(self, chosen: ChosenPairs, load: Integers, is_open: Mask) -> int:
        total = 0
        for quota in self.quotas:
            sums, sum_of = quota.totals(chosen)
            times = np.bincount(sum_of[is_open[quota.owners]] if quota.is_per_bin else sum_of, minlength=len(sums))
            total += sum(count * limit.excess(own) for count, (limit, own, _) in zip(times.tolist(), sums, strict=True))
        return total

    def reach(self, position: int, total_load: int) -> int:
        return self.quotas[position].weights.reach

    def _stated(self, quota: Quota) -> PerBin | PerItem:
        owners, members = (self.bins, self.items) if quota.is_per_bin else (self.items, self.bins)
        weights = quota.weights.stated()
        if quota.weighed_pairs is not None:
            weight: Any = _spread(weights, quota.weighed_pairs, self.listed)[None, :]
        elif len(weights) and (weights == weights[0]).all():
            weight = weights[0].item()
        else:
            weight = _spread(weights, quota.members, members)[:, None]
        ends = [limit.stated() for limit in quota.limits] or [(None, None)]
        by_owner = dict(zip(quota.owners.tolist(), quota.limit_of.tolist(), strict=True))
        least, most = (
            ends[0] if len(ends) == 1 else ([ends[by_owner.get(k, 0)][side] for k in range(owners)] for side in (0, 1))
        )
        penalty = quota.limits[0].penalty if quota.limits else None
        shared = {"weight": weight, "name": quota.title.name, "penalty": penalty}
        if quota.is_per_bin:
            return PerBin(quota.members, least, most, bins=quota.owners, **shared)
        return PerItem(quota.members, least, most, items=quota.owners, **shared)


def _read_quota(position: int, rule: PerBin | PerItem, context: Context) -> Quota:
    name = f"quotas[{position}]"
    items, bins = (
        np.arange(labels.count) if given is None else np.unique(labels.indices(f"{name}.{labels.noun}s", given))
        for given, labels in ((rule.items, context.items), (rule.bins, context.bins))
    )
    is_per_bin = isinstance(rule, PerBin)
    owners, members = (bins, items) if is_per_bin else (items, bins)
    owner_labels, member_labels = (context.bins, context.items) if is_per_bin else (context.items, context.bins)
    values, is_by_pair = read_by_member_or_pair(f"{name}.weight", rule.weight, member_labels, context.layout)
    weighed_pairs = np.flatnonzero(values) if is_by_pair else None
    weights = Weights.of(values[members if weighed_pairs is None else weighed_pairs])
    least, most = (
        _read_ends(f"{name}.{side}", given, none, owner_labels, owners)
        for side, given, none in (("at_least", rule.at_least, -math.inf), ("at_most", rule.at_most, math.inf))
    )
    number: dict[tuple[float, float], int] = {}
    is_uniform = len(set(least)) == len(set(most)) == 1
    each = islice(zip(least, most, strict=True), 1 if is_uniform else None)
    limit_of = np.full(len(owners), [number.setdefault(ends, len(number)) for ends in each], dtype=np.int32)
    for owner, low, high in zip(owners.tolist(), least, most, strict=True) if len(number) > 1 else ():
        if exceeds(low, high):
            raise InputError(f"{name}.at_least is {low} for {owner_labels.one(owner)}, and at_most only {high}")
    if rule.penalty is not None:
        weights.require_exact(f"{name}.weight")
    limits = tuple(Limit.read(name, *ends, weights.scale).softened(name, rule.penalty) for ends in number)
    return Quota(
        Title.of("quota", position, rule.name), is_per_bin, owners, members, weights, weighed_pairs, limits, limit_of
    )


def _read_ends(name: str, given: Any, none: float, labels: Labels, owners: Integers) -> list[float]:
    """One side's limit for each of the owners."""
    values, missing = read_amounts(name, given := labels.aligned(name, given), absent=none)
    ends = one_each(name, values, labels.count, labels.noun).astype(object)
    if missing is not None:
        ends[np.broadcast_to(missing, labels.count)] = none
        ends[np.broadcast_to(infinite_cells(given, missing), labels.count)] = math.inf
    return list(ends[owners].tolist())


def _counts(quota: Quota) -> bool:
    """Whether every member weighs 1."""
    return quota.weighed_pairs is None and quota.weights.are_ones


def _as_count(quota: Quota) -> CountLimit:
    """A hard limit that no count can meet is brought to just past the counts. A soft one keeps its distance."""
    count = len(quota.members)
    ends = [
        (max(limit.lower, 0), min(limit.upper, count))
        if limit.penalty is not None
        else (min(max(limit.lower, 0), count + 1), min(max(limit.upper, -1), count))
        for limit in quota.limits
    ]
    lower, upper = np.array(ends, dtype=np.int64).reshape(-1, 2)[quota.limit_of].T
    return CountLimit(quota.is_per_bin, quota.owners, quota.members, lower, upper, is_priced=True)


def _spread(values: Numbers, positions: Integers, count: int) -> Numbers:
    spread = np.zeros(count, dtype=values.dtype)
    spread[positions] = values
    return spread


def _ends(quota: Quota) -> tuple[list[int], list[int]]:
    """The lower and the upper limit of each owner."""
    ends = np.array([(limit.lower, limit.upper) for limit in quota.limits], dtype=object).reshape(-1, 2)
    return ends[quota.limit_of, 0].tolist(), ends[quota.limit_of, 1].tolist()


def _as_sums(quota: Quota) -> Iterator[Sums]:
    scope = Scope.BIN if quota.is_per_bin else Scope.ITEM
    for weight, lower, upper in quota.weights.sides(*_ends(quota)):
        yield Sums(scope, quota.owners, lower, upper, weight, quota.members, quota.weighed_pairs)


def _rows(quota: Quota, variables: PairVariables) -> Iterator[Rows]:
    variable, weight = (variables.of_items if quota.is_per_bin else variables.of_bins)(quota.members)
    owner = variables.pairs.bin if quota.is_per_bin else variables.pairs.item
    row = places_in(quota.owners, owner[variable])
    if quota.weighed_pairs is not None:
        weight = places_in(quota.weighed_pairs, variables.pairs.pair[variable])
    used = (row >= 0) & (weight >= 0)
    for rows in quota.weights.rows(variable[used], row[used], weight[used], *_ends(quota)):
        yield variables.while_open(rows, quota.owners) if quota.is_per_bin else rows
