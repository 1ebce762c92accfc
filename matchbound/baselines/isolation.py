"""Runs a baseline in a process of its own, because some overrun their time limit by minutes or ignore Ctrl-C.

The two processes talk in pickles over a private pipe; nothing is stored.
"""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import IO

from matchbound.baselines import baselines_for
from matchbound.baselines.entry import Entry
from matchbound.kinds import Problem, without_labels
from matchbound.result import Status
from matchbound.system import OWN_GROUP, kill_group

_GRACE_SECONDS = 3.0
_GRACE_SHARE = 0.1
_TEMPORARY_FOLDER = "TMPDIR", "TEMP", "TMP"


def patience(time_limit: float) -> float:
    """How long a run may take before it is killed."""
    return time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS


@contextmanager
def child_process(module: str) -> Iterator[subprocess.Popen[bytes]]:
    """Runs the module's `serve`. On the way out it is killed, and its temporary files are removed."""
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {module} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **dict.fromkeys(_TEMPORARY_FOLDER, scratch)},
            **OWN_GROUP,  # CBC is a process of its own, and must end with this one
        ) as child,
    ):
        try:
            yield child
        finally:
            kill_group(child.pid)


def private_output() -> IO[bytes]:
    """For a child: the pipe to its parent, out of the reach of solvers that print."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers


def import_solvers() -> None:
    """So that this is not on their clock."""
    for module in "linear_sum_assignment", "max_flow", "min_cost_flow":
        import_module(f"ortools.graph.python.{module}")
    import_module("ortools.math_opt.python.mathopt")
    import_module("pulp")


def run_isolated(name: str, problem: Problem, time_limit: float | None, threads: int) -> Entry:
    """Starting the process is not on its clock."""
    request = pickle.dumps((name, without_labels(problem), time_limit, threads), protocol=pickle.HIGHEST_PROTOCOL)
    with child_process(__name__) as child:
        assert child.stdout is not None
        start = perf_counter()
        try:
            child.stdout.read(1)  # it is ready
            start = perf_counter()
            answer, _ = child.communicate(
                request, None if time_limit is None or time_limit > 1e6 else patience(time_limit)
            )
            if child.returncode == 0:
                entry: Entry = pickle.loads(answer)
                return entry
            note = f"crashed, with exit code {child.returncode}"
        except subprocess.TimeoutExpired:
            note = "killed: it overran the time limit"
        except KeyboardInterrupt:
            note = "stopped by interrupt"
    return Entry(name, Status.UNKNOWN, seconds=perf_counter() - start, note=note)


def serve() -> None:
    answers = private_output()
    import_solvers()
    answers.write(b"!")
    answers.flush()
    name, problem, time_limit, threads = pickle.load(sys.stdin.buffer)
    baseline = baselines_for(problem)[0][name]
    start = perf_counter()
    try:
        entry = baseline(problem, math.inf if time_limit is None else start + time_limit, threads)
    except Exception as error:
        entry = Entry(name, Status.UNKNOWN, note=f"failed: {error!r:.200}")
    with answers:
        pickle.dump(replace(entry, seconds=perf_counter() - start), answers)
