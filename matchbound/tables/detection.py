"""Decides how an assignment's table is read. Where two readings are plausible, it names the option that settles it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from matchbound.tables import wording
from matchbound.tables.contents import Amount, Contents, Holding, grouped, rankings
from matchbound.tables.grids import Cell
from matchbound.tables.name_columns import name_columns
from matchbound.tables.rank_columns import as_choices, find_block, is_ranking, layout_of, numbered_alike, ranks_of_cells
from matchbound.tables.roles import BY_BIN, BY_ITEM, Roles, columns_headed, headed, row_labels, typed, unclear
from matchbound.tables.spelling import is_number, key_of
from matchbound.tables.table import Table

GAINS = ("value", "score", "profit")
COSTS = ("cost", *GAINS, "price", "distance", "rank")
ENDS = (("tail", "head"), ("from", "to"), ("source", "target"))
_BY_PAIR = "usage", "tiebreak"
_NUMERIC = Holding.NUMBERS, Holding.NOTHING
_MAX_TYPED = 30
"""A remedy spells out at most so many headings."""
_DIRECTION = "give maximize as true or false (--maximize or --minimize)"


@dataclass(frozen=True)
class Hints:
    """What the user has said about the table."""

    layout: str | None = None
    names: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    maximize: bool | None = None
    transpose: bool = False
    words: Mapping[str, Amount] = field(default_factory=dict)
    used: Sequence[str] = ()
    """Headings that the rules speak of."""


def end_columns(table: Table) -> tuple[int, int] | None:
    found = ((table.find([tail]), table.find([head])) for tail, head in ENDS)
    return next(((tail, head) for tail, head in found if tail is not None and head is not None), None)


def detect_layout(table: Table) -> str:
    """At a glance: enough to tell arcs from an assignment, and a bare matrix from a list of pairs."""
    if any(_is_a_choice(heading) and wording.ranks_in(heading)[1] == [1] for heading in table.headings):
        return "choices"
    if end_columns(table):
        return "arcs"
    if len(table.keys) > 2:
        second = table.cells(table.codes[:1000, 1])
        if set(table.keys[2:]) & set(COSTS) or (any(second) and not any(map(is_number, second))):
            return "pairs"
    return "pairs" if {"item", "bin"} <= set(table.keys) else "matrix"


def detect_roles(table: Table, hints: Hints) -> tuple[Contents, Roles]:
    """The contents are those of the table, with headings added if it had none."""
    if _is_headless_list(table, hints):
        if hints.maximize is None and not hints.words:
            remedy = f"or, if this is a list of pairs with none, {_DIRECTION}"
            raise table.error(f"the first row must hold headings, such as item, bin and cost; {remedy}", -1)
        table, hints = table.with_headings(["column 1", "column 2", "column 3"]), replace(hints, layout="pairs")
    contents = Contents(table, hints.words)
    roles = _Detector(contents, hints).roles()
    if hints.maximize is not None:
        return contents, replace(roles, maximize=hints.maximize)
    if roles.maximize is None and all(cost is None for cost in hints.words.values()):
        where = headed(table, roles.columns[roles.layout == "pairs" :])
        is_numbered = roles.layout == "matrix" and numbered_alike(table, roles.columns)
        remedy = _DIRECTION + ", or layout and columns if these are choices" * bool(is_numbered)
        raise unclear(table, f"it is unclear whether more is better under {where}", remedy)
    return contents, replace(roles, maximize=bool(roles.maximize))


def _is_headless_list(table: Table, hints: Hints) -> bool:
    """Whether the first of its rows of three looks like the others: two names, and a number or a word."""
    if len(table.keys) != 3 or hints.layout not in (None, "pairs") or None in table.headings:
        return False
    found = [table.keys[at] in map(key_of, table.cells(np.unique(table.codes[:, at])[:2000])) for at in range(3)]
    if not is_number(table.headings[2]):
        return found[2] and found[0] and len(np.unique(table.codes[:, 0])) < 0.75 * table.height
    if hints.layout or not is_number(table.headings[1]):
        return bool(hints.layout) or not any(map(is_number, table.cells(table.codes[:1000, 1])))
    return found[0] and len(np.unique(table.codes[:, 0])) < table.height


def _bins_or_all(table: Table, bins: Sequence[int]) -> str:
    """The remedy where some columns of numbers may be no bins, and these are the likely ones."""
    likely = f" ({typed('columns', table, bins)})" * (len(bins) <= _MAX_TYPED)
    return f"give columns, as the headings of the bins{likely}, or layout as matrix if all are (--layout matrix)"


def _is_a_choice(heading: Cell) -> bool:
    return wording.ranks_in(heading)[0] in (wording.Sign.CHOICES, wording.Sign.OPTIONS)


def _is_grid(table: Table, columns: Sequence[int]) -> bool:
    """Whether the headings say that these columns, and no others, answer one question."""
    return row_labels(table, columns) != [table.headings[at] for at in columns]


class _Detector:
    def __init__(self, contents: Contents, hints: Hints) -> None:
        table = self._table = contents.table
        self._contents, self._hints = contents, hints
        self._names = None if hints.names is None else columns_headed(table, "names", hints.names)
        self._columns = None if hints.columns is None else columns_headed(table, "columns", hints.columns)
        if both := sorted(set(self._names or ()) & set(self._columns or ())):
            raise table.error(f"{headed(table, both)} is in both names and columns", -1)
        limits, used = BY_BIN if hints.transpose else BY_ITEM, {key_of(one).replace("_", " ") for one in hints.used}
        self._others = [
            at for at in contents.columns if at not in (self._names or ()) and (at == 0 or table.keys[at] not in limits)
        ]
        """The columns that could hold the names or the wishes."""
        self._free = [
            at for at in self._others if at == 0 or table.keys[at] not in used or _is_a_choice(table.headings[at])
        ]

    def roles(self) -> Roles:
        contents, layout, columns = self._contents, self._hints.layout, self._columns
        if layout == "pairs" or (layout is None and self._is_surely_pairs()):
            return self._pairs()
        if columns is None and layout in (None, "matrix") and self._moodles:
            columns, layout = self._moodles, "matrix"
        if columns is None and self._is_bare_matrix() and layout in (None, "matrix"):
            return self._bare_matrix()
        if columns is None:
            columns = find_block(contents, self._free, layout)
            if columns is not None and layout is None and len(columns) > 1 and self._is_one_pool(columns):
                return self._pairs()
        if columns is None and layout is None and self._could_be_pairs():
            return self._pairs()
        if columns is None:
            columns = self._after_the_names() if layout in ("choices", "ticks") else self._scores()
        if self._columns is None:
            self._refuse_wrong_headings(columns)
        layout = layout or layout_of(contents, columns)
        free = [at for at in self._others if at not in columns]
        if self._moodles and self._table.keys[:2] == ["id", "username"]:
            free = free[1:]
        if layout == "matrix":
            roles = self._matrix(columns, is_plain=len(columns) + 1 == len(self._free) + len(self._names or ()))
        else:
            is_ordered = self._columns is not None or layout == "ticks"
            roles = replace(as_choices(contents, columns, is_ordered, self._hints.layout is not None), layout=layout)
        return replace(roles, names=self._names or name_columns(contents, free))

    def _is_bare_matrix(self) -> bool:
        """Whether it has names, and beside them nothing but numbers."""
        contents, rest = self._contents, self._free[self._names is None :]
        if self._names is None:
            is_doubtful = contents.holding[0] is Holding.DATES or contents.filled(0) < self._table.height
            if contents.holding[0] is Holding.STAMPS or (is_doubtful and len(rest) > 2 and any(map(self._is_id, rest))):
                return False
            if (
                contents.holding[0] is Holding.TEXT
                and (lists := contents.lists(0))
                and lists.is_complete
                and lists.is_reordered
            ):
                return False
        if not all(contents.holding[at] in _NUMERIC for at in rest):
            return False
        return not rest or not any(contents.lists(at) for at in rest[:3])

    def _bare_matrix(self) -> Roles:
        contents, table, names = self._contents, self._table, self._names or [0]
        columns = [at for at in self._free if at not in names]
        if self._hints.layout is None and columns and not all(map(is_number, table.headings[1:])):
            if self._could_be_pairs():
                return self._pairs()
            block = find_block(contents, columns, None) or columns
            if (
                block == columns
                and (numbered := numbered_alike(table, columns))
                and layout_of(contents, numbered) == "choices"
            ):
                block = numbered
            if layout_of(contents, block) == "choices":
                return replace(as_choices(contents, block), names=names)
            empty = [at for at in columns if at not in block and contents.holding[at] is Holding.NOTHING]
            if len(block) + len(empty) == len(columns) and not _is_grid(table, block):
                block = columns
            rest = [at for at in columns if at not in block]
            if rest and not _is_grid(table, block):
                if strangers := [at for at in rest if not self._is_id(at)]:
                    doubt = f"each row ranks {headed(table, block)}, and {headed(table, strangers)} may be no bin"
                    raise unclear(table, doubt, _bins_or_all(table, block))
            elif not rest and table.keys[0] != "item":
                self._doubt_the_names(columns)
                self._doubt_strangers(columns)
            return replace(self._matrix(block, is_plain=True), names=names)
        return replace(self._matrix(columns, is_plain=True), names=names)

    def _doubt_the_names(self, columns: list[int]) -> None:
        """A first column of numbers names the rows if it is headed so, counts them, or dwarfs the costs."""
        contents, table, heading = self._contents, self._table, self._table.headings[0]
        if self._names or table.is_frame or heading is None or contents.holding[0] is not Holding.NUMBERS:
            return
        own, costs = contents.numbers([0])[:, 0], np.nan_to_num(contents.numbers(columns))
        is_headed = wording.is_noun(table.keys[0]) or wording.speaks_of_names(heading) or wording.speaks_of_ids(heading)
        is_like_ids = not (own % 1).any() and ((np.diff(own) == 1).all() or own.min() > 10 * abs(costs).max())
        if not is_headed and not is_like_ids:
            remedy = f"give names if it names the rows ({typed('names', table, [0])}), or add a column that does"
            raise unclear(table, f"{headed(table, [0])} could be a bin or a column of ids", remedy)

    def _doubt_strangers(self, columns: list[int]) -> None:
        """A column of a bare matrix is a bin, unless its numbers or its heading are unlike the others."""
        contents, table = self._contents, self._table
        if len(columns) < 2:
            return
        series = self._series(columns)
        numbers = contents.numbers(columns)
        is_whole = np.nan_to_num(numbers) % 1 == 0
        low, high = np.fmin.reduce(numbers, axis=0), np.fmax.reduce(numbers, axis=0)
        for place in sorted({0, 1, len(columns) - 2, len(columns) - 1}):
            at, others = columns[place], np.arange(len(columns)) != place
            if series and at in series:
                continue
            top, bottom = np.fmax.reduce(high[others]), np.fmin.reduce(low[others])
            is_apart = table.height > 3 and (low[place] > top or high[place] < bottom)
            is_year = low[place] >= 1900 and high[place] <= 2100 and top < 200 and high[place] != 2000
            is_id = self._is_id(at) and (is_apart or (table.height > 4 and contents.is_counter(at)))
            is_trait = wording.speaks_of_a_trait(table.headings[at]) and not wording.share_a_stem(
                row_labels(table, columns)
            )
            doubt = f"{headed(table, [at])} is unlike the other columns, and may be no bin"
            is_odd = (series and len(series) > 2) or (is_apart and len(columns) > 3 and table.height > 7)
            if is_trait or is_odd or (is_whole[:, place].all() and (is_year or is_id)):
                raise unclear(table, doubt, _bins_or_all(table, [other for other in columns if other != at]))

    def _matrix(self, columns: list[int], is_plain: bool) -> Roles:
        contents, table = self._contents, self._table
        roles = Roles("matrix", columns, is_plain=is_plain)
        if not columns:
            return roles
        if not all(contents.holding[at] in _NUMERIC for at in columns):
            return replace(roles, is_ranked=ranks_of_cells(contents, columns) is not None)
        if set(columns) <= set(self._moodles):
            return replace(roles, maximize=True, has_texts=True)
        numbers, parts = contents.numbers(columns), wording.question_and_row(table.headings[columns[0]])
        question = parts[0] if parts and row_labels(table, columns)[0] == parts[1] else None
        if any(cost is not None for cost in contents.words.values()):
            return roles
        if (numbers == 0).sum(axis=1).max() > 1 and self._hints.maximize is None and self._hints.layout is None:
            share, evidence = rankings(np.where(numbers == 0, np.nan, numbers))
            if share == 1 and evidence >= 8:
                remedy = "give words as {0: null} if it does, or layout as matrix if 0 is the best cost"
                raise unclear(table, "each row is a ranking but for its zeros, so 0 may mean unranked", remedy)
        said = question if question is not None else table.headings[columns[0]]
        is_worded = question is not None or (not is_plain and wording.share_a_stem(row_labels(table, columns)))
        if is_ranking(numbers):
            if is_worded and wording.counts_upwards(said, int(np.nanmax(numbers))):
                return replace(roles, maximize=None)
            return replace(
                roles, is_ranked=not self._hints.maximize and bool((np.nan_to_num(numbers, nan=1) >= 1).all())
            )
        if question is None and is_plain:
            # A grid of ones and zeros more often says who can come than what each pair costs.
            is_ticked = numbers.size > 4 and set(np.unique(numbers[~np.isnan(numbers)]).tolist()) == {0, 1}
            return replace(roles, maximize=None) if is_ticked and self._hints.layout is None else roles
        is_cost = is_worded and wording.direction_of(said) is False
        return replace(roles, maximize=False if is_cost and not wording.counts_upwards(said, len(columns)) else None)

    @cached_property
    def _moodles(self) -> list[int]:
        """Moodle follows each rating with its text and whether it was allocated, and a higher rating is better."""
        keys, contents = self._table.keys, self._contents

        def is_spelt_out(column: int) -> bool:
            rating, text = self._table.codes[:1000, column], self._table.codes[:1000, column + 1]
            has_one_text = len(set(zip(rating, text, strict=True))) <= len(set(rating)) + 1 and text[rating > 0].all()
            return bool(
                contents.holding[column] in _NUMERIC and has_one_text and len(contents.distinct(column + 2)) <= 2
            )

        found = [
            at for at in range(len(keys) - 2) if all(keys[at + step].startswith(f"{keys[at]} - ") for step in (1, 2))
        ]
        return found if 2 * sum(map(is_spelt_out, found)) > len(found) else []

    def _scores(self) -> list[int]:
        """The bins of a table in which no row is a ranking, and which has other columns beside them."""
        contents, table = self._contents, self._table
        numeric = [at for at in self._free if contents.holding[at] in _NUMERIC and at > 0 and not self._is_id(at)]
        series = self._series(numeric)
        if (numbered := numbered_alike(table, numeric)) and layout_of(contents, numbered) == "choices":
            return numbered
        if series and all(wording.speaks_of_a_trait(table.headings[at]) for at in numeric if at not in series):
            pattern = wording.pattern_of(table.headings[series[0]])
            return [at for at in self._free if wording.pattern_of(table.headings[at]) == pattern]
        if len(self._free) < 4 and contents.holding[0] is Holding.TEXT:
            texts = [at for at in self._free[1:] if contents.holding[at] is Holding.TEXT]
            if texts and all(any(map(is_number, contents.some_cells(at))) for at in texts):
                return self._free[1:]  # It is a matrix with words among its costs, and reading it says where.
        bins = [
            at
            for at in numeric
            if contents.holding[at] is Holding.NUMBERS and not wording.speaks_of_a_trait(table.headings[at])
        ]
        if (
            series is None
            and len(bins) > 2
            and bins[-1] - bins[0] == len(bins) - 1
            and bins == [at for at in numeric if at >= bins[0]]
        ):
            if self._hints.layout is None:
                self._doubt_strangers(bins)
                raise unclear(table, f"{headed(table, bins)} may or may not all be bins", _bins_or_all(table, bins))
            return bins
        doubt = "no columns share their values as choices do, and none rank the bins"
        raise unclear(table, doubt, "give columns, as the headings of the choices or the bins")

    def _after_the_names(self) -> list[int]:
        """The choices of a table that is said to have them, though they have nothing in common."""
        contents = self._contents
        rest = [at for at in self._free if contents.holding[at] is not Holding.STAMPS][self._names is None :]
        series = numbered_alike(self._table, rest)
        if series is None and len({contents.holding[at] for at in rest} - {Holding.NOTHING}) > 1:
            raise unclear(self._table, "it is unclear which columns are choices", "give columns, as their headings")
        if not rest:
            raise self._table.error("there must be a column of names beside the choices", -1)
        return series or rest

    def _series(self, columns: Sequence[int]) -> list[int] | None:
        groups = grouped(columns, [wording.pattern_of(self._table.headings[at]) for at in columns])
        return groups[0] if [len(group) > 1 for group in groups[:2]] in ([True], [True, False]) else None

    def _is_id(self, column: int) -> bool:
        contents = self._contents
        if contents.holding[column] is not Holding.NUMBERS or contents.variety(column) < 0.8:
            return False
        numbers = contents.numbers([column])
        if not (numbers % 1 == 0).all():
            return False
        is_long = self._table.height > 2 and numbers.min() >= 10_000 and numbers.max() < 10 * numbers.min()
        others = [at for at in self._free if at != column and contents.holding[at] is Holding.NUMBERS][:3]
        dwarfs = not others or numbers.min() > 100 * np.nanmin(
            np.fmax.reduce(abs(contents.numbers(others))), initial=np.inf
        )
        is_counter = self._table.height > 4 and contents.is_counter(column) and not self._is_in_series(column)
        return bool(is_long and dwarfs) or is_counter or wording.speaks_of_ids(self._table.headings[column])

    def _is_in_series(self, column: int) -> bool:
        patterns = [wording.pattern_of(heading) for heading in self._table.headings]
        return patterns.count(patterns[column]) > 1

    def _refuse_wrong_headings(self, columns: Sequence[int]) -> None:
        """A table may have no row of headings, and some survey tools put the whole question below each."""
        contents, table = self._contents, self._table
        texts = {key_of(cell) for cell in table.cells(contents.values_of(columns)[:5000]) if not is_number(cell)}
        if 2 * sum(key_of(table.headings[at]) in texts for at in columns) > max(len(columns), 2):
            raise table.error("this row looks like choices; the first row must hold headings", -1)
        first = table.cells(table.codes[0])
        stamps = [first[at] for at in contents.columns if contents.holding[at] is Holding.STAMPS]
        has_no_stamp = any(isinstance(cell, str) and not any(map(str.isdigit, cell)) for cell in stamps)
        if has_no_stamp and all(np.count_nonzero(table.codes[:, at] == table.codes[0, at]) == 1 for at in columns):
            raise table.error("this looks like a second row of headings; remove it", 0)

    def _is_surely_pairs(self) -> bool:
        if self._columns is not None:
            return len(self._columns) <= 2 and self._repeats_its_names() and self._is_long(self._columns[0])
        return {"item", "bin"} <= set(self._table.keys) and detect_layout(self._table) == "pairs"

    def _is_one_pool(self, columns: list[int]) -> bool:
        """Whether these are the two ends of a list of pairs, such as givers and receivers, and no choices."""
        core = self._core()
        is_list = columns == core[:2] and all(self._contents.holding[at] is Holding.NUMBERS for at in core[2:])
        is_worded = len(core) == 3 and core[0] not in columns and self._repeats_its_names() and self._is_long(core[1])
        return (
            self._names is None
            and detect_layout(self._table) != "choices"
            and ((is_list and len(core) > 2) or is_worded)
        )

    def _could_be_pairs(self) -> bool:
        contents, table, core = self._contents, self._table, self._core()
        if len(core) < 3 or detect_layout(table) == "choices":
            return False
        if self._repeats_its_names() and any(self._is_long(at) for at in core[1:3]):
            return (
                len(core) == 3
                or table.find(COSTS) is not None
                or any(contents.holding[at] is Holding.TEXT for at in core[1:3])
            )
        # With one row to a name there would be nothing to decide, so only a very small list looks like that.
        is_varied = table.height < 4 or contents.variety(core[0]) < 1
        has_cost = any(table.keys[at] in COSTS for at in core[2:])
        is_list = [contents.holding[at] in _NUMERIC for at in core[1:]] == [False, True]
        is_worded = wording.direction_of(table.headings[core[2]]) is not None
        return (has_cost and (is_varied or len(core) == 3)) or (is_list and (is_varied or is_worded))

    def _core(self) -> list[int]:
        """The columns that could be the item, the bin and the cost of a list of pairs. The names come first."""
        contents = self._contents
        core = [at for at in self._free if self._table.keys[at] not in _BY_PAIR]
        core = core if len(core) + bool(self._names) > 2 else self._others
        kept = [at for at in core if contents.holding[at] is not Holding.STAMPS]
        return (self._names or [])[:1] + (kept if len(kept) + bool(self._names) > 2 else core)

    def _repeats_its_names(self) -> bool:
        return self._names_variety() <= 0.75 and self._table.height > 2

    def _names_variety(self) -> float:
        return self._contents.variety(self._core()[0]) if self._core() else 1

    def _is_long(self, column: int) -> bool:
        """Whether this column tells apart nearly all the rows that have one name."""
        codes = self._contents.codes
        pairs = codes[:, self._core()[0]].astype(np.int64) * len(self._table.values) + codes[:, column]
        return len(np.unique(pairs)) > 0.9 * len(pairs) - 1 and self._contents.holding[column] is not Holding.STAMPS

    def _pairs(self) -> Roles:
        contents, table = self._contents, self._table
        names = self._names or ([] if (item := table.find(["item"])) is None else [item])
        stated = self._columns or ([] if (bin_ := table.find(["bin"])) is None else [bin_])
        if len(stated) > 2:
            raise table.error("in a list of pairs, columns names that of the bins, and perhaps that of the costs", -1)
        rest = [at for at in self._core() if at not in (*names, *stated)]
        lacking = (not names) + (not stated)
        cost = stated[1] if len(stated) == 2 else self._cost_column(rest, lacking)
        rest = [at for at in rest if at != cost]
        if cost is None or len(rest) < lacking:
            remedy = "or give names, and columns as the headings of the bins and the costs"
            raise table.error(f"a list of pairs needs the headings item, bin and cost; {remedy}", -1)
        if lacking and any(contents.holding[at] not in _NUMERIC for at in rest[lacking:]):
            raise table.error(
                "several columns hold names; give names and columns, or head two of them item and bin", -1
            )
        names = names or [rest.pop(0)]
        roles = Roles("pairs", [stated[0] if stated else rest[0], cost], names)
        heading, numbers = table.headings[cost], contents.numbers([cost])
        maximize = wording.direction_of(heading)
        if contents.holding[cost] not in _NUMERIC:
            return replace(roles, is_ranked=ranks_of_cells(contents, [cost]) is not None)
        is_ranked = not maximize and wording.speaks_of_wishes(heading) and self._ranks_each_name(names[0], cost)
        is_bare = len(table.keys[cost]) < 2 or len(np.unique(numbers)) < 2
        is_ranked &= not self._hints.maximize
        return replace(
            roles, is_ranked=is_ranked, maximize=False if maximize is None and (is_ranked or is_bare) else maximize
        )

    def _cost_column(self, rest: list[int], lacking: int) -> int | None:
        contents, table = self._contents, self._table
        if (cost := table.find(COSTS)) is not None:
            return cost
        numeric = [at for at in rest if contents.holding[at] is Holding.NUMBERS]
        if len(rest) == lacking + 1:
            worded = [at for at in numeric if wording.direction_of(table.headings[at]) is not None]
            is_clear = len(numeric) == 1 and (worded or (np.nan_to_num(contents.numbers(numeric)) % 1).any())
            return numeric[0] if is_clear else rest[-1]
        return numeric[0] if len(numeric) == 1 and len(rest) > lacking else None

    def _ranks_each_name(self, names: int, cost: int) -> bool:
        """Whether each name's numbers count up from 1."""
        table = self._table
        rows = np.argsort(table.codes[:, names], kind="stable")[:2000].tolist()
        groups = grouped(rows, table.codes[rows, names].tolist())
        found = [
            sorted(map(key_of, table.cells(table.codes[group, cost])), key=lambda key: (len(key), key))
            for group in groups
        ]
        return 5 * sum(keys == list(map(str, range(1, len(keys) + 1))) for keys in found) >= 4 * len(found)
