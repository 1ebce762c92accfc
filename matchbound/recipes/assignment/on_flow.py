"""The method on the flow: one direct solve if that is enough, and otherwise a search for each level."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Incumbent, Lattice, Plan, Stopped, StoppedBy, minimize_lexicographically
from heuristics import Dive
from heuristics.assignment.greedy import greedy
from heuristics.assignment.search import RoundAndImprove
from matchbound.options import Choices
from matchbound.recipes.assignment.direct import Solved, solve_directly
from matchbound.recipes.assignment.first_answer import last_resort
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.terms import FlowTerms
from matchbound.recipes.own_plugins import OwnPlugins, SearchTerms
from matchbound_model.arrays import Indices, Integers, Numbers
from matchbound_model.assignment.goals import Goal
from matchbound_model.reason import Reason
from reductions.assignment.fixing import ReducedCostFixing, ShortestPathFixing, keep_optima
from reductions.assignment.infeasibility import counting_reason, hall_reason, searched_reason
from reductions.assignment.knapsack import complete
from reductions.assignment.model import FlowModel
from relax.assignment.flow import FlowRelaxation
from relax.assignment.multiplier import Lagrangian
from relax.assignment.pooling import PooledBins
from relax.assignment.root import FlowRoot
from relax.decisions import UseEdge
from relax.flow import ALGORITHMS, as_integers
from relax.strongest import Strongest

RELAXATIONS = ("flow", "flow-pairs")
HEURISTICS = ("ils", "dive")
REDUCTIONS = ("hub", ReducedCostFixing.name, ShortestPathFixing.name, PooledBins.name)
PARTS = {*HEURISTICS, *REDUCTIONS}


def parts_for(relaxation: Any) -> set[str]:
    """The heuristics and reductions that go with a relaxation."""
    return PARTS if isinstance(relaxation, str) else {"dive", "hub"}


class FlowMethod:
    def __init__(self, model: FlowModel, choices: Choices, setting: Setting) -> None:
        self.model, self.levels, self.lift, self.project = model, model.levels, model.lift, model.project
        self._choices, self._options, self._monitor = choices, setting.options, setting.monitor
        self._recorder, self._parameters = setting.recorder, setting.options.parameters.on_flow
        self._rng = np.random.default_rng(setting.options.seed)
        self.root: FlowRoot | None = None
        """Of the latest level."""
        self._first: FlowRoot | None = None

    @property
    def is_in_range(self) -> bool:
        """Whether the totals fit the kernels. A single flow takes one level at a time, so any totals fit it."""
        return not self.model.is_too_wide or (self.model.table.scale == 1 and not self._options.asks_for_search)

    def run(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Reached | Reason | None:
        model, data, monitor = self.model, self.model.data, self._monitor
        is_altered = model.merged.is_altered
        # The sizes of a core or a part may have a greater common divisor than the whole's, which can cross two limits.
        if (model.table.min_load > model.table.capacity).any() or (is_altered and counting_reason(data)):
            return None
        if model.table.has_hubs:
            monitor.removed["hub"] = model.pairs_spared
        solved = solve_directly(model, self._options, monitor, self._recorder) or self._search(own, start)
        if isinstance(solved, Reason):
            return solved if not is_altered and (data.forest is None or data.forest.are_disjoint) else None
        outcome, prices = solved
        if outcome.incumbent is None:
            with monitor.phase("heuristics"):
                outcome = replace(outcome, incumbent=start or self._last_resort())
        has_prices = (
            data.items and data.goals[0] is Goal.COST and not (data.partial or len(model.weightless) or is_altered)
        )
        return Reached(outcome, [costs.least for costs in model.table.ranges], prices if has_prices else None)

    def _search(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Solved | Reason:
        data, relaxation = self.model.data, self._choices.relaxation
        self._recorder.choose(relaxation=relaxation)
        outcome = minimize_lexicographically(
            partial(self._plan_for, own),
            len(self.levels),
            monitor=self._monitor,
            start=start,
            exact_levels=int(data.partial),
        )
        is_finished = outcome.stopped_by is StoppedBy.FINISHED
        if is_finished and outcome.incumbent is None:
            hall_set = self.root and self.root.hall_set
            return hall_reason(data, hall_set) if hall_set else searched_reason(data)
        return Solved(outcome, self._first_prices() if is_finished and self.model.table.scale == 1 else None)

    def _plan_for(self, own: OwnPlugins, level: int, best: Incumbent[Indices] | None) -> Plan[Any, Indices]:
        choices, options, monitor = self._choices, self._options, self._monitor
        own.require_all_placed(options, level, best)
        with monitor.phase("root"):
            roots = self._next_roots(level, best) if best and level else [self._first_root()]
        self.root = root = roots[-1]
        flows = [FlowRelaxation(one, monitor, complete, by_count=choices.relaxation != "flow-pairs") for one in roots]
        parts: list[Any] = [PooledBins(root, monitor), *flows] if PooledBins.name in choices.reductions else flows
        relaxation = parts[0] if len(parts) == 1 else Strongest(parts)
        terms = FlowTerms(self.model, root.table)

        def remove(keys: Integers) -> None:
            """These decisions lie below all those of the tree, and are never taken back."""
            root.solve()
            for edge in terms.edges_of(keys).tolist() if root.hall_set is None else ():
                relaxation.push(UseEdge(edge, False))

        built_in: dict[str, Any] = {"dive": Dive(options.parameters.dive)}
        if not own.bounds(options, level):
            built_in["ils"] = RoundAndImprove(flows[-1], self._rng)
            built_in |= {fixing.name: fixing(flows, monitor) for fixing in (ReducedCostFixing, ShortestPathFixing)}
            if len(removed := own.removed(options)):
                remove(removed)

        def named(chosen: list[str]) -> list[Any]:
            return [built_in[one] for one in chosen if one in built_in]

        costs = root.table.ranges[level]
        plan: Plan[Any, Indices] = Plan(
            relaxation,
            branching=options.branching_rule(),
            node_selection=options.node_selector(),
            heuristics=named(choices.heuristics),
            reductions=named(choices.reductions),
            lattice=Lattice(costs.step, costs.least),
            bound=costs.least,
            rounding=self.model.levels[level].grid.rounding(own.terms),
        )
        return own.added_to(plan, options, SearchTerms(terms.meaning_of, remove), level)

    def _last_resort(self) -> Incumbent[Indices] | None:
        """For a search that was stopped on its first level with no solution."""
        table, parameters = self.model.table, self._parameters
        width = max(parameters.hurried_least_width, parameters.hurried_edges // max(table.items, 1))
        found = None if self.model.data.forest else greedy(table, self.root, width)
        if found is None and (chosen := last_resort(self.model.merged.original, self._rng)) is not None:
            return self.project(chosen)
        return found

    def fingerprint(self) -> list[object]:
        """What the decisions of the latest level speak of."""
        assert self.root is not None
        return ["flow", self.root.table.start, self.root.table.target, self.root.table.size]

    def _first_prices(self) -> Numbers | None:
        """The bins' optimal prices on the first level, which a warm start may have left unsolved."""
        if self._first is None:
            return None
        try:
            self._first.solve()
        except Stopped:
            return None
        return as_integers(self._first.kernel.prices()[: self.model.data.bins])

    def _first_root(self) -> FlowRoot:
        algorithm = self._options.algorithm if self._options.algorithm in ALGORITHMS else "shortest-paths"
        self._first = FlowRoot(self.model.table, [1], self._monitor, algorithm=algorithm, parameters=self._parameters)
        return self._first

    def _next_roots(self, level: int, best: Incumbent[Indices]) -> list[FlowRoot]:
        """The strongest relaxation first, and last the one whose whole flows are exact."""
        earlier, monitor = self.root, self._monitor
        assert earlier is not None
        earlier.solve()
        table, optimum = earlier.table, int(best.levels[level - 1])
        if ReducedCostFixing.name in self._choices.reductions:
            with monitor.phase("reductions"):
                table, only_optima = keep_optima(earlier, optimum, monitor)
            if only_optima:
                return [FlowRoot(table, [0] * level + [1], monitor, parameters=self._parameters)]
        # With this multiplier, a solution that gives up anything on the earlier levels is pruned.
        huge = max(int(best.levels[level]) - table.ranges[level].least, 0) + 1
        return Lagrangian(earlier, optimum, table, monitor).roots(huge)
