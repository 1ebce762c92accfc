"""Solves a `SetPacking`: as a pairing if it is one, and otherwise by a search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import (
    Candidate,
    Incumbent,
    Lattice,
    Monitor,
    Outcome,
    Plan,
    Schedule,
    StoppedBy,
    minimize_lexicographically,
)
from heuristics.packing.dives import RoughDives
from matchbound.checks.packing import read_packing, totals_of
from matchbound.options import Choices, Options
from matchbound.recipes.hinted import best_of, listed_in, packing_around
from matchbound.recipes.own_plugins import OwnPlugins, SearchTerms, second_opinion
from matchbound.recipes.packing import plugins, reasons
from matchbound.recipes.packing.pairs import is_pairing, pack_by_pairing
from matchbound.recipes.pairing import ALGORITHM as BLOSSOM
from matchbound.recipes.refinement import solve_finely
from matchbound.recipes.removals import Removals, read_positions
from matchbound.recipes.report import DROP_SHARE, concluded, infeasible, report
from matchbound.recipes.schedules import KnownBound
from matchbound.recipes.subjects import OTHER, Meaning, Subject
from matchbound.recorder import Recorder, Translation
from matchbound.result import Result
from matchbound_model.arcs import MAX_VERTICES
from matchbound_model.arrays import Indices, InputError, Integers
from matchbound_model.packing import PackingSolution, SetPacking
from matchbound_model.reason import Reason
from reductions.packing.model import RootFixing, build_model
from reductions.packing.presolve import reduced_root
from relax.decisions import UseEdge
from relax.generalized.nogoods import NOGOODS
from relax.packing.linear import PackingRelaxation, Take


def solve_packing(
    problem: SetPacking, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[PackingSolution]:
    data = problem.data
    choices = _read_choices(options, has_exact=bool(len(data.exact)))

    def solve_below(ceiling: float, given: Options) -> Result[PackingSolution]:
        return _PackingRun(problem, ceiling, given, choices, monitor, recorder).solve()

    if not len(data.exact):
        return solve_below(math.inf, options)
    if (reason := reasons.by_counting(data)) is not None:
        return infeasible(reason)
    return solve_finely(solve_below, data.costs, data.sets, options, monitor, recorder)


def _read_choices(options: Options, has_exact: bool) -> Choices:
    """With just the built-in heuristics and reductions that go with the relaxation."""
    choices = Choices.read(options, plugins.RELAXATIONS, plugins.HEURISTICS, plugins.REDUCTIONS)
    # Of the searches in the portfolio, only the simplex can leave every branch to the user's plug-ins.
    relaxation = "simplex" if options.steers_tree and choices.relaxation == "portfolio" else choices.relaxation
    if relaxation == plugins.COVER and has_exact:
        raise InputError(f"relaxation is {plugins.COVER!r}, which does not take exact elements")
    usable = plugins.parts_for(relaxation)
    options.require_usable(relaxation, usable, branches=relaxation != NOGOODS)
    heuristics, reductions = (
        [one for one in chosen if one in usable] for chosen in (choices.heuristics, choices.reductions)
    )
    return Choices(relaxation, heuristics, reductions)


class _PackingRun:
    """One solve, on one grid."""

    def __init__(
        self,
        problem: SetPacking,
        ceiling: float,
        options: Options,
        choices: Choices,
        monitor: Monitor,
        recorder: Recorder,
    ) -> None:
        self._problem, self._options, self._choices = problem, options, choices
        self._monitor, self._recorder = monitor, recorder
        with monitor.phase("presolve"):
            self._model = model = build_model(problem, ceiling)
        recorder.levels = [("cost", model.grid)]
        self._own = OwnPlugins(
            self._admit, problem.sets, Removals(partial(read_positions, "set", problem.sets)), monitor, recorder
        )
        self._least = -model.packing.quick_bound()
        self._dives = RoughDives(model.packing, options.seed, options.parameters.packing)

    def solve(self) -> Result[PackingSolution]:
        packing, options, monitor = self._model.packing, self._options, self._monitor
        self._translate(self._model.source)
        if options.start is None:
            start = packing.filled(np.argsort(-packing.value / np.diff(packing.start), kind="stable"), Monitor())
        else:
            start = self._own.admit("start", options.start)
        if options.hint is not None:
            sets = self._model.project(listed_in(options.hint, "chosen"))
            start = best_of(start, packing_around(packing, sets, Monitor()))
        if is_pairing(packing) and packing.elements <= MAX_VERTICES and not options.asks_for_search:
            self._recorder.choose(algorithm=BLOSSOM)
            outcome = pack_by_pairing(packing, start, monitor, options.parameters)
            if isinstance(outcome, Reason):
                return infeasible(reasons.in_elements(self._problem.data, outcome))
        else:
            self._recorder.choose(relaxation=self._choices.relaxation)
            if plugins.DIVES in self._choices.heuristics:
                with monitor.phase("heuristics"):
                    start, self._least = self._dives.first_answer(start, self._least, monitor)
            outcome = minimize_lexicographically(lambda *_: self._plan(), 1, monitor=monitor, start=start)
        return self._result_of(concluded(outcome, monitor))

    def _admit(self, given: Any) -> Incumbent[Indices]:
        return self._model.packing.incumbent(self._model.project(read_packing(self._problem, given).chosen))

    def _lift(self, chosen: Indices) -> PackingSolution:
        return read_packing(self._problem, self._model.source[chosen])

    def _translate(self, terms: Any) -> None:
        """The `terms` fix what the search's decisions mean."""
        self._recorder.translation = Translation(
            self._lift, partial(self._own.admit, "a saved solution"), lambda: terms
        )

    def _plan(self) -> Plan[Any, Indices] | Schedule[Indices]:
        model, options, choices, monitor, own = self._model, self._options, self._choices, self._monitor, self._own
        packing, rng = model.packing, np.random.default_rng(options.seed)
        monitor.check()
        is_native, is_built_in = choices.relaxation in plugins.NATIVE, isinstance(choices.relaxation, str)
        plan: Plan[Any, Indices] = Plan(
            KnownBound(),
            branching=options.branching_rule("first"),
            node_selection=options.node_selector("depth-first" if is_native else None),
            bound=self._least,
            rounding=model.grid.rounding(own.terms),
            tolerance=DROP_SHARE if is_built_in and not model.grid.is_exact else 0,
        )
        removed = model.project(own.removed(options))

        def with_own(plan: Plan[Any, Indices], remove: Callable[[Integers], None]) -> Plan[Any, Indices]:
            return own.added_to(plan, options, SearchTerms(self._meaning_of, lambda sets: remove(model.project(sets))))

        if not is_native:
            linear = PackingRelaxation(
                packing, plugins.FIXING in choices.reductions, monitor, options.parameters.packing
            )
            linear.remove(removed)
            fixing = [RootFixing(linear)] * (plugins.FIXING in choices.reductions)
            lattice = Lattice(int(np.gcd.reduce(packing.value)) or 1)
            return with_own(replace(plan, relaxation=linear, reductions=fixing, lattice=lattice), linear.remove)
        with monitor.phase("presolve"):
            root = reduced_root(packing, choices.reductions, monitor, options.parameters, removed)
            plan = with_own(plan, lambda sets: root.remove(2 * sets.astype(np.int32) + 1))
            schedule = plugins.native_schedule(root, choices, plan, options.steers_tree, monitor)
        self._translate([model.source, None if root.subproblem is None else root.subproblem.settled()])
        return replace(schedule, searches=[*schedule.searches, *plugins.heuristics_on(root, choices, self._dives, rng)])

    def _meaning_of(self, candidate: Candidate[Any]) -> Meaning:
        decision, source = candidate.up, self._model.source
        if isinstance(decision, UseEdge):
            return Meaning(Subject("set", set=source.item(decision.edge // 2)), is_reversed=decision.edge % 2 == 0)
        return Meaning(Subject("set", set=source.item(decision.set))) if isinstance(decision, Take) else OTHER

    def _result_of(self, outcome: Outcome[Indices]) -> Result[PackingSolution]:
        problem, best = self._problem, outcome.incumbent
        if best is None and outcome.stopped_by is StoppedBy.FINISHED:
            with self._monitor.phase("explain"):
                packing, parameters = self._model.packing, self._options.parameters
                if self._options.proves_with_own:
                    return second_opinion(partial(solve_packing, problem), self._options, self._monitor)
                return infeasible(reasons.conflict(problem.data, packing, self._monitor, parameters))
        with self._monitor.phase("verify"):
            solution = None if best is None else self._lift(best.solution)
            return report(outcome, self._recorder.levels, [self._least], solution, partial(totals_of, problem))
