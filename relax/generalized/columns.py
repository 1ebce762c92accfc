"""Branch and price on the LP over the bins' sets, with each bin's own rules inside. See native/relax/columns/."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Relaxed
from bnb.lattice import Bound, Cost
from matchbound_model.arrays import Floats, Indices, InputError
from relax.decisions import RowChoice
from relax.generalized.root import WORK_PER_ENTRY, RowRoot
from relax.generalized.sliced import CALL_WORK, SlicedSearch, next_slice

_MAX_ROWS, _MAX_PIECES = 2000, 4000
_FIRST_SLICE = 3_000_000


class MasterSize(NamedTuple):
    rows: int
    """The kinds of bin, the items that have a choice of bin, and the rules that span bins."""
    pieces: int
    """The most edges that speak of one bin."""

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
        return cls(kinds + int(count), int(np.bincount(home)[: program.bins].max(initial=0)))


@dataclass
class Pricer:
    search: native.BranchAndPrice
    subproblem: native.Subproblem
    path: tuple[RowChoice, ...]
    work: int = 0


class ColumnGeneration(SlicedSearch):
    """It never branches in the engine: it gives its root's bound as provisional until it has closed the node.

    It deals with identical bins by itself, so it starts from the edges that no order of theirs has thinned out.
    """

    def __init__(self, root: RowRoot, monitor: Monitor, symmetry: bool = True) -> None:
        super().__init__(root, monitor)
        rows, pieces = MasterSize.of(root)
        if rows > _MAX_ROWS or pieces > _MAX_PIECES:
            raise InputError(
                f"relaxation 'column-generation' takes at most {_MAX_ROWS:,} items, kinds of bin and rules that span"
                f" bins together, and {_MAX_PIECES:,} choices in a bin; this problem has {rows:,} and {pieces:,}"
            )
        self.leads = True
        """Whether it works in the engine's own tree, and so counts its nodes."""
        self._symmetry = symmetry
        self.pricer: Pricer | None = None

    def guide(self) -> tuple[native.Subproblem, Floats] | None:
        return self.root.guide()

    def probe(self, cutoff: Cost | None) -> Bound:
        return self.root.bound

    def solve(self, cutoff: Cost | None) -> Relaxed[RowChoice, Indices]:
        root, max_regret, path = self.root, self.root.max_regret(cutoff), tuple(self._decisions)
        if (pricer := self.pricer) is None or pricer.path != path:
            subproblem = None if root.subproblem is None else self._decided(root.unordered)
            if subproblem is None or not subproblem.items:
                return self._settled(subproblem, max_regret)
            prices = root.prices_for(subproblem)
            search = native.BranchAndPrice(subproblem, root.program.home, prices, self._symmetry, root.seed)
            pricer = self.pricer = Pricer(search, subproblem, path)
            self.work += 3 * WORK_PER_ENTRY * subproblem.size
        elif self.leads:
            self._monitor.count_node()
        search, settled = pricer.search, pricer.subproblem.settled_cost
        before, work = search.nodes, next_slice(pricer.work) if pricer.work or not self.leads else _FIRST_SLICE
        spent = CALL_WORK + search.run(max_regret - settled, work, 2**60, not pricer.work, self._monitor.check)
        self.work, pricer.work = self.work + spent, pricer.work + spent
        self.nodes += search.nodes - before
        if self.leads and self._monitor.limits.nodes is None:
            self._monitor.nodes += search.nodes - before
        bound = max(root.bound, root.cost(settled, search.root_bound))
        self.full_bound = bound if search.has_root_bound and not path else self.full_bound
        if (solution := search.take_solution()) is not None:
            return Relaxed(bound, (), root.program.incumbent(solution), provisional=True)
        if search.is_finished:
            return Relaxed(max(bound, self._closed(max_regret).bound))
        return Relaxed(bound, provisional=bound < math.inf)
