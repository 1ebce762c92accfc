"""A solution as a table in the user's labels, and an assignment back from one."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from matchbound.checks.allocations import read_allocation
from matchbound.extras import optional
from matchbound.formats.disk import FileName
from matchbound.formats.kaggle import Gifts
from matchbound.kinds import Problem, kind_of
from matchbound.result import Result
from matchbound.tables.account import Origin, Reading, look_up, reading_of
from matchbound.tables.grids import Cell, read_grid
from matchbound.tables.public_names import accept_public_names
from matchbound.tables.spelling import Names, key_of, keys_of, label_of, read_number
from matchbound.tables.table import Table
from matchbound.tables.writing import without_controls
from matchbound_model.arrays import InputError, Integers, Mask, Numbers
from matchbound_model.assignment import Assignment, AssignmentData, AssignmentSolution, ChosenPairs
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.facility import FacilityLocation
from matchbound_model.flows import MaxCharge
from matchbound_model.ids import as_given
from matchbound_model.packing import SetPacking
from matchbound_model.pairing import Pairing, PairingData, PairingSolution
from matchbound_model.trees import ForestSolution, TreeData, TreeProblem, TreeSolution

Columns: TypeAlias = dict[str, list[Any]]
_MAX_KEPT_BINS = 100
"""The costs of a wider matrix are not copied into a workbook."""


def solution_columns(problem: Problem, result: Result[Any]) -> Columns:
    """A row for each pair or missing place, customer, chosen set or chosen arc; for a flow, for each arc."""
    kind, solution = kind_of(problem), result.solution
    if solution is None:
        raise InputError(f"result has no solution: it is {result}")
    kind.totals_of(problem, solution)
    if isinstance(problem, Gifts):
        return problem.submission(solution.bin_of)
    if isinstance(problem, Assignment):
        return _assignment(problem.data, read_allocation(problem.data, solution).chosen)
    if isinstance(problem, FacilityLocation):
        cost = problem.data.cost[np.arange(problem.customers), solution.bin_of]
        customers = named(problem.data.customer_labels, np.arange(problem.customers))
        facilities = named(problem.data.facility_labels, solution.bin_of)
        return {"customer": customers, "facility": facilities, "cost": cost.tolist()}
    if isinstance(problem, Pairing):
        return _pairing_columns(problem.data, solution)
    if isinstance(problem, SetPacking):
        return {"set": solution.chosen.tolist(), "value": problem.data.value[solution.chosen].tolist()}
    if isinstance(problem, TreeProblem):
        return _tree_columns(problem.data, solution)
    ends = {"from": named(problem.data.labels, problem.data.tail), "to": named(problem.data.labels, problem.data.head)}
    heading, amounts = ("charge", solution.charge) if isinstance(problem, MaxCharge) else ("flow", solution.flow)
    return {"arc": list(range(len(problem.data.tail))), **ends, heading: amounts.tolist()}


def _pairing_columns(data: PairingData, solution: PairingSolution) -> Columns:
    """A row for each pair, and then one with no partner for each vertex that is unpaired."""
    edges = np.asarray(solution.edges, dtype=np.int64)
    unpaired = np.setdiff1d(np.arange(data.vertices), np.r_[data.u[edges], data.v[edges]])
    alone = [None] * len(unpaired) if data.partial else data.unpaired_cost[unpaired].tolist()
    return {
        "name": named(data.labels, np.r_[data.u[edges], unpaired]),
        "partner": named(data.labels, data.v[edges]) + [None] * len(unpaired),
        "value" if data.maximize else "cost": data.cost[edges].tolist() + alone,
    }


def _tree_columns(data: TreeData, solution: TreeSolution | ForestSolution) -> Columns:
    """In a forest, a vertex that is a tree by itself gets a row with no arc."""
    taken = solution.arcs
    tail, head = data.arcs.tail[taken], data.arcs.head[taken]
    alone = np.setdiff1d(solution.roots, np.r_[tail, head]) if isinstance(solution, ForestSolution) else tail[:0]
    blank = [None] * len(alone)
    return {
        "arc": taken.tolist() + blank,
        "from": named(data.labels, np.r_[tail, alone]),
        "to": named(data.labels, head) + blank,
        "weight": data.arcs.weight[taken].tolist() + blank,
    }


def with_own_columns(problem: Assignment, solution: AssignmentSolution, columns: Columns) -> Columns:
    """A solution's columns; then each pair's choice and priority, and what the user's tables say of its item."""
    data, reading = problem.data, reading_of(problem) or Reading("", "", "")
    origin, chosen = reading.origin, read_allocation(data, solution).chosen
    item, bin_, _ = _rows(data, chosen)
    key = np.where(bin_ < 0, -1, item * data.bins + bin_)
    columns, taken = dict(columns), set(map(key_of, columns))

    def add(heading: str, cells: list[Any]) -> None:
        name = next(one for at in count(1) if key_of(one := heading + f" ({at})" * (at > 1)) not in taken)
        taken.add(key_of(name))
        columns[name] = cells

    kept: list[tuple[str, list[Any]]] = []
    for described, index, is_by_item in [(one, item, True) for one in origin.item_tables] + [
        (one, bin_, False) for one in origin.bin_tables
    ]:
        row = np.full(max(data.items, data.bins) + 1, -1)
        row[described.subject] = described.rows
        row, is_cost = row[index], described.purpose == "cost"
        if is_cost and reading.layout == "pairs":
            if not is_by_item:
                continue
            row = look_up(described.subject * data.bins + origin.bin_tables[0].subject, described.rows, key)
        costs = (
            reading.columns if is_cost and reading.layout == "matrix" and len(reading.columns) > _MAX_KEPT_BINS else ()
        )
        for heading, at, codes in described.table.as_kept():
            is_name = at in described.name_columns and (not is_cost or key_of(heading) in ("", "item"))
            if not is_name and label_of(heading) not in costs:
                cells = described.table.cells(np.where(row >= 0, codes[row], 0))
                kept.append((label_of(heading or "column"), list(map(_as_typed, cells))))
    if origin.grades is not None:
        grade = origin.grades.of(key)
        add("got", named(origin.grades.names, grade))
    if (priority := data.rules_of(Priority)) is not None:
        own = iter(priority.of(chosen).tolist())
        add("priority there", [None if at < 0 else origin.priorities.shown(next(own)) for at in bin_.tolist()])
    for heading, cells in kept:
        add(heading, cells)
    return columns


def to_frame(problem: Problem, result: Result[Any]) -> Any:
    """The solution as a pandas frame, with the columns of a solution file."""
    pandas = optional("pandas", "pandas")
    columns = {name: as_given(cells) for name, cells in solution_columns(problem, result).items()}
    return pandas.DataFrame({name: pandas.Series(cells, dtype=_exact_type(cells)) for name, cells in columns.items()})


def bin_columns(problem: Assignment, solution: AssignmentSolution) -> Columns:
    """A row for each bin. A capacity of None is no limit. Where bins may close, a column says which are open."""
    loads, (_, chosen, load, is_open) = problem.data.loads, read_allocation(problem.data, solution)
    amounts = {"load": load, "min_load": loads.min_load, "capacity": loads.capacity}
    return {
        "bin": named(problem.bin_labels, np.arange(problem.bins)),
        **({} if problem.data.opening is None else {"open": np.where(is_open, "yes", "no").tolist()}),
        "items": np.bincount(chosen.bin, minlength=problem.bins).tolist(),
        **{name: _where(units < MAX_TOTAL, loads.in_units(units)) for name, units in amounts.items()},
    }


def named(labels: Sequence[Any] | None, indices: Integers) -> list[Any]:
    """-1 becomes None."""
    return [None if at < 0 else at if labels is None else labels[at] for at in indices.tolist()]


def read_taken_pairs(problem: Assignment, path: FileName) -> Integers:
    """Rows of (item, bin), from the first two columns, unless others are headed item and bin."""
    table = Table(read_grid(path))
    items, bins = _names("item", problem.item_labels, problem.items), _names("bin", problem.bin_labels, problem.bins)
    if len(items) < problem.items or len(bins) < problem.bins or len(table.keys) < 2:
        raise table.error("it needs a column of items and one of bins, whose names differ by more than spacing")
    origin = Origin() if (reading := reading_of(problem)) is None else reading.origin
    accept_public_names(items, origin.item_tables, origin.bin_tables)
    accept_public_names(bins, origin.bin_tables, origin.item_tables)
    listed, column = table.indices(table.find(["item"]) or 0, items, is_closed=True), table.find(["bin"])
    if not problem.data.has_several_bins:
        table.require_distinct(listed, "item")
    codes = table.codes[:, 1 if column is None else column]
    rows = np.flatnonzero(codes)
    taken: Integers = np.c_[np.array(listed)[rows], table.indices_of(codes[rows], rows, bins, is_closed=True)]
    table.require_distinct(map(tuple, taken.tolist()), "pair", rows.tolist())
    return taken


def _names(noun: str, labels: Sequence[str] | None, count: int) -> Names:
    """Letter case counts only if it tells two labels apart."""
    names = list(map(without_controls, labels or map(str, range(count))))
    return Names(noun, names, keeps_case=len(set(keys_of(names))) < count)


def _rows(data: AssignmentData, chosen: ChosenPairs) -> ChosenPairs:
    """Each missing place has a row with no bin, and so has an item that needs no bin and takes none."""
    held = np.bincount(chosen.item, minlength=data.items)
    empty = np.repeat(np.arange(data.items), (np.maximum(data.min_bins, 1) - held).clip(0))
    order, none = np.argsort(np.r_[chosen.item, empty], kind="stable"), np.full(len(empty), -1)
    return ChosenPairs(
        *(np.r_[own, rest][order].astype(np.int64) for own, rest in zip(chosen, (empty, none, none), strict=True))
    )


def _as_typed(cell: Cell) -> Cell:
    """Text from a CSV file becomes a number if that prints the same, so an id keeps its leading zeros."""
    number = read_number(cell, ".") if isinstance(cell, str) and len(cell) < 16 else None
    return number if number is not None and str(number) == cell else cell


def _assignment(data: AssignmentData, chosen: ChosenPairs) -> Columns:
    item, bin_, _ = rows = _rows(data, chosen)
    cost = _where(bin_ >= 0, rows.pick(data.pairs.cost, np.full(data.items, data.default_cost or 0)))
    if data.unassigned_cost is not None:
        prices = _where(data.min_bins[item] > 0, data.unassigned_cost[item])
        cost = [price if own is None else own for own, price in zip(cost, prices, strict=True)]
    columns = {
        "item": named(data.item_labels.names, item),
        "bin": named(data.bin_labels.names, bin_),
        "value" if data.maximize else "cost": cost,
    }
    if data.pairs.tiebreak is not None:
        columns["tiebreak"] = _where(bin_ >= 0, rows.pick(data.pairs.tiebreak))
    return columns


def _exact_type(cells: list[Any]) -> str | None:
    """None where pandas chooses well. Beside a gap or a float, it would turn integers into floats."""
    integers = [int(cell) for cell in cells if isinstance(cell, int | np.integer) and not isinstance(cell, bool)]
    if len(integers) in (0, len(cells)):
        return None
    greatest = max(map(abs, integers))
    if len(integers) + sum(cell is None for cell in cells) == len(cells) and greatest < 2**63:
        return "Int64"
    return "object" if greatest > 2**53 else None


def _where(known: Mask, values: Numbers) -> list[Any]:
    return list(np.ma.masked_array(values, ~known).tolist())
