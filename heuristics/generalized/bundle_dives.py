"""Dives on the Lagrangian, where cliques are chained or bins close and the plain LP is slow or a poor guide.

Each step raises the bound, drops the edges that can no longer beat the incumbent, and takes the edges that the
fractional solution likes best. Which bins are open is decided first. If the items have one size and no chains, the
plain LP is then as good a guide, and the simplex finishes the dive.
"""

from __future__ import annotations

from collections.abc import Iterator

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Turn
from matchbound_model.arrays import Floats, Indices, Mask
from relax.generalized.knapsack import WORK_PER_STEP
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, Penalties, RowRoot
from relax.parameters.searches import share_of

_SURE = 0.98  # An edge with a greater fraction is as good as taken.


class BundleDives:
    """Each dive takes smaller steps than the last, and chooses with some noise."""

    name, phase = "bundle-dive", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._rng, self._tuned = root, rng, root.parameters.on_rows
        self.share = share_of(root.parameters.searches.bundle_dives)
        usage = root.program.usage[root.program.bin < root.program.bins]
        self._ends_in_lp = not root.program.is_chained and bool((usage == usage[:1]).all())
        self._max_regret = root.dearest
        self._found: Indices | None = None
        self._steps = self._dives()

    def advance(self, turn: Turn[Indices]) -> int:
        root, best, spent = self._root, turn.incumbent, 0
        self._max_regret = root.max_regret(None if best is None else best.levels[root.level] - root.step)
        while spent < turn.work and self._found is None and (work := next(self._steps, 0)):
            spent += work
        if self._found is not None:
            turn.offer(root.program.incumbent(self._found))
            self._found = None
        return spent

    def _dives(self) -> Iterator[int]:
        share, least = self._tuned.bundle_dive_shares
        while self._root.subproblem is not None and self._root.subproblem.items:
            yield CALL_WORK + WORK_PER_ENTRY * self._root.size // 2
            yield from self._dive(share)
            share = max(least, share / 3)

    def _dive(self, share: float) -> Iterator[int]:
        root, rounds, bundle = self._root, self._tuned.bundle_dive_rounds, None
        subproblem = root.narrowed(self._max_regret)
        while subproblem is not None and subproblem.items:
            if self._ends_in_lp and not self._is_account(subproblem.edge_ids()).any():
                yield from self._finish(subproblem)
                return
            bundle = root.bundle_for(subproblem) if bundle is None else bundle.child(subproblem)
            allowance = self._max_regret - subproblem.settled_cost
            work = WORK_PER_STEP * bundle.ascend(allowance + 1e-4, rounds, rounds, 0, root.check)
            found, fractions = Penalties(*bundle.penalties(root.check)), bundle.fractions()
            yield work + 4 * CALL_WORK + WORK_PER_ENTRY * subproblem.size // 2
            if (gap := found.gap(allowance)) < 0:
                return
            subproblem = self._step(subproblem, found.extra > gap, self._liked(subproblem, fractions, share))
        self._found = None if subproblem is None else subproblem.settled()

    def _finish(self, subproblem: native.Subproblem) -> Iterator[int]:
        root, work = self._root, self._root.parameters.searches.longest_turn
        search, last = (
            root.kernel(subproblem, int(self._rng.integers(2**63))),
            self._tuned.dive_nodes + min(subproblem.items, root.breadth),
        )
        history = np.zeros((len(root.program.bin) + 1, 4))
        yield CALL_WORK + WORK_PER_ENTRY * subproblem.size
        while (
            spent := search.bound_root(float(self._max_regret - subproblem.settled_cost), 0, work, root.check)[2]
        ) >= work:
            yield spent
        yield CALL_WORK + spent
        while not search.is_finished and search.nodes < last:
            allowance = self._max_regret - subproblem.settled_cost
            spent = search.run(allowance, work, last - search.nodes, True, history, root.check)
            self._found = search.take_solution()
            yield CALL_WORK + spent

    def _is_account(self, edges: Indices) -> Mask:
        """Returns which of the edges choose no pair of an item, as those that open and close a bin do."""
        return np.asarray(self._root.program.party[self._root.program.item[edges]] < 0)

    def _liked(self, subproblem: native.Subproblem, fractions: Floats, share: float) -> Indices:
        """Returns the edges to take, the best liked first: the sure ones, and this share of the split items'."""
        top = subproblem.rounded(fractions)
        is_account = self._is_account(subproblem.edge_ids()[top])
        is_split = is_account & (fractions[top] <= _SURE)
        top = top[is_split] if is_split.any() else top[is_account] if is_account.any() else top
        liking = fractions[top]
        sure, likely = (int(np.count_nonzero(liking > least)) for least in (_SURE, 0.5))
        count = max(1, min(likely, sure + max(1, int(share * (len(top) - sure)))))
        noise = self._tuned.bundle_dive_noise * self._rng.random(len(top))
        return top[np.argsort(-np.where(liking > _SURE, 2, liking + noise), kind="stable")[:count]]

    def _step(self, subproblem: native.Subproblem, is_useless: Mask, edges: Indices) -> native.Subproblem | None:
        """Takes as many of the edges as propagation allows, by halves; or else refuses the first."""
        item, check = self._root.program.item[subproblem.edge_ids()], self._root.check
        while len(edges):
            is_dropped = np.isin(item, item[edges]) | is_useless
            is_dropped[edges] = False
            if (taken := subproblem.within(is_dropped.astype(np.float64), 0, check)) is not None:
                return taken
            first, edges = edges[0], edges[: len(edges) // 2]
        is_useless[first] = True
        return subproblem.within(is_useless.astype(np.float64), 0, check)
