"""Conflict-driven search, with propagation, learnt nogoods and restarts. See native/relax/binary/nogoods.hpp."""

from __future__ import annotations

from dataclasses import dataclass

import _matchbound_native as native
import numpy as np

from bnb import Relaxed, Share, Turn
from matchbound_model.arrays import Floats, Indices
from relax.decisions import RowChoice
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, RowRoot

NOGOODS = "nogoods"

_CONFLICTS_PER_NODE = 10


@dataclass
class _Learner:
    search: native.NogoodSearch
    subproblem: native.Subproblem
    max_regret: int
    """Its nogoods hold for the solutions up to this regret."""


class NogoodSearch:
    """It restarts, and so has no open nodes."""

    name = NOGOODS

    def __init__(self, root: RowRoot, share: Share, fixing: bool, counts_nodes: bool) -> None:
        """With `counts_nodes`, each turn counts as a node, and so do every few conflicts."""
        self._counts_nodes = counts_nodes
        self._root, self.share, self._fixing = root, share, fixing
        self._learner: _Learner | None = None

    def advance(self, turn: Turn[Indices]) -> int:
        root, monitor, work = self._root, turn.monitor, CALL_WORK
        if root.subproblem is None or turn.bound < turn.standing.round_up(root.bound) or not turn.elapsed:
            turn.raise_bound(root.bound)
            return work
        if self._counts_nodes:
            monitor.count_node()
        max_regret = root.max_regret(turn.cutoff)
        if (learner := self._learner) is None or learner.max_regret < max_regret:
            subproblem = root.narrowed(max_regret if self._fixing else root.dearest)
            work += 5 * root.subproblem.size
            if subproblem is None or not subproblem.items:
                _report(root.settled(subproblem, max_regret), turn)
                return work
            guide = root.fractions_for(subproblem) + 1e-3 * _bulk(root, subproblem)
            search = native.NogoodSearch(subproblem, root.identical_bins, root.prices_for(subproblem), guide)
            learner = self._learner = _Learner(search, subproblem, max_regret)
            work += WORK_PER_ENTRY * subproblem.size
        learner.max_regret, before = max_regret, learner.search.conflicts
        work += learner.search.run(max_regret - learner.subproblem.settled_cost, turn.work, monitor.check)
        if self._counts_nodes:
            monitor.nodes += min((learner.search.conflicts - before) // _CONFLICTS_PER_NODE, monitor.nodes_left)
        solution = learner.search.take_solution()
        if learner.search.is_finished:
            _report(root.closed(max_regret, solution), turn)
        elif solution is not None:
            turn.offer(root.program.incumbent(solution))
        return work


def _report(closed: Relaxed[RowChoice, Indices], turn: Turn[Indices]) -> None:
    if closed.incumbent is not None:
        turn.offer(closed.incumbent)
    turn.raise_bound(closed.bound)


def _bulk(root: RowRoot, subproblem: native.Subproblem) -> Floats:
    """Returns a number from 0 to 1 for each edge, so that large items are the first to be placed."""
    usage = root.program.usage[subproblem.edge_ids()]
    return np.asarray(usage / max(int(usage.max()), 1))
