"""Calls a function in a process of its own, so that a crash, a hang or a want of memory costs only that call.

The two processes talk in pickles over private pipes, and nothing is stored. The child ends, with all that it has
started, when its standard input closes: so it never outlives its parent.
"""

from __future__ import annotations

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import IO, Any, NamedTuple, TypeAlias

import psutil

from matchbound_model.arrays import InputError

Ready: TypeAlias = Callable[[], None]
"""The function calls this when it has loaded all that it needs. Its time limit runs from then."""

_GRACE_SHARE = 0.1
_LEAST_LOADING_SECONDS = 600
_LOOK_SECONDS = 0.05
_TEMPORARY_FOLDER = "TMPDIR", "TEMP", "TMP"


class Ending(NamedTuple):
    stopped_by: str
    """One of finished, error, crash, time, memory and interrupt. Only the first comes with a value."""
    note: str = ""
    value: Any = None
    seconds: float = 0.0
    megabytes: float = 0.0
    """The most that the process and its descendants were seen to hold."""


_INTERRUPTED = Ending("interrupt", "stopped by interrupt")


def call_isolated(
    function: Callable[[Ready], Any],
    time_limit: float,
    memory_limit: float = math.inf,
    cancelled: threading.Event | None = None,
    grace_seconds: float = 3.0,
) -> Ending:
    """Returns how the call ended.

    It is killed at the memory limit, when interrupted, or once it is a tenth and `grace_seconds` past the time limit.
    """
    start, allowed, peak, ending = perf_counter(), max(_LEAST_LOADING_SECONDS, time_limit), 0.0, None
    with suppress(KeyboardInterrupt), _child(function) as (child, messages):
        while ending is None and not (cancelled and cancelled.is_set()):
            try:
                if (ending := messages.get(timeout=_LOOK_SECONDS)) is None:
                    start, allowed = perf_counter(), time_limit * (1 + _GRACE_SHARE) + grace_seconds
            except Empty:
                if perf_counter() - start > allowed:
                    ending = Ending("time", "killed: it overran the time limit")
                elif memory_limit < math.inf and (peak := max(peak, _megabytes(child))) > memory_limit:
                    ending = Ending("memory", "killed: it passed the memory limit")
    ending = ending or _INTERRUPTED
    return ending._replace(seconds=perf_counter() - start, megabytes=max(peak, ending.megabytes))


def kill_tree(root: int) -> None:
    """Kills a process's descendants, and then the process, which may be this one."""
    for member in _family(root):
        with suppress(psutil.Error):
            member.kill()


def serve() -> None:
    """The child's part. It sends None when the function is ready, and then an `Ending`."""
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Solvers that print must not reach the pipe.

    def send(message: Ending | None) -> None:
        messages.write(pickle.dumps(message))
        messages.flush()

    try:
        function = pickle.load(sys.stdin.buffer)
        # On Windows, loading a library hangs while a thread waits on the standard input. So the pipe moves elsewhere.
        threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        ending = Ending("finished", value=function(lambda: send(None)))
    except Exception as error:
        ending = Ending("error", f"{error if isinstance(error, InputError) else repr(error)!s:.500}")
    send(ending._replace(megabytes=_megabytes(os.getpid())))


@contextmanager
def _child(function: Callable[[Ready], Any]) -> Iterator[tuple[int, SimpleQueue[Ending | None]]]:
    """The child's process id and its messages. On the way out it is killed, and its temporary files are removed."""
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **dict.fromkeys(_TEMPORARY_FOLDER, scratch)},
            # In a group of its own, it does not get the terminal's Ctrl-C. POSIX takes the one, and Windows the other.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as child,
    ):
        try:
            assert child.stdin is not None
            assert child.stdout is not None
            messages: SimpleQueue[Ending | None] = SimpleQueue()
            pipe = os.fdopen(os.dup(child.stdout.fileno()), "rb")
            threading.Thread(target=_listen, args=(child, pipe, messages), daemon=True).start()
            # A child that has died is reported by the listener.
            with suppress(OSError), open(child.stdin.fileno(), "wb", closefd=False) as request:
                pickle.dump(function, request, pickle.HIGHEST_PROTOCOL)
            yield child.pid, messages
        finally:
            _kill_group(child.pid)


def _listen(child: subprocess.Popen[bytes], pipe: IO[bytes], messages: SimpleQueue[Ending | None]) -> None:
    """Runs on a thread, because Windows cannot wait on a pipe for a limited time."""
    with pipe, suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(Ending("crash", f"crashed, with exit code {child.wait()}"))


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    _kill_group(os.getpid())


def _kill_group(leader: int) -> None:
    """A tree loses the orphans of a child that has crashed, such as CBC's process. A POSIX group keeps them."""
    if sys.platform == "win32":
        kill_tree(leader)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _family(root: int) -> list[psutil.Process]:
    """The process's descendants, and then the process; none if it has ended."""
    with suppress(psutil.Error):
        process = psutil.Process(root)
        return [*process.children(recursive=True), process]
    return []


def _megabytes(root: int) -> float:
    with suppress(psutil.Error):
        return float(sum(member.memory_info().rss for member in _family(root)) / 1e6)
    return 0.0
