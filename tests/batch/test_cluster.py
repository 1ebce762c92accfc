"""On a real scheduler and real workers, on the loopback interface."""

import json
import math
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest
from allocation_cases import mixed_case

import bnb
import matchbound as mb
from bnb.scheduler import Scheduler
from matchbound.batch.rows import read_rows
from matchbound.cli import main
from matchbound.isolation import kill_tree
from matchbound.sharing import split

WITHOUT_MATCHBOUND = "import sys; sys.modules.update(matchbound=None, bnb=None); "
# Without an address of its own, each process serves HTTP on every interface, even under --no-dashboard.
ON_LOOPBACK = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"


def start_dask(arguments, folder, stack, prelude=""):
    command = [sys.executable, "-c", f"{prelude}from dask.cli import run_cli; run_cli()", *arguments]
    process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(lambda: process.poll() is None and kill_tree(process.pid))
    return process


class Cluster:
    def __init__(self, folder, stack, prelude=""):
        self._folder, self._stack, file = folder, stack, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file, prelude=prelude)
        self.client = stack.enter_context(distributed.Client(scheduler_file=str(file), set_as_default=False))
        self.address, self.workers = json.loads(file.read_text())["address"], []

    def _start(self, *arguments, prelude=""):
        return start_dask([*arguments, *ON_LOOPBACK, "--no-dashboard"], self._folder, self._stack, prelude)

    def fill(self, count=2, prelude=""):
        """The scheduler first has to forget any worker that an earlier test has killed."""
        while len(self.client.nthreads()) > len(self.workers):
            time.sleep(0.01)
        flags = "--nthreads", "1", "--no-nanny"
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, *flags, prelude=prelude))
        self.client.wait_for_workers(count, timeout=60)
        return self

    def kill_a_worker(self):
        self.workers.pop().kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


pytestmark = pytest.mark.xdist_group("cluster")


EAGER = mb.Parameters().changed(
    {
        "sharing.alone_seconds": 0,
        "sharing.errand_seconds": 0.01,
        "searches.work_before_sharing": 0,
        "searches.longest_turn": 100_000,
    }
)
"""Splits at once and often."""


def hold_back(monkeypatch, until):
    """A small search would end before a worker has answered, so each level first waits for `until(splitter)`."""
    turn_to = split.Splitter._turn_to

    def waiting(splitter, search):
        turn_to(splitter, search)
        while not until(splitter):
            splitter._muster(search)
            time.sleep(0.01)

    monkeypatch.setattr(split.Splitter, "_turn_to", waiting)


@pytest.fixture
def replies(monkeypatch):
    """Waits for two ready workers, and keeps the replies of those that have searched."""
    hold_back(monkeypatch, lambda splitter: len(splitter._ready) + len(splitter._unfit) >= 2)
    seen, account_for = [], split.Splitter._account_for

    def noting(splitter, worker, reply, search):
        if getattr(reply, "nodes", 0):
            seen.append(reply)
        account_for(splitter, worker, reply, search)

    monkeypatch.setattr(split.Splitter, "_account_for", noting)
    return seen


@contextmanager
def thawing(processes):
    """Gives a function that freezes the processes until the block ends."""

    def send(number):
        for process in processes:
            process.send_signal(number)

    try:
        yield lambda: send(signal.SIGSTOP)
    finally:
        send(signal.SIGCONT)


def before_the_first_loan(monkeypatch, action):
    actions, lend = [action], split.Splitter._lend

    def acting(*given):
        while actions and given[2].ledger.outstanding():
            actions.pop()()
        lend(*given)

    monkeypatch.setattr(split.Splitter, "_lend", acting)
    return actions


def assert_proves_the_optimum(problem, **options):
    result = mb.solve(problem, **options)
    assert (result.status, result.objective) == ("optimal", mb.solve(problem).objective)


def hosts_listened_on(processes):
    parents = [psutil.Process(process.pid) for process in processes]
    members = [one for parent in parents for one in (parent, *parent.children(recursive=True))]
    return [link.laddr.ip for one in members for link in one.net_connections() if link.status == psutil.CONN_LISTEN]


def test_the_cluster_of_these_tests_listens_only_on_loopback(cluster):
    assert set(hosts_listened_on([cluster.scheduler, *cluster.fill().workers])) == {"127.0.0.1"}


def test_the_documented_commands_listen_only_on_loopback(tmp_path):
    """They run as they are shown, but on free ports."""
    page = (Path(__file__).parents[2] / "docs/long-searches.md").read_text()
    scheduler, worker = (line.split() for line in re.findall(r"(?m)^\$ dask (.*)", page.replace(":8787", ":0")))
    assert all(" ".join(ON_LOOPBACK) in " ".join(words) for words in (scheduler, worker))
    with ExitStack() as stack:
        file = tmp_path / "scheduler.json"
        processes = [start_dask([*scheduler, "--port", "0", "--scheduler-file", file], tmp_path, stack)]
        with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
            processes.append(start_dask([worker[0], client.scheduler.address, *worker[2:]], tmp_path, stack))
            client.wait_for_workers(2, timeout=120)
        assert set(hosts_listened_on(processes)) == {"127.0.0.1"}


@pytest.mark.filterwarnings("error:the search goes on without")
@pytest.mark.parametrize("name", ["rows", "simplex", "flow", "tree", "undirected", "packing"])
def test_a_split_search_proves_the_same_optimum(cluster, replies, searches, name):
    problem, options = searches[name]
    alone, shared = (
        mb.solve(problem, **options),
        mb.solve(problem, parameters=EAGER, scheduler=cluster.fill().address, **options),
    )
    assert (shared.status, shared.objective, shared.tiebreak) == ("optimal", alone.objective, alone.tiebreak)
    assert replies


def test_the_caller_searches_while_the_workers_are_busy(cluster, searches, monkeypatch, tmp_path):
    def busy(flag):
        while not flag.exists():
            time.sleep(0.01)

    client, flag = cluster.fill().client, tmp_path / "done"
    tasks = [client.submit(busy, flag, workers=[worker], pure=False) for worker in client.nthreads()]
    hold_back(monkeypatch, lambda splitter: len(splitter._loans) == 2)
    try:
        assert_proves_the_optimum(searches["rows"][0], parameters=EAGER, scheduler=client)
    finally:
        flag.touch()
    client.gather(tasks)


def test_a_search_in_the_only_thread_of_a_cluster_ends(tmp_path):
    def task(problem):
        return mb.solve(problem, parameters=EAGER, scheduler=distributed.get_client()).objective

    problem = mb.generate.gap("d", 5, 60, seed=1)
    with ExitStack() as stack:
        client = Cluster(tmp_path, stack).fill(1).client
        assert client.submit(task, problem).result() == mb.solve(problem).objective


@pytest.mark.parametrize("who", ["one worker", "all workers", "scheduler"])
def test_the_caller_takes_back_what_is_not_answered(cluster, replies, searches, monkeypatch, who):
    workers = cluster.fill().workers
    with thawing({"one worker": workers[:1], "all workers": workers, "scheduler": [cluster.scheduler]}[who]) as freeze:
        pending = before_the_first_loan(monkeypatch, freeze)
        assert_proves_the_optimum(searches["rows"][0], parameters=EAGER, scheduler=cluster.address)
    assert not pending


def test_ctrl_c_is_heard_while_the_cluster_is_silent(cluster, replies, searches, monkeypatch):
    """With one tree and one round, the caller cannot end without the loan. The signal comes while it waits for that."""
    problem, options = searches["rows"][0], {"relaxation": "knapsack", "heuristics": [], "reductions": []}
    interrupt, wait = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)), Scheduler._wait

    def waiting(scheduler):
        if interrupt.ident is None:
            interrupt.start()
        wait(scheduler)

    monkeypatch.setattr(Scheduler, "_wait", waiting)
    with thawing([cluster.scheduler, *cluster.fill().workers]) as freeze:
        before_the_first_loan(monkeypatch, freeze)
        try:
            patient = EAGER.changed({"sharing.grace_seconds": 10**6})
            result = mb.solve(problem, parameters=patient, scheduler=cluster.address, **options)
        finally:
            interrupt.cancel()  # A late signal would end the whole run.
    assert result.stopped_by == "interrupt"
    assert result.bound <= mb.solve(problem).objective <= result.objective


def test_the_time_limit_holds_while_the_scheduler_does_not_answer(searches):
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.warns(UserWarning, match="before the scheduler"):
        result = mb.solve(searches["rows"][0], time_limit=0.1, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (result.status, result.stopped_by) == ("feasible", "time")


def test_a_cluster_without_matchbound_leaves_the_search_to_the_caller(searches, monkeypatch, tmp_path):
    hold_back(monkeypatch, lambda splitter: splitter._unfit)
    with ExitStack() as stack:
        bare = Cluster(tmp_path, stack, WITHOUT_MATCHBOUND).fill(1, WITHOUT_MATCHBOUND)
        with pytest.warns(UserWarning, match="goes on without the worker .*ModuleNotFoundError"):
            assert_proves_the_optimum(searches["rows"][0], parameters=EAGER, scheduler=bare.address)
        assert bare.client.submit(abs, -1).result() == 1


def test_loans_that_are_out_when_a_level_is_proved_do_not_reach_the_next(cluster, replies, monkeypatch):
    rng = np.random.default_rng(6)
    usage = rng.integers(1, 101, (30, 4))
    cost, tiebreak = (111 - usage + rng.integers(-10, 11, usage.shape)) // 12, rng.integers(1, 100, usage.shape)
    problem = mb.Assignment(cost, usage=usage, capacity=usage.sum(axis=0) // 5, tiebreak=tiebreak)
    alone, bounds, lend = mb.solve(problem), [], split.Splitter._lend

    def proving(splitter, worker, tree, search):
        lend(splitter, worker, tree, search)
        if search.monitor.level:
            bounds.extend(subtree.bound for subtree in [*tree.ledger.outstanding(), *tree.subtrees()])
        elif tree.ledger.has_lent:  # a limit comes just as the proof is complete
            search.standing.offer(splitter._journal.project(alone.solution))
            search.standing.raise_bound(math.inf)
            raise bnb.Stopped(bnb.StoppedBy.GAP)

    monkeypatch.setattr(split.Splitter, "_lend", proving)
    shared = mb.solve(problem, parameters=EAGER, scheduler=cluster.fill().client, heuristics=[], relaxation="knapsack")
    assert (shared.status, shared.tiebreak) == ("optimal", alone.tiebreak)
    assert min(bounds) > alone.objective, "a bound on the cost stands among those on the far greater tiebreak"


def test_a_plug_in_that_cannot_travel_is_refused(cluster, searches):
    rule = type("Locked", (bnb.ReliabilityBranching,), {"lock": threading.Lock()})()
    with pytest.raises(mb.InputError, match="plug-ins that can be pickled"):
        mb.solve(searches["rows"][0], parameters=EAGER, scheduler=cluster.client, branching=rule)


def test_a_split_search_outlives_a_worker_and_stops_with_a_valid_bound(cluster, replies, tmp_path):
    problem = mb.generate.gap("d", 5, 60, seed=1)
    best, path = mb.solve(problem), tmp_path / "search"
    early = mb.solve(
        problem, node_limit=best.stats.nodes // 4, parameters=EAGER, scheduler=cluster.fill().client, checkpoint=path
    )
    assert early.stopped_by == "nodes"
    assert early.bound <= best.objective <= early.objective
    replies.clear()

    def kill_midway(event):
        if len(replies) > 2 and len(cluster.workers) == 2:
            cluster.kill_a_worker()

    result = mb.solve(problem, parameters=EAGER, scheduler=cluster.client, checkpoint=path, on_event=kill_midway)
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


def test_any_mix_of_rules_and_goals_can_be_split(cluster, replies):
    options, client = {"relaxation": "knapsack", "heuristics": [], "reductions": []}, cluster.fill().client
    cases = sorted(map(mixed_case, range(60)), key=lambda case: -mb.solve(case.problem, **options).stats.nodes)
    for case in cases[:4]:
        case.assert_solves(parameters=EAGER, scheduler=client, **options)
    assert replies
