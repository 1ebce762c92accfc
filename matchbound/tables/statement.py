"""What a problem file, or the options of `read`, may say about a problem's tables."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeInt, WrapValidator, create_model

from matchbound.formats import preflib
from matchbound.formats.text import TextFile
from matchbound.formats.yaml_file import Keys, Number, OneOrMore, Section, Settings, as_number
from matchbound.hints import nearest
from matchbound.tables.doubts import Doubt, Ways, doubt
from matchbound.tables.frames import frame_grid, is_frame
from matchbound.tables.grids import CellGrid, as_python, read_grid
from matchbound.tables.headings import with_numbered_rows, with_one_heading_row
from matchbound.tables.lookalikes import doubt_spellings, slips
from matchbound.tables.sides import Described, Side, Trait, matching_column
from matchbound.tables.spelling import Amount, Names, key_of, keys_of
from matchbound.tables.table import Table
from matchbound_model.arrays import InputError, Integers
from matchbound_model.assignment.rules import KINDS
from matchbound_model.assignment.rules.fixed import RulesOnPairs
from matchbound_model.assignment.rules.needs import Needs
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Holds, Rules
from matchbound_model.assignment.rules.quotas import PerBin

VERSION = 1
_OTHERS = "*"
_MOST = "cap|max|most|places|seats|slots|spots|limit"

Labels = Annotated[list[str], OneOrMore]
_RECORDS = tuple(record for kind in KINDS for record in kind.records)
_Listed = BeforeValidator(lambda given: [given] if isinstance(given, (str, Mapping, *_RECORDS)) else given)


def _by_key(words: Any) -> Any:
    keyed = {key_of(str(word)): cost for word, cost in words.items()} if isinstance(words, Mapping) else words
    if isinstance(words, Mapping) and len(keyed) < len(words):
        raise ValueError("it must have no word twice")
    return keyed


class Statement(Section):
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    names: Labels | None = None
    columns: Labels | None = None
    skip_unknown: bool = False
    literal: bool = False


def _rule_statement(kind: type[Rules]) -> Any:
    """The type of one rule of this kind in a problem file. What may come from a column is checked as it is read."""
    if not kind.records:
        return Any
    stated: dict[str, Any] = {"by": (str | None, None)}
    for record, holds in kind.records.items():
        stated |= {
            field.name: (str | None if holds[field.name] is Holds.TEXT else Any, None) for field in fields(record)
        }
    if len(kind.records) > 1:
        stated["kind"] = Literal[tuple(record.__name__ for record in kind.records)] | None, None
    if PerBin in kind.records:
        stated |= {"spread": (str | None, None), "slack": (NonNegativeInt | None, None)}
    model = create_model(f"{kind.__name__}Statement", __base__=Section, **stated)
    return Annotated[model, WrapValidator(lambda given, check: given if isinstance(given, _RECORDS) else check(given))]


LISTED_KINDS = [kind for kind in KINDS if not issubclass(kind, RulesOnPairs | Needs | Priority)]
"""Those that a file states rule by rule. The others may come as a table, and each has a reader of its own."""
_RULES: dict[str, Any] = {
    kind.argument: (Annotated[GenericAlias(list, _rule_statement(kind)) | None, _Listed], None) for kind in LISTED_KINDS
}
RuleStatements: Any = create_model("RuleStatements", __base__=Statement, **_RULES)


class AssignmentStatement(RuleStatements):  # type: ignore[misc]
    cost: Any
    layout: Literal["matrix", "pairs", "choices", "ticks"] | None = None
    repeats: Literal["first", "last"] | None = None
    heading_rows: Annotated[int, Field(ge=0, le=9)] | None = None
    transpose: bool = False
    items: Any = None
    bins: Any = None
    nouns: (
        Annotated[list[Annotated[str, Field(pattern=r"^\w[\w -]{0,39}$")]], Field(min_length=2, max_length=2)] | None
    ) = None
    words: Annotated[dict[str, Number | None] | None, BeforeValidator(_by_key)] = None
    rank_costs: list[Number] | None = None
    default_cost: Number | None = None
    maximize: bool | None = None
    partial: bool = False
    size: Any = None
    capacity: Any = None
    min_load: Any = None
    unassigned_cost: Any = None
    usage: Any = None
    tiebreak: Any = None
    min_bins: Any = None
    max_bins: Any = None
    opening_cost: Any = None
    max_open: Number | None = None
    companions: Any = None
    goals: Labels | None = None
    fixed: Any = None
    previous: Any = None
    needs: Any = None
    priority: Any = None
    priority_first: Labels | None = None
    unranked: Literal["last", "forbidden"] | None = None


class GraphStatement(Statement):
    arcs: Any
    problem: Literal["arborescence", "steiner-tree", "min-cost-flow", "max-flow", "pairing"] = "arborescence"
    maximize: bool = False
    root: str | None = None
    required: Labels | None = None
    spanning: bool = False
    prize: Any = None
    tree_cost: Number | None = None
    supply: Any = None
    source: str | None = None
    sink: str | None = None
    partial: bool = False
    unpaired_cost: Any = None
    both_ways: bool = False


class Sources:
    """Opens the tables that a statement names. Their paths start from the problem file's folder."""

    def __init__(self, settings: Settings, statement: Statement) -> None:
        self.settings, self._statement = settings, statement
        self.is_literal = statement.literal
        """Whether names that look like misspellings or remarks are taken as they stand."""
        self._folder = Path(settings.file.path).parent if settings.file else Path()
        self._tables: dict[str, Table] = {}
        self.opened: list[str] = []
        """The names of the files and the frames that have been read."""
        self.sides: list[Side] = []
        """Their tables' columns may stand for numbers by name."""
        self.notes: list[str] = []
        """What the user should know about the reading."""

    def is_file(self, given: str) -> bool:
        return os.path.isfile(self._folder / given)

    def votes(self, given: Any) -> TextFile | None:
        """The PrefLib file in `given`, if that is what it is."""
        if isinstance(given, str | Path) and self.is_file(str(given)) and preflib.is_preflib(self._folder / given):
            given = TextFile(self._folder / given, self._statement.encoding)
        if not isinstance(given, TextFile):
            return None
        self.opened.append(given.name)
        return given

    def trait(self, keys: Keys, heading: str, side: Side) -> Trait:
        if (found := side.trait(heading)) is None:
            hint = nearest(heading, side.headings()) if side.tables else f"name their table under {side.names.noun}s"
            raise self.settings.error(keys, f"the {side.names.noun}s have no column {heading!r:.60}; {hint}")
        return found

    def classes(self, trait: Trait) -> dict[str, list[int]]:
        """The names that have each value of the column. A slip in a team's name would take one out of its rule."""
        classes = trait.classes()
        if not self.is_literal:
            values, sizes = Names(f"value of {trait.heading!r:.40}", classes), list(map(len, classes.values()))
            doubt_spellings(
                trait.table, values, (two for two in slips(values.labels) if 1 in (sizes[at] for at in two))
            )
        return classes

    def skip(self, error: InputError, note: str) -> None:
        """For an unknown name: the error, or with `skip_unknown` the note."""
        if not self._statement.skip_unknown:
            raise doubt(error, {"to leave out such names": {"skip_unknown": True}})
        self.notes.append(note)

    def list_by_capacity(self, given: Any, bins: Side) -> None:
        """The capacities list the bins: so one that nobody wishes for exists, and a slip in a name is noticed."""
        is_column = isinstance(given, str) and not self.is_file(given) and not re.search(r"\.xls[xm]", given, re.I)
        if given is not None and not is_column and not bins.is_closed:
            bins.is_closed = None not in self.as_written(("capacity",), given, bins.names, may_add=True)

    def known_rows(self, table: Table, column: int, names: Names, rows: Integers) -> Integers:
        """All these rows; but with `skip_unknown`, only those whose names are known."""
        if not self._statement.skip_unknown or not len(rows):
            return rows
        cells = table.cells(table.codes[rows, column])
        if not len(known := rows[np.array(names.find_all(cells)) >= 0]):
            raise table.error(names.unknown(cells[0]), int(rows[0]))
        note = f"{len(rows) - len(known):,} rows of {table.name} are skipped, as their names are unknown"
        self.notes += [note] * (len(known) < len(rows) and note not in self.notes)
        return known

    def table(self, keys: Keys, given: Any, layout: str | None = None) -> Table:
        """The table in `given`: a path, perhaps with `#` and a sheet; a grid; or a frame, for which `layout` is."""
        how, is_main = self._statement, keys in (("cost",), ("arcs",))
        if is_frame(given):
            name, layout = ("the frame", "named" if how.names else layout) if is_main else (str(keys[-1]), layout)
            return self._opened(keys, frame_grid(given, name, how.decimal, layout))
        if isinstance(given, CellGrid):
            return self._opened(keys, given)
        if not isinstance(given, str | Path):
            raise self.settings.error(keys, f"it must name a table, but is {given!r:.60}")
        if (name := str(given)) not in self._tables:
            parts = re.fullmatch(r"(.*?\.xls[xm](?:\.gz)?)#(.+)", name, re.IGNORECASE)
            path, sheet = (parts[1], parts[2]) if parts else (name, how.sheet if is_main else None)
            if not os.path.exists(self._folder / path):
                raise self.settings.error(keys, f"there is no file {path!r:.200}")
            try:
                grid = read_grid(self._folder / path, sheet, how.encoding)
            except Doubt as which:  # The option sheet is for the main table.
                remedy = f"it has several sheets; name one, as in {path}#{which.likely['sheet']}"
                raise which if is_main else self.settings.error(keys, remedy) from None
            self._tables[name] = self._opened(keys, grid)
        return self._tables[name]

    def _opened(self, keys: Keys, grid: CellGrid) -> Table:
        self.opened.append(grid.name)
        if isinstance(how := self._statement, AssignmentStatement) and keys == ("cost",):
            grid = with_one_heading_row(grid, how.heading_rows, bool(how.names or how.columns))
            grid = with_numbered_rows(grid) if how.names == [] and len(grid.codes) else grid
        return Table(grid, how.decimal)

    def completed(self, keys: Keys, found: Mapping[Any, Amount], names: Names, may_lack: bool = False) -> list[Amount]:
        """As a list by name, in which the value under None stands for all the others.

        With `may_lack`, as for a mapping, only the exceptions are needed. A row that a table lacks is an oversight.
        """
        if None not in found and not may_lack:
            for label in (label for at, label in enumerate(names.labels) if at not in found):
                remedy = f"add it, or add the name {_OTHERS!r} for all the others"
                raise self.settings.error(keys, f"the {names.noun} {label!r:.60} has none; {remedy}")
        return [found.get(at, found.get(None)) for at in range(len(names))]

    def as_written(self, keys: Keys, given: Any, names: Names, may_add: bool = False) -> dict[int | None, Amount]:
        """From one number, a mapping, a table or a column. The key None holds the value of all the others."""
        if isinstance(given, Mapping):
            found: dict[int | None, Amount] = {}
            for name, value in given.items():
                at = None if name == _OTHERS else names.add(name) if may_add else self.index((*keys, name), name, names)
                if at in found:
                    raise self.settings.error((*keys, name), "this name is given twice")
                found[at] = self.amount((*keys, name), value)
            return found
        if not isinstance(as_number(given), str | Path) and not is_frame(given):
            return {None: self.amount(keys, given)}
        side = next((one for one in self.sides if one.names is names), Side(names))
        is_heading = isinstance(given, str) and not self.is_file(given)
        if is_heading and (side.has(given) or (side.tables and "." not in given)):
            return self.trait(keys, given, side).amounts()
        table, key = self.table(keys, given, layout="names"), str(keys[-1])
        if len(table.keys) < 2:
            raise table.error(f"it needs a column of names beside that of the numbers, such as name and {key}", -1)
        column = table.find([key, *("capacity", "limit", "max") * (key == "at_most")])
        if column is None and len(table.keys) != 2:
            numeric = [at for at in range(1, len(table.keys)) if table.is_numeric(at)]
            if side not in self.sides or len(keys) > 1 or is_frame(given) or not numeric:
                raise table.error(f"no column is headed {key}; rename the one that has it", -1)
            labels = sorted(
                table.labels(numeric[:4]),
                key=lambda one: not re.search(_MOST if key == "capacity" else key[:3], one, re.IGNORECASE),
            )
            ways: Ways = {f"for {one!r:.40}": {f"{names.noun}s": str(given), key: one} for one in labels}
            raise table.doubt(f"no column is headed {key}", ways)
        if table.keys[1:] != [key] and column is None and isinstance(as_number(table.keys[1]), int | float):
            raise table.error(f"the first row must hold headings, such as name and {key}", -1)
        named, column = int(column == 0), 1 if column is None else column
        if not may_add and len(table.keys) > 2:
            named = matching_column(table, set(keys_of(names.labels)), [table.keys[column], *side.limits])
        stands_for_others = np.array([cell == _OTHERS for cell in table.column(named)], dtype=np.bool_)
        rows, others = np.flatnonzero(~stands_for_others), np.flatnonzero(stands_for_others).tolist()
        table.require_distinct([_OTHERS] * len(others), "name", others)
        rows = rows if may_add else self.known_rows(table, named, names, rows)
        listed = table.indices_of(table.codes[rows, named], rows, names, not may_add)
        table.require_distinct(listed.tolist(), "name", rows.tolist())
        if not any(one.table is table for one in side.tables):
            side.tables.append(Described(table, rows, listed, [named], "limit"))
        side.read.add((table.name, column))
        found = Trait(table, column, dict(zip(listed.tolist(), rows.tolist(), strict=True))).amounts()
        for row in others:
            found[None] = table.limit(row, column)
        return found

    def index(self, keys: Keys, name: Any, names: Names) -> int:
        if name is None:
            raise self.settings.error(keys, f"it names no {names.noun}; put a name such as Null in quotes")
        if (found := names.find(name)) is None:
            raise self.settings.error(keys, names.unknown(name))
        return found

    def indices(self, keys: Keys, listed: Any, names: Names) -> list[int]:
        """Of one name, or a list of them."""
        listed = [listed] if isinstance(listed, str | int | float) else listed
        if isinstance(listed, Mapping) or not isinstance(listed, Iterable):
            raise self.settings.error(keys, f"it must be a list of {names.noun}s, but is {listed!r:.60}")
        return [self.index((*keys, at), name, names) for at, name in enumerate(listed)]

    def amount(self, keys: Keys, given: Any) -> Amount:
        value = as_number(as_python(given))
        if isinstance(value, bool) or not isinstance(value, int | float | None):
            raise self.settings.error(keys, f"it must be a number, or numbers by name, but is {given!r:.60}")
        return value
