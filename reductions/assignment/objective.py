"""The levels of an assignment's objective, on grids that together fit the kernels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bnb.problems.arrays import Integers, Numbers, compact_copy
from bnb.problems.assignment import Assignment
from reductions.grid import MOST_BITS, Grid, grid_for, magnitude
from relax.assignment.root import WIDE_BITS

_LEAST_BITS = 24


@dataclass(frozen=True, eq=False)
class Level:
    name: str
    grid: Grid
    listed: Integers
    """By listed pair."""
    default: int | Integers
    """Of an unlisted pair; by item once items have been merged."""
    left_out: Integers
    """By item."""

    def default_of(self, items: Integers) -> Integers:
        return np.full(len(items), self.default) if isinstance(self.default, int) else self.default[items]


def levels_of(problem: Assignment, scale: int, ceiling: float = math.inf, merged: int = 1) -> list[Level]:
    """The number left out (if `partial`), the cost, and the tiebreak (if there is one).

    Up to `merged` costs will be added into one.
    """
    pairs = problem._pairs
    zero, zeros = np.zeros(1, dtype=np.int16), np.zeros(problem.items, dtype=np.int16)
    default = zero if problem.default_cost is None else compact_copy(np.array([problem.default_cost]))
    left_out = zeros if problem._unassigned_cost is None else problem._unassigned_cost
    given: dict[str, tuple[Numbers, ...]] = {"cost": (pairs.cost, default, left_out)}
    if pairs.tiebreak is not None:
        given["tiebreak"] = (pairs.tiebreak, zero, zeros)

    # The levels' totals share one integer. Floats get equal parts of what the rest leaves.
    per_total = problem.items.bit_length() + 1
    floats = [name for name, costs in given.items() if any(values.dtype.kind == "f" for values in costs)]
    bits = MOST_BITS - (merged > 1) * (merged.bit_length() + 1)
    if floats:
        spare = WIDE_BITS - scale.bit_length() - per_total * (len(given) + problem.partial)
        spare -= sum(int(magnitude(costs)).bit_length() for name, costs in given.items() if name not in floats)
        bits = max(_LEAST_BITS, min(bits, spare // len(floats)))

    levels = []
    if problem.partial:
        levels.append(Level("unassigned", Grid(), np.zeros(len(pairs.bin), dtype=np.int16), 0, zeros + 1))
    for name, costs in given.items():
        grid = grid_for(costs, problem.maximize, bits, ceiling if name == "cost" else math.inf)
        listed, unlisted, unassigned = map(grid.to_grid, costs)
        levels.append(Level(name, grid, listed, int(unlisted[0]), unassigned))
    return levels
