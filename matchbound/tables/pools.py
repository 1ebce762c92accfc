"""A pairing from a table: a list of possible pairs, or a matrix with the same names down and across."""

from __future__ import annotations

import math
from typing import NamedTuple

from bnb.problems.decimals import as_written
from bnb.problems.pairing import Pairing
from matchbound.tables.account import Reading, counted, with_reading
from matchbound.tables.detection import COSTS, GAINS, end_columns
from matchbound.tables.doubts import refuse_twins
from matchbound.tables.frames import labels_in
from matchbound.tables.roles import columns_headed
from matchbound.tables.spelling import Names, is_number, key_of, keys_of, label_of
from matchbound.tables.statement import GraphStatement, Sources
from matchbound.tables.table import Table

_AMOUNTS = (*COSTS, "weight", "length")


class Offer(NamedTuple):
    """What one cell says of a pair. A cost of inf forbids it."""

    row: int
    one: int
    other: int
    cost: int | float


def build_pairing(statement: GraphStatement, sources: Sources) -> Pairing:
    table = sources.table(("arcs",), statement.arcs, statement.sheet)
    names = Names("vertex", keeps_case=table.is_frame)
    ends, maximize = _name_columns(table, statement), statement.maximize
    if len(ends) == 1:
        if statement.columns is not None:
            raise sources.settings.error(("columns",), "it does not apply to a matrix of pairs")
        used, shown = [at for at in range(len(table.keys)) if at not in ends], []
        offers = _in_matrix(table, ends[0], used, names)
    else:
        used = shown = _cost_column(table, statement, ends)
        offers = _in_list(table, ends, used, names)
        if used and "maximize" not in statement.model_fields_set:
            maximize = _is_gain(table, used[0])
    if not statement.literal:
        refuse_twins(table, names)
    costs = _added_both_ways(table, offers) if statement.both_ways else _agreed(table, offers, names)
    alone = None
    if statement.unpaired_cost is not None:
        stated = sources.one_each(("unpaired_cost",), statement.unpaired_cost, names)
        alone = [None if cost == math.inf else cost for cost in stated]
    allowed = {pair: cost for pair, cost in costs.items() if cost != math.inf}
    u, v = ([pair[end] for pair in allowed] for end in (0, 1))
    options = {"maximize": maximize, "partial": statement.partial}
    labels = labels_in(table, names.labels)
    problem = Pairing(u, v, list(allowed.values()), vertices=len(names), unpaired_cost=alone, labels=labels, **options)
    joined, read, left_out = (
        tuple(label_of(table.headings[at] or "") for at in columns)
        for columns in (ends, shown, sorted(set(range(len(table.keys))) - {*ends, *used}))
    )
    summary = f"{counted(len(u), 'possible pair')} among {counted(len(names), 'name')}"
    summary += " in a matrix" * (len(ends) == 1) + ", for the problem pairing"
    return with_reading(
        problem,
        Reading(table.name, "arcs", summary, joined, read, maximize, left_out=left_out, notes=tuple(sources.notes)),
    )


def _name_columns(table: Table, statement: GraphStatement) -> list[int]:
    """One for a matrix, and two for a list."""
    if statement.names is not None:
        if len(stated := columns_headed(table, "names", statement.names)) != len(set(stated)) or len(stated) > 2:
            raise table.error("names must give the two columns of a list of pairs, or the one of a matrix", -1)
        return stated
    if (headed := end_columns(table)) is not None:
        return list(headed)
    in_first = set(keys_of(table.column(0)))
    if 2 * sum(key_of(heading) in in_first for heading in table.headings[1:]) > max(len(table.keys) - 1, 1):
        return [0]
    texts = [at for at in range(len(table.keys)) if not table.is_numeric(at)]
    ends = texts if len(texts) == 2 else [0, 1] if len(table.keys) in (2, 3) else []
    if not ends or None in (table.headings[at] for at in ends):
        raise table.error(
            "a pairing needs a matrix with the same names down and across, or a list of pairs;"
            " give the headings of a list's two ends as names",
            -1,
        )
    known = in_first.union(*(keys_of(table.column(at)) for at in ends))
    if is_number(table.headings[-1]) or any(key_of(table.headings[at]) in known for at in ends):
        raise table.error("the first row must hold headings, such as name, partner and cost", -1)
    return ends


def _cost_column(table: Table, statement: GraphStatement, ends: list[int]) -> list[int]:
    """It is empty if the list has nothing but the names."""
    others = [at for at in range(len(table.keys)) if at not in ends]
    if statement.columns is not None:
        others = [at for at in columns_headed(table, "columns", statement.columns) if at not in ends]
    elif len(headed := [at for at in others if table.keys[at] in _AMOUNTS]) == 1:
        others = headed
    if len(others) > 1 or (statement.columns is not None and not others):
        raise table.error("give columns, as the heading of the one column that has the pairs' costs", -1)
    return others


def _is_gain(table: Table, column: int) -> bool:
    if table.keys[column] not in _AMOUNTS:
        question = f"is more of {label_of(table.headings[column] or '')!r:.40} better?"
        raise table.error(f"{question} Give maximize as true or false (--maximize or --minimize)", -1)
    return table.keys[column] in GAINS


def _in_list(table: Table, ends: list[int], cost_column: list[int], names: Names) -> list[Offer]:
    """A row with no partner and no cost only adds a name."""
    offers = []
    for row, (one, partner) in enumerate(zip(table.indices(ends[0], names), table.column(ends[1]), strict=True)):
        cost = table.number(row, cost_column[0]) if cost_column else None
        if partner is None and cost is None:
            continue
        if (other := table.index(row, partner, names, is_closed=False)) == one:
            raise table.error(f"{names.labels[one]!r:.60} is paired with itself; give unpaired_cost instead", row)
        offers.append(Offer(row, one, other, cost if cost is not None else math.inf if cost_column else 0))
    return offers


def _in_matrix(table: Table, name_column: int, columns: list[int], names: Names) -> list[Offer]:
    """The diagonal plays no part."""
    down = table.indices(name_column, names)
    table.require_distinct(down, "name")
    across = [table.index(-1, table.headings[at], names, is_closed=False) for at in columns]
    if len(set(across)) < len(across):
        twice = next(one for one in across if across.count(one) > 1)
        raise table.error(f"two columns are headed {names.labels[twice]!r:.60}", -1)
    return [
        Offer(row, one, other, cost)
        for row, one in enumerate(down)
        for column, other in zip(columns, across, strict=True)
        if one != other and (cost := table.or_infinite(row, column, table.number(row, column))) is not None
    ]


def _agreed(table: Table, offers: list[Offer], names: Names) -> dict[tuple[int, int], int | float]:
    """Each pair's cost. One that comes twice, in either order, must have the same cost."""
    first: dict[tuple[int, ...], Offer] = {}
    for offer in offers:
        if (earlier := first.setdefault(tuple(sorted((offer.one, offer.other))), offer)).cost != offer.cost:
            pair = f"{names.labels[offer.one]!r:.60} and {names.labels[offer.other]!r:.60}"
            remedy = "; if each gives their own, set both_ways to add them up" * (earlier.one != offer.one)
            raise table.error(f"{pair} have another cost on {table.place(earlier.row)}{remedy}", offer.row)
    return {(offer.one, offer.other): offer.cost for offer in first.values()}


def _added_both_ways(table: Table, offers: list[Offer]) -> dict[tuple[int, int], int | float]:
    """The pairs that both have named, each at the exact sum of their two costs."""
    table.require_distinct([(offer.one, offer.other) for offer in offers], "pair", [offer.row for offer in offers])
    own = {(offer.one, offer.other): offer.cost for offer in offers if offer.cost != math.inf}
    costs: dict[tuple[int, int], int | float] = {}
    for (one, other), cost in own.items():
        if one < other and (back := own.get((other, one))) is not None:
            is_whole = isinstance(cost, int) and isinstance(back, int)
            costs[one, other] = cost + back if is_whole else float(as_written(cost) + as_written(back))
    return costs
