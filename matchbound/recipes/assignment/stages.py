"""The plan for each level of an assignment's objective."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from bnb import Incumbent, Lattice, Monitor, Plan
from heuristics import Dive
from heuristics.assignment.greedy import Greedy, greedy
from heuristics.assignment.search import RoundAndImprove
from matchbound.options import Options, choose_many, choose_one
from matchbound.recipes.assignment.own_plugins import OwnHeuristic, OwnReduction, OwnRelaxation
from reductions.assignment.fixing import ReducedCostFixing, ShortestPathFixing, keep_optima
from reductions.assignment.knapsack import complete
from reductions.assignment.model import Model
from relax.assignment.flow import FlowRelaxation
from relax.assignment.multiplier import Lagrangian
from relax.assignment.root import Root
from relax.assignment.table import Indices
from relax.strongest import Strongest

RELAXATIONS = ("flow", "flow-pairs")
HEURISTICS = ("ils", "dive", "greedy")
REDUCTIONS = ("hub", ReducedCostFixing.name, ShortestPathFixing.name)


@dataclass(frozen=True)
class Choices:
    """The plug-ins of one solve, by name or as the user's objects."""

    relaxation: Any
    heuristics: list[Any]
    reductions: list[Any]

    @classmethod
    def read(cls, options: Options) -> Choices:
        choose_one("algorithm", options.algorithm, ("branch-and-bound",))
        options.branching_rule(), options.node_selector()
        return cls(
            choose_one("relaxation", options.relaxation, RELAXATIONS),
            choose_many("heuristics", options.heuristics, HEURISTICS),
            choose_many("reductions", options.reductions, REDUCTIONS),
        )


class Stages:
    def __init__(self, model: Model, options: Options, choices: Choices, monitor: Monitor) -> None:
        self._model = model
        self._options = options
        self._choices = choices
        self._monitor = monitor
        self._rng = np.random.default_rng(options.seed)
        self.root: Root | None = None
        """Of the latest level."""

    def plan_for(self, level: int, best: Incumbent[Indices] | None) -> Plan[Any, Indices]:
        choices, monitor = self._choices, self._monitor
        built_in: dict[str, list[Any]] = {"dive": [Dive()]}
        relaxation: Any
        if isinstance(choices.relaxation, str):
            with monitor.phase("root"):
                roots = self._next_roots(level, best) if best and level else [Root(self._model.table, [1], monitor)]
            self.root = roots[-1]
            flows = [FlowRelaxation(root, monitor, complete, by_count=choices.relaxation == "flow") for root in roots]
            relaxation = flows[0] if len(flows) == 1 else Strongest(flows)
            built_in["greedy"] = [Greedy(self.root)]
            built_in["ils"] = [RoundAndImprove(flows[-1], self._rng)]
            for fixing in ReducedCostFixing, ShortestPathFixing:
                built_in[fixing.name] = [fixing(flows, monitor)]
        else:
            relaxation = OwnRelaxation(choices.relaxation, self._model)

        def plugins(chosen: list[Any], wrap: Any) -> list[Any]:
            found = (built_in.get(one, []) if isinstance(one, str) else [wrap(one, self._model)] for one in chosen)
            return list(chain.from_iterable(found))

        costs = (self.root.table if self.root else self._model.table).ranges[level]
        return Plan(
            relaxation,
            branching=self._options.branching_rule(),
            node_selection=self._options.node_selector(),
            heuristics=plugins(choices.heuristics, OwnHeuristic),
            reductions=plugins(choices.reductions, OwnReduction),
            lattice=Lattice(costs.step, costs.least),
            bound=costs.least,
        )

    def last_resort(self) -> Incumbent[Indices] | None:
        """For a search that was stopped on its first level with no solution."""
        return greedy(self._model.table, self.root)

    def _next_roots(self, level: int, best: Incumbent[Indices]) -> list[Root]:
        """The strongest relaxation first, and last the one whose whole flows are exact."""
        earlier, monitor = self.root, self._monitor
        assert earlier is not None
        earlier.solve()
        table, optimum = earlier.table, int(best.levels[level - 1])
        if ReducedCostFixing.name in self._choices.reductions:
            with monitor.phase("reductions"):
                table, only_optima = keep_optima(earlier, optimum, monitor)
            if only_optima:
                return [Root(table, [0] * level + [1], monitor)]
        # With this multiplier, a solution that gives up anything on the earlier levels is pruned.
        huge = max(int(best.levels[level]) - table.ranges[level].least, 0) + 1
        return Lagrangian(earlier, optimum, table, monitor).roots(huge)
