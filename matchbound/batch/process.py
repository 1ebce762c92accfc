"""Runs a job in a process of its own, so that a crash, a hang or a want of memory costs one row.

The child reads its job as a line of JSON, and answers with one line when it is ready and one when it is done. It
ends, with all that it has started, when its standard input closes: so it never outlives its parent.
"""

from __future__ import annotations

import json
import os
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import IO, Any

import psutil

from bnb.problems.arrays import InputError
from matchbound.baselines.isolation import child_process, patience, private_output
from matchbound.batch.jobs import Job, perform
from matchbound.batch.provenance import versions
from matchbound.batch.rows import Row
from matchbound.system import kill_group

_LEAST_LOADING_SECONDS = 600
_LOOK_SECONDS = 0.05


def run_job(job: Job, cancelled: threading.Event | None = None) -> Row:
    with child_process(__name__) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        lines: SimpleQueue[bytes] = SimpleQueue()
        output = os.fdopen(os.dup(child.stdout.fileno()), "rb")
        threading.Thread(target=_pass_lines, args=(output, lines), daemon=True).start()
        with suppress(OSError):  # A child that has died is reported below.
            child.stdin.write(json.dumps(asdict(job)).encode() + b"\n")
        start, answer, peak, failure = perf_counter(), b"", 0.0, None
        allowed = max(_LEAST_LOADING_SECONDS, job.time_limit)
        while not answer.endswith(b"}\n") and failure is None and not (cancelled and cancelled.is_set()):
            try:
                line = lines.get(timeout=_LOOK_SECONDS)
            except Empty:
                if perf_counter() - start > allowed:
                    failure = "time", "killed: it overran the time limit"
                elif (peak := max(peak, _megabytes(child.pid))) > job.memory_limit:
                    failure = "memory", "killed: it passed the memory limit"
                continue
            if not line:
                failure = "crash", f"crashed, with exit code {child.wait()}"
            elif not answer:
                start, allowed = perf_counter(), patience(job.time_limit)
            answer += line
    if not answer.endswith(b"}\n"):
        return failed_row(job, *(failure or ("interrupt", "")), seconds=perf_counter() - start, megabytes=round(peak))
    fields = json.loads(answer.splitlines()[-1])
    return _row(job, **fields | {"megabytes": round(max(peak, fields["megabytes"]))})


def failed_row(job: Job, stopped_by: str, note: str, **fields: Any) -> Row:
    return _row(job, status="failed", stopped_by=stopped_by, note=note, **fields)


def serve() -> None:
    answers, job = private_output(), Job.of(json.loads(sys.stdin.buffer.readline()))
    # On Windows, loading a library hangs while a thread waits on the standard input. So the pipe moves elsewhere.
    threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def say(line: str) -> None:
        answers.write(f"{line}\n".encode())
        answers.flush()

    try:
        fields = perform(job, lambda: say("ready"))
    except Exception as error:
        fields = {
            "status": "failed",
            "stopped_by": "error",
            "note": f"{error if isinstance(error, InputError) else repr(error)!s:.500}",
        }
    say(json.dumps({**fields, "megabytes": _megabytes(os.getpid())}))


def _pass_lines(output: IO[bytes], lines: SimpleQueue[bytes]) -> None:
    """Runs on a thread, because Windows cannot wait on a pipe for a limited time. An empty line marks the end."""
    with output:
        for line in output:
            lines.put(line)
    lines.put(b"")


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    kill_group(os.getpid())


def _megabytes(pid: int) -> float:
    try:
        process = psutil.Process(pid)
        return float(sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]) / 1e6)
    except psutil.Error:
        return 0.0


def _row(job: Job, **fields: Any) -> Row:
    names: dict[str, Any] = {
        "job": job.key,
        "instance": job.instance.name,
        "instance_key": job.instance.key,
        "solver": job.solver.name,
    }
    finished = datetime.now(UTC).isoformat(timespec="seconds")
    return Row(**names | fields, seed=job.seed, time_limit=job.time_limit, finished=finished, versions=versions())
