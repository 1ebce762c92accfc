"""The method for assignments that a flow bounds badly or not at all: a search on rows, level by level.

The local search goes first, and may meet the simple bounds before any row is written.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bnb import (
    Incumbent,
    Lattice,
    Outcome,
    Plan,
    PluginError,
    Schedule,
    Search,
    Stopped,
    StoppedBy,
    minimize_lexicographically,
)
from heuristics.assignment.local_search import LocalSearch
from heuristics.generalized.cores import Cores
from heuristics.generalized.local_search import Bridge, LocalSearchOnRows
from matchbound.options import Choices
from matchbound.recipes.assignment.centres import Centres, CentresOnRows
from matchbound.recipes.assignment.first_answer import CompactProblem, has_time_for_rows, last_resort, search_alone
from matchbound.recipes.assignment.method import Reached, Setting
from matchbound.recipes.assignment.row_plugins import ANNEALING, HEURISTICS, ILS, PORTFOLIO, SYMMETRY, RowPlugins
from matchbound.recipes.assignment.terms import RowTerms
from matchbound.recipes.own_plugins import OwnPlugins, SearchTerms
from matchbound.recipes.report import DROP_SHARE
from matchbound.recipes.schedules import KnownBound
from matchbound_model.arrays import Amounts, Floats, Indices, Integers
from matchbound_model.assignment import AssignmentData, ChosenPairs
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rows import require_few_entries
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.objective import Level, levels_without_gap, named_grids
from reductions.generalized.clashes import Clashes
from reductions.generalized.model import RowModel, build_row_model
from reductions.generalized.size import entries_with, row_entries, rule_entries
from reductions.stability.market import Market
from relax.generalized.root import RowRoot
from relax.parameters.searches import share_of


class RowMethod:
    """Until its rows are written, its solutions are rows of (item, bin). From then on they are each item's edge."""

    def __init__(
        self, data: AssignmentData, levels: list[Level], choices: Choices, setting: Setting, most_work: float = math.inf
    ) -> None:
        """After `most_work` on one level, the search ends as it would at a node limit."""
        self._most_work = most_work
        self._data, self.levels = data, levels
        self._options, self._monitor, self._recorder = setting.options, setting.monitor, setting.recorder
        self._chosen = choices.relaxation
        heuristics = HEURISTICS if self._options.heuristics is None else choices.heuristics
        rng = np.random.default_rng(self._options.seed)
        self._plugins = RowPlugins(
            rng,
            self._chosen if isinstance(self._chosen, str) else PORTFOLIO,
            heuristics,
            choices.reductions,
            is_steered=self._options.steers_tree,
            threads=self._options.threads,
            parameters=self._options.parameters,
        )
        self._grids = named_grids(self.levels)
        self.compact = CompactProblem(data, self.levels)
        self._local: LocalSearch | None = None
        self._centres: Centres | None = None
        self._model: RowModel | None = None
        self._root: RowRoot | None = None
        """Of the latest level, if that is a sum and has been searched."""
        self._barred: Floats | None = None
        """Positive for the edges that no optimum of the earlier levels takes."""
        self.market: Market | None = None
        """With `priority`: the pairs that are left, if they have been narrowed down."""
        self.beside: Callable[[Bridge], list[Search[Indices]]] = lambda _: []
        """Gives the searches that stand in for the local search, if there is none."""
        self.work = 0
        """What the searches on rows have taken."""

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
            if len(own.removed(self._options)):  # What is left of identical bins may differ.
                kept = [one for one in self._plugins.reductions if one != SYMMETRY]
                self._plugins = replace(self._plugins, reductions=kept)
            with monitor.phase("heuristics"):
                best = self._first_answer(start)
            if best is not None and self._local is not None and compact.is_proved(best):
                return Reached(Outcome(best, best.levels, StoppedBy.FINISHED, 0), compact.bounds)
            with monitor.phase("presolve"):
                self._model = build_row_model(self._data, self.levels, monitor.check, self._clashes, self.market)
        except Stranded:
            return None
        except Stopped as stop:
            return Reached(self._with_last_resort(Outcome(start, (-math.inf,), stop.by, 0)), compact.bounds)
        self._program = self._model.program
        if self._options.own_in("reductions"):
            self._plugins = replace(self._plugins, removed=np.zeros(len(self._program.bin), dtype=np.bool_))
        outcome = self._search(own, None if best is None else self._from_pairs(best.solution))
        self.work = sum(outcome.work.values())
        if self._chosen == PORTFOLIO and outcome.leader:
            self._recorder.choose(relaxation=self._chosen, leader=outcome.leader)
        if outcome.stopped_by is StoppedBy.FINISHED:
            return None if outcome.incumbent is None else Reached(outcome, [-math.inf] * len(self._grids))
        return Reached(self._with_last_resort(outcome), compact.bounds)

    @cached_property
    def _clashes(self) -> Clashes:
        """The user's own plug-ins see every bin, so they get no stacks."""
        plugins = self._plugins
        may_stack = SYMMETRY in plugins.reductions and isinstance(self._chosen, str) and not plugins.is_steered
        return Clashes(self._data, self.levels, may_stack, self._monitor.check)

    def _first_answer(self, start: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """Runs the local search for a part of what the rows will cost; or to the end, if there is no time for them."""
        self._local = local = self._new_local_search()
        if local is None:
            return start
        if start is not None:
            local.adopt(start)
        entries = entries_with(local.model, self._clashes) if self._data.has_rivals else row_entries(local.model, False)
        if not self._monitor.limits.has_deadline:  # Nothing would end a local search that goes on alone.
            require_few_entries(max(self._data.pair_count, rule_entries(local.model)))
        has_time = has_time_for_rows(entries, self._monitor.limits, tuned := self._options.parameters.large)
        takes_gap = not levels_without_gap(self.levels) and self.levels[0].grid.is_exact
        if self._chosen == PORTFOLIO and not self._plugins.is_steered:
            self._centres = Centres.of(self.compact, self._options.parameters.covering, self._monitor)
        if self._centres is not None:
            self._centres.search_before_rows(local, entries, takes_gap)
        gap_bound = self.compact.bounds[0] if takes_gap else None
        search_alone(local, entries if has_time else math.inf, gap_bound, self._monitor, tuned)
        return local.best

    def _covering_beside(self, level: int) -> list[Search[Indices]]:
        """Returns the search for the least radius, if it speaks of this level."""
        if (centres := self._centres) is None or centres.level != level:
            return []
        tuned = self._options.parameters.searches
        return [CentresOnRows(centres, self._from_pairs, share_of(tuned.covering if centres.is_exact else tuned.rival))]

    def _new_local_search(self) -> LocalSearch | None:
        plugins = self._plugins
        is_on = isinstance(self._chosen, str) and (ILS in plugins.heuristics or ANNEALING in plugins.heuristics)
        return self.compact.local_search(plugins.rng, ANNEALING in plugins.heuristics) if is_on else None

    def _local_search_beside(self, root: RowRoot | None) -> list[Search[Indices]]:
        """Returns the local search, if there is one, as a search of this level. A `root` guides some of its rounds."""
        assert self._model is not None
        size, tuned = len(self._program.bin) + len(self._program.rows.row), self._options.parameters.searches
        bridge = Bridge(self._model.lift, self._from_pairs, self._model.pairs_of, size)
        if (local := self._local) is None:
            return self.beside(bridge)
        is_guided = root is not None and not root.is_symmetric and ILS in self._plugins.heuristics
        is_guided &= self._model.stacks is None
        cores = Cores(root, self._plugins.rng) if root is not None and is_guided else None
        return [LocalSearchOnRows(local, tuned, bridge, cores, self._options.parameters.on_rows.local_favour)]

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
        outcome = minimize_lexicographically(
            partial(self._plan_for, own),
            len(self._grids),
            monitor=self._monitor,
            start=start,
            exact_levels=levels_without_gap(self.levels),
        )
        root = self._root
        if outcome.stopped_by is StoppedBy.FINISHED or root is None or root.level != len(outcome.bounds) - 1:
            return outcome
        # A stop may have come while the root was being priced, before any search could report its bound.
        bound = root.lattice.round_up(root.bound) if root.bound < math.inf else -math.inf
        return replace(outcome, bounds=(*outcome.bounds[:-1], max(outcome.bounds[-1], bound)))

    def _plan_for(
        self, own: OwnPlugins, level: int, best: Incumbent[Indices] | None
    ) -> Plan[Any, Indices] | Schedule[Indices]:
        monitor, options, plugins, (_, grid) = self._monitor, self._options, self._plugins, self._grids[level]
        assert self._model is not None
        own.require_all_placed(options, level, best)
        terms = RowTerms(self._model)
        plan: Plan[Any, Indices] = Plan(
            KnownBound(),
            branching=options.branching_rule("first"),
            node_selection=options.node_selector("depth-first"),
            bound=-math.inf if self._local is None else self.compact.bounds[level],
            rounding=grid.rounding(own.terms),
        )
        plan = own.added_to(plan, options, SearchTerms(terms.meaning_of, partial(self._remove, terms)), level)
        with monitor.phase("root"):
            self._hold_level_before(level, best)
            if options.own_in("reductions"):
                self._remove(terms, own.removed(options))
            program = self._program
            least = max(plan.bound, program.extent(level)[0]) if level else plan.bound
            if best is not None and best.levels[level] <= least:
                return replace(plan, bound=best.levels[level])
            if program.is_bottleneck(level):
                if own.bounds(options, level):
                    return replace(plan, lattice=Lattice(), bound=least)
                local = self._local_search_beside(None) + self._covering_beside(level)
                schedule = plugins.schedule_for_bottleneck(program, level, self._barred, plan, monitor, local)
                return replace(schedule, most_work=self._most_work)
            self._root = root = plugins.root_of(program, level, self._barred, monitor)
            if own.bounds(options, level):
                return replace(plan, lattice=root.lattice, bound=root.estimate().bound)
            if level == len(self._grids) - 1 and not grid.is_exact:
                plan = replace(plan, tolerance=DROP_SHARE)
            schedule = plugins.schedule_for(root, plan, monitor, self._local_search_beside(root))
            return replace(schedule, most_work=self._most_work)

    def _remove(self, terms: RowTerms, keys: Integers) -> None:
        """Takes these pairs out of the level's root, and out of every later one."""
        assert self._plugins.removed is not None
        self._plugins.removed[edges := terms.edges_of(keys)] = True
        if self._root is not None:
            self._root.remove(edges)

    def _hold_level_before(self, level: int, best: Incumbent[Indices] | None) -> None:
        """A later level keeps the edges that the earlier one's optima may take, and holds that level in rows."""
        if not level or best is None:
            return
        optimum = int(best.levels[level - 1])
        if (root := self._root) is not None:
            if self._options.proves_with_own and (root.subproblem and root.narrowed(root.max_regret(optimum))) is None:
                raise PluginError("your relaxation or reduction has ruled out every optimum of an earlier goal")
            # The trees keep one of the optima that identical bins make, so only the root's fixings carry over.
            self._barred = np.ones(len(self._program.bin))
            self._barred[root.edges_within(optimum)] = 0
        self._program, self._root = self._program.holding(level - 1, optimum), None
