"""An assignment as an integer program.

It is one of our compact models: with hubs for the unlisted pairs, or with merged items and grown cliques.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import numpy as np

from matchbound.baselines.program import Formulation, IntegerProgram, NoProgram, ProgramObjective, VariableNames
from matchbound.baselines.scaling import COMFORTABLE_BITS
from matchbound.checks.errors import VerificationError
from matchbound.checks.goals import totals_of
from matchbound.checks.totals import Total
from matchbound.result import Status
from matchbound.sense import assignment_sense
from matchbound_model.arrays import Indices, Integers, exact_sum
from matchbound_model.assignment import Assignment
from matchbound_model.assignment.forest import GroupForest
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.model import FlowModel, build_flow_model
from reductions.assignment.objective import Level, named_grids
from reductions.assignment.together import Merged, merge, suits_transportation
from reductions.generalized.model import RowModel, build_row_model
from reductions.grid import Grid
from relax.assignment.table import Transportation
from relax.generalized.objectives import Bottleneck

_BOTTLENECK_BITS = 16  # A solver takes 1e-6 for 0, which in a larger term would hide a whole step.
_EXPORTED_BOTTLENECK_BITS = 30  # The reader of an export can set tolerances, and wants the terms as they are.


def formulate(problem: Assignment, *, eases_numbers: bool = True) -> Formulation:
    """With `eases_numbers`, large costs are shifted and large terms rounded, to suit a solver's default tolerances."""
    data = problem.data
    merged = merge(data) if suits_transportation(data) else None
    forest = merged and merged.data.forest
    with refusing_the_stranded():
        if merged is None or (merged.data.rules and not (forest and forest.are_disjoint)):
            return _on_rows(build_row_model(data), eases_numbers)
        return _on_table(flow_model(merged), eases_numbers)


@contextmanager
def refusing_the_stranded() -> Iterator[None]:
    try:
        yield
    except Stranded:
        raise NoProgram(Status.INFEASIBLE, "an item fits too few bins") from None


def flow_model(merged: Merged) -> FlowModel:
    """Returns a model whose limits do not cross."""
    model = build_flow_model(merged)
    table, groups = model.table, model.data.forest
    has_no_total = groups and (groups.at_least > groups.at_most.clip(0, table.items)).any()
    if has_no_total or (table.min_load > table.capacity).any():
        raise NoProgram(Status.INFEASIBLE, "no whole load fits a bin")
    return model


def _on_table(model: FlowModel, eases_numbers: bool) -> Formulation:
    table, stated = model.table, _TableProgram(model.table, model.data.forest)
    objectives = [
        _objective(level.name, level.grid, cost, stated.item, stated.counts, eases_numbers)
        for level, cost in zip(model.levels, table.levels, strict=True)
    ]

    def worth(values: Integers) -> Mapping[str, Total]:
        return totals_of(model.merged.original, model.lift(stated.bins_of(values)))

    data, merged_item = model.merged.original, model.merged.item_of
    item = stated.item if merged_item is None else np.unique(merged_item, return_index=True)[1][stated.item]
    bin_ = np.where(table.target < table.bins, table.target, -1)
    bin_[table.start[model.weightless]] = model.weightless_bin
    placing, leaving, unlisted = map(np.flatnonzero, [(bin_ >= 0) & (bin_ < data.bins), bin_ == data.bins, bin_ < 0])
    items, bins = data.sides
    names = [
        VariableNames("x", placing, [(items, item[placing]), (bins, bin_[placing])]),
        VariableNames("out", leaving, [(items, item[leaving])]),
        VariableNames("unlisted", unlisted, [(items, item[unlisted])]),
    ]
    return Formulation(stated.program, objectives, worth, names, assignment_sense(data))


def _on_rows(model: RowModel, eases_numbers: bool) -> Formulation:
    ours, ones = model.program, np.ones(model.program.items)
    edges, peaks = len(ours.bin), sum(isinstance(objective, Bottleneck) for objective in ours.objectives)
    program = IntegerProgram(np.ones(edges + peaks))
    program.add_rows(ours.item, np.arange(edges), np.ones(edges), ones, ones)
    edge, row, value, lower, upper = ours.rows
    if any(least > most for least, most in zip(lower, upper, strict=True)):
        raise NoProgram(Status.INFEASIBLE, "no whole sum lies within some limits")
    least, most = (
        np.array([end if abs(end) < 2**53 else math.copysign(math.inf, end) for end in side], float)
        for side in (lower, upper)
    )
    if (least == math.inf).any() or (most == -math.inf).any():
        raise NoProgram(Status.UNKNOWN, "the limits are past the 53 bits of this solver's numbers")
    program.add_rows(row, edge, value, least, most)
    objectives, peak_variables = [], count(edges)
    bits = _BOTTLENECK_BITS if eases_numbers else _EXPORTED_BOTTLENECK_BITS
    for level, objective in zip(model.levels, ours.objectives, strict=True):
        if isinstance(objective, Bottleneck):
            objectives.append(_greatest_sum(level, objective, ours.item, program, next(peak_variables), bits))
        else:
            steps = enumerate(named_grids([level]))
            objectives += [
                _objective(*named, objective.cost_on(step), ours.item, peaks, eases_numbers) for step, named in steps
            ]

    def worth(values: Integers) -> Mapping[str, Total]:
        if (np.bincount(ours.item, values[:edges], ours.items) != 1).any():
            raise VerificationError("an item is not in exactly one place")
        return totals_of(model.data, model.lift(np.flatnonzero(values[:edges]).astype(np.int32)))

    return Formulation(program, objectives, worth, _names_of_edges(model), assignment_sense(model.data))


def _names_of_edges(model: RowModel) -> list[VariableNames]:
    edges, (items, bins) = model.edges, model.data.sides
    item, bin_ = model.pairs_of(edges.taking.astype(np.int32))
    idle, closable = np.flatnonzero(edges.outside >= 0), np.flatnonzero(edges.closed >= 0)
    first_member = np.unique(edges.party_of, return_index=True)[1]
    return [
        VariableNames("x", edges.taking, [(items, item), (bins, bin_)]),
        VariableNames("out", edges.outside[idle], [(items, first_member[idle])]),
        VariableNames("closed", edges.closed[closable], [(bins, closable)]),
    ]


def _greatest_sum(
    level: Level, objective: Bottleneck, item: Integers, program: IntegerProgram, variable: int, bits: int
) -> ProgramObjective:
    """Makes `variable` the excess of the greatest sum over the least that it can be. `item` is by edge.

    Terms of more than so many `bits` are rounded down, which keeps a solver's bound valid.
    """
    rows = objective.rows
    step = int(np.gcd.reduce(rows.value, initial=0)) or 1
    shift = max(0, (int(abs(rows.value).max(initial=0)) // step).bit_length() - bits)
    value, sums = rows.value // (unit := step << shift), np.arange(len(rows.lower))
    least, most = Bottleneck(rows._replace(value=value), objective.edges).extent(item, np.bincount(item))
    program.upper[variable] = most - least
    entries = np.r_[rows.row, sums], np.r_[rows.variable, 0 * sums + variable], np.r_[value, 0 * sums - 1]
    program.add_rows(*entries, np.full(len(sums), -math.inf), np.full(len(sums), least))
    cost, grid = np.zeros(len(program.upper), dtype=np.int64), level.grid
    cost[variable] = unit
    return ProgramObjective(level.name, cost, replace(grid, is_exact=grid.is_exact and not shift), least * unit)


def _objective(name: str, grid: Grid, cost: Integers, item: Integers, counts: int, shifts: bool) -> ProgramObjective:
    """`cost` and `item` are by edge, and `counts` variables with no cost follow.

    Each item takes one edge, so its least cost is a constant. With `shifts`, large costs are stated less that.
    """
    cost, offset = cost.astype(np.int64), 0
    if shifts and abs(cost).max(initial=0) >> COMFORTABLE_BITS:
        least = np.full(item.max() + 1, cost.max())
        np.minimum.at(least, item, cost)
        cost, offset = cost - least[item], exact_sum(least)
    return ProgramObjective(name, np.r_[cost, np.zeros(counts, dtype=np.int64)], grid, offset)


class _TableProgram:
    """A 0/1 variable for each edge, then a count for each size that a hub passes to each child."""

    def __init__(self, table: Transportation, groups: GroupForest | None) -> None:
        self._table = table
        edges = np.arange(len(table.target))
        self.item = np.repeat(np.arange(table.items), np.diff(table.start))
        self._sizes = np.unique(table.size[self.item[table.target >= table.bins]])
        self._children = np.flatnonzero(table.parent >= 0)
        self.counts = len(self._children) * len(self._sizes)
        child, passed = np.repeat(self._children, len(self._sizes)), np.tile(self._sizes, len(self._children))
        most = np.r_[table.capacity, np.full(len(table.parent) - table.bins, table.size.sum())][child] // passed

        self.program = program = IntegerProgram(np.r_[np.ones(len(edges)), most])
        program.add_rows(self.item, edges, np.ones(len(edges)), np.ones(table.items), np.ones(table.items))
        target, size = np.r_[table.target, child], np.r_[table.size[self.item], passed]
        into_bin, into_hub = np.flatnonzero(target < table.bins), np.flatnonzero(target >= table.bins)
        program.add_rows(target[into_bin], into_bin, size[into_bin], table.min_load, table.capacity)
        if groups:
            group = np.r_[groups.group_of, -1][target[into_bin]]
            grouped = into_bin[group >= 0]
            program.add_rows(
                group[group >= 0], grouped, size[grouped], groups.at_least, groups.at_most.clip(0, table.items)
            )
        hub = np.r_[target[into_hub], table.parent[child]] - table.bins
        balanced = np.zeros((len(table.parent) - table.bins) * len(self._sizes))
        program.add_rows(
            hub * len(self._sizes) + np.searchsorted(self._sizes, np.r_[size[into_hub], passed]),
            np.r_[into_hub, len(edges) + np.arange(self.counts)],
            np.repeat([1, -1], [len(into_hub), self.counts]),
            balanced,
            balanced,
        )

    def bins_of(self, values: Integers) -> Indices:
        table = self._table
        chosen = values[: len(table.target)] > 0
        target = np.zeros(table.items, dtype=np.int32)
        target[self.item[chosen]] = table.target[chosen]
        counts = values[len(chosen) :].reshape(len(self._children), len(self._sizes))
        for hub in range(len(table.parent) - 1, table.bins - 1, -1):
            own = table.parent[self._children] == hub
            for size, passed in zip(self._sizes, counts[own].T, strict=True):
                waiting = np.flatnonzero((target == hub) & (table.size == size))
                target[waiting] = np.resize(np.repeat(self._children[own], passed), len(waiting))
        return target
