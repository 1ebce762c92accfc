"""Problem files."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from typing import Any

from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from matchbound.formats import orlib
from matchbound.formats.text import TextFile

READERS: dict[str, Callable[..., Assignment]] = {"orlib-assign": orlib.read_assign, "gap": orlib.read_gap}


def read(path: str | os.PathLike[str], format: str | None = None, **options: Any) -> Assignment:
    """The problem in a file. Without `format`, the contents decide; docs/files.md lists the options."""
    if format is not None and format not in READERS:
        raise InputError(f"format is {format!r}: it must be one of {', '.join(map(repr, READERS))}")
    file = TextFile(path)
    format = format or orlib.detect(file)
    known = list(inspect.signature(READERS[format]).parameters)[1:]
    for option in options:
        if option not in known:
            raise InputError(f"{option} is no option of the format {format!r}, which has: {', '.join(known)}")
    return READERS[format](file, **options)
