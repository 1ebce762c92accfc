"""What the relaxations have in common that give a node's whole subproblem to a kernel."""

from __future__ import annotations

from abc import ABC, abstractmethod

import _matchbound_native as native

from bnb import Monitor, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import DiveStep
from matchbound_model.arrays import Indices
from relax.decisions import RowChoice
from relax.generalized.pools import edges_decided
from relax.generalized.root import CALL_WORK, RowRoot

Path = tuple[RowChoice, ...]


class KernelRelaxation:
    def __init__(self, root: RowRoot, monitor: Monitor, fixing: bool = True) -> None:
        self.root, self.work = root, 0
        self._monitor, self._fixing = monitor, fixing
        self._decisions: list[RowChoice] = []

    def push(self, decision: RowChoice) -> None:
        self._decisions.append(decision)

    def pop(self) -> None:
        self._decisions.pop()

    def _decided_edges(self) -> list[tuple[int, int, bool]]:
        """Returns the decisions on single edges."""
        return [edge for one in self._decisions for edge in edges_decided(self.root.program, one)]

    def _subproblem(self, max_regret: int, edges: list[tuple[int, int, bool]]) -> native.Subproblem | None:
        """Returns what is left within this regret once these edges are decided."""
        if self.root.subproblem is None:
            return None
        subproblem = self.root.narrowed(max_regret if self._fixing else self.root.dearest)
        self.work += CALL_WORK + 5 * self.root.subproblem.size
        return subproblem if subproblem is None or not edges else subproblem.decide(edges, self._monitor.check)


class KernelDive(KernelRelaxation, ABC):
    """Its kernel searches one node depth first: see `bnb.plugins.Diving`."""

    is_plunging = False
    _path: Path | None = None
    """Of the node that the kernel is searching."""
    _searched = 0
    """The work since the kernel began, or last handed a decision over."""
    _paid_nodes = 1
    """The engine has already counted the first node of a dive."""

    @abstractmethod
    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[RowChoice, Indices]: ...

    @abstractmethod
    def _kernel_steps(self) -> list[DiveStep[RowChoice]]: ...

    @abstractmethod
    def _drop_first_step(self) -> None: ...

    @property
    def root_bound(self) -> Bound:
        return self.root.bound

    @property
    def is_long(self) -> bool:
        return self._searched > self.root.parameters.searches.long_dive

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        return self.dive(cutoff, self.root.parameters.searches.shortest_turn)

    def probe(self, cutoff: Cost | None) -> Bound:
        return self.root_bound

    def steps(self) -> list[DiveStep[RowChoice]]:
        return self._kernel_steps() if self._path == tuple(self._decisions) else []

    def hand_over(self) -> None:
        self._path, self._searched = (*self._decisions, self.steps()[0].taken), 0
        self._drop_first_step()

    def _begin_at(self, path: Path) -> None:
        self._path, self._searched, self._paid_nodes = path, 0, 1

    def _allowed_nodes(self) -> int:
        """Returns how many nodes the kernel may visit. With none left, the search stops."""
        if not self._paid_nodes:
            self._monitor.require_nodes_left()
        return max(self._monitor.nodes_left + self._paid_nodes, 1)

    def _count(self, work: int, nodes: int) -> None:
        self.work += work + CALL_WORK
        self._searched += work
        if nodes:
            self._monitor.nodes += nodes - self._paid_nodes
            self._paid_nodes = 0
