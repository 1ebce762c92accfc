"""The clock of one solve: it enforces the limits, times the phases and sends the events."""

from __future__ import annotations

import math
import signal
import threading
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from time import perf_counter

from bnb.events import Event, EventKind, Listener
from bnb.lattice import Bound, Cost
from bnb.limits import Limits, Stopped, StoppedBy, resident_megabytes
from bnb.steering import Steering

_TICK_SECONDS = 0.1
_MEMORY_SECONDS = 0.01


class Monitor:
    """The clock starts when it is made. Long loops, native ones too, call `check` every few milliseconds."""

    def __init__(self, limits: Limits | None = None, listeners: Iterable[Listener] = ()) -> None:
        self.limits = limits or Limits()
        self.level = 0
        self.nodes = 0
        self.open_nodes = 0
        self.incumbent: Cost | None = None
        self.bound: Bound | None = None
        self.removed: Counter[str] = Counter()
        """What each reduction has removed."""
        self.steering: Steering | None = None
        self.phase_seconds: defaultdict[str, float] = defaultdict(float)
        self._listeners = list(listeners)
        self._phase = "setup"
        self._start = self._phase_start = now = perf_counter()
        self._deadline = math.inf if self.limits.seconds is None else now + self.limits.seconds
        self._next_tick = now + _TICK_SECONDS if self._listeners else math.inf
        self._next_weighing = math.inf if self.limits.megabytes is None else now
        self._interrupted = False
        self.is_halted = False
        """Tells the threads of a level that one of them has ended it."""
        self._helpers: Sequence[threading.Thread] = ()
        self._unsent: list[EventKind] = []

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def check(self) -> None:
        """Raise `Stopped` if time or memory has run out, or the user has interrupted."""
        now = perf_counter()
        if self._interrupted or self.is_halted or ((stop := self.limits.stop) is not None and stop.is_set()):
            raise Stopped(StoppedBy.INTERRUPT)
        if now >= self._deadline:
            raise Stopped(StoppedBy.TIME)
        if now >= self._next_weighing:
            if resident_megabytes() > (self.limits.megabytes or 0):
                raise Stopped(StoppedBy.MEMORY)
            self._next_weighing = now + _MEMORY_SECONDS
        if now >= self._next_tick and not self._is_helper():
            self._next_tick = now + _TICK_SECONDS
            self.emit(EventKind.TICK)

    def count_node(self) -> None:
        self.require_nodes_left()
        self.nodes += 1

    @property
    def nodes_left(self) -> int:
        """How many more nodes the limit allows; with no limit, more than any search could visit."""
        return 2**60 if self.limits.nodes is None else min(max(self.limits.nodes - self.nodes, 0), 2**60)

    def require_nodes_left(self) -> None:
        if self.limits.nodes is not None and self.nodes >= self.limits.nodes:
            raise Stopped(StoppedBy.NODES)
        self.check()

    def errand(self, nodes: int | None) -> Monitor:
        """A monitor for a search within this one. It has its own node limit, and stops whenever this one must."""
        return _Errand(self, nodes)

    def interrupt(self) -> None:
        """Stop the search at its next check. Safe from any thread and from a signal handler."""
        self._interrupted = True

    def emit(self, kind: EventKind) -> None:
        """Listeners hear of a helping thread's events at the caller's next one, and on the caller's thread."""
        if self._listeners:
            self._unsent.append(kind)
            while self._unsent and not self._is_helper():
                counts = self.level, self.nodes, self.open_nodes
                event = Event(self._unsent.pop(0), self.seconds, self._phase, *counts, self.incumbent, self.bound)
                for listener in self._listeners:
                    listener(event)

    @contextmanager
    def helped_by(self, threads: Sequence[threading.Thread]) -> Iterator[None]:
        """Starts the threads, and at the end halts them and waits for them."""
        self._set_helpers(threads)
        try:
            for thread in threads:
                thread.start()
            yield
        finally:
            self.is_halted = True
            for thread in threads:
                if thread.ident is not None:
                    thread.join()
            self.is_halted = False
            self._set_helpers(())
            if self._unsent:
                self.emit(self._unsent.pop())

    def _set_helpers(self, threads: Sequence[threading.Thread]) -> None:
        self._helpers = threads

    def _is_helper(self) -> bool:
        return bool(self._helpers) and threading.current_thread() in self._helpers

    def switch_phase(self, name: str) -> str:
        """Charge the time so far to the current phase, start another, and return the old one's name."""
        now = perf_counter()
        previous = self._phase
        if self._helpers and self._is_helper():  # The phases are those of the caller's thread.
            return previous
        self.phase_seconds[previous] += now - self._phase_start
        self._phase, self._phase_start = name, now
        return previous

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        previous = self.switch_phase(name)
        try:
            yield
        finally:
            self.switch_phase(previous)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into an orderly stop. A second one raises `KeyboardInterrupt` as usual.

        A program that handles the signal itself keeps its handler.
        """
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not _is_standard(previous):
            yield
            return

        def on_signal(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        try:
            signal.signal(signal.SIGINT, on_signal)
            yield
        finally:
            signal.signal(signal.SIGINT, previous)


def _is_standard(handler: object) -> bool:
    """Whether it is Python's handler, or one of asyncio's, which act only once the solve has given the loop back."""
    module = getattr(handler.func if isinstance(handler, partial) else handler, "__module__", None) or ""
    return handler is signal.default_int_handler or module.startswith("asyncio.")


class _Errand(Monitor):
    def __init__(self, main: Monitor, nodes: int | None) -> None:
        super().__init__(Limits(nodes=nodes))
        self._main = main

    def check(self) -> None:
        if self.is_halted:
            raise Stopped(StoppedBy.INTERRUPT)
        self._main.check()

    def _set_helpers(self, threads: Sequence[threading.Thread]) -> None:
        self._helpers = threads
        self._main._set_helpers(threads)

    def interrupt(self) -> None:
        self._main.interrupt()
