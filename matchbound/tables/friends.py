"""A problem file's `needs`: by name, or from the columns in which each item names its friends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matchbound.formats.yaml_file import Keys
from matchbound.tables.column_rules import wished_companions
from matchbound.tables.frames import is_frame
from matchbound.tables.sides import Side, Trait
from matchbound.tables.statement import Sources

_KEY = "needs"
Need = tuple[int, list[int]]


def friend_headings(given: Any) -> list[str]:
    """Returns what may be the headings of the columns that it uses."""
    if isinstance(given, Mapping):
        return friend_headings(given.get("named_in"))
    if isinstance(given, list | tuple):
        return [one for entry in given if isinstance(entry, str | Mapping) for one in friend_headings(entry)]
    return [given] if isinstance(given, str) else []


def read_needs(given: Any, items: Side, sources: Sources) -> list[Need]:
    """Returns the constructor's argument. All the headings in one list make one need for each item."""
    if given is None:
        return []
    if is_frame(given) or (isinstance(given, str) and not items.has(given) and "." in given):
        return _from_table(given, items, sources)
    if isinstance(given, Mapping) and "named_in" not in given:
        return [_need((_KEY, name), name, own, items, sources) for name, own in given.items() if own is not None]
    if not isinstance(given, list | tuple) or all(isinstance(one, str) for one in given):
        return _from_columns((_KEY,), given, items, sources)
    needs = []
    for at, entry in enumerate(given):
        if isinstance(entry, Mapping):
            needs += _from_columns((_KEY, at), entry, items, sources)
        elif isinstance(entry, list | tuple) and len(entry) == 2:
            needs.append(_need((_KEY, at), entry[0], entry[1], items, sources))
        else:
            ways = "[item, [friends]] or {named_in: headings}"
            raise sources.settings.error((_KEY, at), f"it must be {ways}, but is {entry!r:.60}")
    return needs


def _need(keys: Keys, name: Any, friends: Any, items: Side, sources: Sources) -> Need:
    item, named = sources.index(keys, name, items.names), sources.indices(keys, friends, items.names)
    if item in named:
        raise sources.settings.error(keys, f"{items.names.labels[item]!r:.60} cannot be its own friend")
    return item, named


def _from_columns(keys: Keys, given: Any, items: Side, sources: Sources) -> list[Need]:
    named = given["named_in"] if isinstance(given, Mapping) and list(given) == ["named_in"] else given
    headings = [named] if isinstance(named, str) else named
    if not isinstance(headings, list | tuple) or not all(isinstance(one, str) for one in headings):
        raise sources.settings.error(keys, f"it must be headings, or {{named_in: headings}}, but is {given!r:.60}")
    return _gathered(wished_companions([sources.trait(keys, one, items) for one in headings], items, sources))


def _from_table(given: Any, items: Side, sources: Sources) -> list[Need]:
    """The first column has the items, in any number of rows each, and the others have their friends."""
    table = sources.table((_KEY,), given, layout="names")
    if len(table.keys) < 2 or items.names.find(table.headings[0]) is not None:
        raise table.error("it needs headings, over a column of items and at least one of their friends", -1)
    rows: dict[int, list[int]] = defaultdict(list)
    for row, item in enumerate(table.indices(0, items.names, is_closed=True)):
        rows[item].append(row)
    turns: dict[int, dict[int, int]] = defaultdict(dict)
    for item, own in rows.items():
        for turn, row in enumerate(own):
            turns[turn][item] = row
    traits = [Trait(table, column, row_of) for row_of in turns.values() for column in range(1, len(table.keys))]
    return _gathered(wished_companions(traits, items, sources))


def _gathered(wishes: Iterable[Sequence[int]]) -> list[Need]:
    """An item that names nobody needs nobody."""
    friends: dict[int, list[int]] = defaultdict(list)
    for item, friend in wishes:
        friends[item].append(friend)
    return sorted(friends.items())
