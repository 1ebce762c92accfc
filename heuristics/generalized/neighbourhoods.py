"""Large neighbourhood search: most items are pinned, and the engine searches the rest for a few nodes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from bnb import DepthFirst, FirstCandidate, Focus, Incumbent, Limits, Monitor, Plan, StoppedBy, minimize
from relax.assignment.flow import Choice
from relax.assignment.table import Indices
from relax.generalized.knapsack import KnapsackRelaxation
from relax.generalized.root import T
from relax.generalized.nodes import CoreRelaxation


class Neighbourhoods:
    def __init__(self, relaxation: CoreRelaxation, rng: Generator) -> None:
        self._relaxation = relaxation
        self._root = relaxation.root
        self._rng = rng
        self._credit = -T.get("wait",50)
        self._free = [T.get("free",50.0)]*2
        self._turn = 0

    def search(self, focus: Focus[Choice, Indices]) -> Iterator[Incumbent[Indices]]:
        self._credit += T.get("share",0.3)
        if self._credit < 0:
            return
        root, program, rng = self._root, self._root.program, self._rng
        core, shares = self._relaxation.guide()
        taken = core.rounded(shares)
        guide, doubt = core.settled(), np.zeros(program.items)
        free = guide < 0
        guide[free], doubt[free] = core.edge_ids()[taken], 1 - shares[taken]
        best = focus.incumbent
        self._turn += 1
        kind = self._turn % 2 if T.get("kind",2)==2 else int(T["kind"])
        noise = rng.random(program.items)
        if best is None:
            pinned, urge = guide, doubt + 0.1 * noise
        elif kind:
            pinned = best.solution
            urge = (guide != pinned) + doubt + T.get("noise",0.5) * noise
        else:
            pinned = best.solution
            draw = rng.random(program.bins + 1)
            urge = draw[program.bin[pinned]] + draw[program.bin[guide]] + T.get("noise2",0.3) * noise
        items = np.argsort(-urge)[int(self._free[kind]) :]
        errand = focus.monitor.errand(int(T.get("nn",200)))
        small = root.pinning(pinned[items], errand)
        plan = Plan(KnapsackRelaxation(small, errand, True, False), branching=FirstCandidate(), node_selection=DepthFirst(), lattice=small.lattice, bound=small.least)
        outcome = minimize(plan, monitor=errand, start=best)
        self._credit -= outcome.nodes + 10
        self._free[kind] = min(program.items, max(10, self._free[kind] * (1.1 if outcome.stopped_by is StoppedBy.FINISHED else 0.9)))
        if outcome.incumbent is not best:
            if T.get("v2"): print("lns", kind, outcome.incumbent.cost, self._free, outcome.nodes, focus.monitor.seconds)
            yield outcome.incumbent
