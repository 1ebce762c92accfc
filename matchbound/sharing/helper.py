"""A worker's side of a split search. It keeps its search between errands, so it solves the root only once."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple

from bnb import Limits, Monitor, Stopped
from bnb.lending import SteeredSearch
from bnb.steering import Subtree
from matchbound.kinds import Problem, kind_of
from matchbound.options import Options
from matchbound.recorder import Recorder
from matchbound.sharing.journal import Journal, Position


@dataclass(frozen=True)
class Brief:
    """What stays the same throughout one solve."""

    problem: Problem
    options: Options


@dataclass(frozen=True)
class Errand:
    solve: str
    """Names the brief, so that a worker which has its search at hand need not unpack it."""
    position: Position
    """With only the subtrees to search; with no frontier, the errand is only to get ready."""
    seconds: float
    """After this long, what is still open goes back to be split again."""
    time_left: float | None


class Reply(NamedTuple):
    left: Sequence[Subtree]
    best: Any
    """None unless it beats the errand's."""
    nodes: int
    seconds: float
    """Spent in the tree."""


class _AtRoot(Exception):
    """Leaves the recipe, whose search is now ours."""


class _Helper(Journal):
    search: SteeredSearch[Any, Any]
    is_done: bool
    """Whether its own root has closed the whole level."""

    def after_root(self, search: SteeredSearch[Any, Any]) -> None:
        super().after_root(search)
        self.search = search
        raise _AtRoot


_idle: dict[tuple[str, int, float], _Helper] = {}
_lock = threading.Lock()


def answer(brief: bytes, errand: bytes) -> bytes:
    """Takes and gives pickles: of a reply, or of the reason that there is none."""
    return pickle.dumps(_run(brief, pickle.loads(errand)))


def _run(brief: bytes, errand: Errand) -> Reply | str:
    position = errand.position
    key = errand.solve, len(position.starts), position.cost_ceiling
    with _lock:
        helper = _idle.pop(key, None)
        _idle.clear()
    if (helper := helper or _prepare(pickle.loads(brief), errand)) is None:
        return "it does not come to the same model as this process"
    search, known = helper.search, helper.project(position.best)
    if known is not None:
        search.offer(known)
    before, begun = search.monitor.nodes, perf_counter()
    left: Sequence[Subtree] = ()
    if position.frontier is not None and not helper.is_done:
        try:
            search.take_up(position.frontier)
            while search.has_open_nodes and (search.monitor.nodes == before or perf_counter() < begun + errand.seconds):
                search.step()
        except Stopped:
            return "it ran out of time"
        left = search.frontier().subtrees
    best = search.incumbent if search.incumbent and (known is None or search.incumbent.levels < known.levels) else None
    reply = Reply(left, helper.lift(best), search.monitor.nodes - before, perf_counter() - begun)
    with _lock:
        _idle[key] = helper
    return reply


def _prepare(brief: Brief, errand: Errand) -> _Helper | None:
    recorder, monitor = Recorder(), Monitor(Limits(seconds=errand.time_left))
    monitor.steering = helper = _Helper(recorder, replace(errand.position, best=None, frontier=None))
    try:
        kind_of(brief.problem).solve(brief.problem, brief.options, monitor, recorder)
    except _AtRoot:
        if helper.position(None, with_frontier=False).fingerprint == errand.position.fingerprint:
            helper.is_done = helper.search.is_closed
            return helper
    return None
