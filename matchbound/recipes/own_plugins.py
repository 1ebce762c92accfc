"""Lets users write plug-ins, and give starts, in their own terms. Every recipe translates through `OwnPlugins`.

A problem says how its solutions and its removed things are read. A search says what its candidates mean, and how to
remove things from it. The views and adapters do the rest, and none is made unless the user has given a plug-in.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bnb import Candidate, Incumbent, Limits, Monitor, Plan
from bnb.lattice import Cost
from matchbound.checks.errors import VerificationError, require
from matchbound.options import Options
from matchbound.recipes.plugin_adapters import (
    Admit,
    HeuristicAdapter,
    NamingRule,
    RelaxationAdapter,
    RuleAdapter,
    SelectorAdapter,
)
from matchbound.recipes.plugin_views import Interpreter, Units
from matchbound.recipes.removals import NO_KEYS, ReductionAdapter, Removals
from matchbound.recipes.subjects import OTHER, Meaning, Subject
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound_model.arrays import InputError, Integers


def admit(source: str, to_incumbent: Admit, given: Any) -> Incumbent[Any]:
    """Takes a result, a solution or the array in it."""
    try:
        return to_incumbent(getattr(given, "solution", given))
    except VerificationError as error:
        raise InputError(f"{source} is not a feasible solution: {error}") from None


def second_opinion(
    solve: Callable[[Options, Monitor, Recorder], Result[Any]], options: Options, monitor: Monitor
) -> Result[Any]:
    """Returns what the built-in methods say of a problem in which the user's plug-ins have left no solution.

    They have to find the reason anyway. They stop at their first solution, if there is one.
    """
    errand = monitor.errand(None)
    errand.limits = Limits(gap=math.inf)
    result = solve(Options(options.seed, parameters=options.parameters), errand, Recorder())
    require(result.solution is None, "the search ruled out every solution, but there is one")
    return result


def unchanged(value: Any) -> Any:
    return value


class Restatement(NamedTuple):
    """Between the user's problem and the *inner* one that is solved in its place. By default they are the same."""

    outer_solution: Callable[[Any], Any] = unchanged
    outer_subject: Callable[[Subject], Subject] = unchanged
    inner_keys: Callable[[Integers], Integers] = unchanged


AS_STATED = Restatement()


class SearchTerms(NamedTuple):
    """Of one level's built-in relaxation, in the numbers of the inner problem."""

    meaning_of: Callable[[Candidate[Any]], Meaning]
    remove: Callable[[Integers], None]
    """It is called with no decision pushed. No solution of use takes any of these keys."""


@dataclass(frozen=True)
class OwnPlugins:
    to_incumbent: Admit
    terms: int
    """The most costs that a solution adds up."""
    removals: Removals
    monitor: Monitor
    recorder: Recorder
    """It has the levels, and lifts the search's solutions."""
    restatement: Restatement = AS_STATED
    first_goal: int = 0
    """Its level. That is the one which the user's relaxation bounds, and of which their reductions get the cutoff."""

    def admit(self, source: str, given: Any) -> Incumbent[Any]:
        return admit(source, self.to_incumbent, given)

    def removed(self, options: Options) -> Integers:
        """Returns the inner keys that the user's reductions have removed so far. A search asks before it is built."""
        if not (reductions := options.own_in("reductions")):
            return NO_KEYS
        # Beside the user's relaxation, a reduction may need the root of that to have been solved.
        if not (self.removals.has_begun or options.own_in("relaxation")):
            with self.monitor.phase("reductions"):
                self.removals.begin(reductions, self.monitor.removed)
            self.recorder.premises = [self.removals.keys] * (len(self.removals.keys) > 0)
        return self.restatement.inner_keys(self.removals.keys)

    def bounds(self, options: Options, level: int) -> bool:
        """Returns whether the user's relaxation bounds this level."""
        return level == self.first_goal and bool(options.own_in("relaxation"))

    def require_all_placed(self, options: Options, level: int, best: Incumbent[Any] | None) -> None:
        """Under `partial` the user's relaxation follows the count, and nothing could tell it to leave items out."""
        if level and self.bounds(options, level) and best is not None and best.levels[0]:
            raise InputError(
                "relaxation must be a built-in one when partial has to leave items out; give unassigned_cost instead"
            )

    def added_to(self, plan: Plan[Any, Any], options: Options, terms: SearchTerms, level: int = 0) -> Plan[Any, Any]:
        """Returns the plan with the user's plug-ins. It already holds their branching rule and selector, if any."""
        if not options.own_plugins():
            return plan
        is_own = self.bounds(options, level)
        interpreter = self._interpreter(terms._replace(meaning_of=lambda _: OTHER) if is_own else terms, level)
        heuristics = [HeuristicAdapter(one, self.to_incumbent, interpreter) for one in options.own_in("heuristics")]
        is_last, outer = level == len(self.recorder.levels) - 1, self.restatement

        def cutoff_for(cutoff: Cost | None) -> Cost | None:
            """A later goal may prefer a solution that only ties with the incumbent on this one."""
            return interpreter.units.cutoff(cutoff if is_last or cutoff is None else self.monitor.incumbent)

        remove = None if is_own else lambda keys: terms.remove(outer.inner_keys(keys))
        asked = options.own_in("reductions") if level == self.first_goal else []
        selector = options.own_in("node_selection") and SelectorAdapter(plan.node_selection, interpreter)
        if is_own:
            adapter = RelaxationAdapter(options.relaxation, self.to_incumbent, self.recorder.objective_of, interpreter)
            plan = replace(plan, relaxation=adapter)
        return replace(
            plan,
            branching=(RuleAdapter if options.own_in("branching") else NamingRule)(plan.branching, interpreter),
            node_selection=selector or plan.node_selection,
            heuristics=[*heuristics, *plan.heuristics],
            reductions=[*(ReductionAdapter(one, self.removals, cutoff_for, remove) for one in asked), *plan.reductions],
        )

    def _interpreter(self, terms: SearchTerms, level: int) -> Interpreter:
        outer = self.restatement

        def meaning_of(candidate: Candidate[Any]) -> Meaning:
            subject, is_reversed = terms.meaning_of(candidate)
            return Meaning(outer.outer_subject(subject), is_reversed)

        return Interpreter(
            [Units(grid, self.terms) for _, grid in self.recorder.levels],
            level,
            lambda found: outer.outer_solution(self.recorder.translation.lift(found)),
            terms.meaning_of if outer.outer_subject is unchanged else meaning_of,
        )
