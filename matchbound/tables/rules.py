"""A problem file's rules. Each kind in the registry says what its fields hold, and they are read by that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from matchbound.formats.yaml_file import Keys, as_number
from matchbound.hints import nearest
from matchbound.tables.column_rules import Room, by_value, item_sets
from matchbound.tables.frames import is_frame
from matchbound.tables.layouts import TablePairs
from matchbound.tables.sides import Side
from matchbound.tables.spelling import Amount, key_of
from matchbound.tables.statement import Sources
from matchbound.tables.taken import known_pairs, named_pairs
from matchbound_model.assignment.rules.protocol import Holds, Rules
from matchbound_model.assignment.rules.quotas import PerBin

MAX_LIMITS = 5_000_000
"""A column may give so many limits, counting one for each of its values in each bin or item."""


@dataclass(frozen=True)
class RuleReader:
    sources: Sources
    items: Side
    bins: Side
    pairs: TablePairs
    room: Room
    by_pair: Callable[[Keys, Any], list[Amount]]
    """Reads a column of the list of pairs, or a table of its own."""
    is_by_pair: Callable[[Keys, Any], bool]

    def read(self, kind: type[Rules], stated: list[Any]) -> Iterator[tuple[int, Any]]:
        """The rules for the constructor, each with the position of the entry that states it."""
        for at, one in enumerate(stated):
            keys = kind.argument, at
            if is_dataclass(one):
                found = [self._for_these_pairs(kind, keys, one)]
            elif kind.records:
                found = self._records(kind, keys, dict(one))
            elif isinstance(one, str | Mapping):
                found = item_sets(keys, one, self.items, self.sources)
            else:
                found = [self.sources.indices(keys, one, self.items.names)]
            yield from ((at, rule) for rule in found)

    def _for_these_pairs(self, kind: type[Rules], keys: Keys, rule: Any) -> Any:
        """Returns one of the constructor's rules, with any table of items x bins in it as a value for each pair."""
        for name, holds in kind.records.get(type(rule), {}).items():
            if Holds.BY_PAIR in holds and getattr(rule, "pairs", None) is None:
                given, as_row = getattr(rule, name), holds is not Holds.BY_PAIR
                if is_frame(given) and given.shape[1:] > (int(as_row),):
                    given = self.by_pair((*keys, name), given)
                    rule = replace(rule, **{name: [given] if as_row else given})
                else:
                    rule = replace(rule, **{name: self.pairs.listed(given, (self.items, self.bins), as_row)})
        return rule

    def _records(self, kind: type[Rules], keys: Keys, given: dict[str, Any]) -> list[Any]:
        error, heading = self.sources.settings.error, given["by"]
        if given.get("spread") is not None:
            return self._spread(keys, given)
        if given.get("slack") is not None:
            raise error((*keys, "slack"), "it goes with spread")
        # A record's first field has the members of its sum, and `by` gives it one rule for each value of a column.
        members = {record: next(iter(holds.items())) for record, holds in kind.records.items()}
        records = [one for one in members if given.get("kind") in (None, one.__name__)]
        if len(records) > 1 and heading is None:
            raise error((*keys, "kind"), "this key is missing")
        records.sort(key=lambda one: heading is not None and not self._side(members[one][1]).is_described_by(heading))
        record, (own, held) = records[0], members[records[0]]
        holds, defaults = kind.records[record], {field.name: field.default for field in fields(record)}
        by_class = [
            name for name in holds if heading is not None and holds[name] is Holds.NUMBER and given[name] is not None
        ]
        for name in holds:
            if given[name] is None and defaults[name] is MISSING and (heading is None or name != own):
                raise error((*keys, name), "this key is missing")
        shared = {} if given.get("pairs") is None else self._on_pairs(keys, given["pairs"], given[own], own)
        shared |= {
            name: self._value(holds[name], (*keys, name), given[name], may_lack=defaults[name] is None)
            for name in holds
            if given[name] is not None and name not in (*by_class, *shared)
        }
        if heading is None:
            return [record(**shared)]
        if held not in (Holds.ITEMS, Holds.BINS):
            raise error((*keys, "by"), f"it does not apply to {kind.argument}")
        trait = self.sources.trait((*keys, "by"), heading, side := self._side(held))
        classes = self._classes(
            (*keys, "by"),
            self.sources.classes(trait),
            shared.get(own),
            1 if holds["at_most"] is Holds.NUMBER else len((self.bins if side is self.items else self.items).names),
        )
        limits = {name: by_value((*keys, name), given[name], classes, trait, side, self.sources) for name in by_class}
        return [
            record(
                **shared
                | {own: listed, "name": f"{given['name'] or trait.heading}: {value}"}
                | {name: one[at] for name, one in limits.items()}
            )
            for at, (value, listed) in enumerate(classes.items())
        ]

    def _on_pairs(self, keys: Keys, given: Any, amount: Any, name: str) -> dict[str, Any]:
        """Returns the fields of a rule on named pairs. Their amount is a number, a list, or a column beside them."""
        rows = named_pairs((*keys, "pairs"), given, self.items.names, self.sources)
        if isinstance(amount, str) and isinstance(as_number(amount), str) and rows.source is not None:
            table, kept = rows.source
            (column, *_) = table.columns_headed(name, [amount])
            amount = [table.number(row, column) or 0 for row in kept]
        elif isinstance(amount, list | tuple):
            amount = [self._value(Holds.NUMBER, (*keys, name, at), one, False) for at, one in enumerate(amount)]
        else:
            amount = self._value(Holds.NUMBER, (*keys, name), amount, False)
        return {"pairs": known_pairs(rows, self.items.names, self.bins.names), name: amount}

    def _spread(self, keys: Keys, given: dict[str, Any]) -> list[PerBin]:
        for key in "by", "at_least", "at_most", "weight", "bins", *["kind"] * (given["kind"] == "PerItem"):
            if given[key] is not None:
                raise self.sources.settings.error((*keys, key), "it does not go with spread, which sets its own limits")
        trait = self.sources.trait((*keys, "spread"), given["spread"], self.items)
        if (shares := self.room.shares()) is None:
            raise self.sources.settings.error((*keys, "spread"), "where bins may stay closed, each needs a capacity")
        among = None if given["items"] is None else self._value(Holds.ITEMS, (*keys, "items"), given["items"], False)
        classes = self._classes((*keys, "spread"), self.sources.classes(trait), among, len(shares))
        penalties = by_value((*keys, "penalty"), given["penalty"], classes, trait, self.items, self.sources)
        return [
            PerBin(
                listed,
                *self.room.limits(shares, listed, given["slack"] or 0),
                name=f"{given['name'] or trait.heading}: {value}",
                penalty=penalty,
            )
            for (value, listed), penalty in zip(classes.items(), penalties, strict=True)
        ]

    def _classes(
        self, keys: Keys, classes: dict[str, list[int]], among: list[int] | None, owners: int
    ) -> dict[str, list[int]]:
        if not classes:
            raise self.sources.settings.error(keys, "this column is empty")
        if len(classes) * owners > MAX_LIMITS:
            cause = f"its {len(classes):,} values would make more than {MAX_LIMITS:,} limits, which is the most"
            raise self.sources.settings.error(keys, cause)
        if among is None:
            return classes
        kept = set(among)
        return {value: inside for value, listed in classes.items() if (inside := [at for at in listed if at in kept])}

    def _side(self, holds: Holds) -> Side:
        return self.items if holds & (Holds.ITEMS | Holds.BY_ITEM) else self.bins

    def _selected(self, keys: Keys, given: Mapping[Any, Any], side: Side) -> list[int]:
        """Those that have, under each heading, the value or one of the values that is given."""
        kept = set(range(len(side.names)))
        for heading, wanted in given.items():
            classes = self.sources.classes(self.sources.trait((*keys, heading), str(heading), side))
            by_key, having = {key_of(value): listed for value, listed in classes.items()}, set()
            for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
                if key_of(value) not in by_key:
                    cause = f"no {side.names.noun} has the value {value!r:.60}; {nearest(str(value), classes)}"
                    raise self.sources.settings.error((*keys, heading), cause)
                having.update(by_key[key_of(value)])
            kept &= having
        return sorted(kept)

    def _value(self, holds: Holds, keys: Keys, given: Any, may_lack: bool) -> Any:
        may_go_by_pair, side = Holds.BY_PAIR in holds, self._side(holds)
        if holds in (Holds.ITEMS, Holds.BINS):
            is_by_value = isinstance(given, Mapping)
            return self._selected(keys, given, side) if is_by_value else self.sources.indices(keys, given, side.names)
        if holds is Holds.BY_PAIR:
            return self.by_pair(keys, given)
        if holds is Holds.NUMBER:
            if isinstance(as_number(given), str | Mapping | list):
                raise self.sources.settings.error(keys, f"it must be a number, but is {given!r:.60}")
            return self.sources.amount(keys, given)
        if not holds & (Holds.BY_ITEM | Holds.BY_BIN):
            return given
        # Where a field may go by pair too, a row says that it does, and a column that it does not.
        is_trait = isinstance(given, str) and side.is_described_by(given) and not self.sources.is_file(given)
        if may_go_by_pair and not is_trait and self.is_by_pair(keys, given):
            return [self.by_pair(keys, given)]
        names = side.names
        found = self.sources.as_written(keys, given, names)
        if list(found) == [None]:
            return found[None]
        values = self.sources.completed(keys, found, names, may_lack and isinstance(given, Mapping))
        if None in values and not may_lack:
            raise self.sources.settings.error(
                keys, f"{names.labels[values.index(None)]!r:.60} has none; give its number"
            )
        return np.array(values, dtype=object)[:, None] if may_go_by_pair else values
