"""The part that each column of an assignment's table plays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from bnb.problems.arrays import InputError
from matchbound.hints import nearest
from matchbound.tables.grids import Cell
from matchbound.tables.spelling import key_of, label_of
from matchbound.tables.table import Table
from matchbound.tables.wording import listing_flag, question_and_row, quoted

BY_ITEM = ("size", "unassigned cost", "min bins", "max bins")
BY_BIN = ("capacity", "min load", "opening cost")


@dataclass(frozen=True)
class Roles:
    layout: str
    columns: list[int]
    """The choices, best first; the bins of a matrix; or in a list of pairs, the bin and the cost."""
    names: list[int] = field(default_factory=list)
    ranks: list[int] = field(default_factory=list)
    """Of each column of choices."""
    separator: str | None = None
    """Between the values of one cell."""
    is_ranked: bool = False
    """Whether the cells of a matrix or a list of pairs are ranks."""
    is_plain: bool = False
    """Whether it is a matrix with nothing in it but the names and the costs."""
    has_texts: bool = False
    """Whether each rating is followed by its text, as in Moodle's export."""
    maximize: bool | None = False
    """None if the table does not say."""


def columns_headed(table: Table, key: str, headings: Sequence[str]) -> list[int]:
    """In the order given. A grid's row stands for its column, and its question for all its columns."""
    parts = [[*map(key_of, question_and_row(heading) or ("", ""))] for heading in table.headings]
    found: list[int] = []
    for heading in headings:
        rows, questions = (
            [at for at, own in enumerate(parts) if own[side] == key_of(heading) != ""] for side in (1, 0)
        )
        own = table.find([heading])
        if own is None and len(rows) > 1:
            raise table.error(f"{key}: {heading!r:.60} is in several grids; give the whole heading", -1)
        if own is None and not rows and not questions:
            known = [label_of(one) for one in table.headings if one is not None]
            raise table.error(f"{key}: no column is headed {heading!r:.60}; {nearest(heading, known)}", -1)
        found += rows or questions if own is None else [own]
    if len(set(found)) < len(found) or not found:
        raise table.error(f"{key} must name at least one column, and none twice", -1)
    return found


def row_labels(table: Table, columns: Sequence[int]) -> list[Cell]:
    """The headings; but of a grid, only what stands in the brackets."""
    parts = [question_and_row(table.headings[at]) for at in columns]
    if len({part and key_of(part[0]) for part in parts}) == 1 and len(parts) > 1 and parts[0]:
        return [part and part[1] for part in parts]
    return [table.headings[at] for at in columns]


def headed(table: Table, columns: Sequence[int]) -> str:
    return quoted([table.headings[at] or "" for at in columns])


def typed(key: str, table: Table, columns: Sequence[int]) -> str:
    """The flag that gives these columns under `key`."""
    return listing_flag(key, [table.headings[at] for at in columns])


def unclear(table: Table, doubt: str, remedy: str) -> InputError:
    return table.error(f"{doubt}; {remedy}", -1)
