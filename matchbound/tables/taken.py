"""Pairs by name, as in `fixed` and `previous`: from a list of [item, bin], a mapping, or a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from matchbound.formats.disk import FileName, name_of, suffix_of
from matchbound.formats.documents import naming_errors, read_document
from matchbound.formats.saved_results import result_from
from matchbound.formats.yaml_file import Keys
from matchbound.result import Result
from matchbound.tables.doubts import doubt
from matchbound.tables.grids import Cell, as_python, read_grid
from matchbound.tables.lookalikes import slips, twins
from matchbound.tables.public_names import accept_public_names, public_aliases
from matchbound.tables.spelling import Names, keys_of, label_of
from matchbound.tables.statement import Sources
from matchbound.tables.table import Table
from matchbound.tables.writing import without_controls
from matchbound_model.arrays import InputError, Integers
from matchbound_model.assignment import AssignmentSolution
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.previous import Previous

_RESULT_SUFFIXES = ".json", ".mb"


class NamedPairs(NamedTuple):
    """The rows that have a bin."""

    item: list[Cell]
    bin: list[Cell]
    error: Callable[[int, str], InputError]
    """Blames one of them."""
    source: tuple[Table, list[int]] | None = None
    """Their table and their rows in it, if they come from one."""


def read_fixed(given: Any, items: Names, bins: Names, sources: Sources) -> Any:
    """The constructor's argument."""
    if given is None:
        return ()
    return known_pairs(named_pairs(("fixed",), given, items, sources), items, bins)


def known_pairs(rows: NamedPairs, items: Names, bins: Names) -> Integers:
    """Returns a row (item, bin) for each. An unknown name is an error."""
    columns = []
    for names, cells in (items, rows.item), (bins, rows.bin):
        columns.append(found := np.array(names.find_all(cells), dtype=np.int64))
        for at in np.flatnonzero(found < 0)[:1].tolist():
            raise rows.error(at, names.unknown(cells[at]))
    return np.stack(columns, axis=1)


def read_previous(given: Any, items: Names, bins: Names, sources: Sources) -> Any:
    """The constructor's argument. It matches a result by the labels that the result carries."""
    if given is None or isinstance(given, Result | AssignmentSolution | np.ndarray):
        return given
    if isinstance(given, str | Path) and suffix_of(given) in _RESULT_SUFFIXES:
        return _saved_result((Path(file.path).parent if (file := sources.settings.file) else Path()) / given)
    rows = named_pairs(("previous",), given, items, sources)
    for side, opposite in sources.sides, sources.sides[::-1]:
        accept_public_names(side.names, side.tables, opposite.tables)
    item, bin_ = items.find_all(rows.item), bins.find_all(rows.bin)
    if not sources.is_literal:
        _doubt_what_has_gone(rows, rows.item, item, items)
        _doubt_what_has_gone(rows, rows.bin, bin_, bins)
    previous = _matched(rows, item, bin_)
    gone = len(rows.item) - previous.count
    note = f"previous pairs whose item has gone: {gone:,}; whose bin has gone: {len(previous.displaced):,}"
    sources.notes += [note] * (len(previous.pairs.item) < len(rows.item))
    return previous


def open_previous(path: FileName, items: Labels, bins: Labels) -> Any:
    """For a problem that is stated in Python."""
    if suffix_of(path) in _RESULT_SUFFIXES:
        return _saved_result(path)
    rows = _of_table(Table(read_grid(path)), lambda cells: positions_of(cells, items))
    return _matched(rows, positions_of(rows.item, items), positions_of(rows.bin, bins))


def positions_of(cells: Sequence[Cell], labels: Labels) -> list[int]:
    """-1 stands for a name that is not known. Letter case and spacing count only where they tell two labels apart."""
    names = [without_controls(name) for name in labels.names or map(str, range(labels.count))]
    exact, alike = (dict(zip(keys, range(len(names)), strict=True)) for keys in (names, keys_of(names)))
    exact = public_aliases(names) | exact
    return [exact.get(label_of(cell), alike.get(key, -1)) for cell, key in zip(cells, keys_of(cells), strict=True)]


def _saved_result(path: FileName) -> Result[Any]:
    document = read_document(path)
    with naming_errors(name_of(path)):
        result = result_from(document) if document["kind"] == "Result" else None
    if result is None or not isinstance(result.solution, AssignmentSolution):
        raise InputError(f"{name_of(path)}: it holds no solution of an assignment")
    return result


def _doubt_what_has_gone(rows: NamedPairs, cells: list[Cell], found: list[int], names: Names) -> None:
    """A name that has gone, and one that is new and nearly the same, may be two spellings of one."""
    gone = {label_of(cell): row for row, (cell, at) in enumerate(zip(cells, found, strict=True)) if at < 0}
    if not gone:
        return
    both = [*gone, *(names.labels[at] for at in sorted(set(range(len(names))) - set(found)))]
    for one, other in chain(twins(both, names.keeps_case), slips(both)):
        if one < len(gone) <= other:
            question = f"the {names.noun} {both[one]!r:.60} could have gone, or be {both[other]!r:.60} misspelt"
            raise doubt(rows.error(gone[both[one]], question), {"if it has gone": {"literal": True}})


def _matched(rows: NamedPairs, items: list[int], bins: list[int]) -> Previous:
    item, bin_ = np.array(items, dtype=np.int64), np.array(bins, dtype=np.int64)
    if len(item) and item.max() < 0:
        raise rows.error(0, f"none of these items is in the problem; the first is {label_of(rows.item[0])!r:.60}")
    is_kept = (item >= 0) & (bin_ >= 0)
    return Previous(PairList(item[is_kept], bin_[is_kept]), item[(item >= 0) & (bin_ < 0)])


def named_pairs(keys: Keys, given: Any, items: Names, sources: Sources) -> NamedPairs:
    error = sources.settings.error
    if isinstance(given, Mapping):
        places = [
            (name, name, bin_)
            for name, own in given.items()
            for bin_ in (own if isinstance(own, list | tuple) else [own])
        ]
    elif isinstance(given, list | tuple):
        for at, row in enumerate(given):
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise error((*keys, at), f"it must be [item, bin], but is {row!r:.60}")
        places = [(at, *row) for at, row in enumerate(given)]
    else:
        return _of_table(sources.table(keys, given, layout="pairs"), items.find_all)
    places = [(place, as_python(item), as_python(bin_)) for place, item, bin_ in places if bin_ is not None]
    for place, *names in places:
        if not all(isinstance(name, str | int | float) for name in names):
            raise error((*keys, place), f"it must name an item and a bin, but has {names!r:.60}")
    return NamedPairs(
        [item for _, item, _ in places],
        [bin_ for *_, bin_ in places],
        lambda at, why: error((*keys, places[at][0]), why),
    )


def _of_table(table: Table, find_items: Callable[[Sequence[Cell]], list[int]]) -> NamedPairs:
    """The columns item and bin, or else the first two."""
    if len(table.keys) < 2:
        raise table.error("it needs a column of items and one of bins")
    first, second = table.find(["item"]) or 0, table.find(["bin"])
    if not table.is_frame and second is None and find_items([table.headings[first]])[0] >= 0:
        raise table.error("this row names an item; the first row must hold headings, such as item and bin", -1)
    item, bin_ = table.column(first), table.column(int(first == 0) if second is None else second)
    rows = [row for row, cell in enumerate(bin_) if cell is not None]
    for row in rows:
        if item[row] is None:
            raise table.error("the item has no name", row)
    return NamedPairs(
        [item[row] for row in rows],
        [bin_[row] for row in rows],
        lambda at, why: table.error(why, rows[at]),
        (table, rows),
    )
