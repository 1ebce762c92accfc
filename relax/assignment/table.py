"""An assignment problem in the form that the solvers work on: integers, minimised, every item assigned."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Incumbent
from matchbound_model.arrays import Amounts, Indices, Integers, Mask, exact_sum


class CostRange(NamedTuple):
    """Every solution costs `least` plus a multiple of `step` that is at most `spread`; no item adds over `widest`."""

    least: int
    spread: int
    step: int
    widest: int


@dataclass(frozen=True, eq=False)
class Transportation:
    """Item i has the edges from `start[i]` up to `start[i + 1]`, at least one, each leading to a target.

    The first targets are the bins. The rest are hubs: an edge to a hub stands for an edge to every bin below
    it. `parent` gives each target's hub, which has a higher index, or -1. Sizes are at least 1. A solution is
    the array of each item's bin.
    """

    start: Amounts
    target: Indices
    levels: tuple[Integers, ...]
    """The cost of each edge, for each level of the objective."""
    size: Amounts
    min_load: Amounts
    capacity: Amounts
    parent: Indices

    @property
    def items(self) -> int:
        return len(self.size)

    @property
    def bins(self) -> int:
        return len(self.capacity)

    @property
    def has_hubs(self) -> bool:
        return len(self.parent) > self.bins

    @cached_property
    def native(self) -> native.Transportation:
        arrays = self.start, self.target, self.size, self.min_load, self.capacity, self.parent
        return native.Transportation(*arrays, self.levels)

    @cached_property
    def ranges(self) -> tuple[CostRange, ...]:
        found = (self.native.range_of(level) for level in range(len(self.levels)))
        return tuple(CostRange(least, spread, step or 1, widest) for least, spread, step, widest in found)

    @cached_property
    def scale(self) -> int:
        return flow_scale(self.size)

    @cached_property
    def bins_under(self) -> dict[int, Indices]:
        """The bins below each hub."""
        below: dict[int, list[int]] = {hub: [] for hub in range(self.bins, len(self.parent))}
        for child, hub in enumerate(self.parent.tolist()):
            if hub >= 0:
                below[hub] += below.get(child, [child])
        return {hub: np.array(bins, dtype=np.int32) for hub, bins in below.items()}

    def item_of(self, edges: Indices) -> Indices:
        return (np.searchsorted(self.start, edges, side="right") - 1).astype(np.int32)

    def loads(self, bin_of: Integers, items: Integers | slice = slice(None)) -> Amounts:
        """The bins' loads when `items` go to `bin_of`."""
        load = np.zeros(self.bins, dtype=np.int64)
        np.add.at(load, bin_of.astype(np.intp), self.size[items])  # several times slower with other index types
        return load

    def fits(self, bin_of: Integers) -> bool:
        load = self.loads(bin_of)
        return bool(((self.min_load <= load) & (load <= self.capacity)).all())

    def incumbent(self, edge_of: Indices, bin_of: Indices) -> Incumbent[Indices]:
        return Incumbent(bin_of, tuple(exact_sum(cost[edge_of]) for cost in self.levels))

    def keeping(self, edges: Indices) -> Transportation:
        """The table with only these edges, which are sorted."""
        levels = tuple(cost[edges] for cost in self.levels)
        return replace(self, start=np.searchsorted(edges, self.start), target=self.target[edges], levels=levels)

    def without(self, is_gone: Mask, load: Amounts) -> Transportation:
        """The table without these items, and without the `load` that they put on each bin."""
        degree = np.diff(self.start)
        is_kept = ~is_gone.repeat(degree)
        return replace(
            self,
            start=np.append(0, degree[~is_gone].cumsum()),
            target=self.target[is_kept],
            levels=tuple(cost[is_kept] for cost in self.levels),
            size=self.size[~is_gone],
            min_load=(self.min_load - load).clip(0),
            capacity=self.capacity - load,
        )


def flow_scale(size: Amounts) -> int:
    """The factor that makes a cost per unit of size an integer.

    That is the sizes' least common multiple. If it is too large, costs per unit are rounded down instead,
    on a scale so fine that all the items together lose less than 1/16: a whole flow still proves its cost.
    """
    fine_enough = 16 * int(size.sum())
    multiple = 1
    for value in np.unique(size).tolist():
        multiple = math.lcm(multiple, value)
        if multiple > max(fine_enough, 2**20):
            return fine_enough
    return multiple
