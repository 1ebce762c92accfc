"""The table of groups as a LaTeX tabular, which needs no package."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from matchbound.batch.groups import GroupTable
from matchbound.tables.writing import without_controls

_COMMANDS = {
    "\\": "textbackslash",
    "^": "textasciicircum",
    "~": "textasciitilde",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    "`": "textasciigrave",
}
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "#$%&_{}"}
    | {char: f"\\{command}{{}}" for char, command in _COMMANDS.items()}
    | {char: f"{{{char}}}" for char in "[*"}  # At the start of a row, these would belong to the \\ before them.
    | {'"': r"\texttt{\char34}"}
)


def as_latex(table: GroupTable) -> bytes:
    sides = "".join("l" if column.is_text else "r" for column in table.columns)
    lines = [f"% {escaped(table.caption)}", f"\\begin{{tabular}}{{{sides}}}", r"\hline"]
    spans = [(span, len(list(same))) for span, same in groupby(column.span for column in table.columns)]
    if any(span for span, _ in spans):
        lines.append(
            _line(f"\\multicolumn{{{width}}}{{{'|c' if span else 'c'}}}{{{escaped(span)}}}" for span, width in spans)
        )
    lines += [_line(escaped(column.heading) for column in table.columns), r"\hline"]
    for row in table.rows:
        lines.append(_line(_cell(cell, column.is_text) for cell, column in zip(row, table.columns, strict=True)))
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""]).encode()


def escaped(text: str) -> str:
    """Returns LaTeX that prints the text as it stands."""
    return re.sub("-(?=-)", "-{}", without_controls(text).translate(_ESCAPES))


def _cell(cell: str | None, is_text: bool) -> str:
    if cell is None:
        return "--"
    return f"$-${escaped(cell[1:])}" if not is_text and re.match(r"-[0-9]", cell) else escaped(cell)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
