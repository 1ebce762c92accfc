"""A problem file's companions: a list of [item, item, amount], a table of those, or a column that names them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from matchbound.formats.yaml_file import Keys, as_number
from matchbound.tables.column_rules import wished_companions
from matchbound.tables.grids import as_python
from matchbound.tables.sides import Side
from matchbound.tables.spelling import Names, is_number
from matchbound.tables.statement import Sources
from matchbound.tables.table import Table

_KEY = "companions"


def read_companions(given: Any, side: Side, sources: Sources, maximize: bool) -> list[tuple[int, int, Any]]:
    """The constructor's argument."""
    items = side.names
    if given is None:
        return []
    if isinstance(given, str) and not sources.is_file(given) and (side.has(given) or "." not in given):
        given = {"named_in": given}
    if isinstance(given, Mapping):
        return _from_column((_KEY,), given, side, sources, maximize)
    if not isinstance(given, list | tuple):
        return _from_table(sources.table((_KEY,), given, layout="pairs"), items)
    found = []
    for at, row in enumerate(given):
        if isinstance(row, Mapping):
            found += _from_column((_KEY, at), row, side, sources, maximize)
            continue
        if not isinstance(row, list | tuple) or len(row) != 3:
            raise sources.settings.error((_KEY, at), f"it must be [item, item, amount], but is {row!r:.60}")
        one, other = sources.indices((_KEY, at), list(row[:2]), items)
        found.append((one, other, as_number(as_python(row[2]))))
    return found


def _from_column(
    keys: Keys, given: Mapping[str, Any], items: Side, sources: Sources, maximize: bool
) -> list[tuple[int, int, Any]]:
    """Unless an amount is given, each wish that is met makes the total better by 1."""
    if not isinstance(given.get("named_in"), str) or given.keys() - {"named_in", "amount"}:
        raise sources.settings.error(keys, f"it must be {{named_in: heading, amount: number}}, but is {given!r:.60}")
    amount = sources.amount((*keys, "amount"), given.get("amount", 1 if maximize else -1))
    trait = sources.trait(keys, given["named_in"], items)
    return [(*pair, amount) for pair in wished_companions([trait], items, sources)]


def _from_table(table: Table, items: Names) -> list[tuple[int, int, Any]]:
    if len(table.keys) != 3 or is_number(table.headings[2]):
        raise table.error("companions need three columns with headings: two of items, and then the amount", -1)
    rows = list(zip(table.indices(0, items, True), table.indices(1, items, True), table.numbers(2), strict=True))
    for at, (one, other, amount) in enumerate(rows):
        if one == other or amount is None:
            raise table.error("an item cannot be its own companion" if one == other else "the amount is missing", at)
    return rows
