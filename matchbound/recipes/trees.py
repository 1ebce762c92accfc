"""problem -> transform -> reduce -> search -> lift -> verify -> result, for every problem whose solution is a tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bnb import Incumbent, Monitor, Outcome, Stopped, StoppedBy
from heuristics.arborescence.construct import any_tree
from matchbound.checks.errors import VerificationError
from matchbound.checks.trees import number_trees, read_forest, read_tree, totals_of
from matchbound.options import Choices, Options
from matchbound.recipes.arborescence import recipe as directed
from matchbound.recipes.hinted import best_of, hinted_vertices, if_feasible, trees_around
from matchbound.recipes.own_plugins import AS_STATED, OwnPlugins, Restatement, unchanged
from matchbound.recipes.plugin_adapters import HeuristicAdapter
from matchbound.recipes.refinement import solve_finely
from matchbound.recipes.removals import ReadKeys, Removals, read_positions
from matchbound.recipes.report import concluded, infeasible, report
from matchbound.recipes.steiner import recipe as undirected
from matchbound.recipes.tree_search import TreeSearch
from matchbound.recorder import Recorder, Translation
from matchbound.result import Result, Status
from matchbound_model.arrays import InputError
from matchbound_model.trees import TreeData, TreeProblem, TreeSolution
from reductions.arborescence.model import Disconnected, TreeModel, build_model, unreachable_reason
from reductions.steiner import forests
from reductions.steiner.model import build_network


class TreeStatement(NamedTuple):
    """How the user's problem, which may be a forest or a facility location, is put as a tree."""

    read_arcs: ReadKeys
    """Gives the tree problem's arcs for what a reduction has returned."""
    as_tree: Callable[[Any], Any] = unchanged
    """Checks a solution of the user's, and gives its tree."""
    restatement: Restatement = AS_STATED
    local_search: Any = None
    """One more part of the heuristic `ils`, which yields the user's solutions."""


def solve_tree_or_forest(problem: TreeProblem, options: Options, monitor: Monitor, recorder: Recorder) -> Result[Any]:
    data = problem.data
    read_arcs = partial(read_positions, "arc" if data.directed else "edge", len(data.arcs.tail))
    if data.tree_cost is None:
        return solve_tree(problem, options, monitor, recorder, TreeStatement(read_arcs))

    def as_tree(given: Any) -> Any:
        forest = read_forest(data, given)
        return forests.project(data, forest, number_trees(data, forest.arcs, forest.vertices))

    restatement = Restatement(lambda tree: read_forest(data, forests.lift(data, tree)))
    statement = TreeStatement(read_arcs, as_tree, restatement)
    return solve_tree(forests.as_one_tree(data), options, monitor, recorder, statement)


def solve_tree(
    problem: TreeProblem, options: Options, monitor: Monitor, recorder: Recorder, statement: TreeStatement
) -> Result[Any]:
    """The verified result, with a solution of the user's problem."""

    def solve_below(ceiling: float, latest: Options) -> Result[TreeSolution]:
        return _solve_below(problem, ceiling, latest, monitor, recorder, statement)

    result = solve_finely(solve_below, problem.data.costs, 2 * problem.vertices, options, monitor, recorder)
    return replace(result, solution=result.solution and statement.restatement.outer_solution(result.solution))


def _solve_below(
    problem: TreeProblem,
    ceiling: float,
    options: Options,
    monitor: Monitor,
    recorder: Recorder,
    statement: TreeStatement,
) -> Result[TreeSolution]:
    choices = _choose(problem.data, options)
    unhurried = Monitor()  # for the few linear passes that even a stopped run needs
    monitor.switch_phase("presolve")
    has_solution = (
        options.start is not None
        or options.hint is not None
        or (monitor.steering is not None and monitor.steering.has_solution)
    )
    try:
        model = build_model(problem, unhurried if has_solution else monitor, ceiling)
    except Stopped as stop:  # The search for a root is the one step of the model that can take quadratic time.
        return Result(Status.UNKNOWN, stop.by)
    except Disconnected as error:
        return infeasible(error.reason)
    recorder.levels = [("cost", model.grid)]
    # A search puts its own in the place of this one, unless a limit comes before it has begun.
    recorder.translation = Translation(lambda found: found, partial(_project, model), tuple)

    own = OwnPlugins(
        lambda given: _project(model, given if isinstance(given, TreeSolution) else statement.as_tree(given)),
        2 * problem.vertices,
        Removals(statement.read_arcs),
        monitor,
        recorder,
        statement.restatement,
    )
    start = None if options.start is None else own.admit("start", options.start)
    if options.hint is not None:
        wanted = hinted_vertices(options.hint, problem.data.arcs.tail, problem.data.arcs.head, problem.vertices)
        guesses = options.hint, *trees_around(model, wanted, options.seed, unhurried)
        start = best_of(start, *(if_feasible(own.to_incumbent, guess) for guess in guesses))
    has_local = statement.local_search is not None and "ils" in choices.heuristics
    local = [HeuristicAdapter(statement.local_search, own.to_incumbent, None)] * has_local
    try:
        left = model.without(own.removed(options))
        outcome = _search(
            TreeSearch(left, options, own, partial(_project, model), start, monitor, recorder, local), choices
        )
    except Stopped as stop:
        outcome = Outcome(start, (-math.inf,), stop.by, 0)
    if outcome.incumbent is None:
        monitor.switch_phase("heuristics")
        outcome = replace(outcome, incumbent=_last_resort(model, unhurried))
        if outcome.stopped_by is StoppedBy.FINISHED:
            # The proof is that a required vertex is out of reach. A search may rest on a user's plug-in.
            if outcome.incumbent is not None:
                raise VerificationError("the search ruled out every tree, but there is one")
            return infeasible(unreachable_reason(model, unhurried))

    monitor.switch_phase("verify")
    outcome = concluded(outcome, monitor)
    solution = None if outcome.incumbent is None else outcome.incumbent.solution
    least = -math.inf if outcome.stopped_by is StoppedBy.FINISHED else model.least
    return report(outcome, recorder.levels, [least], solution, partial(totals_of, problem))


def _choose(data: TreeData, options: Options) -> Choices:
    """An undirected graph gets the methods for such, unless a plug-in is named that only a digraph has."""
    families = [directed.NAMES] if data.directed else [undirected.NAMES, directed.NAMES]
    choices = Choices.read(options, *(dict.fromkeys(sum(names, ())) for names in zip(*families, strict=True)))
    named = {*options.names_in("heuristics"), *options.names_in("reductions")}
    if options.relaxation is None and not named <= {*families[0].heuristics, *families[0].reductions}:
        choices = replace(choices, relaxation=directed.NAMES.relaxations[0])
    options.require_usable(choices.relaxation, _parts_for(choices.relaxation))
    return choices


def _parts_for(relaxation: Any) -> set[str]:
    """The heuristics and reductions that go with a relaxation."""
    if relaxation in undirected.NAMES.relaxations:
        return {*undirected.NAMES.heuristics, *undirected.NAMES.reductions}
    return directed.parts_for(relaxation)


def _search(search: TreeSearch, choices: Choices) -> Outcome[TreeSolution]:
    if choices.relaxation in undirected.NAMES.relaxations:
        if (network := build_network(search.model, search.monitor)) is not None:
            return undirected.search_network(search, network, choices)
        if search.options.relaxation is not None:
            raise InputError(
                f"relaxation is {choices.relaxation!r}, which adds one amount to every weight and prize to make them"
                " positive, and that would pass the limit on totals; leave relaxation out"
            )
        choices = replace(choices, relaxation=directed.NAMES.relaxations[0])
        search.options.require_usable(choices.relaxation, _parts_for(choices.relaxation))
    return directed.search_digraph(search, choices)


def _project(model: TreeModel, given: Any) -> Incumbent[TreeSolution]:
    solution = read_tree(model.problem, given)
    return Incumbent(solution, model.cost_of(solution))


def _last_resort(model: TreeModel, monitor: Monitor) -> Incumbent[TreeSolution] | None:
    """Any tree, for a run that has ended with no solution; None if there is none."""
    tree = any_tree(model.graph(monitor), model.has_entries, monitor)
    return tree and Incumbent(model.lift(tree.ids), tree.weight + model.offset)
