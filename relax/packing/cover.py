"""The search that is bounded by clique covers. Its kernel is native/relax/packing/cover_search.hpp."""

from __future__ import annotations

from dataclasses import dataclass

import _matchbound_native as native

from bnb import Candidate, Monitor, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import DiveStep
from matchbound_model.arrays import Indices, Mask
from relax.decisions import RowChoice, UseEdge
from relax.generalized.diving import KernelDive
from relax.generalized.root import WORK_PER_ENTRY, RowRoot
from relax.packing.sets import incumbent_of

MAX_SETS = 20_000
"""The kernel holds a few matrices with a bit for each pair of sets."""
_MOST_CANDIDATES = 20


@dataclass
class _CoverKernel:
    search: native.CoverSearch
    sets: native.FreeSets
    empty_regret: int
    """That of taking none of the free sets."""
    max_regret: int
    """It holds every solution of its node up to this regret."""


class CoverDive(KernelDive):
    """The root must have no exact row."""

    _kernel: _CoverKernel | None = None
    _first_bound: Bound | None = None
    _removed: Mask | None = None
    """What the root had lost when the kernel was made."""

    @property
    def root_bound(self) -> Bound:
        return self.root.bound if self._first_bound is None else max(self.root.bound, self._first_bound)

    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[RowChoice, Indices]:
        max_regret, path = self.root.max_regret(cutoff), tuple(self._decisions)
        if self._removed is not self.root.removed:
            self._kernel, self._removed = None, self.root.removed
        if (kernel := self._kernel) is None or self._path != path or kernel.max_regret < max_regret:
            self._kernel = None
            self._begin_at(path)
            subproblem = self._subproblem(max_regret, self._decided_edges())
            if subproblem is None or not subproblem.items:
                return self.root.settled(subproblem, max_regret)
            sets = native.FreeSets(subproblem)
            search, spent = native.cover_search(sets, self._monitor.check)
            self.work += spent + WORK_PER_ENTRY * subproblem.size // 4
            kernel = self._kernel = _CoverKernel(search, sets, subproblem.settled_cost + sets.empty_cost, max_regret)
            if self._first_bound is None and not path:  # The first ceiling is set from this, before any search.
                self._first_bound = self._bound(kernel)
                return Relaxed(self._first_bound, provisional=True)
        kernel.max_regret = max_regret
        return self._search(kernel, work)

    def _search(self, kernel: _CoverKernel, work: int) -> Relaxed[RowChoice, Indices]:
        root, search, before = self.root, kernel.search, kernel.search.nodes
        to_beat = kernel.empty_regret - kernel.max_regret - 1
        spent = search.run(to_beat, work, self._allowed_nodes(), self._monitor.check)
        self._count(spent, search.nodes - before)
        bound = self._bound(kernel)
        if (chosen := search.take_solution()) is not None:
            return Relaxed(bound, (), incumbent_of(root, kernel.sets.completed(chosen)), provisional=True)
        return root.closed(kernel.max_regret) if search.is_finished else Relaxed(bound, provisional=True)

    def free_edges(self) -> list[int]:
        """Returns the edges that take some of the node's free sets, beginning with the kernel's own first branch."""
        assert self._kernel is not None
        ids, first = self._kernel.sets.ids(), self._kernel.search.decisions()[0][0]
        return [2 * set_ + 1 for set_ in dict.fromkeys([int(ids[first]), *ids[:_MOST_CANDIDATES].tolist()])]

    def _bound(self, kernel: _CoverKernel) -> Bound:
        least = min(max(kernel.empty_regret - kernel.search.bound, 0), kernel.max_regret + 1)
        return max(self.root.bound, self.root.least + self.root.step * least)

    def _kernel_steps(self) -> list[DiveStep[RowChoice]]:
        if (kernel := self._kernel) is None:
            return []
        ids, bound = kernel.sets.ids(), self.root.bound
        edges = [(2 * int(ids[set_]) + 1, is_taken, is_open) for set_, is_taken, is_open in kernel.search.decisions()]
        return [
            DiveStep(UseEdge(edge, is_taken), UseEdge(edge, not is_taken) if is_open else None, bound)
            for edge, is_taken, is_open in edges
        ]

    def _drop_first_step(self) -> None:
        assert self._kernel is not None
        self._kernel.search.hand_over()


class CoverNodes:
    """The same bound as a plain relaxation, for a search that the user's branching rule or node selector steers."""

    def __init__(self, root: RowRoot, monitor: Monitor, fixing: bool = True) -> None:
        self._dive = dive = CoverDive(root, monitor, fixing)
        self.push, self.pop = dive.push, dive.pop

    @property
    def work(self) -> int:
        return self._dive.work

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        relaxed = self._dive.dive(cutoff, 0)  # With no work to spend, the kernel bounds its first node only.
        edges = self._dive.free_edges() if relaxed.provisional and self._dive.steps() else []
        candidates = [Candidate[RowChoice](edge, 0.5, UseEdge(edge, False), UseEdge(edge, True)) for edge in edges]
        return Relaxed(relaxed.bound, candidates, relaxed.incumbent) if candidates else relaxed
