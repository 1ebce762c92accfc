"""Branch and price for a program that is too wide for it as a whole, on the edges that the simplex's cuts leave.

The cuts' penalties rule out most edges, and a bin then has few sets. The search begins with the edges of least penalty,
and takes twice as many whenever it has shown that those hold no solution, so it needs no ceiling. It keeps its open
nodes to itself.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import _matchbound_native as native
import numpy as np

from bnb import Turn
from matchbound_model.arrays import Indices
from relax.generalized.columns import COLUMNS, MasterSize
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, CutRoot, RowRoot
from relax.parameters.searches import share_of

_ALL_NODES = 2**60


@dataclass
class _Narrowed:
    search: native.BranchAndPrice
    subproblem: native.Subproblem
    max_regret: int
    """It holds every solution up to this regret."""


class NarrowedColumns:
    name = COLUMNS

    def __init__(self, root: RowRoot) -> None:
        self._root, self._tuned = root, root.parameters.on_rows
        self.share = share_of(root.parameters.searches.narrowed_columns)
        self._edges_per_item = self._tuned.narrowed_edges_per_item
        self._master_rows: int | None = None
        self._narrowed: _Narrowed | None = None

    def advance(self, turn: Turn[Indices]) -> int:
        root, work = self._root, CALL_WORK
        bound = max(turn.bound, root.least)  # A threshold's model begins with no bound.
        least = root.dearest if bound == math.inf else root.max_regret(math.ceil(bound))
        most = root.max_regret(turn.standing.cutoff(math.inf))
        if self._narrowed is None or self._narrowed.max_regret < least:
            if (cut := root.cut) is None or cut.max_regret < least or not self._suits(cut):
                return 0
            max_regret = min(most, cut.max_regret, max(least, self._horizon(cut)))
            gap = cut.penalties.gap(max_regret - cut.subproblem.settled_cost)
            subproblem = cut.subproblem.within(cut.penalties.extra, gap, root.check)
            work += 5 * cut.subproblem.size
            if subproblem is None or not subproblem.items:
                self._end(max_regret, turn, None if subproblem is None else subproblem.settled())
                return work
            search = native.BranchAndPrice(subproblem, root.program.home, root.prices_for(subproblem), False, 0)
            self._narrowed = _Narrowed(search, subproblem, max_regret)
            work += 3 * WORK_PER_ENTRY * subproblem.size
        self._narrowed.max_regret = min(self._narrowed.max_regret, most)
        return work + self._search(self._narrowed, turn)

    def _search(self, narrowed: _Narrowed, turn: Turn[Indices]) -> int:
        root, search, settled = self._root, narrowed.search, narrowed.subproblem.settled_cost
        work = search.run(narrowed.max_regret - settled, turn.work, _ALL_NODES, not search.has_root_bound, root.check)
        if (solution := search.take_solution()) is not None:
            turn.offer(root.program.incumbent(solution))
        elif search.is_finished:
            self._end(narrowed.max_regret, turn, None)
        else:
            turn.raise_bound(min(root.cost(settled, search.root_bound), root.cost(narrowed.max_regret + 1)))
        return work

    def _end(self, max_regret: int, turn: Turn[Indices], solution: Indices | None) -> None:
        """Reports that there is nothing within this regret but, perhaps, one solution."""
        self._narrowed, self._edges_per_item = None, min(2 * self._edges_per_item, self._root.size)
        if solution is not None:
            turn.offer(self._root.program.incumbent(solution))
        turn.raise_bound(self._root.cost(max_regret + 1))

    def _suits(self, cut: CutRoot) -> bool:
        """Returns whether the master would be small, and a bin would hold few of the free items."""
        program, items = self._root.program, cut.subproblem.items
        if items > self._tuned.narrowed_items_per_bin * program.bins or program.first_preferred is not None:
            return False
        if self._master_rows is None:
            self._master_rows = MasterSize.of(self._root).rows
        pieces = np.bincount(program.home[cut.subproblem.edge_ids()], minlength=program.bins)[: program.bins].max()
        rows = self._master_rows - (program.items - items)
        return bool(rows <= self._tuned.narrowed_rows and pieces <= self._root.parameters.portfolio.columns_pieces)

    def _horizon(self, cut: CutRoot) -> int:
        """Returns a regret within which about the wanted number of edges are left."""
        (bound, extra), edges = cut.penalties, int(self._edges_per_item * cut.subproblem.items)
        if edges >= len(extra) or (penalty := np.partition(extra, edges)[edges]) == math.inf:
            return cut.max_regret
        return cut.subproblem.settled_cost + math.floor(bound + float(penalty))
