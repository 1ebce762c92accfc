"""What a job's row depends on beside the config: the files that the job has read, and its solver's versions.

The files are found by watching the job, since only running it tells which tables a problem file names and which modules
and data a plug-in loads. A row is reused only while all of them are as they were.
"""

from __future__ import annotations

import os
import platform
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Collection
from functools import cache
from importlib.metadata import version
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from matchbound.formats.disk import file_digest
from matchbound.packages import PACKAGES

_LIBRARY_FOLDERS = "site-packages", "dist-packages"


@cache
def versions() -> dict[str, str]:
    packages = "matchbound", "numpy", "highspy", "ortools", "pulp"
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


def packages_behind(baseline: str | None) -> tuple[str, ...]:
    """The packages whose versions can change a result of this baseline; for None, of our solver."""
    return "matchbound", "numpy", {None: "highspy", "cbc": "pulp"}.get(baseline, "ortools")


def watch_reads(folder: Path, plugin_packages: Collection[str]) -> Callable[[], dict[str, str]]:
    """Returns a function that gives the digest of each file read since, by its path from `folder` if it has one.

    The watch lasts as long as the process. A digest is taken as its file is opened, so an edit during the job makes the
    row stale. Python, matchbound, and installed libraries other than the plug-ins' own packages are left out, and so is
    what the job itself writes.
    """
    ours = [Path(__file__).parents[2] / name for name in PACKAGES if name not in plugin_packages]
    ignored = [*ours, *map(Path, (sysconfig.get_path("stdlib"), tempfile.gettempdir(), "/proc", "/sys", "/dev/null"))]
    digests: dict[Path, str] = {}
    written: set[Path] = set()

    def is_watched(path: Path) -> bool:
        for parent, name in zip(path.parts, path.parts[1:], strict=False):
            if parent in _LIBRARY_FOLDERS:
                return name.partition(".")[0] in plugin_packages
        return not any(map(path.is_relative_to, ignored))

    def note(name: Any, is_written: bool) -> None:
        if not isinstance(name, str | bytes | os.PathLike):
            return
        opened = Path(os.fsdecode(name)).absolute()
        if is_written:
            written.add(opened)
        elif (path := _source_of(opened)) not in digests and is_watched(path):
            digests[path] = ""  # Taking the digest opens the file again.
            digests[path] = file_digest(path)

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            note(arguments[0], bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))
        elif event == "import":  # A compiled module is loaded without being opened.
            note(arguments[1], False)

    sys.addaudithook(on_event)
    return lambda: {
        (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(): found
        for path, found in list(digests.items())
        if path not in written
    }


def _source_of(path: Path) -> Path:
    """The module whose cached bytecode this is; any other file is its own source."""
    try:
        return Path(source_from_cache(os.fspath(path))) if path.suffix == ".pyc" else path
    except ValueError:
        return path
