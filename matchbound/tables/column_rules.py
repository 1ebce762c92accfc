"""Rules that a column states: who has the same value, whom each row names, and an even spread."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from matchbound.formats.yaml_file import Keys, as_yaml
from matchbound.tables.grids import Cell
from matchbound.tables.lookalikes import slips, words_of
from matchbound.tables.sides import Side, Trait
from matchbound.tables.spelling import Amount, Names, is_number, key_of, keys_of
from matchbound.tables.statement import Sources
from matchbound.tables.wording import quoted, speaks_of_names, stands_for_nothing
from matchbound_model.arrays import InputError

_WAYS = "same", "named_in"


def item_sets(keys: Keys, given: Any, items: Side, sources: Sources) -> list[list[int]]:
    """For `together` and `apart`: a heading, `{same: heading}` or `{named_in: heading}`."""
    way, heading = next(iter(given.items())) if isinstance(given, Mapping) and len(given) == 1 else (None, given)
    if way not in (None, *_WAYS) or not isinstance(heading, str):
        ways = "a list of items, a column's heading, {same: heading} or {named_in: heading}"
        raise sources.settings.error(keys, f"it must be {ways}, but is {given!r:.60}")
    trait = sources.trait(keys, heading, items)
    if (way or _way_of(keys, trait, items, sources)) == "same":
        return _teams(sources.classes(trait))
    pairs = set()
    for item, name, other in _mentions(trait, items):
        if other is None:
            raise _stranger(trait, items, item, name)
        pairs.add((min(item, other), max(item, other)))
    return [list(pair) for pair in sorted(pairs) if pair[0] != pair[1]]


def wished_companions(traits: Sequence[Trait], items: Side, sources: Sources) -> list[tuple[int, int]]:
    """Each item with each that it names in any of these columns."""
    mentions = [(trait, *mention) for trait in traits for mention in _mentions(trait, items)]
    if strangers := [(trait, item, name) for trait, item, name, other in mentions if other is None]:
        trait, item, name = min(strangers, key=lambda one: one[0].row_of[one[1]])
        error = _stranger(trait, items, item, name)
        if len(strangers) == len(mentions):
            raise error
        headings = quoted(list(dict.fromkeys(trait.heading for trait, *_ in strangers)))
        sources.skip(error, f"wishes under {headings} that are skipped, as their names are unknown: {len(strangers):,}")
    return list(dict.fromkeys((item, other) for _, item, _, other in mentions if other is not None and other != item))


@dataclass(frozen=True)
class Room:
    """What an even spread must allow for."""

    capacity: Sequence[Amount]
    size: Sequence[Amount]
    min_bins: Sequence[Amount]
    max_bins: Sequence[Amount]
    may_leave_out: bool
    may_close: bool

    def shares(self) -> list[Fraction] | None:
        """Of all the items, in each bin: by its capacity. None if bins may close, and one has no limit."""
        total = sum(
            Fraction(size or 0) * Fraction(count or 0) for size, count in zip(self.size, self.min_bins, strict=True)
        )
        if self.may_close and None in self.capacity:
            return None
        room = (
            [total if most is None else min(Fraction(most), total) for most in self.capacity]
            if total
            else [Fraction(1)] * len(self.capacity)
        )
        whole = (total if self.may_close and total else sum(room)) or 1
        return [one / whole for one in room]

    def limits(self, shares: Sequence[Fraction], members: Sequence[int], slack: int) -> tuple[list[int], list[int]]:
        """Each bin's share of these items, rounded down and up. No least is asked where some may go unplaced."""
        counts = [(self.min_bins[at] or 0, self.max_bins[at] or self.min_bins[at] or 0) for at in members]
        fewest, most = (int(sum(len(shares) if one[end] == inf else one[end] for one in counts)) for end in (0, 1))
        fewest *= not (self.may_leave_out or self.may_close)
        return [max(floor(fewest * one) - slack, 0) for one in shares], [ceil(most * one) + slack for one in shares]


def _mentions(trait: Trait, items: Side) -> Iterator[tuple[int, str, int | None]]:
    """Each item, a name in its cell, and the item of that name: by its label, or by any column of unique text."""
    aliases = _aliases(trait, items)

    def find(name: Any) -> int | None:
        return found if (found := items.names.find(name)) is not None else aliases.get(key_of(name))

    for item, cell in trait.cells().items():
        for part in [str(cell)] if find(cell) is not None else re.split(r"[;\n|]", str(cell)):
            for name in [part] if find(part) is not None else part.split(","):
                if find(name) is not None or not stands_for_nothing(key_of(name)):
                    yield item, name.strip(), find(name)


def _way_of(keys: Keys, trait: Trait, items: Side, sources: Sources) -> str:
    """Which of `_WAYS` a bare heading means. Names that are taken for teams give no rule, so any doubt is refused."""
    mentions, heading = list(_mentions(trait, items)), trait.heading
    same = f"write {{same: {as_yaml(heading)}}}"
    strangers = [(item, name) for item, name, other in mentions if other is None]
    if len(strangers) < len(mentions) and all(map(is_number, trait.cells().values())):
        remedy = f"{same} or {{named_in: {as_yaml(heading)}}}"
        raise sources.settings.error(keys, f"its numbers could be those of teams or of items; {remedy}")
    if not strangers:
        return "named_in"
    if len(strangers) == len(mentions) and _teams(trait.classes()):
        strangers = _like_names(strangers, trait, items)
    if strangers:
        raise InputError(f"{_stranger(trait, items, *strangers[0])}; if the column holds teams and no names, {same}")
    return "same"


def _teams(classes: dict[str, list[int]]) -> list[list[int]]:
    return [members for value, members in classes.items() if len(members) > 1 and not stands_for_nothing(key_of(value))]


def _stranger(trait: Trait, items: Side, item: int, name: str) -> InputError:
    return trait.table.error(f"under {trait.heading!r:.60}, {items.names.unknown(name)}", trait.row_of[item])


def _like_names(strangers: list[tuple[int, str]], trait: Trait, items: Side) -> list[tuple[int, str]]:
    """Those that may be a part or a misspelling of another item's name. A word of one's own name may be a family's."""
    named = list(enumerate(items.names.labels))
    for heading, by_key in _unique_columns(trait, items):
        named += [(item, key) for key, item in by_key.items()] * speaks_of_names(heading)
    owners: dict[str, set[int]] = defaultdict(set)
    for item, name in named:
        for word in _name_words(name):
            owners[word].add(item)
    values = list(dict.fromkeys(name for _, name in strangers))
    near = slips([*values, *(name for _, name in named)])
    misspelt = {values[one] for one, other in near if one < len(values) <= other}
    return [
        (item, name)
        for item, name in strangers
        if name in misspelt or any(word in owners and item not in owners[word] for word in _name_words(name))
    ]


def _name_words(name: str) -> list[str]:
    return [word.casefold() for word in words_of(name) if word.isalpha() and len(word) > 1]


def _aliases(trait: Trait, items: Side) -> dict[str, int]:
    """From the one column that explains most of the cells, such as that of names where addresses are the labels."""
    cells = list(trait.cells().values())
    wanted = set(keys_of([*cells, *(part for cell in cells for part in re.split(r"[;\n|,]", str(cell)))]))
    best, known = dict[str, int](), sum(items.names.find(key) is not None for key in wanted)
    for _, by_key in _unique_columns(trait, items):
        if (count := len(wanted & by_key.keys())) > known:
            best, known = by_key, count
    return best


def _unique_columns(trait: Trait, items: Side) -> Iterator[tuple[Cell, dict[str, int]]]:
    """Each other column that has a different text for each item: its heading, and the items by those texts' keys."""
    for table, rows, index, *_ in items.tables:
        for column, heading in enumerate(table.headings):
            codes, is_own = table.codes[rows, column], table is trait.table and column == trait.column
            if len(codes) and codes.all() and not is_own and not is_number(table.values[codes[0]]):
                by_key = dict(zip(keys_of(table.cells(codes)), index.tolist(), strict=True))
                if len(by_key) == len(codes):
                    yield heading, by_key


def by_value(
    keys: Keys, given: Any, classes: dict[str, list[int]], trait: Trait, side: Side, sources: Sources
) -> list[Amount]:
    """A limit for each value of a column: one number, numbers by value, a table of them, or another column."""
    if isinstance(given, str) and side.has(given) and not sources.is_file(given):
        amounts, limits = sources.trait(keys, given, side).amounts(), []
        for value, members in classes.items():
            if len(found := {amounts.get(at) for at in members} - {None}) > 1:
                raise sources.settings.error(keys, f"the rows of {value!r:.60} differ under {given!r:.60}")
            limits.append(next(iter(found), None))
        return limits
    # A table of limits may list more values than are in use. One that it lacks is more likely misspelt than unlimited.
    values = Names(trait.heading.lower(), classes)
    stated = sources.as_written(keys, given, values, may_add=not isinstance(given, Mapping) or "*" not in given)
    if None in stated and len(values) > len(classes):
        raise sources.settings.error(keys, Names(values.noun, classes).unknown(values.labels[len(classes)]))
    for at, value in enumerate(classes):
        if at not in stated and None not in stated:
            raise sources.settings.error(keys, f"{value!r:.60} has none; '*' stands for all the others")
    return [stated.get(at, stated.get(None)) for at in range(len(classes))]
