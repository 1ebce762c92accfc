"""The (item, bin) pairs that a table lists, with their costs."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound.tables import wording
from matchbound.tables.account import Reading, choice_names
from matchbound.tables.contents import Contents
from matchbound.tables.doubts import Ways, overridden
from matchbound.tables.frames import is_frame
from matchbound.tables.friends import friend_headings
from matchbound.tables.grids import Cell
from matchbound.tables.lists import chosen_parts
from matchbound.tables.roles import Hints, Roles, find_roles
from matchbound.tables.sides import Described, Side, joined_names
from matchbound.tables.spelling import Amount, is_error, is_number, joined, key_of, keys_of, label_of
from matchbound.tables.statement import AssignmentStatement, Sources
from matchbound.tables.table import TOTALS, Table, first_places, without
from matchbound_model.arrays import InputError, Integers

_MAX_WORDS = 30
"""More texts than this among the costs are no scale, so no costs are suggested for them."""


@dataclass(frozen=True)
class TablePairs:
    item: Integers
    bin: Integers
    value: NDArray[Any]
    """None forbids the pair."""
    grade: Integers | None = None
    """Where the pairs are ranked or rated in words, the place of each in `grades`; -1 for none."""
    grades: Sequence[str] = ()
    rows: Integers | None = None
    """In a list of pairs, the row of each, whose other columns can say more about it."""
    limits: dict[str, dict[int, Amount]] = field(default_factory=dict)
    """Capacities and the like that stand in rows of a matrix, by argument and then by name."""
    notes: Sequence[str] = ()

    def transposed(self) -> TablePairs:
        return replace(self, item=self.bin, bin=self.item)

    def listed(self, given: Any, sides: Sequence[Side], as_row: bool) -> Any:
        """Returns the value of each pair if `given` is an array of items x bins, and otherwise `given` itself."""
        if is_frame(given) or not isinstance(given, list | tuple | np.ndarray):
            return given
        table = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
        if table.shape != tuple(len(side.names) for side in sides):
            return given
        values = table[self.item, self.bin]
        values = values.tolist() if values.dtype == object else values
        return [values] if as_row else values


def read_table_pairs(
    table: Table, statement: AssignmentStatement, sources: Sources, down: Side, across: Side, used: Sequence[str]
) -> tuple[TablePairs, Reading]:
    """The reading's summary is still to come, and its `left_out` has the columns that rules may yet use."""
    keys = "layout", "names", "columns", "maximize", "words", "repeats", "rank_costs", "literal"
    stated = {key: value for key, value in statement if key in keys and value is not None}
    friends = friend_headings(statement.needs)
    hints = Hints(**overridden(table.export.options, stated), used=(*used, *down.limits), friends=friends)
    hints = replace(hints, names=["item"]) if statement.names == [] else hints
    contents = Contents(table, hints.words)
    roles = find_roles(contents, hints)
    across.is_in_headings = roles.is_grid
    if not roles.is_grid:
        for key in (key for key, cost in hints.words.items() if cost is not None and roles.layout != "pairs"):
            raise sources.settings.error(("words", key), "among choices a word can only be null, for no choice")
        sources.list_by_capacity(statement.capacity, down if statement.transpose else across)
    pairs = PairReader(contents, roles, hints, down, across).read()
    others = without(range(len(table.keys)), roles.names, roles.columns)
    return pairs, Reading(
        table.name,
        roles.layout,
        "",
        table.labels(roles.names),
        table.labels(roles.columns),
        roles.maximize,
        is_ranked=roles.is_ranked or roles.layout == "choices",
        left_out=(*table.labels(others), *map(label_of, table.remarks)),
        notes=(*table.export.notes, *pairs.notes),
        export=table.export.maker,
    )


def as_array(amounts: Sequence[Amount]) -> NDArray[Any]:
    """Of objects, unless all are of one type: beside a float, a long integer would be rounded."""
    kinds = set(map(type, amounts))
    is_plain = kinds == {float} or (kinds == {int} and all(abs(amount or 0) < 2**62 for amount in amounts))
    return np.array(amounts, dtype=None if is_plain else object)


class PairReader:
    """The pairs are of `down`, which the rows name, and `across`."""

    def __init__(self, contents: Contents, roles: Roles, hints: Hints, down: Side, across: Side) -> None:
        self.contents, self.table, self.roles, self.hints = contents, contents.table, roles, hints
        self.down, self.across = down, across
        self.notes: list[str] = []

    def read(self) -> TablePairs:
        read = self._list if self.roles.layout == "pairs" else self._grid if self.roles.is_grid else self._choices
        return replace(read(), notes=self.notes)

    def _list(self) -> TablePairs:
        table, (bins, *cost) = self.table, self.roles.columns
        rows = np.arange(table.height)
        item = self._named(rows)
        bin_ = table.indices_of(table.codes[:, bins], rows, self.across.names, self.across.is_closed)
        rows = self._standing(rows, np.unique(item * len(self.across.names) + bin_, return_inverse=True)[1], "pair")
        self.down.tables.insert(0, Described(table, rows, item[rows], self.roles.names))
        self.across.tables.insert(0, Described(table, rows, bin_[rows], [bins]))
        if not cost:
            return replace(self._ranked(item[rows], bin_[rows], np.ones_like(rows)), rows=rows)
        return replace(self._priced(item[rows], bin_[rows], rows, cost), rows=rows)

    def _grid(self) -> TablePairs:
        table, columns, names = self.table, self.roles.columns, self.across.names
        keys: set[str] = set()
        for at in columns:
            key, heading = table.keys[at], f"{table.headings[at]!r:.60}"
            spelt = key_of(table.headings[at], names.keeps_case) if names.keeps_case else key
            if key in TOTALS or spelt in keys:
                cause = "looks like a column of totals; remove it" if key in TOTALS else "heads two columns"
                raise table.error(f"{heading} {cause}", -1)
            if key in self.across.limits:
                question = f"the column {heading} speaks of {names.noun}s"
                raise table.doubt(question, {"if the rows do": {"transpose": True}})
            keys.add(spelt)
        labels = table.row_labels(columns)
        bin_ = table.indices_across(labels, names, self.across.is_closed)
        for at, label, index in zip(columns, labels, bin_.tolist(), strict=True):
            if label != table.headings[at]:
                names.also_called(table.headings[at], index)
        limits: dict[str, dict[int, Amount]] = {}
        is_item = np.ones(table.height, dtype=np.bool_)
        cells = table.column(self.roles.names[0])
        text = joined(cells).casefold()
        for row, key in enumerate(keys_of(cells) if any(one.split()[0] in text for one in self.across.limits) else ()):
            if key.replace("_", " ") in self.across.limits:
                if key.replace(" ", "_") in limits:
                    raise table.error("this name is also on an earlier row", row)
                is_item[row] = False
                found = (table.limit(row, at) for at in columns)
                limits[key.replace(" ", "_")] = dict(zip(bin_.tolist(), found, strict=True))
        for row in (0, table.height - 1) if not self.hints.literal else ():
            if is_item[row] and wording.speaks_of_a_limit(cells[row]) and len(str(cells[row]).split()) < 4:
                question = (
                    f"{cells[row]!r:.60} may be a row of limits; if so, call it {' or '.join(self.across.limits[:2])}"
                )
                raise table.doubt(f"{question}, or remove it", {"if it is a name": {"literal": True}}, row)
        rows, item = self._one_row_each(np.flatnonzero(is_item))
        pairs = self._priced(item.repeat(len(columns)), np.tile(bin_, len(rows)), rows, columns)
        return replace(pairs, limits=limits)

    def _priced(self, item: Integers, bin_: Integers, rows: Integers, columns: list[int]) -> TablePairs:
        """With the costs in these cells, row by row."""
        table, roles, words = self.table, self.roles, self.hints.words
        codes = table.codes[rows][:, columns].ravel()
        first, inverse = first_places(codes)
        cells, lines = table.cells(codes[first]), rows[first // len(columns)].tolist()
        keys = keys_of(cells) if words or roles.is_ranked else [""] * len(cells)
        known = {**self._spelt_ranks(keys), **words}
        try:
            values = [
                known[key] if key in known else table.number(row, columns[at % len(columns)])
                for key, row, at in zip(keys, lines, first.tolist(), strict=True)
            ]
        except InputError:
            self._doubt_the_words(
                [(cell, row) for cell, row in zip(cells, lines, strict=True) if key_of(cell) not in known]
            )
            raise
        is_worded = [words.get(key) is not None for key in keys]
        if roles.is_ranked or self.hints.rank_costs is not None:
            ranks = [None if is_word else value for value, is_word in zip(values, is_worded, strict=True)]
            for rank, row in zip(ranks, lines, strict=True):
                if rank is not None and not (isinstance(rank, int) and 1 <= rank <= 10**6):
                    raise table.error(f"{rank} is no rank; ranks count from 1", row)
            ranked = self._ranked(item, bin_, np.array([rank or 0 for rank in ranks]))
            assert ranked.grade is not None
            costs = [
                cost if rank else own for cost, rank, own in zip(ranked.value.tolist(), ranks, values, strict=True)
            ]
            kept = codes > 0 if roles.is_form and "" not in words else slice(None)
            inverse = inverse[kept]
            return TablePairs(item[kept], bin_[kept], as_array(costs)[inverse], ranked.grade[inverse], ranked.grades)
        if not any(is_worded) or is_worded != [value is not None for value in values]:
            return TablePairs(item, bin_, as_array(values)[inverse])
        used = {key for key in keys if words.get(key) is not None}
        order = sorted(used, key=lambda key: (words[key], key), reverse=roles.maximize)
        grade = np.array([order.index(key) if key in order else -1 for key in keys])
        grades = [label_of(cells[keys.index(key)]) if key else "no answer" for key in order]
        return TablePairs(item, bin_, as_array(values)[inverse], grade[inverse], grades)

    def _spelt_ranks(self, keys: Sequence[str]) -> dict[str, int | None]:
        """Of those cells of a ranking that are ticks or words such as "2nd choice"; None for a dash or the like."""
        if not self.roles.is_ranked:
            return {}
        spelt = {key: min(wording.ordinals_in(key)) for key in keys if wording.names_a_choice(key)}
        ranks = wording.ticks_among(keys) if self.roles.layout == "ticks" else spelt
        return {**{key: None for key in keys if ranks and wording.stands_for_nothing(key)}, **ranks}

    def _doubt_the_words(self, cells: Sequence[tuple[Cell, int]]) -> None:
        """Suggests a cost for each of these cells that is a word. Among numbers, a word likely forbids its pair."""
        rows = {label_of(cell): row for cell, row in cells if cell and not is_number(cell) and not is_error(cell)}
        if not 0 < len(rows) <= _MAX_WORDS:
            return
        is_stray = any(is_number(cell) for cell, _ in cells) or (self.roles.is_ranked and self.roles.layout != "ticks")
        costs = {word: wording.likely_cost(key_of(word)) for word in rows}
        numbered = [word for word in rows if any(map(str.isdigit, word))]
        top = max((costs[word] or 0 for word in numbered), default=0)
        is_upward = any(wording.counts_upwards(word, top) for word in numbered)
        for word, cost in costs.items():
            if cost is not None and word not in numbered:
                costs[word] = None if is_stray else 3 - cost if self.roles.maximize or is_upward else cost
        question = f"{wording.quoted(list(rows))} {'is' if len(rows) == 1 else 'are'} not a number"
        when = "or other costs; with nothing after the =, a word forbids its pair"
        options = {"words": costs, "maximize": True} if is_upward else {"words": costs}
        raise self.table.doubt(question, {when: options}, min(rows.values()))

    def _choices(self) -> TablePairs:
        table, columns, names = self.table, self.roles.columns, self.across.names
        rows, item = self._one_row_each(np.arange(table.height))
        at, rank, codes, values = chosen_parts(table, rows, columns, self.across)
        kept = self._are_choices(codes, values)
        at, rank = at[kept], rank[kept]
        bin_ = table.indices_of(codes[kept], rows[at], names, self.across.is_closed, values)
        order = np.argsort(at * len(names) + bin_, kind="stable")
        at, bin_, rank = at[order], bin_[order], rank[order]
        is_new = np.r_[True, (at[1:] != at[:-1]) | (bin_[1:] != bin_[:-1])][: len(at)]
        if not is_new.all():
            again, more = int(is_new.argmin()), len(np.unique(at[~is_new])) - 1
            twice = f"{names.labels[bin_[again]]!r:.60} is chosen twice, and counts once, at its better rank"
            others = f"; {more:,} more of the rows do the same" * (more > 0)
            warnings.warn(f"{table.name}, {table.place(int(rows[at[again]]))}: {twice}{others}", stacklevel=1)
            at, bin_, rank = at[is_new], bin_[is_new], rank[is_new]
        if self.roles.layout == "ticks":
            return self._ranked(item[at], bin_, np.ones_like(rank))
        return self._ranked(item[at], bin_, rank, len(columns))

    def _are_choices(self, codes: Integers, values: list[Cell]) -> NDArray[np.bool_] | slice:
        """Which cells are not a dash, "n/a" or the like. A bin that is listed under such a name is a bin."""
        distinct = np.flatnonzero(np.bincount(codes))
        cells = [values[code] for code in distinct.tolist()]
        known = self.across.names.find_all(cells)
        void = [at for at, key in enumerate(keys_of(cells)) if self.contents.is_void(key) and known[at] < 0]
        if not void:
            return slice(None)
        self.notes.append(f"{wording.quoted([cells[at] for at in void])} counts as no choice")
        return ~np.isin(codes, distinct[void])

    def _ranked(self, item: Integers, bin_: Integers, rank: Integers, least_count: int = 1) -> TablePairs:
        """Rank k costs k, unless `rank_costs` says otherwise."""
        count, stated = int(rank.max(initial=least_count)), self.hints.rank_costs
        if stated is not None and len(stated) < count:
            raise self.table.error(f"it has {count} choices, and rank_costs only {len(stated)}", -1)
        costs = range(1, count + 1) if stated is None else stated[:count]
        is_ticked = self.roles.layout == "ticks" and count <= 2
        grades = ["ticked", "if need be"][:count] if is_ticked else choice_names(count)
        return TablePairs(item, bin_, as_array(costs)[rank - 1], rank - 1, grades)

    def _named(self, rows: Integers) -> Integers:
        codes, values = joined_names(self.table, self.roles.names, rows)
        return self.table.indices_of(codes, rows, self.down.names, self.down.is_closed, values)

    def _one_row_each(self, rows: Integers) -> tuple[Integers, Integers]:
        """The rows that stand, and the name of each."""
        index = self._named(rows)
        kept = self._standing(rows, index, "name")
        self.down.tables.insert(0, Described(self.table, rows[kept], index[kept], self.roles.names))
        return rows[kept], index[kept]

    def _standing(self, rows: Integers, index: Integers, what: str) -> Integers:
        """The places of the rows that stand, where several have one index."""
        table, (first, inverse) = self.table, first_places(index)
        if len(first) == len(index):
            return first
        if (repeats := self.hints.repeats) is None:
            again = int((first[inverse] != np.arange(len(index))).argmax())
            question = f"this {what} is also on {table.place(int(rows[first[inverse[again]]]))}"
            question += ", and namesakes need different names" * (what == "name")
            ways: Ways = {"to keep the later row": {"repeats": "last"}, "to keep the earlier": {"repeats": "first"}}
            raise table.doubt(question, ways, int(rows[again]))
        dropped = len(index) - len(first)
        self.notes.append(f"of rows with the same {what} the {repeats} stands, which drops {dropped:,}")
        return first if repeats == "first" else (len(index) - 1 - first_places(index[::-1])[0])[::-1]
