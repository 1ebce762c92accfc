"""Aligned columns for the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matchbound.formats.disk import printable


def text_table(headings: Sequence[str], rows: Sequence[Sequence[Any]], sides: str | None = None) -> str:
    """`sides` has a < or > for each column; by default, a column with any text goes left. None shows as a dash."""
    cells = [list(headings), *(["-" if cell is None else printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = sides or "".join("<" if any(isinstance(row[at], str) for row in rows) else ">" for at in range(len(widths)))
    return "\n".join(
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in cells
    )
