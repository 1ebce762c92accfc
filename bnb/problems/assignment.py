"""Multiplicity assignment: put each item, whole, in one bin."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import (
    InputError,
    Integers,
    Mask,
    Numbers,
    compact_copy,
    frozen,
    length_of,
    one_each,
    place,
    read_complete,
    read_flag,
    read_indices,
    read_numbers,
    refuse,
    row_starts,
)
from bnb.problems.decimals import ExactDuals
from bnb.problems.groups import Groups, read_groups
from bnb.problems.loads import Loads, read_loads

MOST_ITEMS = MOST_BINS = 20_000_000
MOST_PAIRS = 500_000_000


@dataclass(frozen=True, eq=False)
class AssignmentSolution:
    bin_of: NDArray[np.int64]
    """The bin of each item; -1 for an item that is left out."""
    price: Numbers | None = None
    """The duals, by bin, of an optimum with items of one size, unless `partial` is set: every item is in a bin
    where its cost plus the price and its group's price is least. When maximising, take the prices off."""
    group_price: Numbers | None = None
    _duals: ExactDuals | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Pairs:
    """The listed (item, bin) pairs. Item i has those from `start[i]` up to `start[i + 1]`, by rising bin."""

    start: NDArray[np.int64]
    bin: Integers
    cost: Numbers
    tiebreak: Numbers | None
    forbidden: Mask | None
    """Pairs listed only to say that `default_cost` does not apply to them."""

    @property
    def item(self) -> Integers:
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))


class Assignment:
    """Assign items to bins at the least total cost.

    Args:
        cost: items x bins. None, a masked cell or inf forbids a pair.
        size: the room each item takes; one number or one per item. 1 if not given.
        capacity: the most that a bin holds; one number or one per bin. None or inf is no limit.
        min_load: the least that a bin must hold. `min_load=capacity` is an exact fill.
        maximize: seek the greatest total instead.
        tiebreak: a second objective, shaped like `cost`, that decides among the optima of the first.
        partial: assign as many items as possible, and among those ways take the best.
        unassigned_cost: what an item adds to the objective if it is left out; one number or one per
            item. None or inf: it may not be left out.
        groups: a list of `Group`, which share no bin. All items must then have one size.

    The problem keeps read-only copies of its arguments.
    """

    items: int
    bins: int
    maximize: bool
    partial: bool
    default_cost: int | float | None
    _pairs: Pairs
    _loads: Loads
    _groups: Groups | None
    _unassigned_cost: Numbers | None
    _optional: Mask
    """The items that may be left out."""

    def __init__(
        self,
        cost: Any,
        *,
        size: Any = None,
        capacity: Any = 1,
        min_load: Any = 0,
        maximize: bool = False,
        tiebreak: Any = None,
        partial: bool = False,
        unassigned_cost: Any = None,
        groups: Any = (),
    ) -> None:
        self.maximize = read_flag("maximize", maximize)
        self.default_cost = None
        values, missing = self._read_costs("cost", cost)
        if values.shape == (0,):
            values = values.astype(np.int64).reshape(0, 0)
        if values.ndim != 2:
            raise InputError(f"cost must be a table of items x bins, but has shape {values.shape}")
        self.items, self.bins = values.shape
        if self.items > MOST_ITEMS or self.bins > MOST_BINS:
            raise InputError(f"cost has shape {values.shape}: the limit is {MOST_ITEMS:,} items and as many bins")
        second = self._read_tiebreak(tiebreak, values.shape, missing)
        if missing is None:
            allowed: Any = slice(None)
            degree = np.full(self.items, self.bins)
        else:
            allowed = ~missing.ravel()
            degree = self.bins - missing.sum(axis=1)
        bin_ = np.tile(np.arange(self.bins, dtype=np.int32), self.items)
        self._keep_pairs(degree, allowed, bin_, values.ravel(), None if second is None else second.ravel(), None)
        self._read_rules(size, capacity, min_load, partial, unassigned_cost)
        self._groups = read_groups(groups, self._loads)

    @classmethod
    def from_edges(
        cls,
        item: Any,
        bin: Any,
        cost: Any,
        *,
        items: int | None = None,
        bins: int | None = None,
        default_cost: float | None = None,
        size: Any = None,
        capacity: Any = 1,
        min_load: Any = 0,
        maximize: bool = False,
        tiebreak: Any = None,
        partial: bool = False,
        unassigned_cost: Any = None,
        groups: Any = (),
    ) -> Self:
        """The same problem from a list of pairs, in any order: `item[k]` costs `cost[k]` in `bin[k]`.

        Args:
            items, bins: how many there are. If not given, the length of a per-item or per-bin argument
                says so, or else the largest index does.
            default_cost: the cost of every pair that is not listed; its tiebreak is 0. None forbids them.
        """
        self = cls.__new__(cls)
        self.maximize = read_flag("maximize", maximize)
        values, missing = self._read_costs("cost", cost)
        item, self.items = read_indices("item", item, items, "items", MOST_ITEMS)
        bin, self.bins = read_indices("bin", bin, bins, "bins", MOST_BINS)
        if items is None:
            self.items = max(self.items, length_of(size), length_of(unassigned_cost))
        if bins is None:
            self.bins = max(self.bins, length_of(capacity), length_of(min_load))
        if not item.shape == bin.shape == values.shape:
            raise InputError(
                f"item, bin and cost must be equally long, but have shapes {item.shape}, {bin.shape} and {values.shape}"
            )
        second = self._read_tiebreak(tiebreak, values.shape, missing)
        default, no_default = self._read_costs("default_cost", default_cost)
        if default.ndim:
            raise InputError(f"default_cost must be one number, but has shape {default.shape}")
        self.default_cost = default.item() if no_default is None else None

        order = _sorting_order(item, bin, self.bins)
        if missing is not None and self.default_cost is None:
            order = np.arange(len(item))[order]
            order, missing = order[~missing[order]], None
        degree = np.diff(row_starts(item[order], self.items))
        self._keep_pairs(degree, order, bin, values if len(values) else values.astype(np.int64), second, missing)
        self._read_rules(size, capacity, min_load, partial, unassigned_cost)
        self._groups = read_groups(groups, self._loads)
        return self

    def __repr__(self) -> str:
        return f"<Assignment of {self.items:,} items to {self.bins:,} bins, {len(self._pairs.bin):,} listed pairs>"

    def _read_costs(self, name: str, given: object) -> tuple[Numbers, Mask | None]:
        if (count := getattr(given, "size", 0)) > MOST_PAIRS:
            raise InputError(f"{name} has {count:,} values: the limit is {MOST_PAIRS:,}")
        return read_numbers(name, given, absent=-math.inf if self.maximize else math.inf)

    def _read_tiebreak(self, given: object, shape: tuple[int, ...], forbidden: Mask | None) -> Numbers | None:
        if given is None:
            return None
        values, missing = self._read_costs("tiebreak", given)
        if not values.size and not math.prod(shape):
            return np.zeros(shape, dtype=np.int64)
        if values.shape != shape:
            raise InputError(f"tiebreak must be shaped like cost, {shape}, but has shape {values.shape}")
        if missing is not None and (gaps := missing if forbidden is None else missing & ~forbidden).any():
            raise InputError(f"{place('tiebreak', shape, int(gaps.argmax()))} is missing, but that pair has a cost")
        return values

    def _keep_pairs(
        self,
        degree: Integers,
        order: Any,
        bin_: Integers,
        cost: Numbers,
        second: Numbers | None,
        barred: Mask | None,
    ) -> None:
        self._pairs = Pairs(
            start=frozen(np.concatenate(([0], np.cumsum(degree, dtype=np.int64)))),
            bin=frozen(bin_[order].astype(np.int32, copy=False)),
            cost=frozen(compact_copy(cost[order])),
            tiebreak=None if second is None else frozen(compact_copy(second[order])),
            forbidden=None if barred is None else frozen(barred[order].copy()),
        )

    def _read_rules(self, size: Any, capacity: Any, min_load: Any, partial: bool, unassigned_cost: Any) -> None:
        sizes = read_complete("size", 1 if size is None else size)
        refuse("size", sizes, sizes < 0, "a size cannot be negative")
        self._loads = read_loads(sizes, capacity, min_load, self.items, self.bins)
        self.partial = read_flag("partial", partial)
        self._unassigned_cost = None
        self._optional = np.full(self.items, self.partial)
        if unassigned_cost is not None:
            if self.partial:
                raise InputError("give partial or unassigned_cost, not both: each says which items to leave out")
            values, missing = self._read_costs("unassigned_cost", unassigned_cost)
            self._unassigned_cost = frozen(compact_copy(one_each("unassigned_cost", values, self.items, "item")))
            self._optional[:] = True if missing is None else ~missing
        frozen(self._optional)


def _sorting_order(item: Integers, bin_: Integers, bins: int) -> Any:
    """An index that sorts the pairs by item and bin; a slice if they are sorted already."""
    rising = (item[1:] > item[:-1]) | ((item[1:] == item[:-1]) & (bin_[1:] > bin_[:-1]))
    if rising.all():
        return slice(None)
    key = item.astype(np.int64) * bins + bin_
    order = np.argsort(key)
    key = key[order]
    if (repeated := key[1:] == key[:-1]).any():
        first, second = np.sort(order[key == key[repeated.argmax()]])[:2]
        raise InputError(
            f"item and bin list the pair ({item[first]}, {bin_[first]}) twice, at positions {first} and {second}"
        )
    return order
