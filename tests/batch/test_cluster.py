"""On a real scheduler and two real workers, on the loopback interface."""

import json
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import distributed
import pytest

import matchbound as mb
from matchbound.batch.rows import read_rows
from matchbound.cli import main
from matchbound.sharing import split


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack, file = folder, stack, folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file)
        self.client = stack.enter_context(distributed.Client(scheduler_file=str(file), set_as_default=False))
        self.address, self.workers = json.loads(file.read_text())["address"], []

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        process = self._stack.enter_context(subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL))
        self._stack.callback(process.kill)
        return process

    def fill(self):
        while len(self.workers) < 2:
            self.workers.append(self._start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        self.client.wait_for_workers(2, timeout=60)
        return self

    def kill_a_worker(self):
        self.workers.pop().kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture
def replies(monkeypatch):
    """Splits at once and often, and keeps the workers' replies."""
    monkeypatch.setattr(split, "ALONE_SECONDS", 0)
    monkeypatch.setattr(split, "_ERRAND_SECONDS", 0.01)
    monkeypatch.setattr(split, "_HUNGRY_SECONDS", 0.01)
    seen, account_for = [], split.Splitter._account_for
    monkeypatch.setattr(split.Splitter, "_account_for", lambda *given: seen.append(1) or account_for(*given))
    return seen


@pytest.mark.filterwarnings("error:the search goes on without")
@pytest.mark.parametrize("name", ["rows", "flow", "tree", "packing"])
def test_a_split_search_proves_the_same_optimum(cluster, replies, searches, name):
    problem, options = searches[name]
    alone, shared = mb.solve(problem, **options), mb.solve(problem, scheduler=cluster.fill().address, **options)
    assert (shared.status, shared.objective, shared.tiebreak) == ("optimal", alone.objective, alone.tiebreak)
    assert replies


def test_a_split_search_outlives_a_worker_and_stops_with_a_valid_bound(cluster, replies, tmp_path):
    problem = mb.generate.gap("d", 5, 60, seed=1)
    best, path = mb.solve(problem), tmp_path / "search"
    early = mb.solve(problem, node_limit=best.stats.nodes // 4, scheduler=cluster.fill().client, checkpoint=path)
    assert early.stopped_by == "nodes"
    assert early.bound <= best.objective <= early.objective
    replies.clear()

    def kill_midway(event):
        if len(replies) > 2 and len(cluster.workers) == 2:
            cluster.kill_a_worker()

    result = mb.solve(problem, scheduler=cluster.client, checkpoint=path, on_event=kill_midway)
    assert (result.status, result.objective, len(cluster.workers)) == ("optimal", best.objective, 1)


def test_a_batch_outlives_a_worker(cluster, write, tmp_path):
    out, instances = (
        tmp_path / "r.jsonl",
        "[{generator: sized, parameters: {items: 30, bins: 3}, seeds: [0, 1, 2, 3, 4, 5]}]",
    )
    config = write(
        f"instances: {instances}\nsolvers: matchbound\noutput: r.jsonl\nscheduler: {cluster.fill().address}\n", "c.yaml"
    )

    def kill_midway():
        while not out.exists() or not out.read_text():
            time.sleep(0.01)
        cluster.kill_a_worker()

    threading.Thread(target=kill_midway, daemon=True).start()
    assert main(["run", config]) == 0
    rows = sorted(read_rows(out), key=lambda row: row.instance)
    assert [row.objective for row in rows] == [mb.solve(mb.generate.sized(30, 3, seed=k)).objective for k in range(6)]
    assert len(cluster.workers) == 1
