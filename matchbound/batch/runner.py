"""Runs the jobs that have no current row, in local processes or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from matchbound.batch.config import Config
from matchbound.batch.grids import as_cell
from matchbound.batch.jobs import Job, perform
from matchbound.batch.provenance import packages_behind, versions
from matchbound.batch.rows import Layout, Row, appending, standing_rows
from matchbound.formats.disk import file_digest
from matchbound.isolation import ForkServers, call_isolated
from matchbound.sharing.cluster import connected
from matchbound_model.arrays import InputError


def run_batch(config: Config, on_row: Callable[[Row, int, int], None]) -> list[Row]:
    """Each job's row, in the config's order. `on_row` gets each new row, how many there then are, and of how many.

    From its first write on, the rows that stand in the file are those of this run. None is ever removed.
    """
    with appending(config.output) as (earlier, append):
        rows, standing = _reusable(config.jobs, earlier), {row.job: row for row in standing_rows(earlier)}
        rows = {job: _laid_out(row, config) for job, row in rows.items()}
        waiting = [job for job in config.jobs if job.key not in rows]
        retired = [job for job, row in standing.items() if rows.get(job) is not row]
        revived = [row for job, row in rows.items() if standing.get(job) is not row]

        def add(row: Row) -> None:
            append(row.model_copy(update={"retires": retired}))
            retired.clear()

        for row in revived:
            add(row)
        if retired and not waiting:  # Only a row can retire others, so one is repeated.
            add(rows[config.jobs[-1].key])
        source = (
            _on_cluster(waiting, config.scheduler) if config.scheduler and waiting else _here(waiting, config.workers)
        )
        with closing(source):
            for count, bare in enumerate(source, len(config.jobs) - len(waiting) + 1):
                row = _laid_out(bare, config)
                add(row)
                rows[row.job] = row
                on_row(row, count, len(config.jobs))
    return [rows[job.key] for job in config.jobs]


def run_job(job: Job, servers: ForkServers | None = None) -> Row:
    """The job's row. It runs in a process of its own, so a crash, a hang or a want of memory gives a failed row."""
    call = call_isolated if servers is None else partial(servers.call, job.solver.modules)
    ending = call(partial(perform, job), job.time_limit, job.memory_limit)
    failure = {"status": "failed", "stopped_by": ending.stopped_by, "note": ending.note, "seconds": ending.seconds}
    return _row(job, **ending.value or failure, megabytes=round(ending.megabytes))


def _row(job: Job, **fields: Any) -> Row:
    names: dict[str, Any] = {
        "job": job.key,
        "instance": job.instance.name,
        "instance_key": job.instance.key,
        "solver": job.solver.name,
        "family": job.instance.family,
        "parameters": {name: as_cell(value) for name, value in job.instance.arguments.items()},
        "options": job.solver.columns,
        "place": job.solver.place,
    }
    finished = datetime.now(UTC).isoformat(timespec="seconds")
    return Row(**names | fields, seed=job.seed, time_limit=job.time_limit, finished=finished, versions=versions())


def _laid_out(row: Row, config: Config) -> Row:
    """Returns the row with what the config says of its report; the same object if it has that already."""
    layout, published = None if config.layout == Layout() else config.layout, config.published.get(row.instance, {})
    if (row.layout, row.published) == (layout, published):
        return row
    return row.model_copy(update={"layout": layout, "published": published})


def _reusable(jobs: list[Job], earlier: list[Row]) -> dict[str, Row]:
    """By its job's key, the last row that has a result and whose files and versions are still as they were."""
    by_key, digest_of = {job.key: job for job in jobs}, cache(file_digest)

    def is_current(row: Row, job: Job) -> bool:
        return (
            row.status != "failed"
            and row.stopped_by != "interrupt"
            and all(row.versions.get(name) == versions()[name] for name in packages_behind(job.solver.baseline))
            and row.files is not None
            and all(digest_of(Path(job.folder, name)) == then for name, then in row.files.items())
        )

    return {row.job: row for row in earlier if row.job in by_key and is_current(row, by_key[row.job])}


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
    servers, pool = ForkServers(), ThreadPoolExecutor(workers)
    try:
        for future in _as_they_finish([pool.submit(run_job, job, servers) for job in jobs]):
            yield future.result()
    finally:
        servers.cancel()
        pool.shutdown(cancel_futures=True)
        servers.close()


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
                row = _row(job, status="failed", stopped_by="crash", note="its workers died")
            yield row
