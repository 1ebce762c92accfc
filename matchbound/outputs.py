"""Which files an output may replace: an empty one, or an earlier output of its own kind, but never an input.

A saved problem or result names its kind inside. Any other output may look like the user's own data, or be edited by
hand. So it has a hidden receipt beside it, with its kind and a digest that any later edit breaks.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import TypeVar

from matchbound.formats.disk import (
    ZIP_ERRORS,
    FileName,
    beside,
    file_digest,
    name_of,
    open_zip,
    read_bytes,
    replacing,
    require_writable,
)
from matchbound.formats.documents import INDEX
from matchbound_model.arrays import InputError
from matchbound_model.assignment import Assignment

_Problem = TypeVar("_Problem")
RECEIPT_VERSION = 1


class Output(Enum):
    """Each value is what messages call it."""

    SOLUTION = "a solution's table"
    COMPARISON = "a comparison's table"
    RUNS = "a report's table"
    INSTANCE = "a generated instance"
    PAGE = "a solution's page"
    REPORT = "a report's page"
    PLOT = "a plot"
    DIMACS = "a DIMACS file"
    PROGRAM = "an integer program"
    PROBLEM = "a saved problem"
    RESULT = "a saved result"


_MARKS = {
    Output.PROBLEM: rb'\A\{("list_lengths": [^"]*)?"version": \d+, "kind": "(?!Result"|Checkpoint")\w+", "arguments"',
    Output.RESULT: rb'\A\{"version": \d+, "kind": "Result"',
}


@contextmanager
def claiming(path: FileName, output: Output, inputs: Iterable[FileName] = ()) -> Iterator[None]:
    """Around the code that writes the file, which runs only if nothing would be lost."""
    require_replaceable(path, output, inputs)
    yield
    if output not in _MARKS and Path(path).is_file():
        with replacing(beside(path, "matchbound")) as stream:
            stream.write(_receipt(path, output))


def require_replaceable(path: FileName, output: Output, inputs: Iterable[FileName] = ()) -> None:
    require_writable(path)
    require_apart(path, inputs)
    if Path(path).is_file() and Path(path).stat().st_size and not _holds(path, output):
        raise InputError(
            f"{name_of(path)}: it exists, and would be lost, since it is not {output.value} as matchbound wrote it;"
            " delete it, or give another name"
        )


def require_apart(path: FileName, inputs: Iterable[FileName]) -> None:
    if os.path.isfile(path) and any(os.path.exists(one) and os.path.samefile(path, one) for one in inputs):
        raise InputError(f"{name_of(path)}: it is also an input, and would be lost; give another name")


def require_distinct(paths: Iterable[FileName]) -> None:
    """Letter case does not tell two outputs apart, since on many disks it does not tell files apart."""
    seen = set()
    for path in paths:
        if (place := os.path.realpath(path).casefold()) in seen:
            raise InputError(f"{name_of(path)}: two outputs would share it, and one would be lost; give another name")
        seen.add(place)


def with_inputs(problem: _Problem, paths: Iterable[FileName]) -> _Problem:
    """The same problem, which now knows the files that it was read from."""
    vars(problem)["_inputs"] = tuple(dict.fromkeys(map(os.path.realpath, paths)))
    return problem


def inputs_of(problem: object) -> tuple[str, ...]:
    previous = problem.data.previous if isinstance(problem, Assignment) else None
    return (*getattr(problem, "_inputs", ()), *([previous.file] if previous and previous.file else []))


def _holds(path: FileName, output: Output) -> bool:
    """Whether the file is an earlier output of this kind. One that cannot be read is none."""
    try:
        if output not in _MARKS:
            return beside(path, "matchbound").read_bytes() == _receipt(path, output)
        if (archive := open_zip(path)) is None:
            return re.search(_MARKS[output], read_bytes(path)) is not None
        with archive:
            return re.search(_MARKS[output], archive.read(INDEX)) is not None
    except (InputError, OSError, KeyError, *ZIP_ERRORS):
        return False


def _receipt(path: FileName, output: Output) -> bytes:
    fields = {"version": RECEIPT_VERSION, "kind": output.name.lower(), "digest": file_digest(Path(path))}
    return f"{json.dumps(fields)}\n".encode()
