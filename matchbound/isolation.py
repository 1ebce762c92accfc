"""Calls a function in a process of its own, so that a crash, a hang or a want of memory costs only that call.

The two processes talk in pickles over private pipes, and nothing is stored. The child ends, with all that it has
started, when its pipe closes: so it never outlives its parent.

Starting Python and importing a solver take far longer than a small solve. So for many calls the child is a fork
server: it imports once and runs nothing itself, and each call gets a fresh copy of it.
"""

from __future__ import annotations

import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from importlib import import_module
from os import _exit
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import IO, Any, NamedTuple, NoReturn, TypeAlias

import psutil

from bnb import PluginError
from matchbound_model.arrays import InputError

Ready: TypeAlias = Callable[[], None]
"""The function calls this when it has loaded all that it needs. Its time limit runs from then."""

_GRACE_SHARE = 0.1
_GRACE_SECONDS = 3.0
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


_Message: TypeAlias = Ending | int | None
"""In the order of a call: None when the function is ready, its `Ending`, and the exit code of its process."""
_INTERRUPTED = Ending("interrupt", "stopped by interrupt")


def call_isolated(
    function: Callable[[Ready], Any],
    time_limit: float,
    memory_limit: float = math.inf,
    cancelled: threading.Event | None = None,
    grace_seconds: float = _GRACE_SECONDS,
) -> Ending:
    """Returns how the call ended.

    It is killed at the memory limit, when interrupted, or once it is a tenth and `grace_seconds` past the time limit.
    """
    with closing(_Child((), forks=False)) as child:
        return child.call(function, time_limit, memory_limit, cancelled, grace_seconds)


class ForkServers:
    """Makes many isolated calls, from any number of threads.

    Windows cannot fork, and the system libraries of macOS do not survive it. There each call starts Python anew.
    """

    def __init__(self, forks: bool = sys.platform == "linux") -> None:
        self._forks = forks
        self._cancelled = threading.Event()
        self._idle: dict[tuple[str, ...], list[_Child]] = defaultdict(list)

    def call(
        self, modules: tuple[str, ...], function: Callable[[Ready], Any], time_limit: float, memory_limit: float
    ) -> Ending:
        """Returns what `call_isolated` would. The server has imported `modules`, and the function's own."""
        try:
            child = self._idle[modules].pop()
        except IndexError:
            child = _Child(modules, self._forks)
        try:
            return child.call(function, time_limit, memory_limit, self._cancelled, _GRACE_SECONDS)
        finally:
            if child.is_idle:
                self._idle[modules].append(child)
            else:
                child.close()

    def cancel(self) -> None:
        """Interrupts the calls that are running, and any later ones."""
        self._cancelled.set()

    def close(self) -> None:
        """Ends the servers. No call may be running."""
        for children in self._idle.values():
            while children:
                children.pop().close()


class _Child:
    """A Python process that runs one call, or with `forks` one after another."""

    def __init__(self, modules: Sequence[str], forks: bool) -> None:
        self.is_idle = False
        """Whether its last call has ended in good order, so that it can take another."""
        self._forks = forks
        self._scratch = TemporaryDirectory(ignore_cleanup_errors=True)
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), **dict.fromkeys(_TEMPORARY_FOLDER, self._scratch.name)}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({modules!r}, {forks})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            # In a group of its own, it does not get the terminal's Ctrl-C. POSIX takes the one, and Windows the other.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdout is not None
        self._messages: SimpleQueue[_Message] = SimpleQueue()
        pipe = os.fdopen(os.dup(self._process.stdout.fileno()), "rb")
        threading.Thread(target=self._listen, args=(pipe,), daemon=True).start()

    def call(
        self,
        function: Callable[[Ready], Any],
        time_limit: float,
        memory_limit: float,
        cancelled: threading.Event | None,
        grace_seconds: float,
    ) -> Ending:
        start, allowed, peak = perf_counter(), max(_LEAST_LOADING_SECONDS, time_limit), 0.0
        sent, ending, self.is_idle = None, None, False
        with suppress(KeyboardInterrupt):
            self._send(function)
            while ending is None and not (cancelled and cancelled.is_set()):
                try:
                    message = self._messages.get(timeout=_LOOK_SECONDS)
                except Empty:
                    if perf_counter() - start > allowed:
                        ending = Ending("time", "killed: it overran the time limit")
                    elif memory_limit < math.inf and (peak := max(peak, self._megabytes())) > memory_limit:
                        ending = Ending("memory", "killed: it passed the memory limit")
                    continue
                if message is None:
                    start, allowed = perf_counter(), time_limit * (1 + _GRACE_SHARE) + grace_seconds
                elif isinstance(message, Ending):
                    sent = message
                else:
                    ending = sent or Ending("crash", f"crashed, with exit code {message}")
                    self.is_idle = self._forks and sent is not None and message == 0
        ending = sent or ending or _INTERRUPTED
        return ending._replace(seconds=perf_counter() - start, megabytes=max(peak, ending.megabytes))

    def close(self) -> None:
        """Kills it with all that it has started, and removes their temporary files."""
        with self._scratch, self._process:
            _kill_group(self._process.pid)

    def _send(self, function: Callable[[Ready], Any]) -> None:
        """A child that has died is reported by the listener."""
        assert self._process.stdin is not None
        with suppress(OSError), open(self._process.stdin.fileno(), "wb", closefd=False) as request:
            pickle.dump(function, request, pickle.HIGHEST_PROTOCOL)

    def _listen(self, pipe: IO[bytes]) -> None:
        """Runs on a thread, because Windows cannot wait on a pipe for a limited time."""
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(self._process.wait())

    def _megabytes(self) -> float:
        """Returns what the call holds, to which a fork server adds nothing."""
        family = _family(self._process.pid)
        return _megabytes(family[:-1] if self._forks else family)


def kill_tree(root: int) -> None:
    """Kills a process's descendants, and then the process, which may be this one."""
    _kill(_family(root))


def serve(modules: Sequence[str], forks: bool) -> None:
    """The child's part."""
    # On Windows, loading a library hangs while a thread waits on the standard input. So the pipe moves elsewhere.
    requests, messages, leader = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), os.getpid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Solvers that print must not reach the pipe.

    def send(message: _Message) -> None:
        messages.write(pickle.dumps(message))
        messages.flush()

    try:
        for module in modules:
            import_module(module)
        while requests.peek(1):
            function = pickle.load(requests)
            gc.freeze()  # A collection in the fork would copy every page that it looks at.
            if sys.platform != "win32" and forks and (fork := os.fork()):
                send(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]))
            else:
                threading.Thread(target=_end_with_parent, args=(requests.fileno(), leader), daemon=True).start()
                _perform(function, send)
    except Exception as error:
        send(_failure(error))
        raise


def _perform(function: Callable[[Ready], Any], send: Callable[[_Message], None]) -> NoReturn:
    """Makes the call, and ends this process with all that the call has started."""
    try:
        ending = Ending("finished", value=function(lambda: send(None)))
    except (Exception, SystemExit) as error:
        ending = _failure(error)
    family = _family(os.getpid())
    send(ending._replace(megabytes=_megabytes(family)))
    _kill(family[:-1])
    _exit(0)


def _failure(error: BaseException) -> Ending:
    return Ending("error", f"{error if isinstance(error, InputError | PluginError) else repr(error)!s:.500}")


def _end_with_parent(pipe: int, leader: int) -> None:
    """The parent sends nothing during a call, so the read ends only when the pipe closes."""
    os.read(pipe, 1)
    _kill_group(leader)


def _kill_group(leader: int) -> None:
    """A tree loses the orphans of a child that has crashed, such as CBC's process. A POSIX group keeps them."""
    if sys.platform == "win32":
        kill_tree(leader)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _kill(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _family(root: int) -> list[psutil.Process]:
    """The process's descendants, and then the process; none if it has ended."""
    with suppress(psutil.Error):
        process = psutil.Process(root)
        return [*process.children(recursive=True), process]
    return []


def _megabytes(processes: Sequence[psutil.Process]) -> float:
    with suppress(psutil.Error):
        return float(sum(process.memory_info().rss for process in processes) / 1e6)
    return 0.0
