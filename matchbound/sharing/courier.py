"""Carries errands to the workers of a Dask cluster, and their replies back. No method waits on the network."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from matchbound.sharing.cluster import in_background
from matchbound.sharing.helper import Errand, Reply

_ROLL_CALL_SECONDS = 1.0


class Courier:
    """Only bytes travel, so a machine that lacks matchbound or a plug-in fails one task, and not Dask's own messages.

    A worker has one errand at a time.
    """

    def __init__(self, client: Any, brief: bytes) -> None:
        self.workers: list[str] = []
        """Those that the scheduler last knew of."""
        self._client = client
        self._brief = brief
        self._delivered: dict[str, Any] = {}
        """By worker: the future of its copy of the brief."""
        self._replies: SimpleQueue[tuple[str, Reply | str]] = SimpleQueue()
        self._closed = threading.Event()
        in_background(self._call_roll)

    def send(self, worker: str, errand: Errand) -> None:
        in_background(self._carry, worker, pickle.dumps(errand))

    def receive(self) -> tuple[str, Reply | str] | None:
        """Returns a worker with its reply, or with the reason that it has none; None if nothing has come."""
        with suppress(Empty):
            return self._replies.get_nowait()
        return None

    def close(self) -> None:
        """Errands that still wait in a worker's queue are withdrawn."""
        self._closed.set()

    def _call_roll(self) -> None:
        while not self._closed.is_set():
            try:
                self.workers = list(self._client.nthreads()) if self._client.status == "running" else []
            except Exception:  # Dask has no one type for a lost scheduler
                self.workers = []
            self._closed.wait(_ROLL_CALL_SECONDS)
        self._delivered.clear()

    def _carry(self, worker: str, errand: bytes) -> None:
        try:
            if (brief := self._delivered.get(worker)) is None:
                brief = self._delivered[worker] = self._client.scatter([self._brief], workers=[worker], hash=False)[0]
            future = self._client.submit(_entry_point(), brief, errand, pure=False, workers=[worker])
            done = threading.Event()
            future.add_done_callback(lambda _: done.set())
            while not done.wait(0.1):
                if self._closed.is_set():
                    future.cancel()
                    return
            self._replies.put((worker, pickle.loads(future.result())))
        except Exception as error:
            self._replies.put((worker, repr(error)))


def _entry_point() -> Callable[[bytes, bytes], bytes]:
    """A nested function is pickled by value, so the scheduler and the workers can load it without matchbound."""

    def matchbound_errand(brief: bytes, errand: bytes) -> bytes:
        from matchbound.sharing.helper import answer

        return answer(brief, errand)

    return matchbound_errand
