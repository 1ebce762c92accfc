"""From the user's assignment to a Program, and solutions back again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb import Incumbent
from bnb.problems.arrays import InputError, Integers, row_starts
from bnb.problems.assignment import Assignment
from bnb.problems.rules import MOST_LIMIT
from reductions.assignment.hub import spell_out
from reductions.assignment.model import Stranded
from reductions.assignment.together import Merged
from reductions.generalized.cliques import Cliques, cover
from relax.assignment.table import Amounts, Indices
from relax.generalized.program import Program, Rows

MOST_ENTRIES = 100_000_000


@dataclass(frozen=True, eq=False)
class Model:
    merged: Merged
    program: Program
    rank: Integers
    """Each merged item's place in the program, where the members of a clique are neighbours."""

    def lift(self, edge_of: Indices) -> Amounts:
        bin_of = self.program.bin[edge_of[self.rank]].astype(np.int64)
        return self.merged.lift(np.where(bin_of == self.program.bins, -1, bin_of))

    def lower(self, bin_of: Integers) -> Incumbent[Indices]:
        """For a feasible solution of the original problem."""
        program, wanted = self.program, np.zeros(len(self.rank), dtype=np.int64)
        wanted[self.rank] = self.merged.lower(bin_of) % (program.bins + 1)
        return program.incumbent(np.flatnonzero(program.bin == wanted[program.item]).astype(np.int32))


def edge_count(problem: Assignment) -> int:
    """With the unlisted pairs spelled out."""
    return len(problem._pairs.bin) if problem.default_cost is None else problem.items * problem.bins


def build_model(merged: Merged) -> Model:
    """Raises `Stranded` if an item fits no bin."""
    problem = merged.problem
    loads, rules = problem._loads, problem._rules
    _require_room(edge_count(problem) * (1 + len(rules.budgets)))
    cliques = cover(rules.apart)
    first = cliques.sets.item[: cliques.sets.start[cliques.disjoint]]
    rank = np.argsort(np.r_[first, np.setdiff1d(np.arange(problem.items), first)])
    edges = _Edges(problem, rank, cliques.barred)
    if len(stranded := np.flatnonzero(np.diff(edges.start)[rank] == 0)):
        raise Stranded(stranded)

    blocks = [_bin_rows(problem, edges)]
    clique_rows, disjoint = _clique_rows(cliques, rank, edges, problem.bins)
    blocks.append(clique_rows)
    if rules.groups:
        by_bin = np.argsort(edges.bin, kind="stable")
        bin_start = row_starts(edges.bin[by_bin], problem.bins)
        _require_room(sum(int(np.diff(bin_start)[group.bins].sum()) for group in rules.groups))
        for group in rules.groups:
            inside = by_bin[_spans(bin_start, group.bins)]
            blocks.append(Rows.one(edges.usage[inside], group.limit.lower, group.limit.upper, inside))
    blocks += [Rows.one(edges.column(one.amount, 0, 0), one.limit.lower, one.limit.upper) for one in rules.budgets]
    levels = tuple(edges.column(level.listed, level.default, level.left_out) for level in merged.levels)
    rows = Rows.stacked(blocks)
    program = Program(edges.start, edges.bin, edges.usage, levels, rows, len(loads.capacity), problem.bins + disjoint)
    return Model(merged, program, rank)


class _Edges:
    """Every way to place an item or leave it out, in the order of the items' ranks."""

    def __init__(self, problem: Assignment, rank: Integers, barred: Integers) -> None:
        pairs, loads, self._items = problem._pairs, problem._loads, problem.items
        listed_item, self._optional = pairs.item, np.flatnonzero(problem._optional)
        self._unlisted, unlisted_bin = self._optional[:0], pairs.bin[:0]
        if problem.default_cost is not None:
            self._unlisted, unlisted_bin = spell_out(problem.items, problem.bins, listed_item, pairs.bin)
        item = np.concatenate((listed_item, self._unlisted, self._optional))
        bin_ = np.concatenate((pairs.bin, unlisted_bin, np.full(len(self._optional), problem.bins)), dtype=np.int32)
        self._order: Integers | slice = slice(None)
        usage = self.column(loads.size[listed_item] if loads.usage is None else loads.usage, loads.size, 0)
        usable = usage <= np.r_[loads.capacity, 0][bin_]
        if pairs.forbidden is not None:
            usable[: len(listed_item)] &= ~pairs.forbidden
        if len(barred):
            usable &= ~np.isin(item, barred) | (bin_ == problem.bins)
        order = np.flatnonzero(usable)
        self._order = order = order[np.argsort(rank[item[order]], kind="stable")]
        self.start = row_starts(rank[item[order]], problem.items).astype(np.int32)
        self.bin, self.usage = bin_[order], usage[order]

    def column(self, listed: Integers, unlisted: Integers | int, left_out: Integers | int) -> Amounts:
        """By edge, from values by listed pair, and by item for the other two kinds."""
        by_item = (unlisted, self._unlisted), (left_out, self._optional)
        rest = [np.broadcast_to(values, self._items)[items] for values, items in by_item]
        return np.concatenate([listed, *rest], dtype=np.int64)[self._order]


def _bin_rows(problem: Assignment, edges: _Edges) -> Rows:
    loads, placed = problem._loads, np.flatnonzero(edges.bin < problem.bins).astype(np.int32)
    unit = int(np.gcd.reduce(edges.usage)) or 1
    lower, upper = -(-loads.min_load // unit), loads.capacity // unit
    return Rows(placed, edges.bin[placed], edges.usage[placed] // unit, lower.tolist(), upper.tolist())


def _clique_rows(cliques: Cliques, rank: Integers, edges: _Edges, bins: int) -> tuple[Rows, int]:
    """A row for each clique and each bin that two of its items can enter; and how many are of disjoint cliques."""
    members = rank[cliques.sets.item]
    degree = np.diff(edges.start)[members]
    _require_room(int(degree.sum()))
    edge = _spans(edges.start, members)
    key = np.repeat(cliques.sets.owner, degree) * (bins + 1) + edges.bin[edge]
    key, row, count = np.unique(key, return_inverse=True, return_counts=True)
    needed = (count > 1) & (key % (bins + 1) < bins)
    kept, total = needed[row], int(needed.sum())
    at = (np.cumsum(needed) - 1)[row[kept]].astype(np.int32)
    rows = Rows(edge[kept].astype(np.int32), at, np.ones(len(at), np.int64), [-MOST_LIMIT] * total, [1] * total)
    return rows, int((key[needed] // (bins + 1) < cliques.disjoint).sum())


def _spans(start: Integers, which: Integers) -> Integers:
    """The indices from `start[k]` up to `start[k + 1]`, for each k of `which`."""
    length = start[which + 1] - start[which]
    return np.asarray(np.repeat(start[which] - np.cumsum(length) + length, length) + np.arange(length.sum()))


def _require_room(entries: int) -> None:
    if entries > MOST_ENTRIES:
        raise InputError(
            f"with these side constraints every allowed pair is written out, once for each constraint that it is in:"
            f" that makes {entries:,} entries, and the limit is {MOST_ENTRIES:,}"
        )
