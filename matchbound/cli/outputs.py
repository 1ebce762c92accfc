"""The check on `--out`, made before any work is done."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from bnb.problems.arrays import InputError
from matchbound.extras import optional
from matchbound.formats.disk import name_of, require_writable, suffix_of


def check_outputs(paths: Iterable[str], suffixes: Collection[str], inputs: Collection[str]) -> None:
    for path in paths:
        if suffix_of(path) not in suffixes:
            raise InputError(f"{name_of(path)}: the name must end in one of {', '.join(suffixes)}")
        require_writable(path)
        if Path(path).exists() and any(Path(one).exists() and Path(path).samefile(one) for one in inputs):
            raise InputError(f"{name_of(path)}: it is also an input, and would be lost; give another name")
        if suffix_of(path) == ".xlsx":
            optional("openpyxl", "excel")
