"""Problem files."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

from bnb.problems.arrays import InputError
from matchbound.formats import dimacs, orlib, packing, stp, ufl
from matchbound.formats.text import TextFile, printable
from matchbound.kinds import Problem

READERS: dict[str, Callable[..., Problem]] = {
    "orlib-assign": orlib.read_assign,
    "gap": orlib.read_gap,
    "dimacs": dimacs.read_dimacs,
    "stp": stp.read_stp,
    "ufl": ufl.read_ufl,
    "spp": packing.read_spp,
    "cats": packing.read_cats,
}
_KEYWORDS = {"dimacs": r"p\s+(min|asn|max)\s", "stp": r"33d32945|section\s", "cats": r"goods\s", "ufl": r"capacity\s"}
_LAYOUTS = {"orlib-assign": orlib.assign_order, "gap": orlib.gap_instances, "ufl": ufl.shape, "spp": packing.read_spp}


def read(path: str | os.PathLike[str], format: str | None = None, **options: Any) -> Problem:
    """The problem in a file. Without `format`, the contents decide; docs/files.md lists the options."""
    if format is not None and format not in READERS:
        raise InputError(f"format is {format!r}: it must be one of {', '.join(map(repr, READERS))}")
    file = TextFile(path)
    format = format or _detect(file)
    known = list(inspect.signature(READERS[format]).parameters)[1:]
    for option in options:
        if option not in known:
            raise InputError(f"{option} is no option of the format {format!r}, which has: {', '.join(known) or 'none'}")
    try:
        return READERS[format](file, **options)
    except InputError as error:
        raise error if str(error).startswith(file.name) else file.error(str(error)) from None


def write(problem: Problem, path: str | os.PathLike[str], format: str = "dimacs") -> None:
    """Write a `MinCostFlow`, a `MaxFlow` or a plain `Assignment`. An old file is replaced only by a whole new one."""
    if format != "dimacs":
        raise InputError(f"format is {format!r}: only 'dimacs' can be written")
    lines = dimacs.dimacs_lines(problem)
    first, target = next(lines), Path(path).resolve()
    draft = target if target.exists() and not target.is_file() else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="ascii") as stream:
            stream.writelines(f"{line}\n" for line in chain([first], lines))
        if draft != target:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{printable(os.fspath(path))}: {error.strerror}") from None
    finally:
        if draft != target:
            draft.unlink(missing_ok=True)


def _detect(file: TextFile) -> str:
    """By a keyword; or, for a file of numbers, the format whose header accounts for exactly all of them."""
    for name, keyword in _KEYWORDS.items():
        if re.search(rf"^[^\S\n]*({keyword})", file.text[:100_000], re.IGNORECASE | re.MULTILINE):
            return name
    count, fitting, failures = len(file.numbers), [], []
    for name, check in _LAYOUTS.items():
        try:
            check(file)
            fitting.append(name)
        except InputError as error:
            failures.append(f"as {name}: {error}")
    if len(fitting) > 1:
        raise file.error(f"its {count:,} numbers fit both {' and '.join(fitting)}; give the format")
    if not fitting:
        raise file.error("the format is not recognised\n  " + "\n  ".join(failures))
    return fitting[0]
