"""The results of a batch: one line of JSON for each finished job, on the disk before the next is written."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

import filelock
import pydantic

from matchbound.baselines.entry import Entry, Point
from matchbound.comparison import close_calls, disagreements
from matchbound.formats.disk import FileName, beside, blaming, name_of
from matchbound.formats.text import TextFile
from matchbound.result import Status
from matchbound_model.arrays import InputError

VERSION = 1
_OPENING = f'{{"version":{VERSION},"job":"'
_STATUSES = {status.value: status for status in Status}
_PROOFS = {Status.OPTIMAL.value, Status.INFEASIBLE.value, Status.UNBOUNDED.value}
_Cells: TypeAlias = dict[str, bool | int | float | str | None]


class Layout(NamedTuple):
    """How a config wants its table of groups. An empty field leaves the choice to the report."""

    by: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    average: str = "mean"
    source: str = ""
    """That of the published figures."""


class Row(pydantic.BaseModel):
    version: int = VERSION
    job: str
    instance: str
    instance_key: str
    solver: str
    seed: int
    status: str
    """One of a result's, or "failed"."""
    stopped_by: str
    objective: int | float | None = None
    tiebreak: int | float | None = None
    bound: int | float | None = None
    seconds: float = 0.0
    nodes: int | None = None
    megabytes: int | None = None
    note: str = ""
    time_limit: float
    maximize: bool = False
    """The direction of the objective."""
    partial: bool = False
    levels: tuple[int | float, ...] = ()
    finished: str
    versions: dict[str, str]
    files: dict[str, str] | None = None
    """The digest of each file that the job read, by its path from the config's folder; None if that is not known."""
    family: str = ""
    """The instance's generator or file."""
    parameters: _Cells = pydantic.Field(default_factory=dict)
    """The instance's."""
    edges: int | None = None
    options: _Cells = pydantic.Field(default_factory=dict)
    """The solver's."""
    place: int = 0
    """The solver's position in the config."""
    published: dict[str, str | None] = pydantic.Field(default_factory=dict)
    """The figures that the config sets beside this instance's group."""
    layout: Layout | None = None
    retires: list[str] = pydantic.Field(default_factory=list)
    """The jobs whose rows above this one no longer stand."""
    history: list[Point] = pydantic.Field(default_factory=list)
    """It is the last field, so that a whole line ends in ]}."""

    @property
    def is_solved(self) -> bool:
        return self.status in _PROOFS


def read_rows(path: FileName) -> list[Row]:
    """The file's rows, without a last line that a kill has cut short."""
    file, rows = TextFile(path), []
    lines = file.text.split("\n")
    for number, line in enumerate(lines, 1):
        try:
            rows += [Row.model_validate_json(line)] if line.strip() else []
        except pydantic.ValidationError as error:
            if number == len(lines) and _OPENING.startswith(line[: len(_OPENING)]) and not line.endswith("]}"):
                break
            raise file.error(f"this is no row of a batch's results ({error.errors()[0]['msg']})", number) from None
        if rows and rows[-1].version > VERSION:
            raise file.error(f"its version is {rows[-1].version}, and this release reads up to {VERSION}", number)
    return rows


def standing_rows(rows: Iterable[Row]) -> list[Row]:
    """Those of one file's rows that make up its last run."""
    standing: dict[str, Row] = {}
    for row in rows:
        for job in row.retires:
            standing.pop(job, None)
        standing.pop(row.job, None)
        standing[row.job] = row
    return list(standing.values())


@contextmanager
def appending(path: Path) -> Iterator[tuple[list[Row], Callable[[Row], None]]]:
    """The rows so far, and a function that adds one. Only one run at a time can hold the file."""
    with ExitStack() as stack:
        with blaming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(path.open("a+b"))
            if not beside(path, "lock").exists():
                read_rows(path)  # A file of anything else is refused before a lock is left beside it.
            try:  # filelock empties the file that it locks, so that is one of its own.
                stack.enter_context(filelock.FileLock(beside(path, "lock"), timeout=0))
            except filelock.Timeout:
                raise OSError("another run is writing to it") from None
        rows, data = read_rows(path), path.read_bytes()
        if b"\0" in data.rstrip(b"\0") or data.startswith(b"\x1f\x8b"):
            raise InputError(f"{name_of(path)}: rows can be added only to a plain UTF-8 file")

        def write(text: str) -> None:
            with blaming(path):
                stream.write(text.encode())
                stream.flush()
                os.fsync(stream.fileno())

        if (last := data.rpartition(b"\n")[2]).endswith(b"]}"):
            write("\n")
        else:
            stream.truncate(len(data) - len(last))
        yield rows, lambda row: write(f"{row.model_dump_json()}\n")


def find_disagreements(rows: Iterable[Row]) -> list[str]:
    return _by_instance(rows, lambda entries, row: disagreements(entries, row.maximize, row.partial))


def find_close_calls(rows: Iterable[Row]) -> list[str]:
    return _by_instance(rows, lambda entries, _: close_calls(entries))


def _by_instance(rows: Iterable[Row], judge: Callable[[list[Entry], Row], Iterable[str]]) -> list[str]:
    """The distinct sentences that `judge` has on each instance, given its distinct entries and one of its rows."""
    by_instance = defaultdict(list)
    for row in rows:
        if row.status in _STATUSES:
            by_instance[row.instance_key].append(row)
    found: dict[str, None] = {}
    for group in by_instance.values():
        # Judging takes time for each pair, and most solvers of a large grid make the same claim. So that comes first.
        if not any(judge(_entries(group, with_names=False), group[0])):
            continue
        for sentence in judge(_entries(group, with_names=True), group[0]):
            found[f"{group[0].instance}: {sentence}"] = None
    return list(found)


def _entries(rows: Iterable[Row], with_names: bool) -> list[Entry]:
    claims = dict.fromkeys((r.solver * with_names, r.status, r.objective, r.tiebreak, r.bound, r.levels) for r in rows)
    return [Entry(claim[0], _STATUSES[claim[1]], *claim[2:5], levels=claim[5]) for claim in claims]
