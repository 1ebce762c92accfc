"""An `Assignment` from its tables."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from matchbound.formats.yaml_file import Keys, Settings, as_number
from matchbound.tables.account import Grades, Origin, Reading, counted, with_reading
from matchbound.tables.column_rules import Room
from matchbound.tables.companions import read_companions
from matchbound.tables.contents import Contents
from matchbound.tables.doubts import doubt
from matchbound.tables.exports.preflib import read_preflib_pairs
from matchbound.tables.frames import is_frame, labels_in
from matchbound.tables.friends import read_needs
from matchbound.tables.grids import MAX_CELLS
from matchbound.tables.layouts import PairReader, TablePairs, read_table_pairs
from matchbound.tables.lookalikes import doubt_bins, doubt_spellings
from matchbound.tables.priorities import PriorityReader, priority_headings
from matchbound.tables.priority_scale import PriorityScale
from matchbound.tables.roles import BY_BIN, BY_ITEM, Hints, end_headings, find_roles, is_a_matrix
from matchbound.tables.rules import RuleReader
from matchbound.tables.sides import Described, Side, joined_names, matching_column
from matchbound.tables.spelling import Amount, Names, key_of, keys_of, label_of
from matchbound.tables.statement import LISTED_KINDS, AssignmentStatement, Sources
from matchbound.tables.table import Table
from matchbound.tables.taken import read_fixed, read_previous
from matchbound.tables.wording import is_noun, quoted
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment

_BY_ITEM, _BY_BIN = ([heading.replace(" ", "_") for heading in headings] for headings in (BY_ITEM, BY_BIN))
_IF_UNSAID = {"min_load": 0, "size": 1, "min_bins": 1}
_NO_DEFAULT = "capacity", "opening_cost"
"""Even a mapping of these must have every name."""
_NEVER_EMPTY = "size", "min_bins"
"""An empty cell is no limit or no cost, and that has no meaning for these."""
_COUNTS = "min_bins", "max_bins"


def build_assignment(statement: AssignmentStatement, sources: Sources) -> Assignment:
    items, bins = sources.sides = [
        Side(Names(noun, keeps_case=is_frame(statement.cost)), limits)
        for noun, limits in (("item", BY_ITEM), ("bin", BY_BIN))
    ]
    pairs, reading, table = _read_pairs(statement, sources)
    limits = _limits(statement, sources, pairs, reading.file)
    priority = PriorityReader(statement, sources, pairs, table).read()
    if priority.barred is not None:
        pairs = replace(pairs, value=np.where(priority.barred, np.array(None), pairs.value))

    def column_of(given: Any) -> int | None:
        """In the list of pairs."""
        is_heading = table is not None and pairs.rows is not None and isinstance(given, str) and given
        return table.find([given]) if table is not None and is_heading else None

    def by_pair(keys: Keys, given: Any, default: Amount = 0) -> list[Amount]:
        if table is None or pairs.rows is None or (column := column_of(given)) is None:
            return _from_own_table(keys, given, default, pairs, statement, sources)
        items.read.add((table.name, column))
        values = [table.number(row, column) for row in pairs.rows.tolist()]
        return _complete(keys, values, default, pairs, table, sources, has_rows=True)

    def is_by_pair(keys: Keys, given: Any) -> bool:
        """Whether it names a column of the pairs or a table of them, and no table of numbers by name."""
        if isinstance(given, Mapping) or isinstance(as_number(given), int | float):
            return False
        if column_of(given) is not None:
            return True
        other = sources.table(keys, given)
        return len(other.keys) > 2 and (not is_a_matrix(other) or other.find([str(keys[-1])]) is None)

    def one_each(key: str, side: Side) -> list[Amount]:
        return limits.get(key) or [None if key == "max_bins" else 1] * len(side.names)

    may_close = statement.max_open is not None or "opening_cost" in limits
    size, fewest, most = (one_each(key, items) for key in ("size", *_COUNTS))
    room = Room(
        one_each("capacity", bins), size, fewest, most, statement.partial or "unassigned_cost" in limits, may_close
    )
    reader = RuleReader(sources, items, bins, pairs, room, by_pair, is_by_pair)
    rules = {kind.argument: list(reader.read(kind, dict(statement)[kind.argument] or [])) for kind in LISTED_KINDS}
    arguments: dict[str, Any] = {
        "items": len(items.names),
        "bins": len(bins.names),
        "item_labels": labels_in(table, items.names.labels),
        "bin_labels": labels_in(table, bins.names.labels),
        "default_cost": statement.default_cost,
        "maximize": reading.maximize,
        "partial": statement.partial,
        "max_open": statement.max_open,
        "companions": read_companions(statement.companions, items, sources, bool(reading.maximize)),
        "goals": statement.goals,
        "fixed": read_fixed(statement.fixed, items.names, bins.names, sources),
        "previous": read_previous(statement.previous, items.names, bins.names, sources),
        "needs": read_needs(statement.needs, items, sources) or (),
        "priority": priority.argument,
        **{argument: [rule for _, rule in stated] for argument, stated in rules.items()},
    }
    for key in "usage", "tiebreak":
        if (given := getattr(statement, key)) is not None or column_of(key) is not None:
            arguments[key] = by_pair((key,), key if given is None else given, None)
    try:
        value = pairs.value.tolist() if pairs.value.dtype == object else pairs.value
        problem = Assignment.from_edges(pairs.item, pairs.bin, value, **arguments, **limits)
    except InputError as error:
        entries = {argument: [at for at, _ in stated] for argument, stated in rules.items()}
        raise _in_the_users_terms(str(error), items.names, bins.names, entries, sources.settings) from None
    item_noun, bin_noun = statement.nouns or map(_noun, sources.sides)
    data = problem.data
    item_labels, bin_labels = replace(data.item_labels, noun=item_noun), replace(data.bin_labels, noun=bin_noun)
    problem.data = replace(data, item_labels=item_labels, bin_labels=bin_labels)
    return with_reading(problem, _completed(reading, problem, pairs, table, sources, priority.scale))


def _read_pairs(statement: AssignmentStatement, sources: Sources) -> tuple[TablePairs, Reading, Table | None]:
    """The pairs, how they were read, and their table if they have one. All the names are then known."""
    if isinstance(cost := as_number(statement.cost), int | float):
        return (*_every_pair(cost, statement, sources), None)
    down, across = sources.sides[::-1] if statement.transpose else sources.sides
    table = None
    if (votes := sources.votes(statement.cost)) is not None:
        pairs, reading = read_preflib_pairs(votes, statement, sources, down, across)
    else:
        table = sources.table(("cost",), statement.cost, statement.layout)
        if statement.layout is None and statement.columns is None and end_headings(table.headings):
            raise table.error("this is a list of arcs; name it under the key arcs, or give the layout", -1)
        pairs, reading = read_table_pairs(table, statement, sources, down, across, list(_headings_in(statement)))
    has_costs = statement.rank_costs is not None or any(cost is not None for cost in (statement.words or {}).values())
    if reading.is_ranked and reading.maximize and len(pairs.grades) > 1 and not has_costs:
        question = sources.settings.error(("maximize",), "it would seek the last choices")
        raise doubt(question, {"as their values": {"rank_costs": list(range(len(pairs.grades), 0, -1))}})
    for side, given in zip(sources.sides, (statement.items, statement.bins), strict=True):
        if given is not None:
            _describe(side, given, statement, sources)
    if table is not None and not statement.literal:
        is_list = reading.layout == "pairs"
        if not across.is_listed and not across.is_in_headings and not (is_list and table.is_frame):
            doubt_bins(table, across.names, pairs.item, pairs.bin, None if is_list else pairs.grade)
        for side in (side for side in sources.sides if not side.is_listed):
            doubt_spellings(table, side.names)
    return pairs.transposed() if statement.transpose else pairs, replace(reading, transpose=statement.transpose), table


def _every_pair(cost: int | float, statement: AssignmentStatement, sources: Sources) -> tuple[TablePairs, Reading]:
    """Where nobody has wishes, as when classes are formed, the lists of the items and of the bins say everything."""
    items, bins = sources.sides
    for side, given in zip(sources.sides, (statement.items, statement.bins), strict=True):
        if given is not None:
            _describe(side, given, statement, sources)
    if statement.bins is None:
        sources.list_by_capacity(statement.capacity, bins)
    counts = len(items.names), len(bins.names)
    if not 0 < math.prod(counts) <= MAX_CELLS:
        remedy = f"name a table under items, and list the bins under bins or capacity, for at most {MAX_CELLS:,} pairs"
        raise sources.settings.error(("cost",), f"it is one number for every pair, so {remedy}")
    (item, bin_), listed = np.indices(counts).reshape(2, -1), items.tables[0]
    names = listed.table.labels(listed.name_columns)
    reading = Reading(listed.table.name, "names", "", names, maximize=bool(statement.maximize))
    return TablePairs(item, bin_, np.full(len(item), cost)), reading


def _noun(side: Side) -> str:
    """What messages call one of them: the heading of their names, if that is a common noun."""
    headings = (one.table.keys[one.name_columns[0]] for one in side.tables if one.purpose != "limit")
    return next(filter(is_noun, headings), side.names.noun)


def _headings_in(statement: AssignmentStatement) -> Iterator[str]:
    """What may be the headings of columns that the limits and the rules use, and that therefore hold no costs."""
    stated, found = dict(statement), []
    for key in *_BY_ITEM, *_BY_BIN, "usage", "tiebreak":
        found.append(stated[key])
    found += priority_headings(statement.priority)
    companions = statement.companions if isinstance(statement.companions, list) else [statement.companions]
    for rule in [*companions, *(rule for kind in LISTED_KINDS for rule in stated[kind.argument] or ())]:
        if isinstance(rule, str | Mapping):
            found += [rule] if isinstance(rule, str) else rule.values()
        elif hasattr(rule, "by"):
            for name, value in rule:
                if name in ("items", "bins"):
                    found += list(value) if isinstance(value, Mapping) else []
                elif name not in ("name", "kind"):
                    found.append(value)
    return (one for one in found if isinstance(one, str) and isinstance(as_number(one), str))


def _describe(side: Side, given: Any, statement: AssignmentStatement, sources: Sources) -> None:
    """Adds the table that lists all the items, or all the bins, with more about each."""
    names, key = side.names, f"{side.names.noun}s"
    table, known = sources.table((key,), given, layout="names"), len(names)
    # A first and a last name are joined here too, if this table has both.
    own = [one.table.labels(one.name_columns) for one in side.tables if one.purpose == "cost"]
    parts = [table.find([heading]) for headings in own for heading in headings]
    is_named_alike = len(parts) > 1 and None not in parts
    columns = [at for at in parts if at is not None]
    if not is_named_alike:
        columns = [matching_column(table, set(keys_of(names.labels)), side.limits)]
    rows = np.arange(table.height)
    rows = rows if is_named_alike else sources.known_rows(table, columns[0], names, rows)
    codes, values = joined_names(table, columns, rows)
    index = table.indices_of(codes, rows, names, False, values)
    table.require_distinct(index.tolist(), "name", rows.tolist())
    if len(absent := np.setdiff1d(np.arange(known), index)):
        listed = Names(names.noun, [names.labels[at] for at in index.tolist()])
        raise table.error(
            f"it must list all the {key} in the table of costs, but {listed.unknown(names.labels[absent[0]])}"
        )
    for at, code in zip(index.tolist(), codes.tolist(), strict=True):
        if names.labels[at] == f"{values[code]}.0":
            names.labels[at] = label_of(values[code])
    if key == "items" and len(names) > known > 0:
        warnings.warn(f"{table.name}: the table of costs has no row for {quoted(names.labels[known:])}", stacklevel=1)
    side.tables = [one for one in side.tables if one.table is not table]
    side.tables.append(Described(table, rows, index, columns, "list"))


def _limits(statement: AssignmentStatement, sources: Sources, pairs: TablePairs, name: str) -> dict[str, Any]:
    """Sizes, capacities and the like: as stated, or from the rows and the columns that are headed so."""
    limits, (items, bins) = {}, sources.sides
    for key in *_BY_BIN, *_BY_ITEM:
        side, given = bins if key in _BY_BIN else items, getattr(statement, key)
        # A table that is named for one limit gives no other, and the table of items or bins gives way to a key.
        tables = [
            one
            for one in side.tables
            if one.purpose != "limit" and one.table.find([key]) not in (None, *one.name_columns)
        ]
        is_heading = isinstance(given, str) and key_of(given).replace(" ", "_") == key and not sources.is_file(given)
        if given is not None and not is_heading and (key in pairs.limits or (tables and tables[0].purpose == "cost")):
            raise sources.settings.error((key,), f"{name} gives it too; keep one of the two")
        if key in pairs.limits:
            limits[key] = _checked(key, sources.completed((key,), pairs.limits[key], side.names), side.names, sources)
        elif given is not None or tables:
            is_mapping = isinstance(given, Mapping)
            found = (
                sources.as_written((key,), given, side.names)
                if given is not None
                else sources.trait((key,), key, side).amounts()
            )
            values = sources.completed((key,), found, side.names, is_mapping and key not in _NO_DEFAULT)
            if key in _NEVER_EMPTY and None in values and not is_mapping:
                label = side.names.labels[values.index(None)]
                raise sources.settings.error((key,), f"the cell of {label!r:.60} is empty; write its number")
            limits[key] = _checked(key, values, side.names, sources)
    for key in (key for key in (*_BY_BIN, *_BY_ITEM) if key not in limits):
        _refuse_a_limit_passed_over(key, bins if key in _BY_BIN else items)
    return limits


def _refuse_a_limit_passed_over(key: str, side: Side) -> None:
    """A table that is named for one limit may have a column for another, which its owner expects to hold."""
    for table in (one.table for one in side.tables if one.purpose == "limit"):
        column = table.find([key])
        if column is not None and (table.name, column) not in side.read and any(table.numbers(column)):
            question = f"its column {table.titled([column])} would play no part, and can be removed"
            raise table.doubt(question, {"to use it": {key: table.labels([column])[0]}})


def _unread_columns(sides: Sequence[Side], costs: Table | None) -> Iterator[str]:
    """A note for each table of items or bins that has columns which play no part."""
    for side in sides:
        for table, _, _, named, _ in side.tables:
            unread = [
                one for at, one in enumerate(table.headings) if at not in named and (table.name, at) not in side.read
            ]
            if unread and table is not costs:
                yield f"columns left out of {table.name}: {quoted(unread, 12)}"


def _completed(
    reading: Reading,
    problem: Assignment,
    pairs: TablePairs,
    table: Table | None,
    sources: Sources,
    scale: PriorityScale,
) -> Reading:
    items, bins = sources.sides
    used = {label_of(table.headings[at] or "") for name, at in items.read | bins.read if table and name == table.name}
    key = pairs.item * problem.bins + pairs.bin
    return replace(
        reading,
        summary=f"{counted(problem.items, 'item')} and {counted(problem.bins, 'bin')}",
        left_out=tuple(heading for heading in reading.left_out if heading not in used),
        notes=(*reading.notes, *sources.notes, *_unread_columns(sources.sides, table)),
        origin=Origin(
            None if pairs.grade is None else Grades(pairs.grades, key, pairs.grade), items.tables, bins.tables, scale
        ),
    )


def _in_the_users_terms(
    message: str, items: Names, bins: Names, entries: Mapping[str, list[int]], settings: Settings
) -> InputError:
    """The constructor's error on the line of the argument that it opens with, and with names for indices."""
    place = re.match(r"(\w*)(?:\[([0-9]+)\])?(?:\.(\w+))?", message)
    assert place is not None
    key, position, field = place.groups()
    if position is not None and key in entries:  # An entry that speaks of a column has become several rules.
        message = message.replace(f"[{position}]", f"[{(position := entries[key][int(position)])}]", 1)
    keys: Keys = (key,) if position is None else (key, int(position), field or "")
    if position is not None and key in (*_BY_ITEM, *_BY_BIN):
        label = (bins if key in _BY_BIN else items).labels[int(position)]
        keys, message = (key, label), message.replace(f"[{position}]", f"[{label!r:.60}]")
    return settings.located(keys, message) if key in settings.values else InputError(message)


def _checked(key: str, stated: list[Amount], names: Names, sources: Sources) -> list[Amount]:
    """An empty value is the default, or else what None is to the constructor."""
    values = []
    for label, value in zip(names.labels, stated, strict=True):
        if value is not None and value < 0 and not key.endswith("_cost"):
            raise sources.settings.error((key, label), f"it is {value}, and cannot be negative")
        if value == math.inf and key in ("size", "min_load"):
            raise sources.settings.error((key, label), "it cannot be infinite")
        is_empty = value is None or (value == math.inf and key not in (*_COUNTS, "opening_cost"))
        values.append(_IF_UNSAID.get(key) if is_empty else value)
    return values


def _from_own_table(
    keys: Keys, given: Any, default: Amount, pairs: TablePairs, statement: AssignmentStatement, sources: Sources
) -> list[Amount]:
    """A value for each pair, from a table that lies the same way as that of the costs."""
    table, transpose = sources.table(keys, given or None if isinstance(given, str) else given), statement.transpose
    down, across = (Side(side.names, side.limits, is_closed=True) for side in sources.sides[:: -1 if transpose else 1])
    hints = Hints("matrix" if is_a_matrix(table) else "pairs", maximize=True, literal=True, used=down.limits)
    contents = Contents(table, {})
    other = PairReader(contents, find_roles(contents, hints), hints, down, across).read()
    other = other.transposed() if transpose else other
    known = dict(zip(zip(other.item.tolist(), other.bin.tolist(), strict=True), other.value.tolist(), strict=True))
    values = [known.pop(pair, None) for pair in zip(pairs.item.tolist(), pairs.bin.tolist(), strict=True)]
    values = _complete(keys, values, default, pairs, table, sources, has_rows=False)
    items, bins = (side.names for side in sources.sides)
    is_allowed = np.not_equal(pairs.value, np.array(None))
    for names, needed, present in (items, pairs.item, other.item), (bins, pairs.bin, other.bin):
        for at in np.setdiff1d(needed[is_allowed], present)[:1].tolist():
            raise table.error(f"it lacks the {names.noun} {names.labels[at]!r:.60}; add it, with 0 if that is meant")
    # The constructor takes amounts for the listed pairs only, and `default_cost` allows the others.
    for item, bin_ in (pair for pair, value in known.items() if value and statement.default_cost is not None):
        pair = f"{items.labels[item]!r:.60} in {bins.labels[bin_]!r:.60}"
        raise table.error(
            f"the {keys[-1]} of {pair} would be lost, as it has only default_cost; list it with the costs"
        )
    return values


def _complete(
    keys: Keys, values: list[Amount], default: Amount, pairs: TablePairs, table: Table, sources: Sources, has_rows: bool
) -> list[Amount]:
    """With 0 for None. Unless there is a default, only a forbidden pair may lack its value."""
    items, bins = (side.names.labels for side in sources.sides)
    for at, (cost, value) in enumerate(zip(pairs.value.tolist(), values, strict=True)):
        if value is None and default is None and cost is not None:
            message = f"there is no {keys[-1]} for {items[pairs.item[at]]!r:.60} in {bins[pairs.bin[at]]!r:.60}"
            raise table.error(message, int(pairs.rows[at]) if has_rows and pairs.rows is not None else None)
    return [value or 0 for value in values]
