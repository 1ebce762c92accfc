"""Puts together the searches on one root of rows, for an assignment or a packing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bnb import DepthFirst, FirstCandidate, Monitor, Plan, Relaxation, Relaxed, Schedule, Search, SearchTree, Share
from bnb.ceilings import Deepening
from bnb.lattice import Bound
from matchbound_model.arrays import Indices
from relax.generalized.root import RowRoot


class KnownBound:
    """A relaxation that only repeats a bound, and never branches."""

    def __init__(self, bound: Bound = math.inf) -> None:
        self._bound = bound

    def push(self, decision: object) -> None: ...

    def pop(self) -> None: ...

    def solve(self, cutoff: object) -> Relaxed[Any, Indices]:
        return Relaxed(self._bound, provisional=True)


class TreeMaker:
    """Makes the trees of one level. The user's plug-ins, which are in `plan`, go to the first.

    Only the first tree's nodes are counted, so that a search which is stopped at a node limit and resumed gets further.
    """

    def __init__(self, plan: Plan[Any, Indices], monitor: Monitor, threads: int = 1) -> None:
        self._plan, self._monitor, self._threads = plan, monitor, threads

    def trees(
        self, name: str, make: Callable[[Monitor], Relaxation[Any, Indices]], share: Share
    ) -> list[Search[Indices]]:
        """Returns one tree for each thread, all with the same open nodes. Each adds to the weight of their name."""
        threads = self._threads
        share = Share(threads * share.first, threads * share.least, threads * share.most, share.delay)
        monitor, self._monitor = self._monitor, self._monitor.errand(None)
        first = SearchTree(self._next_plan(make(monitor)), monitor, name, share, counts_work=True)
        plans = [self._next_plan(make(monitor)) for _ in range(1, threads)]
        return [first, *(SearchTree(plan, monitor, name, share, first.ledger, counts_work=True) for plan in plans)]

    def for_own_plugins(self) -> list[Search[Indices]]:
        """Returns a tree that only calls the user's heuristics and reductions, if no other tree has them."""
        if not (self._plan.heuristics or self._plan.reductions):
            return []
        return [
            SearchTree(self._next_plan(KnownBound(self._plan.bound)), self._monitor, "plug-ins", Share(0.1, 0.1, 0.1))
        ]

    def _next_plan(self, relaxation: Relaxation[Any, Indices]) -> Plan[Any, Indices]:
        plan = replace(self._plan, relaxation=relaxation)
        self._plan = replace(plain_plan(), lattice=plan.lattice, bound=plan.bound)
        return plan


def plain_plan() -> Plan[Any, Indices]:
    """Returns a plan with none of the user's plug-ins, whose relaxation has yet to be put in."""
    return Plan(KnownBound(), branching=FirstCandidate(), node_selection=DepthFirst())


def schedule_on(
    root: RowRoot, searches: Sequence[Search[Indices]], plan: Plan[Any, Indices], deepens: bool
) -> Schedule[Indices]:
    """Returns the schedule of these searches, with the plan's bound, rounding and tolerance."""
    highest = root.least + root.step * root.dearest
    return Schedule(
        searches,
        lattice=root.lattice,
        bound=max(plan.bound, root.bound),
        rounding=plan.rounding,
        tolerance=plan.tolerance,
        ceilings=Deepening(root.step, highest, root.parameters.ceilings.widths()) if deepens else None,
        pace=root.parameters.searches.pace(root.size),
    )
