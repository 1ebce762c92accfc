"""A paper's table: the instances in groups, with each solver's averages and any published figures beside them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from posixpath import dirname
from statistics import fmean, median
from typing import Any, NamedTuple

from matchbound.batch.grids import title
from matchbound.batch.measures import Run
from matchbound.batch.rows import Layout, Row
from matchbound.hints import nearest


class Measure(NamedTuple):
    heading: str
    value: Callable[[Run], float | None]
    factor: int = 1
    is_shared: bool = False
    """Whether it belongs to the instance, and so has one column for all the solvers."""


MEASURES = {
    "edges": Measure("edges", lambda run: run.row.edges, is_shared=True),
    "best": Measure("best", lambda run: run.best, is_shared=True),
    "solved": Measure("solved", lambda run: run.row.is_solved),
    "seconds": Measure("seconds", lambda run: run.row.time_limit if run.row.status == "failed" else run.row.seconds),
    "objective": Measure("objective", lambda run: run.row.objective),
    "bound": Measure("bound", lambda run: run.row.bound),
    "gap": Measure("gap %", lambda run: run.gap, 100),
    "primal_gap": Measure("primal gap %", lambda run: run.primal_gap, 100),
    "primal_integral": Measure("primal integral", lambda run: run.primal_integral),
    "nodes": Measure("nodes", lambda run: run.row.nodes),
    "megabytes": Measure("MB", lambda run: run.row.megabytes),
}
DEFAULT_MEASURES = "best", "solved", "seconds", "gap", "primal_integral"
_KEYS: Mapping[str, Callable[[Row], str]] = {
    "instance": lambda row: row.family,
    "folder": lambda row: dirname(row.family),
}
_OF_SOLUTIONS = "best", "objective", "bound", "gap"


class InstanceGroup(NamedTuple):
    key: dict[str, Any]
    """What its instances have in common."""
    shared: dict[str, float | None]
    solvers: dict[str, dict[str, float | None]]
    """By solver and measure. `runs` and `solved` are counts, and the rest averages."""
    published: dict[str, str | None]


class Column(NamedTuple):
    span: str
    """The solver or the source that it belongs to, if any."""
    heading: str
    is_text: bool = False


class GroupTable(NamedTuple):
    columns: list[Column]
    rows: list[list[str | None]]
    caption: str


def check_layout(layout: Layout, parameters: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yields each faulty field of the layout, and what is wrong with it."""
    for key, known in ("by", [*_KEYS, *sorted(parameters)]), ("measures", list(MEASURES)):
        yield from (
            (key, f"there is no {one!r:.60}; {nearest(one, known)}") for one in getattr(layout, key) if one not in known
        )


def grouped(runs: Sequence[Run], layout: Layout) -> list[InstanceGroup]:
    """By default a group is the instances that differ only in their seeds."""
    parameters = dict.fromkeys(name for run in runs for name in run.row.parameters if name != "seed")
    by = layout.by or ("instance", *parameters)
    members = defaultdict(list)
    for run in runs:
        row = run.row
        members[tuple(row.parameters.get(name, _KEYS[name](row) if name in _KEYS else None) for name in by)].append(run)
    first: dict[Any, int] = {}
    for key in members:
        for place in enumerate(key):
            first.setdefault(place, len(first))

    def order(key: tuple[Any, ...]) -> list[tuple[bool, float]]:
        """Numbers rise, and other values come as they did in the rows."""
        return [(False, one) if type(one) in (int, float) else (True, first[at, one]) for at, one in enumerate(key)]

    return [_group(dict(zip(by, key, strict=True)), members[key], layout) for key in sorted(members, key=order)]


def as_table(groups: Sequence[InstanceGroup], solvers: Sequence[str], layout: Layout, max_columns: int) -> GroupTable:
    """The solvers stand side by side if their measures fit in `max_columns`, and otherwise each has a row."""
    if not layout.by and any(None in group.key.values() for group in groups):  # Most cells would be empty.
        groups = [group._replace(key={"instance": _title(group.key)}) for group in groups]
    names = list(dict.fromkeys(layout.measures or DEFAULT_MEASURES))
    shared, own = ([name for name in names if MEASURES[name].is_shared is kind] for kind in (True, False))
    varying = [name for name in groups[0].key if len({group.key[name] for group in groups}) > 1] or [*groups[0].key][:1]
    published = list(dict.fromkeys(name for group in groups for name in group.published))
    is_wide = len(solvers) * len(own) <= max_columns
    columns = [
        *(Column("", name, any(isinstance(group.key[name], str) for group in groups)) for name in varying),
        *(Column("", MEASURES[name].heading) for name in shared),
        *[Column("", "solver", is_text=True)] * (not is_wide),
        *(Column(span, MEASURES[name].heading) for span in (solvers if is_wide else [""]) for name in own),
        *(Column(layout.source or "published", name) for name in published),
    ]
    rows = []
    for group in groups:
        front = [None if group.key[name] is None else str(group.key[name]) for name in varying]
        front += [_cell(name, group.shared) for name in shared]
        back = [group.published.get(name) for name in published]
        cells = {solver: [_cell(name, group.solvers.get(solver, {})) for name in own] for solver in solvers}
        if is_wide:
            rows.append([*front, *(cell for solver in solvers for cell in cells[solver]), *back])
        else:
            rows += [[*front, solver, *cells[solver], *back] for solver in solvers if solver in group.solvers]
    fixed = [f"{name}={value}" for name, value in groups[0].key.items() if name not in varying and value is not None]
    return GroupTable(columns, rows, f"{layout.average}s by group" + f", with {' '.join(fixed)}" * bool(fixed))


def _title(key: Mapping[str, Any]) -> str:
    return title(
        str(key["instance"]), {name: one for name, one in key.items() if name != "instance" and one is not None}
    )


def _group(key: dict[str, Any], runs: Sequence[Run], layout: Layout) -> InstanceGroup:
    names = dict.fromkeys(layout.measures or DEFAULT_MEASURES)
    by_solver = defaultdict(list)
    for run in runs:
        by_solver[run.row.solver].append(run)
    by_instance = {run.row.instance: run for run in sorted(runs, key=_knowledge)}
    shared = {name: _average(name, list(by_instance.values()), layout) for name in names if MEASURES[name].is_shared}
    solvers = {
        solver: {name: _average(name, own, layout) for name in ("seconds", *names) if name not in shared}
        | {"runs": len(own), "solved": sum(run.row.is_solved for run in own)}
        for solver, own in by_solver.items()
    }
    figures, *others = (run.row.published for run in by_instance.values())
    return InstanceGroup(key, shared, solvers, figures if all(one == figures for one in others) else {})


def _knowledge(run: Run) -> tuple[bool, ...]:
    """Ranks an instance's runs by how much they say about it."""
    return bool(run.row.published), run.row.edges is not None, run.row.is_solved


def _average(name: str, runs: Sequence[Run], layout: Layout) -> float | None:
    """Returns None if a run lacks the value, since an average of the others would flatter the solver.

    An instance that is proved to have no optimum is left out of the measures that need one.
    """
    if name in _OF_SOLUTIONS:
        runs = [run for run in runs if run.best is not None or not run.row.is_solved]
    values: list[Any] = list(map(MEASURES[name].value, runs))
    if not values or None in values or not all(map(math.isfinite, values)):
        return None
    return values[0] if len(values) == 1 else median(values) if layout.average == "median" else fmean(values)


def _cell(name: str, values: Mapping[str, float | None]) -> str | None:
    if (value := values.get(name)) is None:
        return None
    if name == "solved":
        return f"{value}/{values['runs']}"
    if name in ("seconds", "primal_integral", "gap", "primal_gap"):
        return f"{value * MEASURES[name].factor:.3f}"
    if isinstance(value, int) or name in ("edges", "megabytes"):
        return str(round(value))
    return f"{value:.1f}" if abs(value) >= 100 or value.is_integer() else f"{value:.4g}"
