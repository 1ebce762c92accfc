"""The report as one HTML page that needs nothing else."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from itertools import cycle
from statistics import median_low
from typing import Any

from matchbound.batch.charts import Curve, step_chart
from matchbound.batch.rows import Row, find_close_calls, find_disagreements
from matchbound.batch.summary import ROW_COLUMNS, STANDING_COLUMNS, cells_of, ratios, standings
from matchbound.formats.disk import printable

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31", "#7b3294")
_MAX_CHARTS = 60
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff }
body { max-width: 1100px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; border-bottom: 1px solid #ddd; text-align: right; white-space: nowrap }
.text { text-align: left }
.scroll { overflow-x: auto }
.alarm { background: #fde0dd; border-left: 4px solid #b2182b; padding: .5em 1em }
.key { display: inline-block; margin-right: 1.2em }
figure { display: inline-block; max-width: 520px; margin: 0 1em 1em 0; vertical-align: bottom }
figcaption { font-weight: 600; overflow-wrap: anywhere }
svg { max-width: 100%; font-size: 12px }
.grid { stroke: #e3e3e3 }
"""


def as_html(rows: Sequence[Row], title: str) -> str:
    colours = dict(zip(dict.fromkeys(row.solver for row in rows), cycle(_COLOURS)))
    legend = "".join(
        f'<span class="key"><b style="color:{c}">&#9632;</b> {_text(name)}</span>' for name, c in colours.items()
    )
    versions = sorted({f"{name} {number}" for row in rows for name, number in row.versions.items()})
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f"<title>{_text(title)}</title><style>{_STYLE}</style><h1>{_text(title)}</h1>",
        f"<p>{len(rows):,} runs, with {_text(', '.join(versions))}.</p>",
        *(f'<p class="alarm"><b>Disagreement.</b> {_text(sentence)}</p>' for sentence in find_disagreements(rows)),
        *(f"<p><b>Too close to tell.</b> {_text(sentence)}</p>" for sentence in find_close_calls(rows)),
        "<h2>Solvers</h2>",
        _table(STANDING_COLUMNS, standings(rows), ("solver",)),
        (
            "<p>Solved means proved. The mean is geometric and shifted by 1 s; a run with no proof"
            " counts as its time limit.</p>"
        ),
        "<h2>Performance profile</h2>",
        (
            "<p>The percentage of instances that a solver proves within a factor of the fastest solver's"
            f" time.<br>{legend}</p>"
        ),
        _profile(rows, colours),
        "<h2>Bound against incumbent</h2>",
        f"<p>Solid lines are solutions and dashed ones bounds. A baseline shows only where it ended.<br>{legend}</p>",
        *_histories(rows, colours),
        "<h2>Runs</h2>",
        _table(ROW_COLUMNS, map(cells_of, rows), ("instance", "solver", "status", "note")),
    ]
    return "\n".join(parts) + "</html>\n"


def _text(value: object) -> str:
    return "&ndash;" if value is None else escape(printable(str(value)))


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]], textual: Sequence[str]) -> str:
    sides = [' class="text"' * (heading in textual) for heading in headings]

    def line(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}{side}>{_text(cell)}</{tag}>" for side, cell in zip(sides, cells, strict=True))

    lines = "\n".join([line("th", headings), *(line("td", row) for row in rows)])
    return f'<div class="scroll"><table>{lines}</table></div>'


def _profile(rows: Sequence[Row], colours: dict[str, str]) -> str:
    by_solver, curves = ratios(rows), []
    widest = max((ratio for own in by_solver.values() for ratio in own if ratio < math.inf), default=1)
    end = 10.0 ** max(1, math.ceil(math.log10(widest)))
    for solver, own in by_solver.items():
        points = [(1.0, 0.0), *((r, 100 * k / len(own)) for k, r in enumerate(sorted(own), 1) if r < math.inf)]
        curves.append(Curve([*dict(points).items(), (end, points[-1][1])], colours[solver]))
    return step_chart(curves, "times the fastest solver's time", (-2, 102), (760, 320))


def _histories(rows: Sequence[Row], colours: dict[str, str]) -> list[str]:
    by_instance, figures = defaultdict(list), []
    for row in rows:
        by_instance[row.instance].append(row)
    for instance, group in list(by_instance.items())[:_MAX_CHARTS]:
        curves = []
        for row in group:
            samples = [*row.history, (row.seconds, row.objective, row.bound)]
            for at in 1, 2:
                values = ((max(sample[0], 1e-4), sample[at]) for sample in samples)
                points = [(x, float(y)) for x, y in values if y is not None and math.isfinite(y)]
                curves += [Curve(points, colours[row.solver], is_dashed=at == 2)] * bool(points)
        if curves:
            chart = step_chart(curves, "seconds", _range_of(curves), (520, 230))
            figures.append(f"<figure><figcaption>{_text(instance)}</figcaption>{chart}</figure>")
    return figures + [f"<p>These are the first {_MAX_CHARTS} instances.</p>"] * (len(by_instance) > _MAX_CHARTS)


def _range_of(curves: Sequence[Curve]) -> tuple[float, float]:
    """First bounds and solutions are often so far off that they would flatten the rest."""
    ends = [curve.points[-1][1] for curve in curves]
    centre = median_low(ends)
    distances = sorted({abs(y - centre) for curve in curves for _, y in curve.points} - {0})
    reach = 3 * median_low(distances) if distances else 0
    near = ends + [y for curve in curves for _, y in curve.points if abs(y - centre) <= reach]
    margin = (
        max(0.08 * (max(near) - min(near)), 1e-9 * abs(centre)) if max(near) > min(near) else max(1, 1e-3 * abs(centre))
    )
    return min(near) - margin, max(near) + margin
