"""Shares a search's open subtrees among the workers of a Dask cluster.

Invariant: a subtree is in the pool or in a running errand until a reply has accounted for it. So a worker may die,
or the search stop, at any time.
"""

from __future__ import annotations

import uuid
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

from bnb.engine import Search
from bnb.steering import Frontier, Subtree
from matchbound.kinds import Problem, without_labels
from matchbound.options import Options
from matchbound.sharing.course import Course
from matchbound.sharing.helper import Brief, Errand, run_errand

ALONE_SECONDS = 0.3
"""A search that ends this soon is not worth sending anywhere."""
_ERRAND_SECONDS, _HUNGRY_SECONDS = 1.0, 0.05  # the second while some worker has nothing to do
_MOST_SUBTREES = 200
_ROLL_CALL_SECONDS = 2.0


class Splitter:
    def __init__(self, client: Any, problem: Problem, options: Options, course: Course) -> None:
        self._client, self._course = client, course
        self._brief = Brief(uuid.uuid4().hex, without_labels(problem), replace(options, start=None))
        self._sent: Any = None
        self._meanwhile: list[Callable[[Search[Any, Any]], None]] = list(course.on_step)
        self._workers: list[str] = []
        self._unfit: set[str] = set()
        self._roll_call: float | None = None
        self._running: dict[Any, tuple[str, list[Subtree]]] = {}
        self._done: SimpleQueue[Any] = SimpleQueue()
        course.on_step.append(self._share)

    def _share(self, search: Search[Any, Any]) -> None:
        """Returns when the tree is searched, or when this process has to go on by itself."""
        self._roll_call = self._roll_call or perf_counter() + ALONE_SECONDS
        if not self._call_roll() or search.monitor.open_nodes < 2:
            return
        frontier = search.lend()
        pool = list(frontier.subtrees)
        while pool or self._running:
            search.monitor.require_nodes_left()
            self._hand_out(search, pool, frontier)
            if not self._call_roll():
                pool += chain.from_iterable(subtrees for _, subtrees in self._running.values())
                self._running.clear()
                break
            try:
                future = self._done.get(timeout=0.05)
            except Empty:
                continue
            if future in self._running:
                pool += self._account_for(future, search)
                pool[:] = [subtree for subtree in pool if not search.prunes(subtree.bound)]
                search.set_lent([*pool, *chain.from_iterable(subtrees for _, subtrees in self._running.values())])
                for step in self._meanwhile:
                    step(search)
        search.take_up(Frontier(pool, frontier.ceiling))

    def _call_roll(self) -> bool:
        """Whether there is any worker."""
        if self._roll_call is not None and perf_counter() >= self._roll_call:
            try:
                self._workers = list(self._client.nthreads()) if self._client.status == "running" else []
                if self._workers and (self._sent is None or self._sent.status != "finished"):
                    self._sent = self._client.scatter([self._brief], broadcast=True, hash=False, timeout=2)[0]
            except (OSError, RuntimeError, KeyError):  # the scheduler or a worker has just gone
                self._workers = []
            self._roll_call = perf_counter() + _ROLL_CALL_SECONDS
        self._workers = [worker for worker in self._workers if worker not in self._unfit]
        return bool(self._workers)

    def _hand_out(self, search: Search[Any, Any], pool: list[Subtree], frontier: Frontier) -> None:
        """Every other subtree: deep ones are small and shallow ones large, so both halves get some of each."""
        busy, monitor = {worker for worker, _ in self._running.values()}, search.monitor
        idle = [worker for worker in self._workers if worker not in busy]
        while idle and pool:
            share = slice(-1, -2 * _MOST_SUBTREES, -2)
            subtrees, worker = pool[share][::-1], idle.pop()
            position = self._course.position(search.incumbent, with_frontier=False)
            errand = Errand(
                replace(position, frontier=Frontier(subtrees, frontier.ceiling)),
                _ERRAND_SECONDS if len(pool) - len(subtrees) > len(idle) else _HUNGRY_SECONDS,
                None if monitor.limits.seconds is None else max(monitor.limits.seconds - monitor.seconds, 0),
            )
            try:
                future = self._client.submit(
                    run_errand, self._sent, errand, pure=False, workers=[worker], allow_other_workers=True
                )
            except Exception:  # Dask has no one type for a lost scheduler or lost data
                self._workers = []
                return
            del pool[share]
            self._running[future] = worker, subtrees
            future.add_done_callback(self._done.put)

    def _account_for(self, future: Any, search: Search[Any, Any]) -> list[Subtree]:
        """What is left of the errand's subtrees."""
        worker, subtrees = self._running[future]
        try:
            reply, cause = future.result(timeout=10), "it does not come to the same model as this process"
        except Exception as error:
            reply, cause = None, repr(error)
        search.monitor.check()
        if reply is None:
            self._unfit.add(worker)
            warnings.warn(f"the search goes on without the worker {worker}: {cause:.200}", stacklevel=1)
        else:
            subtrees = list(reply.left)
            search.monitor.nodes += reply.nodes
            if (found := self._course.lower(reply.best)) is not None:
                search.offer(found)
        del self._running[future]
        return subtrees
