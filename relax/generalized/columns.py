"""Branch and price on the LP over the bins' sets, with each bin's own rules inside. See native/relax/columns/."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Relaxed
from bnb.lattice import Bound, Cost
from bnb.plugins import DiveStep
from matchbound_model.arrays import Indices, InputError
from relax.decisions import RefuseEdges, RowChoice, UseEdge
from relax.generalized.diving import KernelDive
from relax.generalized.root import WORK_PER_ENTRY, RowRoot

COLUMNS = "column-generation"

_MAX_ROWS, _MAX_PIECES = 5000, 4000
_LINK_EDGES_PER_PIECE = 16


class MasterSize(NamedTuple):
    rows: int
    """The kinds of bin, the items that have a choice of bin, and the rules that span bins."""
    pieces: int
    """The most edges that speak of one bin. Those of companions count for less, since they are priced as links."""

    @property
    def is_in_range(self) -> bool:
        return self.rows <= _MAX_ROWS and self.pieces <= _MAX_PIECES

    @classmethod
    def of(cls, root: RowRoot) -> MasterSize:
        program = root.program
        if not program.items:
            return cls(0, 0)
        rows, home, first_edge = program.rows, program.home, program.start[:-1]
        is_shared = np.minimum.reduceat(home, first_edge) < np.maximum.reduceat(home, first_edge)
        row_home = np.zeros(len(rows.lower), dtype=np.int64)
        row_home[rows.row] = entry_home = home[rows.variable]
        spanning = np.bincount(
            rows.row, (row_home[rows.row] != entry_home) | (entry_home == program.bins), len(rows.lower)
        )
        spanning = spanning[root.binding_rows()]
        count = np.count_nonzero(is_shared | (home[first_edge] == program.bins)) + np.count_nonzero(spanning)
        kinds = program.bins - sum(table.shape[1] - 1 for table in root.identical_bins)
        is_link = program.has_meetings & (program.party[program.item] < 0)
        pieces = np.bincount(home, np.where(is_link, 1 / _LINK_EDGES_PER_PIECE, 1))[: program.bins]
        return cls(kinds + int(count), int(pieces.max(initial=0)))


@dataclass
class Pricer:
    search: native.BranchAndPrice
    subproblem: native.Subproblem


class ColumnGeneration(KernelDive):
    """One kernel serves every node of the engine, and keeps its columns from one to the next.

    It deals with identical bins by itself, so it starts from the edges that no order of theirs has thinned out.
    """

    def __init__(self, root: RowRoot, monitor: Monitor, symmetry: bool = True) -> None:
        super().__init__(root, monitor)
        if not (size := MasterSize.of(root)).is_in_range:
            rows, pieces = size
            raise InputError(
                f"relaxation 'column-generation' takes at most {_MAX_ROWS:,} items, kinds of bin and rules that span"
                f" bins together, and {_MAX_PIECES:,} choices in a bin; this problem has {rows:,} and {pieces:,}"
            )
        self._symmetry = symmetry
        self._path = ()
        self.pricer: Pricer | None = None
        self.lock = threading.Lock()
        """Held by whoever changes the pricer's search."""

    @property
    def root_bound(self) -> Bound:
        root, pricer = self.root, self.pricer
        return root.bound if pricer is None else max(root.bound, self._cost(pricer, pricer.search.root_bound))

    def dive(self, cutoff: Cost | None, work: int) -> Relaxed[RowChoice, Indices]:
        root, max_regret = self.root, self.root.max_regret(cutoff)
        if (pricer := self.pricer) is None:
            subproblem = None if root.subproblem is None else root.unordered
            if subproblem is None or not subproblem.items:
                return root.settled(subproblem, max_regret)
            prices = root.prices_for(subproblem)
            search = native.BranchAndPrice(subproblem, root.program.home, prices, self._symmetry, 0)
            pricer = self.pricer = Pricer(search, subproblem)
            self.work += 3 * WORK_PER_ENTRY * subproblem.size
            work = min(work, root.parameters.on_rows.first_pricing_work)
        search, path, check = pricer.search, tuple(self._decisions), self._monitor.check
        with self.lock:
            if path != self._path and search.has_root_bound:
                self.work += search.start_at([(edge, is_taken) for _, edge, is_taken in self._decided_edges()], check)
                self._begin_at(path)
            has_root = search.has_root_bound
            allowance, before = max_regret - pricer.subproblem.settled_cost, search.nodes
            spent = search.run(allowance, work, self._allowed_nodes(), not has_root, check)
            self._count(spent, (search.nodes - before) * has_root)
            bound = self.root_bound
            if (solution := search.take_solution()) is not None:
                return Relaxed(bound, (), root.program.incumbent(solution), provisional=True)
            if search.is_finished:
                return Relaxed(max(bound, root.closed(max_regret).bound))
        return Relaxed(bound, provisional=bound < math.inf)

    def _cost(self, pricer: Pricer, free: float) -> Bound:
        return self.root.cost(pricer.subproblem.settled_cost, free)

    def _kernel_steps(self) -> list[DiveStep[RowChoice]]:
        if (pricer := self.pricer) is None:
            return []
        steps: list[DiveStep[RowChoice]] = []
        for images, is_taken, is_open, free in pricer.search.decisions():
            sides = RefuseEdges(tuple(images)), UseEdge(images[0], True)
            steps.append(DiveStep(sides[is_taken], sides[not is_taken] if is_open else None, self._cost(pricer, free)))
        return steps

    def _drop_first_step(self) -> None:
        assert self.pricer is not None
        self.pricer.search.hand_over()
