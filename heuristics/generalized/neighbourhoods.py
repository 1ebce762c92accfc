"""Large neighbourhood search: most items are pinned, and a short search tries to do better with the rest."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from itertools import cycle

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import DepthFirst, FirstCandidate, Incumbent, Monitor, Plan, StoppedBy, Turn, minimize
from matchbound_model.arrays import Floats, Indices
from relax.generalized.knapsack import KNAPSACK, KnapsackRelaxation
from relax.generalized.nogoods import NOGOODS
from relax.generalized.root import CALL_WORK, WORK_PER_ENTRY, RowRoot
from relax.parameters.searches import share_of

_Solver = Callable[[Indices, Incumbent[Indices] | None, Monitor], tuple[Incumbent[Indices] | None, bool, int]]
"""From the pinned edges: a solution that is no worse if it finds one, whether it has finished, and its work."""
_Search = Callable[[native.Subproblem, int, int, bool, Monitor], tuple[native.BranchAndCut | native.NogoodSearch, int]]


class _Freeing(Enum):
    DISAGREEMENT = auto()
    """The items on which the incumbent and the relaxation differ."""
    BINS = auto()
    PARTIES = auto()


class Neighbourhoods:
    name, phase = "lns", "heuristics"

    def __init__(self, root: RowRoot, rng: Generator) -> None:
        self._root, self._program, self._rng = root, root.program, rng
        self._tuned, tuned = root.parameters.on_rows, root.parameters.searches
        self.share = share_of(tuned.symmetric_neighbourhoods if root.is_symmetric else tuned.neighbourhoods)
        self._elapsed = 0  # The longer the level has taken, the longer a small search may.
        has_parties = len(np.unique(self._program.party)) < self._program.items // 2
        self._freeings = cycle(list(_Freeing)[: 2 + has_parties])
        # It grows while the small searches finish.
        self._free = dict.fromkeys(_Freeing, min(self._tuned.lns_first_free, self._program.items / 3))
        self._equal: Incumbent[Indices] | None = None
        """Another solution as good as the incumbent. Moving among such leads off a plateau."""
        self._searches, self._tries_nogoods = 0, False
        self._history = np.zeros((len(self._program.bin) + 1, 4))

    def advance(self, turn: Turn[Indices]) -> int:
        root, best, level = self._root, turn.incumbent, self._root.level
        if (guide := root.guide(turn.leader)) is None:
            return 0
        freeing, self._elapsed = next(self._freeings), turn.elapsed
        self._tries_nogoods = best is None or best.levels[level] - root.least < self._tuned.lns_few_steps * root.step
        if best is not None and self._equal is not None and self._equal.levels[level] == best.levels[level]:
            best = self._equal
        edges, urge = self._rank(freeing, best, *guide)
        pinned = edges[np.argsort(-urge)[int(self._free[freeing]) :]]
        found, is_finished, work = self._solver(turn.leader)(pinned, best, turn.monitor)
        if found is not None and best is not None and found.levels[level] == best.levels[level]:
            self._equal = found
        elif found is not None:
            turn.offer(found)
        self._free[freeing] = min(
            self._program.items, max(self._tuned.lns_least_free, self._free[freeing] * (1.2 if is_finished else 0.8))
        )
        return work + 5 * CALL_WORK + 10 * (len(self._program.bin) + len(self._program.rows.row))

    def _solver(self, leader: str) -> _Solver:
        """Returns the method that leads; or now and then nogoods, while there is no solution or it costs few steps."""
        self._searches += 1
        if leader == NOGOODS or (self._tries_nogoods and not self._searches % self._tuned.lns_nogood_turn):
            return partial(self._natively, self._by_nogoods)
        return self._by_knapsacks if leader == KNAPSACK else partial(self._natively, self._by_simplex)

    def _natively(
        self, search_for: _Search, pinned: Indices, best: Incumbent[Indices] | None, monitor: Monitor
    ) -> tuple[Incumbent[Indices] | None, bool, int]:
        root = self._root
        gain = root.step * int(self._rng.integers(2))
        max_regret = root.max_regret(None if best is None else best.levels[root.level] - gain)
        subproblem = root.pinned(pinned, max_regret)
        if subproblem is None or subproblem.settled_cost > max_regret:
            return None, True, 0
        if not subproblem.items:
            return self._program.incumbent(subproblem.settled()), True, 0
        limit = max(self._tuned.lns_work, self._elapsed // 100)
        search, work = search_for(subproblem, max_regret - subproblem.settled_cost, limit, best is None, monitor)
        solution, work = search.take_solution(), work + WORK_PER_ENTRY * subproblem.size
        return None if solution is None else self._program.incumbent(solution), search.is_finished, work

    def _by_simplex(
        self, subproblem: native.Subproblem, allowance: int, limit: int, dives: bool, monitor: Monitor
    ) -> tuple[native.BranchAndCut, int]:
        search = self._root.kernel(subproblem, int(self._rng.integers(2**63)))
        work = search.bound_root(float(allowance), 3, self._tuned.lns_work, monitor.check)[2]
        return search, work + search.run(allowance, limit, 2**60, dives, self._history, monitor.check)

    def _by_nogoods(
        self, subproblem: native.Subproblem, allowance: int, limit: int, dives: bool, monitor: Monitor
    ) -> tuple[native.NogoodSearch, int]:
        root = self._root
        search = native.NogoodSearch(subproblem, [], root.prices_for(subproblem), root.fractions_for(subproblem))
        return search, search.run(allowance, limit, monitor.check)

    def _by_knapsacks(
        self, pinned: Indices, best: Incumbent[Indices] | None, monitor: Monitor
    ) -> tuple[Incumbent[Indices] | None, bool, int]:
        nodes = self._tuned.lns_least_nodes + self._elapsed // self._tuned.lns_work_per_node
        errand = monitor.errand(min(nodes, self._tuned.lns_most_nodes))
        root = self._root.pinning(pinned, errand)
        plan = Plan(
            relaxation := KnapsackRelaxation(root, errand),
            branching=FirstCandidate(),
            node_selection=DepthFirst(),
            lattice=root.lattice,
            bound=root.least,
        )
        outcome = minimize(plan, monitor=errand, start=best, level=root.level)
        found = None if outcome.incumbent is best else outcome.incumbent
        return found, outcome.stopped_by is StoppedBy.FINISHED, relaxation.work + 30 * CALL_WORK

    def _rank(
        self, freeing: _Freeing, best: Incumbent[Indices] | None, subproblem: native.Subproblem, fractions: Floats
    ) -> tuple[Indices, Floats]:
        """For each item, the edge to pin it to, and how much it should rather be free."""
        program, taken = self._program, subproblem.rounded(fractions)
        guide, fractionality = subproblem.settled(), np.zeros(program.items)
        free = guide < 0
        guide[free], fractionality[free] = subproblem.edge_ids()[taken], 1 - fractions[taken]
        noise = self._rng.random(program.items)
        if best is None:
            return guide, fractionality + 0.1 * noise + 0.1 * free
        if freeing is _Freeing.DISAGREEMENT:
            return best.solution, (guide != best.solution) + fractionality + 0.5 * noise + 0.2 * free
        if freeing is _Freeing.PARTIES:
            return best.solution, self._rng.random(program.party.max() + 2)[program.party] + 0.3 * free
        draw = self._rng.random(program.bins + 1)
        return best.solution, 2 * draw[program.home[best.solution]] + draw[program.home[guide]] + 0.3 * noise
