"""Runs a baseline in a process of its own, because some overrun their time limit by minutes or ignore Ctrl-C.

The two processes talk in pickles over a private pipe; nothing is stored.
"""

from __future__ import annotations

import copy
import math
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from tempfile import TemporaryDirectory
from time import perf_counter

from matchbound.baselines import baselines_for
from matchbound.baselines.entry import Entry
from matchbound.result import Status

_GRACE_SECONDS = 3.0
_GRACE_SHARE = 0.1


def run_isolated(name: str, problem: object, time_limit: float | None, threads: int) -> Entry:
    """Starting the process and importing the solver are not on its clock."""
    request = pickle.dumps((name, _without_labels(problem), time_limit, threads), protocol=pickle.HIGHEST_PROTOCOL)
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    pipe = subprocess.PIPE
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": scratch},
            process_group=0,  # CBC is a process of its own, and must end with this one
        ) as child,
    ):
        assert child.stdout is not None
        start = perf_counter()
        try:
            child.stdout.read(1)  # it is ready
            start = perf_counter()
            patience = math.inf if time_limit is None else time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
            answer, _ = child.communicate(request, patience if patience < 1e6 else None)
            if child.returncode == 0:
                entry: Entry = pickle.loads(answer)
                return entry
            note = f"crashed, with exit code {child.returncode}"
        except subprocess.TimeoutExpired:
            note = "killed: it overran the time limit"
        except KeyboardInterrupt:
            note = "stopped by interrupt"
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    return Entry(name, Status.UNKNOWN, seconds=perf_counter() - start, note=note)


def _without_labels(problem: object) -> object:
    """Labels may be objects of the user's own classes, which the other process could not load."""
    bare = copy.copy(problem)
    for name in {"_labels", "_links", "_names"} & vars(bare).keys():
        setattr(bare, name, range(len(getattr(bare, name))))
    return bare


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print
    import ortools.graph.python.linear_sum_assignment
    import ortools.graph.python.max_flow
    import ortools.graph.python.min_cost_flow
    import ortools.math_opt.python.mathopt  # noqa: F401
    import pulp  # noqa: F401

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
