"""A worker's side of a split search. It keeps its search between errands, so it solves the root only once."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, NamedTuple

from bnb import Limits, Monitor, Stopped
from bnb.ledger import Subtree
from bnb.lending import SteeredScheduler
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
    scheduler: SteeredScheduler[Any]

    def after_root(self, scheduler: SteeredScheduler[Any]) -> None:
        super().after_root(scheduler)
        self.scheduler = scheduler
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
    scheduler, known = helper.scheduler, helper.project(position.best)
    if known is not None:
        scheduler.standing.offer(known)
    before, begun = scheduler.monitor.nodes, perf_counter()
    left: Sequence[Subtree] = ()
    if position.frontier is not None and not scheduler.standing.is_closed:
        try:
            left = scheduler.search_part(position.frontier, lambda: perf_counter() < begun + errand.seconds)
        except Stopped:
            return "it ran out of time"
    found = scheduler.standing.incumbent
    best = found if found and (known is None or found.levels < known.levels) else None
    reply = Reply(left, helper.lift(best), scheduler.monitor.nodes - before, perf_counter() - begun)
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
            return helper
    return None
