"""A report on some rows, and the files that it can be written to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from matchbound.batch import summary
from matchbound.batch.groups import GroupTable, InstanceGroup, as_table, grouped
from matchbound.batch.latex import as_latex
from matchbound.batch.measures import Run, measured
from matchbound.batch.rows import Layout, Row, find_close_calls, find_disagreements
from matchbound.formats.disk import FileName, printable, replacing, suffix_of
from matchbound.outputs import Output, claiming
from matchbound.tables import writing
from matchbound.text_table import text_table

OUTPUTS = {".html": Output.REPORT, ".pdf": Output.PLOT, **dict.fromkeys((".tex", *writing.SUFFIXES), Output.RUNS)}
_TERMINAL_COLUMNS, _PAGE_COLUMNS = 8, 16
_FIELDS = (
    *("instance", "solver", "seed", "status", "stopped_by", "objective", "tiebreak", "bound", "seconds", "nodes"),
    *("megabytes", "note", "time_limit", "maximize", "partial", "levels", "finished", "edges"),
)
_DERIVED = "best", "gap", "primal_gap", "primal_integral"


class Report:
    def __init__(self, rows: Sequence[Row], layout: Layout, title: str) -> None:
        self.rows, self.layout, self.title = rows, layout, title
        self.runs = measured(rows)
        self.disagreements, self.close_calls = find_disagreements(rows), find_close_calls(rows)
        self.standings = summary.standings(rows)
        self.solvers = [name for _, name in sorted({row.solver: (row.place, row.solver) for row in rows}.values())]

    @cached_property
    def groups(self) -> list[InstanceGroup]:
        return grouped(self.runs, self.layout)

    def table(self, max_columns: int = _PAGE_COLUMNS) -> GroupTable:
        return as_table(self.groups, self.solvers, self.layout, max_columns)

    def as_text(self, with_runs: bool) -> str:
        parts = [summary.runs_as_text(self.runs)] if with_runs else []
        return "\n\n".join([*parts, _as_text(self.table(_TERMINAL_COLUMNS)), summary.standings_as_text(self.standings)])

    def as_document(self) -> dict[str, Any]:
        left_out = {"history", "retires", "layout", "place"}
        return {
            "solvers": [standing._asdict() for standing in self.standings],
            "groups": [group._asdict() for group in self.groups],
            "rows": [run.row.model_dump(exclude=left_out) | _derived(run) for run in self.runs],
            "disagreements": self.disagreements,
        }

    def write(self, path: FileName) -> None:
        """The suffix, which is one of `OUTPUTS`, decides what is written."""
        suffix = suffix_of(path)
        with claiming(path, OUTPUTS[suffix]):
            if suffix in writing.SUFFIXES:
                writing.write_rows(self._flat_rows(), path)
            else:
                with replacing(path) as stream:
                    stream.write(as_latex(self.table()) if suffix == ".tex" else self._drawn(suffix))

    def _drawn(self, suffix: str) -> bytes:
        from matchbound.batch.charts import Charts  # Matplotlib and Jinja2 are slow to import.
        from matchbound.batch.page import as_html

        charts = Charts(self.runs, self.groups, self.solvers, self.layout.average)
        if suffix == ".pdf":
            return charts.as_pdf()
        return as_html(
            self.title, self.runs, self.standings, self.table(), charts, self.disagreements, self.close_calls
        )

    def _flat_rows(self) -> Iterator[list[Any]]:
        """Yields the headings, and then each run, with a column for each parameter of an instance or a solver."""
        parameters, options, versions = (
            list(dict.fromkeys(name for row in self.rows for name in getattr(row, field)))
            for field in ("parameters", "options", "versions")
        )
        full = [*(f"instance.{name}" for name in parameters), *(f"solver.{name}" for name in options)]
        fixed = [*_FIELDS, *versions, *_DERIVED]
        short = [*parameters, *(name.rpartition(".")[2] for name in options)]
        count = Counter([*fixed, *short])
        yield [*fixed, *(name if count[name] == 1 else long for name, long in zip(short, full, strict=True))]
        for run in self.runs:
            row = run.row
            yield [
                *map(vars(row).get, _FIELDS),
                *map(row.versions.get, versions),
                *(getattr(run, name) for name in _DERIVED),
                *map(row.parameters.get, parameters),
                *map(row.options.get, options),
            ]


def _derived(run: Run) -> dict[str, float | None]:
    """JSON has no infinity, which is the gap of an objective of 0."""
    return {name: None if (value := getattr(run, name)) == float("inf") else value for name in _DERIVED}


def _as_text(table: GroupTable) -> str:
    """A solver's or a source's name stands above the first of its columns."""
    spans = [column.span for column in table.columns]
    lines: list[Sequence[str | None]] = [[column.heading for column in table.columns], *table.rows]
    above = [span if span != before else "" for span, before in zip(spans, ["", *spans], strict=False)]
    if any(above):
        lines.insert(0, above)
    sides = "".join("<" if column.is_text else ">" for column in table.columns)
    return f"{text_table(list(map(str, lines[0])), lines[1:], sides)}\n{printable(table.caption)}"
