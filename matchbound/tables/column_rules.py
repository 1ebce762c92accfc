"""Rules that a column states: who has the same value, whom each row names, and an even spread."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from matchbound.formats.yaml_file import Keys
from matchbound.tables.contents import Amount
from matchbound.tables.sides import Side, Trait
from matchbound.tables.spelling import Names, is_number, key_of, keys_of
from matchbound.tables.statement import Sources
from matchbound.tables.wording import stands_for_nothing

_WAYS = "same", "named_in"


def item_sets(keys: Keys, given: Any, items: Side, sources: Sources) -> list[list[int]]:
    """For `together` and `apart`: a heading, `{same: heading}` or `{named_in: heading}`."""
    way, heading = next(iter(given.items())) if isinstance(given, Mapping) and len(given) == 1 else (None, given)
    if way not in (None, *_WAYS) or not isinstance(heading, str):
        ways = "a list of items, a column's heading, {same: heading} or {named_in: heading}"
        raise sources.settings.error(keys, f"it must be {ways}, but is {given!r:.60}")
    trait = sources.trait(keys, heading, items)
    if way is None:
        found = [other for _, _, other in _mentions(trait, items)]
        way = _WAYS[2 * sum(other is not None for other in found) > len(found)]
        if way == "named_in" and all(map(is_number, trait.cells().values())):
            remedy = f"write {{same: {heading}}} or {{named_in: {heading}}}"
            raise sources.settings.error(keys, f"its numbers could be those of teams or of items; {remedy}")
    if way == "same":
        return [
            members
            for value, members in trait.classes().items()
            if len(members) > 1 and not stands_for_nothing(key_of(value))
        ]
    pairs = set()
    for item, name, other in _mentions(trait, items):
        if other is None:
            raise trait.table.error(f"under {trait.heading!r:.60}, {items.names.unknown(name)}", trait.row_of[item])
        pairs.add((min(item, other), max(item, other)))
    return [list(pair) for pair in sorted(pairs) if pair[0] != pair[1]]


def wished_companions(trait: Trait, items: Side) -> list[tuple[int, int]]:
    """Each item with each that it names. A wish is no rule, so one for a stranger is only warned of."""
    mentions = list(_mentions(trait, items))
    if strangers := [(item, name) for item, name, other in mentions if other is None]:
        (item, name), more = strangers[0], len(strangers) - 1
        message = f"under {trait.heading!r:.60}, {items.names.unknown(name)}"
        if more + 1 == len(mentions):
            raise trait.table.error(message, trait.row_of[item])
        rest = f"This wish and {more:,} more like it are" if more else "This wish is"
        warnings.warn(
            f"{trait.table.name}, {trait.table.place(trait.row_of[item])}: {message} ({rest} left out)", stacklevel=1
        )
    return list(
        dict.fromkeys((item, other) for item, _, other in mentions if other not in (None, item) and other is not None)
    )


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


def _aliases(trait: Trait, items: Side) -> dict[str, int]:
    """From the one column that explains most of the cells, such as that of names where addresses are the labels."""
    wanted, best = set(keys_of(list(trait.cells().values()))), dict[str, int]()
    known = sum(items.names.find(key) is not None for key in wanted)
    for table, rows, index, *_ in items.tables:
        for column in range(len(table.keys)):
            codes = table.codes[rows, column]
            if (
                codes.all()
                and (table is not trait.table or column != trait.column)
                and not is_number(table.values[codes[0]])
            ):
                keys = keys_of(table.cells(codes))
                if len(set(keys)) == len(keys) and (count := len(wanted.intersection(keys))) > known:
                    best, known = dict(zip(keys, index.tolist(), strict=True)), count
    return best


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
    for at, value in enumerate(classes):
        if at not in stated and None not in stated:
            raise sources.settings.error(keys, f"{value!r:.60} has none; '*' stands for all the others")
    return [stated.get(at, stated.get(None)) for at in range(len(classes))]
