"""The commands on batches. Each takes the flags that were given, and returns its output and exit code."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from matchbound.batch import summary
from matchbound.batch.config import read_config
from matchbound.batch.groups import check_layout
from matchbound.batch.report import OUTPUTS, Report
from matchbound.batch.rows import VERSION, Layout, Row, read_rows, standing_rows
from matchbound.batch.runner import run_batch
from matchbound.cli.outputs import check_outputs
from matchbound.cli.parser import Exit
from matchbound.formats.disk import blaming, name_of, printable
from matchbound.formats.documents import as_json
from matchbound.outputs import require_apart, require_distinct
from matchbound.text_table import text_table
from matchbound_model.arrays import InputError


def run(given: dict[str, Any]) -> tuple[str, Exit]:
    config = read_config(given["config"])
    config = replace(
        config,
        output=Path(given.get("out", config.output)),
        **{key: given[key] for key in ("workers", "scheduler") if key in given},
    )
    if config.workers < 1:
        raise InputError(f"workers is {config.workers}: it must be at least 1")
    inputs = {given["config"], *filter(None, (job.instance.path for job in config.jobs))}
    require_apart(config.output, inputs)
    if given["dry_run"]:
        jobs = [(job.instance.name, job.solver.name, job.seed) for job in config.jobs]
        listing = (
            as_json({"version": VERSION, "jobs": jobs})
            if given["json"]
            else text_table(("instance", "solver", "seed"), jobs)
        )
        return listing, Exit.DONE
    reports = [config.output.parent / name for name in config.reports]
    with blaming(config.output):
        config.output.parent.mkdir(parents=True, exist_ok=True)
    require_distinct([config.output, *reports])
    check_outputs({"out": reports}, OUTPUTS, inputs)
    with _progress() as on_row:
        rows = run_batch(config, on_row)
    found = Report(summary.latest(rows), config.layout, config.output.stem)
    for path in reports:
        found.write(path)
    places = [f"the rows are in {name_of(config.output)}", *(f"wrote {name_of(path)}" for path in reports)]
    return _verdict(found, given, places)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, and walking through them again and again would take a third of a large report's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_collection()
def report(given: dict[str, Any]) -> tuple[str, Exit]:
    paths = given["results"]
    check_outputs(given, OUTPUTS, paths)
    standing = [row for path in paths for row in standing_rows(read_rows(path))]
    if not (rows := summary.latest(standing)):
        raise InputError(f"{name_of(paths[0])}: it has no rows yet")
    layout = next((row.layout for row in reversed(standing) if row.layout), Layout())
    layout = layout._replace(**{key: given[key] for key in ("by", "measures", "average") if key in given})
    for key, complaint in check_layout(layout, {name for row in rows for name in row.parameters}):
        raise InputError(f"--{key}: {complaint}")
    found = Report(rows, layout, ", ".join(Path(one).stem for one in paths))
    for path in given.get("out", []):
        found.write(path)
    return _verdict(found, given, [])


def _verdict(found: Report, given: dict[str, Any], last_lines: list[str]) -> tuple[str, Exit]:
    for sentence in found.close_calls:
        print(f"TOO CLOSE TO TELL: {printable(sentence)}", file=sys.stderr)
    for sentence in found.disagreements:
        print(f"DISAGREEMENT: {printable(sentence)}", file=sys.stderr)
    code = Exit.WRONG if found.disagreements else Exit.DONE
    if given["json"]:
        return as_json({"version": VERSION, **found.as_document()}), code
    lines = [found.as_text(with_runs=given["command"] == "report"), *last_lines]
    if found.disagreements:
        lines.append(
            f"FAILED: {len(found.disagreements)} claims contradict each other; see the lines marked DISAGREEMENT"
        )
    return "\n".join(lines), code


@contextmanager
def _progress() -> Iterator[Callable[[Row, int, int], None]]:
    """A line for each row; on a terminal, with a bar below them."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("running", total=None)

        def on_row(row: Row, done: int, total: int) -> None:
            outcome = " ".join(
                str(part)
                for part in (row.status, row.objective, f"in {row.seconds:.2f} s", row.note)
                if part not in (None, "")
            )
            console.print(printable(f"[{done}/{total}] {row.instance}, {row.solver}: {outcome}"))
            bar.update(task, completed=done, total=total)

        yield on_row
