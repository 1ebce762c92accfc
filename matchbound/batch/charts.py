"""The report's charts, as SVG pictures for its page or as the pages of a PDF file."""

from __future__ import annotations

import base64
import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle, islice, pairwise
from statistics import median_low
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from matchbound.batch.groups import InstanceGroup
from matchbound.batch.measures import Run, primal_gaps
from matchbound.batch.rows import Row
from matchbound.batch.summary import ratios
from matchbound.formats.disk import printable

MAX_HISTORIES = 60
_MAX_SCALINGS = 12
_MAX_LEGEND = 40
_MAX_LABEL = 60
_LEAST_SECONDS = 1e-4
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31", "#7b3294")
_MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼", "*": "★", "P": "✚"}
# Text stays text, which keeps a picture small. With a fixed salt, the same rows give the same bytes. Publishers refuse
# the Type 3 fonts that a PDF would get by default.
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "matchbound",
    "pdf.fonttype": 42,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,
    "text.usetex": False,
}


class Look(NamedTuple):
    """A marker tells the solvers apart in black and white."""

    colour: str
    marker: str

    @property
    def symbol(self) -> str:
        return _MARKERS[self.marker]


class Curve(NamedTuple):
    points: Sequence[tuple[float, float]]
    solver: str
    is_dashed: bool = False


class Chart(NamedTuple):
    caption: str
    curves: Sequence[Curve]
    x_label: str
    y_label: str
    y_range: tuple[float, float] | None
    """With a range, each value holds until the next one's x, on a logarithmic axis. Without, they are times."""


class Charts:
    def __init__(self, runs: Sequence[Run], groups: Sequence[InstanceGroup], solvers: Sequence[str], average: str):
        self.looks = {name: Look(*look) for name, *look in zip(solvers, cycle(_COLOURS), cycle(_MARKERS))}
        by_instance = defaultdict(list)
        for run in runs:
            by_instance[run.row.instance].append(run.row)
        self.instances = len(by_instance)
        self.profile = _profile([run.row for run in runs])
        self.progress = _progress(runs)
        self.scalings = list(islice(_scalings(groups, average), _MAX_SCALINGS))
        self.histories = [chart for own in islice(by_instance.values(), MAX_HISTORIES) if (chart := _history(own))]

    def as_address(self, chart: Chart) -> str:
        """Returns the address of an SVG picture that holds its own data."""
        with matplotlib.rc_context(_STYLE):
            self._figure(chart, 0).savefig(picture := io.BytesIO(), format="svg", metadata={"Date": None})
        return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"

    def as_pdf(self) -> bytes:
        """Returns a page for each chart. The first two have no title, since a paper gives them its own caption."""
        with matplotlib.rc_context(_STYLE), PdfPages(content := io.BytesIO(), metadata={"CreationDate": None}) as pdf:
            for chart in self.profile, self.progress, *self.scalings, *self.histories:
                drawn = {curve.solver for curve in chart.curves}
                solvers = [name for name in self.looks if name in drawn][:_MAX_LEGEND]
                labels = [_short(name) for name in solvers]
                across = 2 if max(map(len, labels), default=0) <= _MAX_LABEL // 3 else 1
                figure = self._figure(chart, 0.18 * math.ceil(len(solvers) / across) + 0.3)
                keys = [
                    Line2D([], [], color=self.looks[name].colour, marker=self.looks[name].marker) for name in solvers
                ]
                figure.legend(keys, labels, loc="outside lower center", ncols=across, fontsize=8, frameon=False)
                if chart is not self.profile and chart is not self.progress:
                    figure.suptitle(_short(chart.caption), fontsize=8)
                pdf.savefig(figure)
        return content.getvalue()

    def _figure(self, chart: Chart, extra_inches: float) -> Figure:
        figure = Figure(figsize=(4.6, 2.6 + extra_inches), layout="constrained")
        axes = figure.add_subplot(xlabel=_short(chart.x_label), ylabel=chart.y_label)
        for points, solver, is_dashed in chart.curves:
            line: Any = {"linestyle": "--", "markerfacecolor": "none", "markersize": 9} if is_dashed else {}
            if chart.y_range:
                line |= {"drawstyle": "steps-post", "markevery": [-1]}
            axes.plot(
                *zip(*points, strict=True), color=self.looks[solver].colour, marker=self.looks[solver].marker, **line
            )
        xs, ys = ([point[at] for curve in chart.curves for point in curve.points] for at in (0, 1))
        if chart.y_range:
            axes.set_ylim(chart.y_range)
        else:
            _make_logarithmic(axes, "y", ys)
        if chart.y_range or 0 < 20 * min(xs) <= max(xs):
            _make_logarithmic(axes, "x", xs)
        axes.grid(color="#e3e3e3")
        return figure


def _short(text: str) -> str:
    """The end of a long name is kept, since that is where a grid's values differ."""
    text = printable(text)
    return text if len(text) <= _MAX_LABEL else f"{text[: _MAX_LABEL // 2]}...{text[3 - _MAX_LABEL // 2 :]}"


def _make_logarithmic(axes: Any, name: str, values: Sequence[float]) -> None:
    """The axis covers whole powers of ten."""
    first = math.floor(math.log10(min(values)))
    ticks = [10.0**power for power in range(first, max(math.ceil(math.log10(max(values))), first + 1) + 1)]
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_minor_locator(NullLocator())


def _profile(rows: Sequence[Row]) -> Chart:
    """Returns how many instances each solver proves within a factor of the fastest one's time."""
    by_solver, curves = ratios(rows), []
    widest = max((ratio for own in by_solver.values() for ratio in own if ratio < math.inf), default=1)
    end = 10.0 ** max(1, math.ceil(math.log10(widest)))
    for solver, own in by_solver.items():
        points = [(1.0, 0.0), *((r, 100 * k / len(own)) for k, r in enumerate(sorted(own), 1) if r < math.inf)]
        curves.append(Curve([*dict(points).items(), (end, points[-1][1])], solver))
    return Chart(
        "The performance profile", curves, "times the fastest solver's time", "% of its instances proved", (-3, 103)
    )


def _progress(runs: Sequence[Run]) -> Chart:
    """Returns each solver's mean primal gap over time. The area under it is the mean primal integral."""
    changes: dict[str, list[tuple[float, float]]] = defaultdict(list)
    counts: dict[str, int] = defaultdict(int)
    for run in runs:
        steps = primal_gaps(run.row, run.best)
        changes[run.row.solver] += [(now[0], now[1] - before[1]) for before, now in pairwise(steps)]
        counts[run.row.solver] += 1
    first = min((seconds for own in changes.values() for seconds, _ in own), default=0)
    start = max(first / 2, _LEAST_SECONDS)
    times, curves = np.geomspace(start, max(2 * start, *(run.row.seconds for run in runs)), 400), []
    for solver, own in changes.items():
        seconds, steps_down = np.array([(0.0, 0.0), *sorted(own)]).T
        gaps = 100 * (1 + np.cumsum(steps_down) / counts[solver])[np.searchsorted(seconds[1:], times, "right")]
        curves.append(Curve(list(zip(times.tolist(), gaps.tolist(), strict=True)), solver))
    return Chart("The primal gap over time", curves, "seconds", "mean primal gap, %", (-3, 103))


def _scalings(groups: Sequence[InstanceGroup], average: str) -> Iterator[Chart]:
    """Yields the time against each numeric parameter of a family, for each choice of its other parameters.

    Parameters that move together, such as more bins with fewer edges each, count as the first of them.
    """
    families = defaultdict(list)
    for group in groups:
        families[group.key.get("instance"), *(value is None for value in group.key.values())].append(group)
    for family in families.values():
        shapes: dict[tuple[int, ...], str] = {}
        for name in family[0].key:
            codes: dict[Any, int] = {}
            shapes.setdefault(tuple(codes.setdefault(group.key[name], len(codes)) for group in family), name)
        names = [name for shape, name in shapes.items() if any(shape)]
        numeric = [name for name in names if all(type(group.key[name]) in (int, float) for group in family)]
        for name in sorted(numeric, key=lambda name: -len({group.key[name] for group in family})):
            series = defaultdict(list)
            for group in family:
                series[tuple(f"{other}={group.key[other]}" for other in names if other != name)].append(group)
            for others, own in series.items():
                if len(own) > 1:
                    caption = " ".join([str(own[0].key.get("instance", "")), *others]).strip()
                    yield Chart(caption, _times_against(name, own), name, f"{average} seconds", None)


def _times_against(name: str, groups: Sequence[InstanceGroup]) -> list[Curve]:
    points = defaultdict(list)
    for group in groups:
        for solver, values in group.solvers.items():
            points[solver].append((group.key[name], max(values["seconds"] or 0, _LEAST_SECONDS)))
    return [Curve(sorted(own), solver) for solver, own in points.items()]


def _history(rows: Sequence[Row]) -> Chart | None:
    """Returns one instance's incumbents and bounds over time, under each solver's first seed; None if it has none."""
    curves = []
    for row in {row.solver: row for row in reversed(rows)}.values():
        samples = [*row.history, (row.seconds, row.objective, row.bound)]
        for at in 1, 2:
            values = ((max(sample[0], _LEAST_SECONDS), sample[at]) for sample in samples)
            if points := [(x, float(y)) for x, y in values if y is not None and math.isfinite(y)]:
                curves.append(Curve(points, row.solver, is_dashed=at == 2))
    return Chart(rows[0].instance, curves, "seconds", "objective and bound", _range_of(curves)) if curves else None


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
