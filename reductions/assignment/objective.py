"""An assignment's goals in integers, in the direction of minimisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from matchbound_model.arrays import Integers, Numbers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.previous import Previous
from matchbound_model.decimals import magnitude
from reductions.grid import MAX_BITS, Grid, grid_for

_LEAST_BITS = 44  # On a coarser grid, an optimum would seldom be within the tolerance.


@dataclass(frozen=True, eq=False)
class Level:
    """One goal, or the missing places. A profile stands for several levels of the search, and all others for one.

    The arrays hold costs. Those of a profile hold the level on which each pair counts, or -1; those of a goal on
    loads are not used.
    """

    goal: Goal | None
    """None for the count of missing places."""
    grid: Grid
    stored: Integers
    """By listed pair, and yet to be multiplied by `sign`: a negated copy of 100 million costs is worth avoiding."""
    default: int | Integers
    """Of an unlisted pair; by item once items have been merged."""
    left_out: Integers
    """By item, for each missing place."""
    opening: Integers | None = None
    """By bin."""
    companions: Integers | None = None
    steps: int = 1
    sign: int = 1
    previous: Previous | None = None
    """Of a goal on changes, whose arrays hold 0: each of these pairs costs -1, and `offset` makes up for them."""
    fines: Integers | None = None
    """On the one level that counts the soft rules: the price of each fine."""

    @property
    def offset(self) -> int:
        """What every solution costs beside its pairs and missing places."""
        return 0 if self.previous is None else self.previous.count

    @property
    def is_unrounded(self) -> bool:
        """Whether `stored` still holds the user's floats, as `keeps_floats` allows."""
        return self.stored.dtype.kind == "f"

    def cost_of(self, pairs: ChosenPairs) -> Integers:
        if self.is_unrounded:
            return np.where(pairs.pair >= 0, self.grid.to_grid(pairs.pick(self.stored)), self.default)
        if self.previous is None:
            return pairs.pick(self.listed, self.default)
        return -self.previous.pairs.holds(pairs.item, pairs.bin).astype(np.int16)

    @cached_property
    def listed(self) -> Integers:
        return self.signed(self.stored)

    @cached_property
    def worst_listed(self) -> int:
        return int(self.stored.max()) if self.sign > 0 else -int(self.stored.min())

    def signed(self, column: Integers) -> Integers:
        """`column` times `sign`. Any array but `stored` itself is overwritten."""
        if self.sign > 0:
            return column
        return np.asarray(np.negative(column, out=None if column is self.stored else column))

    @property
    def name(self) -> str:
        return "unassigned" if self.goal is None else self.goal.value

    @property
    def is_profile(self) -> bool:
        return self.goal is not None and self.goal.is_profile

    def default_of(self, items: Integers) -> Integers:
        return np.full(len(items), self.default) if isinstance(self.default, int) else self.default[items]


def named_grids(levels: Sequence[Level]) -> list[tuple[str, Grid]]:
    """The name and the grid of each level of the search."""
    return [
        (f"{level.name} {step}" if level.is_profile else level.name, level.grid)
        for level in levels
        for step in range(level.steps)
    ]


def levels_without_gap(levels: Sequence[Level]) -> int:
    """How many of the search's first levels are counts, which a gap limit does not speak of."""
    return sum(level.steps for level in takewhile(lambda level: level.goal is None or level.is_profile, levels))


def levels_of(
    data: AssignmentData,
    ceiling: float = math.inf,
    terms: int = 1,
    shared_bits: int | None = None,
    *,
    keeps_floats: bool = False,
) -> list[Level]:
    """The missing places if `partial` is set, and then the goals. A tiebreak that they do not name comes last.

    Up to `terms` costs will be added into one. If the levels' totals have to share `shared_bits`, those that may be
    rounded get equal parts of what the others leave. With `keeps_floats`, listed costs are not copied onto a binary
    grid.
    """
    goals, tiebreak = list(data.goals), data.pairs.tiebreak
    goals += [Goal.TIEBREAK] * (tiebreak is not None and Goal.TIEBREAK not in goals)
    zero, zeros = np.zeros(1, dtype=np.int16), np.zeros(data.items, dtype=np.int16)
    numbers: dict[Goal, Sequence[Numbers]] = {Goal.COST: data.costs, Goal.WORST_ITEM: data.pair_costs}
    numbers |= {} if tiebreak is None else {Goal.TIEBREAK: (tiebreak, zero, zeros)}
    fines = zero[:0] if data.soft is None else data.soft.prices
    numbers[Goal.BREACHES] = zero[:0], zero, zeros, fines
    fined = None if data.soft is None else Goal.BREACHES if Goal.BREACHES in goals else Goal.COST
    numbers = {goal: numbers[goal] for goal in goals if goal in numbers}
    bits = MAX_BITS - (terms > 1) * (terms.bit_length() + 1)
    grids = {
        goal: grid_for(
            costs,
            data.maximize and not goal.is_always_minimised,
            min(bits, MAX_BITS - data.soft.reach.bit_length()) if data.soft and goal is fined else bits,
            ceiling if goal in (Goal.COST, Goal.WORST_ITEM) else math.inf,
            keep_ties=goal is not goals[-1],
        )
        for goal, costs in numbers.items()
    }
    if shared_bits is not None and (loose := [goal for goal, grid in grids.items() if not grid.is_strict]):
        spare = shared_bits - (data.items.bit_length() + 1) * (
            len(grids) + data.partial + sum(goal.is_on_changes for goal in goals)
        )
        for goal in grids.keys() - loose:
            spare -= grids[goal].bits if grids[goal].is_float else int(magnitude(numbers[goal])).bit_length()
        for goal in loose:
            grids[goal] = grids[goal].within(max(_LEAST_BITS, spare // len(loose)))

    places = Level(None, Grid(), np.zeros(len(data.pairs.bin), dtype=np.int16), 0, zeros + 1)
    levels = [places] * data.partial
    for goal in goals:
        if goal.is_profile:
            levels.append(_profile(data, goal))
        elif goal.is_on_changes:
            levels.append(level_of_changes(data, goal))
        elif goal is Goal.BREACHES:
            prices = grids[goal].to_grid(fines) if goal is fined else None
            levels.append(replace(places, goal=goal, grid=grids[goal], left_out=zeros, fines=prices))
        elif goal.is_on_loads:
            scale, exponent = data.loads.scale, -2 if goal is Goal.EVEN_LOADS else -1
            levels.append(replace(places, goal=goal, grid=Grid(1, scale, exponent, True) if scale > 1 else Grid()))
        else:
            grid, (listed, *others) = grids[goal], numbers[goal]
            is_kept = keeps_floats and grid.base == 2 and -900 < grid.exponent < 0 and listed.dtype.kind == "f"
            stored, sign = (grid.to_grid(listed), 1) if grid.is_float and not is_kept else (listed, grid.sign)
            unlisted, left_out, *rest = map(grid.to_grid, others)
            prices = rest.pop() if goal is fined else None
            opening = rest.pop(0) if rest and data.opening else None
            companions = rest[0] if rest else None
            level = Level(goal, grid, stored, int(unlisted[0]), left_out, opening, companions, sign=sign)
            levels.append(replace(level, fines=prices))
    return levels


def level_of_changes(data: AssignmentData, goal: Goal) -> Level:
    listed, left_out = np.broadcast_to(np.int16(0), len(data.pairs.bin)), np.zeros(data.items, dtype=np.int16)
    return Level(goal, Grid(), listed, 0, left_out, previous=data.earlier_for(goal))


def _profile(data: AssignmentData, goal: Goal) -> Level:
    steps = data.cost_steps[:0:-1] if goal is Goal.GENEROUS else data.cost_steps
    level_of = {cost: level for level, cost in enumerate(steps)}
    distinct, position = np.unique(data.pairs.cost, return_inverse=True)
    listed = np.array([level_of.get(cost, -1) for cost in distinct.tolist()], dtype=np.int16)[position]
    default = -1 if data.default_cost is None else level_of.get(data.default_cost, -1)
    grid = Grid(sign=1 if goal is Goal.GENEROUS else -1)
    return Level(goal, grid, listed, default, np.full(data.items, -1, dtype=np.int16), steps=max(len(steps), 1))
