"""The report as one HTML page that needs nothing else."""

from __future__ import annotations

from collections.abc import Sequence

from matchbound.answer.markup import render
from matchbound.batch.charts import MAX_HISTORIES, Charts
from matchbound.batch.groups import GroupTable
from matchbound.batch.measures import Run
from matchbound.batch.summary import RUN_COLUMNS, STANDING_COLUMNS, Ranking, cells_of

_MAX_LINES = 5_000  # A browser takes many seconds to lay out a longer table.


def as_html(
    title: str,
    runs: Sequence[Run],
    standings: Sequence[Ranking],
    groups: GroupTable,
    charts: Charts,
    disagreements: Sequence[str],
    close_calls: Sequence[str],
) -> bytes:
    return render(
        "batch/report.html",
        title=title,
        versions=sorted(
            f"{name} {number}" for name, number in {one for run in runs for one in run.row.versions.items()}
        ),
        disagreements=disagreements,
        close_calls=close_calls,
        standing_columns=STANDING_COLUMNS,
        standings=standings,
        groups=groups,
        group_columns=[f"{span}: {heading}" if span else heading for span, heading, _ in groups.columns],
        charts=charts,
        max_histories=MAX_HISTORIES,
        run_columns=RUN_COLUMNS,
        run_count=len(runs),
        runs=list(map(cells_of, runs[:_MAX_LINES])),
        max_lines=_MAX_LINES,
    )
