"""Reads the arguments of an assignment into its data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from matchbound_model.arrays import (
    SHAREABLE,
    Amounts,
    InputError,
    Integers,
    Mask,
    Numbers,
    compact_copy,
    constant,
    frozen,
    infinite_cells,
    length_of,
    one_each,
    read_flag,
    read_indices,
    read_numbers,
    refuse,
    refuse_flag,
    row_starts,
)
from matchbound_model.assignment.companions import Companions
from matchbound_model.assignment.data import AssignmentData
from matchbound_model.assignment.goals import MAX_PROFILE_STEPS, read_goals
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import Loads, read_loads, uniform_loads
from matchbound_model.assignment.opening import Opening
from matchbound_model.assignment.pairs import MAX_BINS, MAX_ITEMS, MAX_PAIRS, CostLayout, Pairs, sorting_order
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.rules import KINDS
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Context, Rules
from matchbound_model.assignment.soft import split_rules
from matchbound_model.axes import Links, aligned_table, is_frame, is_series
from matchbound_model.ids import ends_by_position
from matchbound_model.noise import as_counts, read_all_amounts, read_amounts

_NONE = ()
"""The default of each list of rules. Any other empty list is read, which only takes longer."""
_CONSTANT_TYPES = frozenset({type(None), bool, int, float, tuple})
_BY_ITEM = "size", "unassigned_cost", "min_bins", "max_bins"
_BY_BIN = "capacity", "min_load", "opening_cost"


class Costs(NamedTuple):
    """What the table or the list of costs settles."""

    items: int
    bins: int
    maximize: bool
    pairs: Pairs
    layout: CostLayout
    default_cost: int | float | None = None
    indexes: tuple[Any, Any] = None, None
    """Of the rows and the columns, if the costs are a pandas frame."""


class Arguments(NamedTuple):
    """Those that a table of costs and a list of pairs share, as the user gave them."""

    size: Any
    usage: Any
    capacity: Any
    min_load: Any
    tiebreak: Any
    partial: Any
    unassigned_cost: Any
    min_bins: Any
    max_bins: Any
    opening_cost: Any
    max_open: Any
    companions: Any
    goals: Any
    previous: Any
    item_labels: Any
    bin_labels: Any
    rules: Mapping[type[Rules], Any]

    @property
    def items_named(self) -> int:
        """The length of the longest argument that goes by item."""
        return max(length_of(getattr(self, name)) for name in (*_BY_ITEM, "item_labels"))

    @property
    def bins_named(self) -> int:
        """The length of the longest argument that goes by bin."""
        return max(length_of(getattr(self, name)) for name in (*_BY_BIN, "bin_labels"))

    def read_table(self, cost: Any, maximize: bool) -> AssignmentData:
        """An inner loop states small tables with the same few numbers beside them, so those are read only once."""
        values, missing = _read_costs("cost", cost, maximize)
        if is_frame(cost):
            return self.read(_cost_table(values, missing, maximize)._replace(indexes=(cost.index, cost.columns)))
        if missing is None and values.ndim == 2 and 0 < values.size <= SHAREABLE:
            given = (*self[:-1], *self.rules.values())
            types = list(map(type, given))
            if _CONSTANT_TYPES.issuperset(types) and types.count(tuple) == given.count(()):
                blank = _blank_table(values.shape, maximize, *self[:-1])
                return blank.with_costs(frozen(compact_copy(values).ravel()))
        return self.read(_cost_table(values, missing, maximize))

    def read_list(
        self, item: Any, bin_: Any, cost: Any, counts: tuple[int | None, int | None], default_cost: Any, maximize: bool
    ) -> AssignmentData:
        bin_ = Links("pair", [item]).aligned("bin", bin_) if is_series(item) else bin_
        first = next(filter(is_series, (item, bin_)), None)
        (item,), (bin_,) = (
            ends_by_position(noun, noun, [ends], labels)
            for noun, ends, labels in (("item", item, self.item_labels), ("bin", bin_, self.bin_labels))
        )
        links = Links("pair", (item, bin_), (self.item_labels, self.bin_labels), first)
        sides = (item, counts[0], self.items_named), (bin_, counts[1], self.bins_named)
        costs = _cost_list(*sides, links.aligned("cost", cost), default_cost, maximize)
        return self.read(costs._replace(layout=replace(costs.layout, aligned=links.aligned)))

    def read(self, costs: Costs) -> AssignmentData:
        """Whatever has labels is first put in the order of the costs."""
        is_list = len(costs.layout.shape) == 1
        items = Labels.read("item", costs.items, self.item_labels, costs.indexes[0], is_list)
        bins = Labels.read("bin", costs.bins, self.bin_labels, costs.indexes[1], is_list)
        if not is_list:
            assert items.axis is not None
            assert bins.axis is not None
            by_pair = partial(aligned_table, rows=items.axis, columns=bins.axis)
            costs = costs._replace(layout=replace(costs.layout, aligned=by_pair))
        sides = [(items, name) for name in _BY_ITEM] + [(bins, name) for name in _BY_BIN]
        aligned = {name: side.aligned(name, one) for side, name in sides if hasattr(one := getattr(self, name), "iloc")}
        return self._replace(**aligned)._read_aligned(costs, items, bins)

    def _read_aligned(self, costs: Costs, items: Labels, bins: Labels) -> AssignmentData:
        pairs, layout = costs.pairs, costs.layout
        if self.tiebreak is not None:
            second = layout.read("tiebreak", self.tiebreak, _never(costs.maximize))
            pairs = replace(pairs, tiebreak=frozen(compact_copy(layout.listed(second))))
        loads, (unassigned_cost, optional) = self._loads(costs), self._left_out(costs)
        stated = [kind for kind in KINDS if self.rules[kind] is not _NONE]
        context = Context(items, bins, layout, loads, pairs, costs.default_cost is not None)
        kinds = [kind.read(self.rules[kind], context) for kind in stated]
        min_bins, max_bins = self._bin_counts(costs)
        rules, soft = split_rules(kinds, loads.greatest_total(max_bins)) if kinds else ((), None)
        data = AssignmentData(
            items=costs.items,
            bins=costs.bins,
            maximize=costs.maximize,
            pairs=pairs,
            default_cost=costs.default_cost,
            loads=loads,
            partial=bool(self.partial),
            unassigned_cost=unassigned_cost,
            optional=optional,
            min_bins=min_bins,
            max_bins=max_bins,
            opening=Opening.read(self.opening_cost, self.max_open, costs.bins),
            companions=None if self.companions is _NONE else Companions.read(self.companions, items),
            goals=read_goals(self.goals, pairs.tiebreak is not None, self.previous is not None, soft is not None),
            item_labels=items.settled(),
            bin_labels=bins.settled(),
            rules=rules,
            soft=soft,
            previous=None if self.previous is None else Previous.read(self.previous, items, bins),
        )
        if Priority in stated:
            _require_one_seat_each(data)
        if (
            self.goals is not None
            and any(goal.is_profile for goal in data.goals)
            and len(data.cost_steps) > MAX_PROFILE_STEPS
        ):
            raise InputError(
                f"goals: a profile counts the pairs at each distinct cost, and there are {len(data.cost_steps):,};"
                f" the limit is {MAX_PROFILE_STEPS:,}, so round the costs"
            )
        return data

    def _bin_counts(self, costs: Costs) -> tuple[Integers, Integers]:
        """The fewest and the most bins of each item. None for the most is the fewest, and inf is no limit."""
        if type(self.min_bins) is int and self.min_bins == 1 and self.max_bins is None and costs.items <= SHAREABLE:
            return (ones := constant(1, costs.items, np.int64)), ones
        refuse_flag("min_bins", self.min_bins)
        refuse_flag("max_bins", self.max_bins)
        least = _whole_counts("min_bins", read_all_amounts("min_bins", self.min_bins), costs.items)
        if self.max_bins is None:
            return least, least
        values, missing = read_amounts("max_bins", self.max_bins)
        most = _whole_counts("max_bins", values, costs.items)
        if missing is not None:
            most = np.where(missing, np.maximum(least, costs.bins * infinite_cells(self.max_bins, missing)), most)
        if (crossed := most < least).any():
            at = int(crossed.argmax())
            raise InputError(f"max_bins[{at}] is {most[at]}, which is less than min_bins[{at}], {least[at]}")
        # Places past the number of bins can never be taken, and would only weigh on every solver.
        return least, frozen(np.minimum(most, np.maximum(least, costs.bins)))

    def _loads(self, costs: Costs) -> Loads:
        are_alike = type(self.min_load) is int and (self.capacity is None or type(self.capacity) is int)
        if are_alike and self.size is None and self.usage is None and costs.items + costs.bins <= SHAREABLE:
            return uniform_loads(self.capacity, self.min_load, costs.items, costs.bins)
        if self.size is not None and self.usage is not None and costs.default_cost is None:
            raise InputError("give size or usage, not both: each says how much room an item takes")
        sizes = read_all_amounts("size", 1 if self.size is None else self.size)
        by_pair = None if self.usage is None else costs.layout.read("usage", self.usage)
        loads = read_loads(sizes, by_pair, self.capacity, self.min_load, costs.items, costs.bins)
        if loads.usage is None:
            return loads
        listed, item, sizes = costs.layout.listed(loads.usage), costs.pairs.item, loads.size.copy()
        if costs.default_cost is None:
            sizes[item] = listed
        return replace(loads, size=frozen(sizes), usage=None if (sizes[item] == listed).all() else frozen(listed))

    def _left_out(self, costs: Costs) -> tuple[Numbers | None, Mask]:
        """What it costs to leave each item out, and whether it may be."""
        is_partial = read_flag("partial", self.partial)
        if self.unassigned_cost is None:
            return None, constant(is_partial, costs.items, np.bool_)
        if is_partial:
            raise InputError("give partial or unassigned_cost, not both: each says which items to leave out")
        values, missing = _read_costs("unassigned_cost", self.unassigned_cost, costs.maximize)
        values = one_each("unassigned_cost", values, costs.items, "item")
        values = frozen(values if values.dtype.kind == "f" else compact_copy(values))
        if missing is None:
            return values, constant(True, costs.items, np.bool_)
        return values, frozen(one_each("unassigned_cost", ~missing, costs.items, "item"))


def _require_one_seat_each(data: AssignmentData) -> None:
    """Refuses what would leave it unclear who blocks, or whether any stable solution exists."""
    faults = {
        "size": (data.loads.size != data.loads.scale).any() and "an item may be too large for a bin that has room",
        "usage": data.loads.usage is not None and "an item may be too large for a bin that has room",
        "min_bins or max_bins": not data.has_one_bin_each and "each item must have one bin to compare with the others",
        "together": data.ties and "couples may have no stable solution, and have no agreed order of liking",
        "opening_cost or max_open": data.opening and "an item could claim the empty places of a closed bin",
    }
    for argument, reason in faults.items():
        if reason:
            raise InputError(f"priority cannot be combined with {argument}: {reason}")


@lru_cache(maxsize=1024, typed=True)
def _blank_table(shape: tuple[int, int], maximize: bool, *given: Any) -> AssignmentData:
    """The data for costs of 0, no rules, and the other arguments in their order."""
    arguments = Arguments._make((*given, dict.fromkeys(KINDS, _NONE)))
    return arguments.read(_cost_table(np.zeros(shape, dtype=np.int16), None, maximize))


def _cost_table(values: Numbers, missing: Mask | None, maximize: bool) -> Costs:
    if values.shape == (0,):
        values = values.astype(np.int64).reshape(0, 0)
    if values.ndim != 2:
        raise InputError(f"cost must be a table of items x bins, but has shape {values.shape}")
    items, bins = values.shape
    if items > MAX_ITEMS or bins > MAX_BINS:
        raise InputError(f"cost has shape {values.shape}: the limit is {MAX_ITEMS:,} items and as many bins")
    layout = CostLayout(values.shape, missing, slice(None) if missing is None else ~missing.ravel())
    start, bin_ = (_shared_table if max(values.size, items) <= SHAREABLE else _full_table)(items, bins)
    if missing is None:
        pairs = Pairs(start, bin_, frozen(compact_copy(values).ravel()), None, None)
    else:
        pairs = _listed(bins - missing.sum(axis=1), layout, bin_, values, None)
    return Costs(items, bins, maximize, pairs, layout)


def _cost_list(
    of_items: tuple[Any, int | None, int],
    of_bins: tuple[Any, int | None, int],
    cost: Any,
    default_cost: Any,
    maximize: bool,
) -> Costs:
    """Each side comes as its indices, its count if that is given, and the count that other arguments imply."""
    values, missing = _read_costs("cost", cost, maximize)
    (item, items), (bin_, bins) = _read_side("item", *of_items, MAX_ITEMS), _read_side("bin", *of_bins, MAX_BINS)
    if not item.shape == bin_.shape == values.shape:
        raise InputError(
            f"item, bin and cost must be equally long, but have shapes {item.shape}, {bin_.shape} and {values.shape}"
        )
    default, no_default = _read_costs("default_cost", default_cost, maximize)
    if default.ndim:
        raise InputError(f"default_cost must be one number, but has shape {default.shape}")
    has_default, order = no_default is None, sorting_order(item, bin_, bins)
    if missing is not None and not has_default:
        order = np.arange(len(item))[order]
        order = order[~missing[order]]
    layout, degree = CostLayout(values.shape, missing, order), np.diff(row_starts(item[order], items))
    values = values if len(values) else values.astype(np.int64)
    pairs = _listed(degree, layout, bin_, values, missing if has_default else None)
    return Costs(items, bins, maximize, pairs, layout, default.item() if has_default else None)


def _full_table(items: int, bins: int) -> tuple[Amounts, Integers]:
    """Where each item's pairs start, and their bins, if all are allowed."""
    return frozen(np.arange(items + 1) * bins), frozen(np.tile(np.arange(bins, dtype=np.int32), items))


_shared_table = lru_cache(maxsize=512)(_full_table)


def _whole_counts(name: str, values: Numbers, items: int) -> Integers:
    values = as_counts(values)
    is_bad = (values != np.floor(values)) | (values < 0) | (values > MAX_BINS)
    refuse(name, values, is_bad, f"it must be a whole number from 0 to {MAX_BINS:,}")
    whole = values.astype(np.int64)
    return frozen(one_each(name, whole, items, "item")) if whole.ndim else np.broadcast_to(whole, items)


def _read_side(noun: str, given: Any, count: int | None, implied: int, limit: int) -> tuple[Integers, int]:
    indices, found = read_indices(noun, given, count, f"{noun}s", limit)
    return indices, max(found, implied) if count is None else found


def _listed(degree: Integers, layout: CostLayout, bin_: Integers, cost: Numbers, forbidden: Mask | None) -> Pairs:
    return Pairs(
        start=frozen(np.concatenate(([0], np.cumsum(degree, dtype=np.int64)))),
        bin=frozen(layout.listed(bin_).astype(np.int32, copy=False)),
        cost=frozen(compact_copy(layout.listed(cost))),
        tiebreak=None,
        forbidden=None if forbidden is None else frozen(layout.listed(forbidden).copy()),
    )


def _read_costs(name: str, given: object, maximize: bool) -> tuple[Numbers, Mask | None]:
    if (count := getattr(given, "size", 0)) > MAX_PAIRS:
        raise InputError(f"{name} has {count:,} values: the limit is {MAX_PAIRS:,}")
    return read_numbers(name, given, absent=_never(maximize))


def _never(maximize: bool) -> float:
    return -math.inf if maximize else math.inf
