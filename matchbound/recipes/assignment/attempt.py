"""One search of a smaller problem within a solve, for a limited amount of work."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple, Protocol

from bnb import Event, Incumbent, Limits, Monitor, Stopped, StoppedBy
from bnb.events import Listener
from bnb.lattice import Bound
from matchbound.options import Options
from matchbound.recipes.assignment.method import Method, Reached, Setting
from matchbound.recipes.assignment.on_flow import FlowMethod
from matchbound.recipes.assignment.on_pairs import PairFlowMethod
from matchbound.recipes.assignment.on_rows import RowMethod
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recorder import Recorder
from matchbound_model.arrays import Amounts, Floats
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.solution import solution_of
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.objective import Level, named_grids
from relax.generalized.root import WORK_PER_ENTRY


class CountedMethod(Method, Protocol):
    @property
    def work(self) -> int: ...


Chooser = Callable[[AssignmentData, list[Level], Setting, float], CountedMethod | FlowMethod]
"""Gives the method for a problem on these levels, which ends after so much work as it would at a node limit."""


class AttemptEnd(NamedTuple):
    best: Incumbent[Amounts] | None
    """As rising rows of (item, bin). It is no worse than the start."""
    bounds: list[Bound]
    """One for each level of the search: a whole number, or minus infinity."""
    stopped_by: StoppedBy
    work: int

    @property
    def is_finished(self) -> bool:
        """Whether it has proved its solution optimal, or that there is none."""
        return self.stopped_by is StoppedBy.FINISHED


@dataclass(frozen=True)
class Searcher:
    choose: Chooser
    options: Options
    monitor: Monitor
    own: OwnPlugins

    def attempt(
        self,
        data: AssignmentData,
        levels: list[Level],
        start: Incumbent[Amounts] | None,
        most_work: float,
        listener: Listener | None = None,
        price: Floats | None = None,
    ) -> AttemptEnd:
        """Returns what the search has reached, also if a limit of the whole solve stops it: see `heed`.

        A problem that is one flow starts from the `price` of each bin.
        """
        relay, count = _Relay(self.monitor, listener), len(named_grids(levels))
        work_per_node = self.options.parameters.large.work_per_flow_node
        try:
            method = self.choose(data, levels, Setting(self.options, relay, Recorder()), most_work)
        except Stranded:
            return AttemptEnd(None, [-math.inf] * count, StoppedBy.FINISHED, 0)
        if isinstance(method, FlowMethod) and most_work < math.inf:
            relay.allow_nodes(1 + int(most_work // work_per_node))
        if isinstance(method, PairFlowMethod) and price is not None:
            method.start_at(price)
        projected = None if start is None else method.project(data.choosing(*start.solution.T))
        reached = method.run(self.own, projected)
        relay.pass_nodes()
        work = relay.nodes * work_per_node if isinstance(method, FlowMethod) else method.work
        work += WORK_PER_ENTRY * len(data.pairs.bin)
        if not isinstance(reached, Reached):
            return AttemptEnd(None, [-math.inf] * count, StoppedBy.FINISHED, work)
        outcome, best = reached.outcome, start
        if (found := outcome.incumbent) is not None and (start is None or found.levels < start.levels):
            best = Incumbent(solution_of(data, method.lift(found.solution)).pairs, found.levels)
        known = zip_longest(outcome.bounds, reached.least, [-math.inf] * count, fillvalue=-math.inf)
        bounds: list[Bound] = [math.floor(bound) if math.isfinite(bound) else -math.inf for bound in map(max, known)]
        return AttemptEnd(best, bounds, outcome.stopped_by, work)

    def is_on_rows(self, data: AssignmentData, levels: list[Level]) -> bool:
        """Returns whether an attempt would have to write rows."""
        try:
            return isinstance(self.choose(data, levels, Setting(self.options, self.monitor, Recorder()), 0), RowMethod)
        except Stranded:
            return False

    def heed(self, attempt: AttemptEnd) -> None:
        """Raises `Stopped` if it was a limit of the whole solve that ended the attempt, and not its own work."""
        if attempt.stopped_by is StoppedBy.NODES:
            self.monitor.require_nodes_left()
        elif not attempt.is_finished:
            raise Stopped(attempt.stopped_by)


class _Relay(Monitor):
    """Has its own level, incumbent and bound. Its nodes, phases and limits are the main monitor's, but for the gap."""

    def __init__(self, main: Monitor, listener: Listener | None) -> None:
        nodes = None if main.limits.nodes is None else main.limits.nodes - main.nodes
        super().__init__(Limits(main.limits.seconds, nodes), [] if listener is None else [self._pass_event])
        self._main, self._listener, self._nodes_before = main, listener, main.nodes
        self.removed, self._thread = main.removed, threading.get_ident()
        self._stop: StoppedBy | None = None

    def allow_nodes(self, nodes: int) -> None:
        self.limits = replace(self.limits, nodes=nodes if self.limits.nodes is None else min(nodes, self.limits.nodes))

    def pass_nodes(self) -> None:
        self._main.nodes, self._main.open_nodes = self._nodes_before + self.nodes, self.open_nodes

    def check(self) -> None:
        """Only the caller's thread speaks to the main monitor, and the search halts any others when that one stops."""
        if threading.get_ident() == self._thread:
            if self._stop is not None:
                raise Stopped(self._stop)
            self.pass_nodes()
            self._main.check()
        super().check()

    def interrupt(self) -> None:
        self._main.interrupt()

    def switch_phase(self, name: str) -> str:
        return self._main.switch_phase(name) if threading.get_ident() == self._thread else name

    def _pass_event(self, event: Event) -> None:
        """A search expects no stop while it sends an event, so a listener's stop waits for the next check."""
        assert self._listener is not None
        self.pass_nodes()
        try:
            self._listener(event)
        except Stopped as stop:
            self._stop = stop.by
