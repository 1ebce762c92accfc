"""Runs the jobs that have no row yet, in local processes or on a Dask cluster."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import Any

from bnb.problems.arrays import InputError
from matchbound.batch.config import Config
from matchbound.batch.jobs import Job
from matchbound.batch.process import failed_row, run_job
from matchbound.batch.rows import Row, appending
from matchbound.sharing.cluster import connected


def run_batch(config: Config, on_row: Callable[[Row, int, int], None]) -> list[Row]:
    """Each job's row, in the config's order. `on_row` gets each new row, how many there then are, and of how many."""
    with appending(config.output) as (earlier, append):
        rows = {row.job: row for row in earlier}
        waiting = [job for job in config.jobs if job.key not in rows]
        source = (
            _on_cluster(waiting, config.scheduler) if config.scheduler and waiting else _here(waiting, config.workers)
        )
        with closing(source):
            for count, row in enumerate(source, len(config.jobs) - len(waiting) + 1):
                append(row)
                rows[row.job] = row
                on_row(row, count, len(config.jobs))
    return [rows[job.key] for job in config.jobs]


def _as_they_finish(futures: Iterable[Any]) -> Generator[Any]:
    """For a pool's futures or Dask's. It wakes often, because on Windows Ctrl-C does not end a wait."""
    done: SimpleQueue[Any] = SimpleQueue()
    waiting = 0
    for future in futures:
        future.add_done_callback(done.put)
        waiting += 1
    while waiting:
        with suppress(Empty):
            yield done.get(timeout=0.2)
            waiting -= 1


def _here(jobs: list[Job], workers: int) -> Generator[Row]:
    cancelled, pool = threading.Event(), ThreadPoolExecutor(workers)
    try:
        for future in _as_they_finish([pool.submit(run_job, job, cancelled) for job in jobs]):
            yield future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: list[Job], scheduler: str) -> Generator[Row]:
    """Dask gives a dead worker's jobs to another, and gives up on one that has been on several as they died."""
    with connected(scheduler) as client:
        if not client.nthreads():
            try:
                client.wait_for_workers(1, timeout=60)
            except TimeoutError:
                raise InputError(f"scheduler is {scheduler!r:.100}, which has had no worker for a minute") from None
        futures = dict(zip(client.map(run_job, jobs, pure=False), jobs, strict=True))
        for future in _as_they_finish(futures):
            job = futures.pop(future)
            try:
                row = future.result()
            except Exception as error:
                if type(error).__name__ != "KilledWorker":  # no fault of the job's, so it gets no row
                    raise InputError(f"the cluster at {scheduler!r:.100} failed: {error!r:.300}") from None
                row = failed_row(job, "crash", "its workers died")
            yield row
