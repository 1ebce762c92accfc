"""Branch and cut on our own simplex. The kernels are in native/relax/binary/.

A kernel holds the LP of one node of the engine, with its cuts, and dives below that node. Any side that the tree takes
back gets a new kernel, on a smaller subproblem.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import DiveStep
from matchbound_model.arrays import Floats, Indices
from relax.decisions import LimitEdges, RowChoice, UseEdge, UsePool
from relax.generalized.diving import KernelDive, KernelRelaxation
from relax.generalized.nodes import FIXING
from relax.generalized.pools import MAX_POOLS, Pool
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, CutRoot, Penalties, RowRoot
from relax.generalized.root_lp import RootLp

SIMPLEX = "simplex"


@dataclass
class Kernel:
    search: native.BranchAndCut
    subproblem: native.Subproblem
    max_regret: int
    """It holds every solution of its node up to this regret."""
    bound: Bound = -math.inf
    fractions: Floats | None = None
    """Of its first LP; None while that is being solved."""
    is_cut: bool = False
    setup: int = 0
    """The work on its first LP and its cuts."""


class SimplexRelaxation(KernelRelaxation, ABC):
    """It solves the root's LP, and then prepares a kernel for a subclass to search with."""

    def __init__(
        self, root: RowRoot, monitor: Monitor, fixing: bool = True, cuts: bool = True, pooling: bool = True
    ) -> None:
        super().__init__(root, monitor, fixing)
        self._root_lp = RootLp(root)
        self._cut_rounds = root.parameters.on_rows.cut_rounds * cuts
        self._history = np.zeros((len(root.program.bin) + MAX_POOLS * root.program.items + 1, 4))
        self._pooled: Floats | None = None
        """The pseudocosts as they were when it last pooled them with those of the other threads."""
        self._pools: list[Pool] | None = None if pooling else []
        """None until the root has its prices."""
        self._kernel: Kernel | None = None
        self._is_first = True

    @abstractmethod
    def _search(self, kernel: Kernel, work: int) -> Relaxed[RowChoice, Indices]:
        """Returns what the kernel finds, once it has its LP and its cuts."""

    def _advance(self, max_regret: int, edges: list[tuple[int, int, bool]], work: int) -> Relaxed[RowChoice, Indices]:
        """Takes the next step with the kernel in hand, or else with a new one in which these edges are decided."""
        root = self.root
        if root.subproblem is not None and (self._is_first or not root.has_lp_prices):
            is_first, self._is_first = self._is_first, False
            spent, solution = self._root_lp.advance(max(work, self.work))
            self.work += spent
            found = None if solution is None else root.program.incumbent(solution)
            if is_first or found is not None or not root.has_lp_prices:
                return Relaxed(root.bound, (), found, provisional=True)
        if (kernel := self._kernel) is None:
            subproblem = self._subproblem(max_regret, edges)
            if subproblem is None or not subproblem.items:
                return root.settled(subproblem, max_regret)
            kernel = self._new_kernel(subproblem, max_regret)
        kernel.max_regret = max_regret
        return self._search(kernel, work) if kernel.is_cut else self._prepare(kernel, work)

    def _new_kernel(self, subproblem: native.Subproblem, max_regret: int) -> Kernel:
        self._pools = self.root.pools() if self._pools is None else self._pools
        limits = [one for one in self._decisions if isinstance(one, LimitEdges)]
        search = self.root.kernel(subproblem, self.work, True, self._pools, limits)
        self.work += (setup := CALL_WORK + WORK_PER_ENTRY * subproblem.size)
        self._kernel = Kernel(search, subproblem, max_regret, setup=setup)
        return self._kernel

    def _bound(self, kernel: Kernel, cut_rounds: int, work: int) -> Penalties | None:
        """Works on the kernel's first LP, and returns its penalties; None if it is unfinished."""
        settled = kernel.subproblem.settled_cost
        enough = math.nextafter(float(kernel.max_regret - settled), math.inf)
        bound, extra, spent = kernel.search.bound_root(enough, cut_rounds, work, self._monitor.check)
        self.work, kernel.setup = self.work + spent + CALL_WORK, kernel.setup + spent
        beyond = self.root.cost(kernel.max_regret + 1)
        kernel.bound = beyond if bound > enough else self._raised(kernel, bound)
        return None if spent >= work and bound <= enough else Penalties(bound, extra)

    def _raised(self, kernel: Kernel, free: float) -> Bound:
        """Returns a bound on the free items' regret in the objective's units. It says nothing past `max_regret`."""
        bound = math.inf if free == math.inf else self.root.cost(kernel.subproblem.settled_cost, free)
        return min(max(bound, kernel.bound), self.root.cost(kernel.max_regret + 1))

    def _prepare(self, kernel: Kernel, work: int) -> Relaxed[RowChoice, Indices]:
        """Solves the LP, and then cuts it. Whenever that fixes many edges, a new kernel takes over what is left."""
        root, max_regret = self.root, kernel.max_regret
        while not kernel.is_cut:
            with_cuts = kernel.fractions is not None
            if (found := self._bound(kernel, self._cut_rounds * with_cuts, max(work, kernel.setup))) is None:
                return Relaxed(kernel.bound, provisional=True)
            if (gap := found.gap(max_regret - kernel.subproblem.settled_cost)) < 0:
                self._kernel = None
                return root.closed(max_regret)
            kernel.fractions, kernel.is_cut = kernel.search.fractions(), with_cuts
            if with_cuts or SIMPLEX not in root.guides:
                root.guides[SIMPLEX] = kernel.subproblem, kernel.fractions
            if with_cuts and not self._decisions and (root.cut is None or root.cut.max_regret <= max_regret):
                root.cut = CutRoot(kernel.subproblem, found, max_regret)
            if (whole := kernel.subproblem.solution(kernel.subproblem.rounded(kernel.fractions))) is not None:
                incumbent = root.program.incumbent(whole)
                if root.max_regret(incumbent.levels[root.level]) <= max_regret:
                    return Relaxed(kernel.bound, (), incumbent, provisional=True)
            useless = int(np.count_nonzero(found.extra > gap)) * self._fixing
            if useless > root.parameters.on_rows.worth_a_new_lp * len(found.extra) and kernel.subproblem.size > 500:
                self._monitor.removed[FIXING] += useless
                smaller = kernel.subproblem.within(found.extra, gap, self._monitor.check)
                if smaller is None or not smaller.items:
                    self._kernel = None
                    return root.settled(smaller, max_regret)
                bound, kernel = kernel.bound, self._new_kernel(smaller, max_regret)
                kernel.bound = bound
        return self._search(kernel, work)

    def _pool_history(self) -> None:
        """Adds what it has learnt to the root's pseudocosts, and takes a copy, since kernels write to theirs."""
        root = self.root
        if root.has_threads:
            learnt = self._history if self._pooled is None else self._history - self._pooled
            self._pooled = root.history = learnt + (0 if root.history is None else root.history)
            self._history = self._pooled.copy()

    def _sides(self, key: int | tuple[list[int], int]) -> tuple[RowChoice, RowChoice]:
        """Returns the decisions down and up.

        `key` is an edge; or past the edges, an item in one of the pools; or some edges and their most, going down.
        """
        if isinstance(key, tuple):
            edges, floor = tuple(key[0]), key[1]
            return LimitEdges(edges, floor, False), LimitEdges(edges, floor + 1, True)
        pool, item = divmod(key - len(self.root.program.bin), self.root.program.items)
        if self._pools and pool >= 0:
            return UsePool(item, self._pools[pool].bins, False), UsePool(item, self._pools[pool].bins, True)
        return UseEdge(key, False), UseEdge(key, True)


class SimplexDive(SimplexRelaxation, KernelDive):
    """At the root it first plunges, taking the edges that the LP likes best, which finds solutions sooner."""

    @property
    def is_long(self) -> bool:
        setup = 0 if self._kernel is None else self._kernel.setup * self.root.parameters.searches.dive_per_setup
        return super().is_long and self._searched > setup

    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[RowChoice, Indices]:
        max_regret, path = self.root.max_regret(cutoff), tuple(self._decisions)
        if self._kernel is None or path != self._path or self._kernel.max_regret < max_regret:
            self._kernel, self.is_plunging = None, not path
            self._begin_at(path)
        return self._advance(max_regret, self._decided_edges() if self._kernel is None else [], work)

    def _search(self, kernel: Kernel, work: int) -> Relaxed[RowChoice, Indices]:
        search, nodes, before = kernel.search, self._allowed_nodes(), kernel.search.nodes
        plunge = self.root.parameters.on_rows.plunge_nodes + kernel.subproblem.items // 4
        nodes = min(nodes, plunge - before) if self.is_plunging else nodes
        allowance = kernel.max_regret - kernel.subproblem.settled_cost
        self._pool_history()
        spent = search.run(allowance, work, nodes, self.is_plunging, self._history, self._monitor.check)
        self._count(spent, search.nodes - before)
        solution = search.take_solution()
        if search.is_finished:
            return self.root.closed(kernel.max_regret, solution)
        if self.is_plunging and search.nodes >= plunge:
            self.is_plunging = False
            search.restart()
        found = None if solution is None else self.root.program.incumbent(solution)
        return Relaxed(kernel.bound, (), found, provisional=True)

    def _kernel_steps(self) -> list[DiveStep[RowChoice]]:
        if (kernel := self._kernel) is None:
            return []
        steps: list[DiveStep[RowChoice]] = []
        for key, is_up, is_open, bound in kernel.search.decisions():
            sides = self._sides(key)
            steps.append(DiveStep(sides[is_up], sides[not is_up] if is_open else None, self._raised(kernel, bound)))
        return steps

    def _drop_first_step(self) -> None:
        assert self._kernel is not None
        self._kernel.search.hand_over()
