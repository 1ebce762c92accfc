"""The method for assignments that a flow bounds badly or not at all: a search on rows, level by level."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Incumbent, Outcome, Plan, Relaxed, StoppedBy, minimize_lexicographically
from bnb.lattice import Cost
from bnb.problems.arrays import Floats, Indices, InputError
from heuristics.generalized.search import last_resort
from matchbound.options import Choices
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.row_plugins import HEURISTICS, RowPlugins, threshold_plan
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recipes.report import DROP_SHARE
from matchbound.recipes.team import Team
from reductions.assignment.objective import levels_without_gap, named_grids
from reductions.generalized.model import RowModel
from relax.generalized.bottleneck import ThresholdRelaxation
from relax.generalized.nodes import RowRelaxation
from relax.generalized.portfolio import Portfolio
from relax.generalized.root import RowRoot
from relax.generalized.sliced import Guiding
from relax.tolerant import Tolerant


class RowMethod:
    def __init__(self, model: RowModel, choices: Choices, setting: Setting) -> None:
        self.levels, self.lift, self.project = model.levels, model.lift, model.project
        self._model, self._program = model, model.program
        self._options, self._monitor, self._recorder = setting.options, setting.monitor, setting.recorder
        self._chosen = choices.relaxation
        heuristics = HEURISTICS if self._options.heuristics is None else choices.heuristics
        self._plugins = RowPlugins(
            np.random.default_rng(self._options.seed), self._chosen, heuristics, choices.reductions
        )
        self._grids = named_grids(model.levels)
        self._root: RowRoot | None = None
        self._relaxation: Guiding | None = None
        self._threshold: ThresholdRelaxation | None = None
        self._team: Team[Indices] | None = None
        self._barred: Floats | None = None
        """Positive for the edges that no optimum of the earlier levels takes."""
        self._tolerant: Tolerant[Any, Indices] | None = None

    def fingerprint(self) -> object:
        party_of = self._model.edges.party_of
        return ["rows", self._program.start, self._program.bin, party_of[np.sort(np.unique(party_of, True)[1])]]

    def run(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Reached | None:
        self._recorder.choose(relaxation=self._chosen)
        outcome = self._search(own, start)
        if isinstance(self._relaxation, Portfolio):
            self._recorder.choose(relaxation=self._chosen, leader=self._relaxation.leader.name)
        if outcome.incumbent is None:
            if outcome.stopped_by is StoppedBy.FINISHED:
                return None
            with self._monitor.phase("heuristics"):
                outcome = replace(outcome, incumbent=last_resort(self._program, self._root, self._plugins.rng))
        # A level that was not reached needs a bound only if it is the one that the result speaks of.
        known = min(len(self._grids), max(len(outcome.bounds), 2))
        least = [
            self._program.extent(level)[0] if outcome.bounds[level : level + 1] in ((), (-math.inf,)) else -math.inf
            for level in range(known)
        ]
        return Reached(outcome, least + [-math.inf] * (len(self._grids) - known))

    def _search(self, own: OwnPlugins, start: Incumbent[Indices] | None) -> Outcome[Indices]:
        try:
            outcome = minimize_lexicographically(
                partial(self._plan_for, own),
                len(self._grids),
                monitor=self._monitor,
                start=start,
                exact_levels=levels_without_gap(self.levels),
            )
        finally:
            self._disband()
        if self._team is not None and outcome.stopped_by is not StoppedBy.FINISHED:
            self._team.post(outcome.incumbent)
            outcome = replace(outcome, incumbent=self._team.best)
        if outcome.stopped_by is not StoppedBy.FINISHED:
            bound = max(outcome.bounds[-1], self._known_bound(len(outcome.bounds) - 1))
            outcome = replace(outcome, bounds=(*outcome.bounds[:-1], bound))
        return outcome if self._tolerant is None else self._tolerant.settle(outcome)

    def _known_bound(self, level: int) -> Cost:
        """What has been proved of a level outside the engine's tree."""
        if (threshold := self._threshold) is not None and threshold.level == level:
            return threshold.least
        root = self._root
        return (
            root.lattice.round_up(root.bound) if root and root.level == level and root.bound < math.inf else -math.inf
        )

    def _plan_for(self, own: OwnPlugins, level: int, best: Incumbent[Indices] | None) -> Plan[Any, Indices]:
        monitor, (name, grid), threads = self._monitor, self._grids[level], self._options.threads
        plan: Plan[Any, Indices] = Plan(
            _Settled(),
            branching=self._options.branching_rule("first"),
            node_selection=self._options.node_selector("depth-first"),
            heuristics=own.heuristics(list(self._plugins.heuristics)),
            reductions=own.reductions(list(self._plugins.reductions)),
            rounding=grid.rounding(own.terms),
        )
        self._disband()
        with monitor.phase("root"):
            self._hold_level_before(level, best)
            if best is not None and level and best.levels[level] == self._program.extent(level)[0]:
                return replace(plan, bound=best.levels[level])
            if not isinstance(self._chosen, str):
                if self._program.is_bottleneck(level):
                    raise InputError(f"relaxation must be a built-in one for the goal {name!r}")
                self._root = root = self._plugins.root_of(self._program, level, self._barred, monitor)
                relaxation = own.relaxation(self._chosen)
                return replace(plan, relaxation=relaxation, lattice=root.lattice, bound=root.estimate().bound)
            plugins = self._plugins.for_thread(0) if threads > 1 else self._plugins
            if self._program.is_bottleneck(level):
                self._threshold = plugins.threshold_for(self._program, level, self._barred, monitor)
                plan = threshold_plan(plan, self._threshold)
            else:
                self._root = plugins.root_of(self._program, level, self._barred, monitor)
                self._relaxation = plugins.relaxation_for(self._root, monitor)
                plan = plugins.completed(plan, self._relaxation)
        if self._relaxation is not None and level == len(self._grids) - 1 and not grid.is_exact:
            self._tolerant = Tolerant(self._relaxation, DROP_SHARE, monitor, lowers_cutoff=True)
            plan = replace(plan, relaxation=self._tolerant)
        if threads == 1:
            return plan
        others = [self._plugins.for_thread(thread) for thread in range(1, threads)]
        # A program caches what it works out, so each thread gets a copy.
        plans = [partial(one.plan_for, replace(self._program), level, self._barred) for one in others]
        self._team = Team(level, best, plans, monitor)
        return self._team.joined(plan)

    def _disband(self) -> None:
        if self._team is not None:
            self._team.close()

    def _hold_level_before(self, level: int, best: Incumbent[Indices] | None) -> None:
        """A later level keeps the edges that the earlier one's optima may take, and holds that level in rows."""
        if not level or best is None:
            return
        optimum, relaxation = int(best.levels[level - 1]), self._relaxation
        if relaxation is not None:
            # The native searches keep one of the optima that identical bins make, so their fixings do not carry over.
            bounder = relaxation if isinstance(relaxation, RowRelaxation) else relaxation.root
            self._barred = np.ones(len(self._program.bin))
            self._barred[bounder.edges_within(optimum)] = 0
        self._program, self._relaxation = self._program.holding(level - 1, optimum), None


class _Settled:
    """The relaxation of a level on which the incumbent is as good as any solution could be. It is never asked."""

    def push(self, decision: object) -> None: ...

    def pop(self) -> None: ...

    def solve(self, cutoff: object) -> Relaxed[Any, Indices]:
        return Relaxed(math.inf)
