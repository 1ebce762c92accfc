"""A problem file's `priority`: one criterion, or several of which each decides the ties of those before it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from matchbound.formats.yaml_file import Keys, as_yaml
from matchbound.hints import nearest
from matchbound.tables import wording
from matchbound.tables.doubts import Ways, doubt
from matchbound.tables.grids import Cell
from matchbound.tables.layouts import TablePairs
from matchbound.tables.lists import chosen_parts
from matchbound.tables.priority_scale import Criterion, PriorityScale
from matchbound.tables.priority_tables import PriorityCells, PriorityTable
from matchbound.tables.sides import Trait
from matchbound.tables.spelling import is_error, is_number, key_of, keys_of, label_of
from matchbound.tables.statement import AssignmentStatement, Sources
from matchbound.tables.table import Table, first_places
from matchbound_model.arrays import InputError, Integers, Mask, Numbers, read_numbers

_KEY = "priority"
_WAYS = {"by": {"first", "table"}, "named_in": set(), "ranked_in": set()}
"""The key that opens each kind of criterion, and the others that it may have."""
_DIRECTIONS = "highest", "lowest"
_MAX_WORDS = 30
"""More texts than this are no scale, so no order is suggested for them."""
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?)?")
"""Times that are written so have the order of their texts."""


class StatedPriority(NamedTuple):
    argument: Any = None
    """For the constructor."""
    scale: PriorityScale = PriorityScale()
    barred: Mask | None = None
    """The pairs that are forbidden for want of a priority."""


class _Ranking(NamedTuple):
    criterion: Criterion
    keys: Numbers
    """By item or by pair. The lowest comes first."""
    missing: Mask
    is_by_pair: bool
    account: str
    """What the reading says of it."""
    places: PriorityCells | None = None
    """Where the values stand, if they are cells."""


def priority_headings(given: Any) -> list[Any]:
    """Returns what may be the headings of the columns that it uses."""
    entries = given if isinstance(given, list | tuple) else [given]
    return [one.get("by", one.get("named_in")) if isinstance(one, Mapping) else one for one in entries]


@dataclass(frozen=True)
class PriorityReader:
    statement: AssignmentStatement
    sources: Sources
    pairs: TablePairs
    costs: Table | None

    def read(self) -> StatedPriority:
        given, first = self.statement.priority, self.statement.priority_first
        is_list = isinstance(given, list | tuple)
        is_numbers = isinstance(given, np.ndarray) or (is_list and any(map(_is_numbers, given)))
        if given is None or is_numbers or (is_list and not given):
            for key in "priority_first", "unranked":
                if getattr(self.statement, key) is not None:
                    raise self.sources.settings.error((key,), "it goes with a priority from a column or a table")
            return StatedPriority(self.pairs.listed(given, self.sources.sides, as_row=True) if is_numbers else None)
        entries = [((_KEY, at), one) for at, one in enumerate(given)] if is_list else [((_KEY,), given)]
        if first is not None and len(entries) > 1:
            remedy = "with several criteria, give each its own, as in {by: Score, first: highest}"
            raise self.sources.settings.error(("priority_first",), remedy)
        rankings = [self._ranking(keys, one, first) for keys, one in entries]
        self.sources.notes.append(f"the priority goes by {', and then by '.join(one.account for one in rankings)}")
        barred = self._barred(rankings)
        keys, scale = _combined([_unranked_last(one) for one in rankings], self.pairs)
        return StatedPriority(keys, scale, barred)

    def _ranking(self, keys: Keys, given: Any, first: Sequence[str] | None) -> _Ranking:
        error, way, table = self.sources.settings.error, None, None
        if isinstance(given, Mapping) and (way := next((one for one in _WAYS if one in given), None)):
            for key in given.keys() - {way, *_WAYS[way]}:
                raise error((*keys, key), f"it does not go with {way}; {nearest(str(key), [way, *_WAYS[way]])}")
            own, table, given = given.get("first"), given.get("table"), given[way]
            if own is not None and first is None:
                first = list(map(str, own)) if isinstance(own, list | tuple) else [str(own)]
        elif isinstance(given, Mapping):
            return self._by_name(keys, given, first)
        if table is not None:
            return self._of_cells(keys, self._own_table(keys, table).values(str(given)), first)
        if way in (None, "by") and (places := self._column(keys, given)):
            return self._of_cells(keys, places, first)
        own_table = None if way == "named_in" else self._own_table(keys, given)
        if own_table is not None and (way == "by" or (way is None and not self._holds_lists(own_table))):
            return self._of_cells(keys, own_table.values(None), first)
        if first is not None:
            raise error(("priority_first",), "it is for numbers or words, and this priority has names")
        if own_table is None:
            return self._named_in(self.sources.trait(keys, str(given), self.sources.sides[0]))
        ranks, is_by_pair = own_table.ranks()
        return _Ranking(Criterion("rank"), ranks, ranks < 0, is_by_pair, f"the order in {own_table.table.name}")

    def _own_table(self, keys: Keys, given: Any) -> PriorityTable:
        table = self.sources.table(keys, given, layout="names")
        return PriorityTable(table, self.pairs, self.sources, self.statement.transpose)

    def _holds_lists(self, own: PriorityTable) -> bool:
        if (answer := own.holds_lists()) is None:
            remedy = "write {by: FILE} if they are priorities, and {ranked_in: FILE} if they are items in order"
            raise own.table.error(f"its numbers could also be the names of items; {remedy}")
        return answer

    def _column(self, keys: Keys, given: Any) -> PriorityCells | None:
        """Returns the column about the items, or in the list of pairs; None if `given` is to name a table."""
        items = self.sources.sides[0]
        if not isinstance(given, str) or self.sources.is_file(given):
            return None
        if not items.has(given) and re.search(r"\.(csv|tsv|txt|xls[xm]|gz)(#|$)", given, re.IGNORECASE):
            return None
        costs, rows = self.costs, self.pairs.rows
        column = None if costs is None or items.is_described_by(given) else costs.find([given])
        if costs is not None and rows is not None and column is not None:
            items.read.add((costs.name, column))
            return PriorityCells(costs, rows, column, True)
        trait, row = self.sources.trait(keys, given, items), np.full(len(items.names), -1)
        row[list(trait.row_of)] = list(trait.row_of.values())
        return PriorityCells(trait.table, row, trait.column, False)

    def _by_name(self, keys: Keys, given: Mapping[Any, Any], first: Sequence[str] | None) -> _Ranking:
        names, direction = self.sources.sides[0].names, _direction(first or ["lowest"])
        if direction is None:
            raise self.sources.settings.error(("priority_first",), "for numbers it must be lowest or highest")
        found = self.sources.completed(keys, self.sources.as_written(keys, given, names), names, may_lack=True)
        values, missing = _as_keys(found, direction)
        criterion = Criterion(is_negated=direction == "highest")
        return _Ranking(criterion, values, missing, False, f"the numbers given, the {direction} first")

    def _named_in(self, trait: Trait) -> _Ranking:
        """Those whose cell names a bin come first in that bin."""
        table, bins = trait.table, self.sources.sides[1]
        item, rows = (np.array(list(one), dtype=np.int64) for one in (trait.row_of, trait.row_of.values()))
        at, _, codes, values = chosen_parts(table, rows, [trait.column], bins, is_any_list=True)
        distinct = np.unique(codes).tolist()
        cells = [values[code] for code in distinct]
        void = [code for code, cell in zip(distinct, cells, strict=True) if _names_none(cell, bins.names.find(cell))]
        at, codes = at[kept := ~np.isin(codes, void)], codes[kept]
        bin_ = PriorityTable(table, self.pairs, self.sources, False).indices(codes, values, rows[at], bins)
        count = len(bins.names)
        is_named = np.isin(self.pairs.item * count + self.pairs.bin, (item[at] * count + bin_)[bin_ >= 0])
        criterion = Criterion(trait.heading, words=(f"{trait.heading}: yes", f"{trait.heading}: no"))
        account = f"whether {trait.heading!r:.60} names the bin"
        return _Ranking(criterion, 2 - is_named, np.zeros_like(is_named), True, account)

    def _of_cells(self, keys: Keys, places: PriorityCells, first: Sequence[str] | None) -> _Ranking:
        table, row, column, is_by_pair = places
        is_column, is_there = isinstance(column, int), (row >= 0) & (np.asarray(column) >= 0)
        title = label_of(table.headings[column] or _KEY) if isinstance(column, int) else _KEY
        codes = np.where(is_there, table.codes[row, column], 0)
        sample, inverse = first_places(codes)
        cells, rows = table.cells(codes[sample]), row[sample].tolist()
        subject = repr(title[:60]) if is_column else table.name
        if first is not None and _direction(first) is None:
            ranks, words = self._ranks_of_words(keys, table, cells, rows, first), [*first, f"no {title}"]
            account = f"{subject}, in the order {wording.quoted(first, 12)}"
            return _Ranking(Criterion(title, words=words), ranks[inverse], ~is_there, is_by_pair, account, places)
        are_moments = any(cells) and all(cell is None or _MOMENT.fullmatch(str(cell)) for cell in cells)
        numbers = None if are_moments else self._numbers(keys, places, cells, sample)
        if first is None and not _is_lowest_first(table, title if is_column else None):
            ways = {f"if the {one} does": [one] for one in (_DIRECTIONS[::-1] if are_moments else _DIRECTIONS)}
            raise self._ask(keys, table.error(f"it is unclear which priority comes first in {subject}", -1), ways)
        direction, times = _direction(first or ["lowest"]), list[str]()
        if numbers is None:
            times = sorted(map(str, filter(None, cells)), reverse=direction == "highest")
            place = {time: at for at, time in enumerate(times, 1)}
            numbers = [place.get(str(cell)) for cell in cells]
        values, missing = _as_keys(numbers, "lowest" if times else direction)
        criterion, account = Criterion(title, direction == "highest", times), f"{subject}, the {direction} first"
        return _Ranking(criterion, values[inverse], missing[inverse], is_by_pair, account, places)

    def _numbers(
        self, keys: Keys, places: PriorityCells, cells: list[Cell], sample: Integers
    ) -> list[int | float | None]:
        """Returns the number in each of the distinct cells. If all are words, it asks for their order."""
        table, row, column, _ = places
        rows, columns = row[sample].tolist(), np.broadcast_to(column, row.shape)[sample].tolist()
        try:
            return [None if cell is None else table.number(*at) for cell, *at in zip(cells, rows, columns, strict=True)]
        except InputError:
            if any(is_number(cell) or is_error(cell) for cell in cells):
                raise
            words = {key_of(word): word.strip() for cell in cells for word in str(cell or "").split(";") if word}
            if len(words) > _MAX_WORDS:
                raise
        question = table.error(f"the priorities {wording.quoted(list(words.values()))} need an order", -1)
        raise self._ask(keys, question, {"or another order, first to last": list(words.values())})

    def _ranks_of_words(
        self, keys: Keys, table: Table, cells: list[Cell], rows: list[int], order: Sequence[str]
    ) -> Numbers:
        """A cell with several words has the best of them, and an empty one comes after all."""
        rank = {key: at for at, key in enumerate(keys_of(order), 1)}
        if len(rank) < len(order) or not order:
            raise self.sources.settings.error(keys, "its order must have at least one word, and none twice")
        ranks = []
        for cell, row in zip(cells, rows, strict=True):
            words = [] if cell is None else [cell] if key_of(cell) in rank else str(cell).strip("; ").split(";")
            for word in (word for word in words if key_of(word) not in rank):
                hint = nearest(label_of(word), [*order, *_DIRECTIONS * (len(order) == 1)])
                raise table.error(f"the order of the priorities lacks {label_of(word)!r:.60}; {hint}", row)
            ranks.append(min((rank[key_of(word)] for word in words), default=len(order) + 1))
        return np.array(ranks, dtype=np.int64)

    def _ask(self, keys: Keys, question: InputError, ways: Mapping[str, list[str]]) -> InputError:
        """A single criterion has an option that settles it. One in a list takes the answer itself."""
        answers = {when: one[0] if _direction(one) else one for when, one in ways.items()}
        if len(keys) == 1:
            return doubt(question, {when: {"priority_first": one} for when, one in answers.items()})
        remedies = ", or ".join(f"{{by: ..., first: {as_yaml(one)}}} {when}" for when, one in answers.items())
        return InputError(f"{question}; write {remedies}")

    def _barred(self, rankings: Sequence[_Ranking]) -> Mask | None:
        """Returns the pairs to forbid. Only the user can say what it means that an allowed pair has no priority."""
        pairs, (items, bins), how = self.pairs, (side.names.labels for side in self.sources.sides), self.statement
        is_allowed = np.not_equal(pairs.value, np.array(None)) if pairs.value.dtype == object else True
        barred = np.zeros(len(pairs.item), dtype=np.bool_)
        for one in rankings:
            lacks = (one.missing if one.is_by_pair else one.missing[pairs.item]) & is_allowed
            barred |= lacks
            matters = lacks if one.is_by_pair else one.missing
            if not one.is_by_pair and how.default_cost is None:
                matters = np.bincount(pairs.item[lacks], minlength=len(items)) > 0
            if not matters.any():
                continue
            if how.unranked is None:
                at = int(matters.argmax())
                who = f"{items[pairs.item[at] if one.is_by_pair else at]!r:.60}"
                who += f" in {bins[pairs.bin[at]]!r:.60}" if one.is_by_pair else ""
                raise _unranked(f"there is no {one.criterion.title:.60} for {who}", one.places, at, self.sources)
            if how.unranked == "forbidden" and how.default_cost is not None:
                raise self.sources.settings.error(("unranked",), "it cannot forbid the pairs that default_cost allows")
        if count := int(barred.sum()):
            self.sources.notes.append(f"pairs that have no priority, and are {how.unranked}: {count:,}")
        return barred if count and how.unranked == "forbidden" else None


def _unranked(question: str, places: PriorityCells | None, at: int, sources: Sources) -> InputError:
    ways: Ways = {"to rank such pairs last": {"unranked": "last"}, "to forbid them": {"unranked": "forbidden"}}
    if places is None:
        return doubt(sources.settings.error((_KEY,), question), ways)
    return doubt(places.table.error(question, int(places.row[at]) if places.row[at] >= 0 else None), ways)


def _is_numbers(entry: Any) -> bool:
    """Returns whether it is a number or a row of them, as the constructor takes. A problem file has only text."""
    is_row = isinstance(entry, list | tuple | np.ndarray)
    return any(isinstance(one, int | float | np.number) for one in (entry if is_row else [entry]))


def _names_none(cell: Cell, found: int | None) -> bool:
    return found is None and wording.stands_for_nothing(key_of(cell))


def _direction(first: Sequence[str]) -> str | None:
    return key_of(first[0]) if len(first) == 1 and key_of(first[0]) in _DIRECTIONS else None


def _is_lowest_first(table: Table, heading: str | None) -> bool:
    """A column's heading must say so. A matrix has none, so there it is enough that nothing speaks of scores."""
    if heading is not None:
        return wording.speaks_of_an_order(heading) and not wording.speaks_of_merit(heading)
    return not any(map(wording.speaks_of_merit, (Path(table.name).name, table.headings[0])))


def _as_keys(numbers: Sequence[int | float | None], direction: str | None) -> tuple[Numbers, Mask]:
    values, missing = read_numbers(_KEY, numbers)
    missing = np.zeros(len(values), dtype=np.bool_) if missing is None else missing
    return 0 - values if direction == "highest" else values, missing


def _unranked_last(ranking: _Ranking) -> _Ranking:
    if not ranking.missing.any():
        return ranking
    latest = ranking.keys[~ranking.missing].max(initial=0).item()
    last = max(latest + 1, math.nextafter(latest, math.inf)) if isinstance(latest, float) else latest + 1
    keys = np.where(ranking.missing, last, ranking.keys)
    return ranking._replace(criterion=ranking.criterion._replace(unranked=last), keys=keys)


def _combined(rankings: Sequence[_Ranking], pairs: TablePairs) -> tuple[Numbers, PriorityScale]:
    """Returns one priority for each item as a column, or for each pair as a row, and what they stand for."""
    is_by_pair, criteria = any(one.is_by_pair for one in rankings), [one.criterion for one in rankings]
    axis = 0 if is_by_pair else 1
    if len(rankings) == 1:
        return np.expand_dims(rankings[0].keys, axis), PriorityScale(criteria)
    owners = [pairs.item if is_by_pair and not one.is_by_pair else slice(None) for one in rankings]
    rank = sample = np.zeros(1, dtype=np.int64)
    for one, owner in zip(rankings, owners, strict=True):
        steps, step = np.unique(one.keys, return_inverse=True)
        _, sample, rank = np.unique(rank * len(steps) + step[owner], return_index=True, return_inverse=True)
    combinations = [one.keys[owner][sample] for one, owner in zip(rankings, owners, strict=True)]
    return np.expand_dims(rank + 1, axis), PriorityScale(criteria, combinations)
