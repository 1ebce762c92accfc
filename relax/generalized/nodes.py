"""What the relaxations of a program share: decisions, propagation, and fixing by penalties.

A node's core is made from its nearest solved ancestor's, so a fixing holds for the whole subtree. It depends on
the cutoff, and is dropped when the cutoff rises past the one that it was made for.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Relaxed
from bnb.lattice import Bound, Cost
from bnb.problems.arrays import Floats
from bnb.problems.rules import MOST_LIMIT
from relax.assignment.flow import Choice, UseEdge
from relax.assignment.table import Indices
from relax.generalized.candidates import count_candidates, pair_candidates
from relax.generalized.root import Penalties, Root

State = TypeVar("State")

FIXING = "penalties"
"""The name of the reduction."""

_MOST_KEPT = 4_000_000  # edges and entries, over all the frames
_SLIGHT_SHARE = 0.3


class Effort(Enum):
    ROOT = auto()
    NODE = auto()
    PROBE = auto()


@dataclass(slots=True)
class _Frame(Generic[State]):
    depth: int
    most: int
    """The core holds every solution of the node up to this regret."""
    core: native.Core
    state: State
    kept: int = 0
    """The sizes of the cores, up to this one."""


class CoreRelaxation(ABC, Generic[State]):
    """A subclass keeps its prices for a core in a `State`."""

    def __init__(self, root: Root, monitor: Monitor, fixing: bool = True, by_count: bool = False) -> None:
        self.root = root
        self._monitor = monitor
        self._check = monitor.check
        self._fixing = fixing
        self._by_count = by_count
        self._decisions: list[Choice] = []
        self._frames: list[_Frame[State]] = []
        self._is_first = True

    @abstractmethod
    def _state_for(self, core: native.Core, parent: State | None) -> State:
        """`core` is a restriction of the parent's."""

    @abstractmethod
    def _raise_bound(self, state: State, room: int, effort: Effort) -> Penalties:
        """Only solutions whose free items cost `room` or less are of use."""

    @abstractmethod
    def _shares(self, state: State) -> Floats:
        """A fractional solution, by the core's edges: only a guide."""

    def push(self, decision: Choice) -> None:
        self._decisions.append(decision)

    def pop(self) -> None:
        self._decisions.pop()
        while self._frames and self._frames[-1].depth > len(self._decisions):
            self._frames.pop()

    @property
    def node_size(self) -> int:
        """The edges and entries of the node that was last left open."""
        return self._frames[-1].core.size

    def guide(self) -> tuple[native.Core, Floats]:
        """The core of the node that was last left open, and its fractional solution."""
        return self._frames[-1].core, self._shares(self._frames[-1].state)

    def probe(self, cutoff: Cost | None) -> Bound:
        most = self.root.most(cutoff)
        core, parent = self._descend(most)
        if core is None or parent is None or not core.items:
            return self._leaf(core, most).bound
        found = self._raise_bound(self._state_for(core, parent), most - core.settled_cost, Effort.PROBE)
        return min(self.root.cost(core.settled_cost, found.bound), self.root.cost(most + 1))

    def solve(self, cutoff: Cost | None) -> Relaxed[Choice, Indices]:
        most = self.root.most(cutoff)
        if self._is_first and not self._decisions and self.root.core is not None:
            self._is_first = False
            if (first := self._first_bound(most)) is not None:
                return Relaxed(first, provisional=True)
        core, state = self._descend(most)
        effort = Effort.NODE if self._decisions else Effort.ROOT
        while core is not None and core.items and core.settled_cost <= most:
            state, room = self._state_for(core, state), most - core.settled_cost
            found = self._raise_bound(state, room, effort)
            if (gap := found.gap(room)) < 0:
                return self._leaf(None, most)
            bound = min(self.root.cost(core.settled_cost, found.bound), self.root.cost(most + 1))
            useless = int(np.count_nonzero(found.extra > gap)) if self._fixing else 0
            if not useless:
                return self._open(_Frame(len(self._decisions), most, core, state), bound)
            self._monitor.removed[FIXING] += useless
            core = core.within(found.extra, gap, self._check)
            # Much smaller knapsacks give a better bound; slightly smaller ones are not worth the time.
            if core is not None and core.items and useless <= _SLIGHT_SHARE * len(found.extra):
                return self._open(_Frame(len(self._decisions), most, core, self._state_for(core, state)), bound)
        return self._leaf(core, most)

    def edges_within(self, cutoff: Cost) -> Indices:
        """Once the search is over: edges that hold every solution up to `cutoff`, of which there is one."""
        while self._decisions:
            self.pop()
        self._is_first = False
        relaxed = self.solve(cutoff)
        if not relaxed.candidates:
            assert relaxed.incumbent is not None
            return relaxed.incumbent.solution
        settled = self._frames[-1].core.settled()
        return np.concatenate((settled[settled >= 0], self._frames[-1].core.edge_ids()))

    def _leaf(self, core: native.Core | None, most: int) -> Relaxed[Choice, Indices]:
        if core is None or core.settled_cost > most:
            return Relaxed(self.root.cost(most + 1))
        found = self.root.program.incumbent(core.settled())
        return Relaxed(found.levels[self.root.level], (), found)

    def _first_bound(self, most: int) -> Bound | None:
        """From the edges near the margin only. The heuristics can then run before any cutoff decides the core."""
        assert self.root.core is not None
        edges, horizon = 2 * self.root.core.items + 100, -math.inf
        while horizon < most:
            horizon = min(most, self.root.horizon(edges))
            if (bound := self._start_over(horizon)) < self.root.cost(horizon + 1) and self._frames[0].core.items:
                return bound
            edges *= 2
        return None

    def _start_over(self, most: int) -> Bound:
        """Makes the first frame, if it can. Only the root's prices narrow it, so that it serves many cutoffs."""
        self._frames.clear()
        most = most if self._fixing else self.root.dearest
        if (core := self.root.narrowed(most)) is None:
            return math.inf
        state = self._state_for(core, None)
        free = self._raise_bound(state, most - core.settled_cost, Effort.ROOT).bound if core.items else 0
        self._frames.append(_Frame(0, most, core, state))
        return self.root.cost(core.settled_cost, free)

    def _descend(self, most: int) -> tuple[native.Core | None, State | None]:
        """The node's core, which is None if it has no solution up to `most`, and its ancestor's state."""
        frames, program = self._frames, self.root.program
        while frames and frames[-1].most < most:
            frames.pop()
        if not frames and self.root.core is not None:
            self._start_over(self.root.widened(most))
        if not frames:
            return None, None
        frame, core, edges = frames[-1], frames[-1].core, []
        for depth, decision in enumerate(self._decisions[frame.depth :], frame.depth):
            if isinstance(decision, UseEdge):
                edges.append((int(program.item[decision.edge]), *decision))
            else:
                counted = program.edges_of(decision.target, decision.size)
                limits = (decision.limit, MOST_LIMIT) if decision.at_least else (-MOST_LIMIT, decision.limit)
                core = core.counting(len(program.rows.lower) + depth, counted, program.item[counted], *limits)
        return core.decide(edges, self._check) if frame.depth < len(self._decisions) else core, frame.state

    def _open(self, frame: _Frame[State], bound: Bound) -> Relaxed[Choice, Indices]:
        frames, core, program = self._frames, frame.core, self.root.program
        if len(frames) > 1 and (frames[-1].depth == frame.depth or frames[-1].kept > _MOST_KEPT):
            frames.pop()
        frame.kept = frames[-1].kept + core.size
        frames.append(frame)
        shares = self._shares(frame.state)
        candidates = count_candidates(program, core, shares, self._decisions) if self._by_count else []
        rounded = core.solution(core.rounded(shares))
        found = None if rounded is None else program.incumbent(rounded)
        return Relaxed(bound, candidates or pair_candidates(program, core, shares), found)
