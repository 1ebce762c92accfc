"""What the relaxations of a program share: decisions, propagation, and fixing by penalties.

A node's subproblem is made from its nearest solved ancestor's, so a fixing holds for the whole subtree. It depends on
the cutoff, and is dropped when the cutoff rises past the one that it was made for.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

import _matchbound_native as native
import numpy as np

from bnb import Candidate, Monitor, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Floats, Indices
from relax.decisions import RowChoice, UseEdge
from relax.generalized.pools import edges_decided
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, Penalties, RowRoot

State = TypeVar("State")

FIXING = "penalties"
"""The name of the reduction."""

_MAX_KEPT = 4_000_000  # edges and entries, over all the frames


class Effort(Enum):
    ROOT = auto()
    NODE = auto()
    PROBE = auto()


@dataclass(slots=True)
class _Frame(Generic[State]):
    depth: int
    max_regret: int
    """The subproblem holds every solution of the node up to this regret."""
    subproblem: native.Subproblem
    state: State
    bound: Bound = -math.inf
    split: Sequence[tuple[int, float]] = ()
    """The edges that it has offered to branch on, with their fractions."""
    kept: int = 0
    """The sizes of the subproblems, up to this one."""


class RowRelaxation(ABC, Generic[State]):
    """A subclass keeps its prices for a subproblem in a `State`."""

    name: str

    def __init__(self, root: RowRoot, monitor: Monitor, fixing: bool = True, most_candidates: int = 1) -> None:
        """The rule `first` needs only one candidate."""
        self.root, self.work, self._most_candidates = root, 0, most_candidates
        self._monitor = monitor
        self._check = monitor.check
        self._fixing = fixing
        self._decisions: list[RowChoice] = []
        self._frames: list[_Frame[State]] = []
        self._is_first = True
        self._removed = root.removed
        """What the root had lost when the frames were made."""

    @abstractmethod
    def _state_for(self, subproblem: native.Subproblem, parent: State | None) -> State:
        """`subproblem` is a restriction of the parent's."""

    @abstractmethod
    def _raise_bound(self, state: State, allowance: int, effort: Effort) -> Penalties:
        """Only solutions whose free items cost `allowance` or less are of use."""

    @abstractmethod
    def _fractions(self, state: State) -> Floats:
        """A fractional solution, by the subproblem's edges: only a guide."""

    def push(self, decision: RowChoice) -> None:
        self._decisions.append(decision)

    def pop(self) -> None:
        self._decisions.pop()
        while self._frames and self._frames[-1].depth > len(self._decisions):
            self._frames.pop()

    def probe(self, cutoff: Cost | None) -> Bound:
        max_regret = self.root.max_regret(cutoff)
        subproblem, parent = self._descend(max_regret)
        if subproblem is None or parent is None or not subproblem.items:
            return self.root.settled(subproblem, max_regret).bound
        found = self._raise_bound(
            self._state_for(subproblem, parent), max_regret - subproblem.settled_cost, Effort.PROBE
        )
        return min(self.root.cost(subproblem.settled_cost, found.bound), self.root.cost(max_regret + 1))

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        max_regret, decisions = self.root.max_regret(cutoff), self._decisions
        parent = self._frames[-1] if self._frames and self._frames[-1].depth == len(decisions) - 1 else None
        relaxed = self._solve(max_regret)
        if parent is not None and isinstance(last := decisions[-1], UseEdge) and relaxed.bound < math.inf:
            for edge, fraction in parent.split:
                if edge == last.edge:
                    self.root.branching.record(edge, last.used, fraction, float(relaxed.bound - parent.bound))
        return relaxed

    def _solve(self, max_regret: int) -> Relaxed[RowChoice, Indices]:
        if self._is_first and not self._decisions and self.root.subproblem is not None:
            self._is_first = False
            if (first := self._first_bound(max_regret)) is not None:
                return Relaxed(first, provisional=True)
        subproblem, state = self._descend(max_regret)
        self.work += 4 * CALL_WORK + (WORK_PER_ENTRY * subproblem.size // 2 if subproblem else 0)
        effort = Effort.NODE if self._decisions else Effort.ROOT
        while subproblem is not None and subproblem.items and subproblem.settled_cost <= max_regret:
            state, allowance = self._state_for(subproblem, state), max_regret - subproblem.settled_cost
            found = self._raise_bound(state, allowance, effort)
            if (gap := found.gap(allowance)) < 0:
                return self.root.settled(None, max_regret)
            bound = min(self.root.cost(subproblem.settled_cost, found.bound), self.root.cost(max_regret + 1))
            useless = int(np.count_nonzero(found.extra > gap)) if self._fixing else 0
            if not useless:
                return self._open(_Frame(len(self._decisions), max_regret, subproblem, state), bound)
            self._monitor.removed[FIXING] += useless
            subproblem = subproblem.within(found.extra, gap, self._check)
            # Much smaller knapsacks give a better bound; slightly smaller ones are not worth the time.
            is_slight = useless <= self.root.parameters.on_rows.slight_share * len(found.extra)
            if subproblem is not None and subproblem.items and is_slight:
                return self._open(
                    _Frame(len(self._decisions), max_regret, subproblem, self._state_for(subproblem, state)), bound
                )
        return self.root.settled(subproblem, max_regret)

    def _first_bound(self, max_regret: int) -> Bound | None:
        """From the edges near the margin only. The heuristics can then run before any cutoff decides the subproblem."""
        assert self.root.subproblem is not None
        edges, horizon = 2 * self.root.subproblem.items + 100, -math.inf
        while horizon < max_regret:
            horizon = min(max_regret, self.root.horizon(edges))
            if (bound := self._start_over(horizon)) < self.root.cost(horizon + 1) and self._frames[0].subproblem.items:
                self.root.guides[self.name] = self._frames[0].subproblem, self._fractions(self._frames[0].state)
                return bound
            edges *= 2
        return None

    def _start_over(self, max_regret: int) -> Bound:
        """Makes the first frame, if it can. Only the root's prices narrow it, so that it serves many cutoffs."""
        self._frames.clear()
        max_regret = max_regret if self._fixing else self.root.dearest
        if (subproblem := self.root.narrowed(max_regret)) is None:
            return math.inf
        state = self._state_for(subproblem, None)
        free = (
            self._raise_bound(state, max_regret - subproblem.settled_cost, Effort.ROOT).bound if subproblem.items else 0
        )
        self._frames.append(_Frame(0, max_regret, subproblem, state))
        return self.root.cost(subproblem.settled_cost, free)

    def _descend(self, max_regret: int) -> tuple[native.Subproblem | None, State | None]:
        """The node's subproblem, which is None if it has no solution up to `max_regret`, and its ancestor's state."""
        frames, program = self._frames, self.root.program
        if self._removed is not self.root.removed:
            self._removed = self.root.removed
            frames.clear()
        while frames and frames[-1].max_regret < max_regret:
            frames.pop()
        if not frames and self.root.subproblem is not None:
            self._start_over(self.root.widened(max_regret))
        if not frames:
            return None, None
        frame, subproblem = frames[-1], frames[-1].subproblem
        edges = [edge for one in self._decisions[frame.depth :] for edge in edges_decided(program, one)]
        return subproblem.decide(edges, self._check) if frame.depth < len(self._decisions) else subproblem, frame.state

    def _open(self, frame: _Frame[State], bound: Bound) -> Relaxed[RowChoice, Indices]:
        frames, subproblem, program = self._frames, frame.subproblem, self.root.program
        if len(frames) > 1 and (frames[-1].depth == frame.depth or frames[-1].kept > _MAX_KEPT):
            frames.pop()
        frame.kept = frames[-1].kept + subproblem.size
        frames.append(frame)
        fractions = self._fractions(frame.state)
        self.root.guides[self.name] = subproblem, fractions
        rounded = subproblem.solution(subproblem.rounded(fractions))
        found = None if rounded is None else program.incumbent(rounded)
        frame.bound, frame.split = bound, self.root.branching.best(subproblem, fractions, self._most_candidates)
        candidates: list[Candidate[RowChoice]] = [
            Candidate(edge, at, UseEdge(edge, False), UseEdge(edge, True)) for edge, at in frame.split
        ]
        return Relaxed(bound, candidates, found)
