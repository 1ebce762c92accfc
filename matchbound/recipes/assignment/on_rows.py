"""The method for assignments that a flow bounds badly or not at all: a search on rows, level by level.

The local search goes first, and may meet the simple bounds before any row is written.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Incumbent, Outcome, Plan, Relaxed, Stopped, StoppedBy, minimize_lexicographically
from bnb.lattice import Cost
from heuristics.assignment.local_search import LocalSearch
from heuristics.generalized.cores import Cores
from heuristics.generalized.turns import Bridge, LocalSearchTurns
from matchbound.options import Choices
from matchbound.recipes.assignment.first_answer import CompactProblem, has_time_for_rows, last_resort, search_alone
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.row_plugins import ANNEALING, HEURISTICS, ILS, RowPlugins, WorkLimit
from matchbound.recipes.own_plugins import OwnPlugins
from matchbound.recipes.report import DROP_SHARE
from matchbound.recipes.team import Team
from matchbound_model.arrays import Amounts, Floats, Indices, InputError
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import require_few_entries
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.objective import Level, levels_without_gap, named_grids
from reductions.generalized.model import RowModel, build_row_model
from reductions.generalized.size import row_entries, rule_entries
from relax.generalized.bottleneck import ThresholdRelaxation
from relax.generalized.nodes import RowRelaxation
from relax.generalized.portfolio import Portfolio
from relax.generalized.root import RowRoot
from relax.generalized.sliced import Guiding
from relax.tolerant import Tolerant


class RowMethod:
    """Until its rows are written, its solutions are rows of (item, bin). From then on they are each item's edge."""

    def __init__(
        self, data: AssignmentData, levels: list[Level], choices: Choices, setting: Setting, most_work: float = math.inf
    ) -> None:
        """After `most_work` on the bounds of one level, the search ends as it would at a node limit."""
        self._most_work = most_work
        self._data, self.levels = data, levels
        self._options, self._monitor, self._recorder = setting.options, setting.monitor, setting.recorder
        self._chosen = choices.relaxation
        heuristics = HEURISTICS if self._options.heuristics is None else choices.heuristics
        rng = np.random.default_rng(self._options.seed)
        self._plugins = RowPlugins(
            rng,
            self._chosen,
            heuristics,
            choices.reductions,
            is_steered=self._options.steers_tree,
            local_search=self._turns_beside,
        )
        self._grids = named_grids(self.levels)
        self.compact = CompactProblem(data, self.levels)
        self._local: LocalSearch | None = None
        self._model: RowModel | None = None
        self._root: RowRoot | None = None
        self._relaxation: Guiding | None = None
        self._threshold: ThresholdRelaxation | None = None
        self._team: Team[Indices] | None = None
        self._barred: Floats | None = None
        """Positive for the edges that no optimum of the earlier levels takes."""
        self._tolerant: Tolerant[Any, Indices] | None = None

    @property
    def work(self) -> int:
        """What the bounds of the latest level have taken."""
        return 0 if self._relaxation is None else self._relaxation.work

    def lift(self, solution: Any) -> Amounts:
        return solution if self._model is None else self._model.lift(solution)

    def project(self, chosen: ChosenPairs) -> Incumbent[Any]:
        if self._model is None:
            return self.compact.incumbent_of(PairList(chosen.item, chosen.bin).distinct())
        return self._model.project(chosen)

    def fingerprint(self) -> object:
        assert self._model is not None
        party_of = self._model.edges.party_of
        return ["rows", self._program.start, self._program.bin, party_of[np.sort(np.unique(party_of, True)[1])]]

    def run(self, own: OwnPlugins, start: Incumbent[Any] | None) -> Reached | None:
        self._recorder.choose(relaxation=self._chosen)
        compact, monitor = self.compact, self._monitor
        try:
            with monitor.phase("heuristics"):
                best = self._first_answer(start)
            if best is not None and self._local is not None and compact.is_proved(best):
                return Reached(Outcome(best, best.levels, StoppedBy.FINISHED, 0), compact.bounds)
            with monitor.phase("presolve"):
                self._model = build_row_model(self._data, self.levels, monitor.check)
        except Stranded:
            return None
        except Stopped as stop:
            return Reached(self._with_last_resort(Outcome(start, (-math.inf,), stop.by, 0)), compact.bounds)
        self._program = self._model.program
        outcome = self._search(own, None if best is None else self._from_pairs(best.solution))
        if isinstance(self._relaxation, Portfolio):
            self._recorder.choose(relaxation=self._chosen, leader=self._relaxation.leader.name)
        if outcome.stopped_by is StoppedBy.FINISHED:
            return None if outcome.incumbent is None else Reached(outcome, [-math.inf] * len(self._grids))
        return Reached(self._with_last_resort(outcome), compact.bounds)

    def _first_answer(self, start: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """Runs the local search for a part of what the rows will cost; or to the end, if there is no time for them."""
        self._local = local = self._new_local_search(self._plugins)
        if local is None:
            return start
        if start is not None:
            local.adopt(start)
        entries = row_entries(local.model, any(rules.rivals() for rules in self._data.rules))
        if not self._monitor.limits.has_deadline:  # Nothing would end a local search that goes on alone.
            require_few_entries(max(self._data.pair_count, rule_entries(local.model)))
        has_time = has_time_for_rows(entries, self._monitor.limits, tuned := self._options.parameters.large)
        takes_gap = not levels_without_gap(self.levels) and self.levels[0].grid.is_exact
        gap_bound = self.compact.bounds[0] if takes_gap else None
        search_alone(local, entries if has_time else math.inf, gap_bound, self._monitor, tuned)
        return local.best

    def _new_local_search(self, plugins: RowPlugins) -> LocalSearch | None:
        is_on = isinstance(self._chosen, str) and (ILS in plugins.heuristics or ANNEALING in plugins.heuristics)
        return self.compact.local_search(plugins.rng, ANNEALING in plugins.heuristics) if is_on else None

    def _turns_beside(self, relaxation: Guiding | ThresholdRelaxation, plugins: RowPlugins) -> list[Any]:
        """The first thread that has heuristics goes on with the first local search, and any other has its own."""
        local = self._new_local_search(plugins) if plugins.thread not in (None, 1) else self._local
        if local is None:
            return []
        assert self._model is not None
        size = len(self._program.bin) + len(self._program.rows.row)
        bridge = Bridge(self._model.lift, self._from_pairs, self._model.pairs_of, size)
        cores = None
        if ILS in plugins.heuristics and not isinstance(relaxation, ThresholdRelaxation):
            cores = None if relaxation.root.is_symmetric else Cores(relaxation, plugins.rng)
        return [LocalSearchTurns(local, relaxation, bridge, cores)]

    def _from_pairs(self, pairs: Amounts) -> Incumbent[Any]:
        return self.project(self._data.choosing(pairs[:, 0], pairs[:, 1]))

    def _with_last_resort(self, outcome: Outcome[Any]) -> Outcome[Any]:
        """Returns a stopped search's outcome with the local search's best solution, if that is better."""
        local, best = self._local, outcome.incumbent
        with self._monitor.phase("heuristics"):
            if local is None:
                chosen = None if best else last_resort(self._data, self._plugins.rng)
                return outcome if chosen is None else replace(outcome, incumbent=self.project(chosen))
            found = local.collect() or local.best if best else local.last_resort()
            is_better = found is not None and (best is None or found.levels < best.levels)
            return replace(outcome, incumbent=self._from_pairs(found.solution)) if found and is_better else outcome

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
            bound=-math.inf if self._local is None else self.compact.bounds[level],
            rounding=grid.rounding(own.terms),
        )
        self._disband()
        with monitor.phase("root"):
            self._hold_level_before(level, best)
            least = max(plan.bound, self._program.extent(level)[0]) if level else plan.bound
            if best is not None and best.levels[level] <= least:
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
                plan = plugins.with_threshold(plan, self._threshold)
            else:
                self._root = plugins.root_of(self._program, level, self._barred, monitor)
                self._relaxation = plugins.relaxation_for(self._root, monitor)
                limit = [WorkLimit(self._relaxation, self._most_work)] * (self._most_work < math.inf)
                plan = plugins.completed(replace(plan, heuristics=[*plan.heuristics, *limit]), self._relaxation)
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
