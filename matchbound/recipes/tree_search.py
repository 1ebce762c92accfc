"""What the searches for a tree have in common, whether its graph is directed or not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bnb import Incumbent, Lattice, Monitor, Outcome, Plan, Relaxation, StoppedBy, minimize
from bnb.levels import minimize_within
from bnb.plugins import Heuristic, Solution
from matchbound.options import Choices, Options
from matchbound.recipes.own_plugins import OwnPlugins, SearchTerms
from matchbound.recipes.report import DROP_SHARE
from matchbound.recorder import Recorder, Translation
from matchbound_model.trees import TreeSolution
from reductions.arborescence.model import TreeModel


class PluginNames(NamedTuple):
    relaxations: tuple[str, ...]
    """The first is the default."""
    heuristics: tuple[str, ...]
    reductions: tuple[str, ...]


@dataclass(frozen=True)
class TreeSearch:
    model: TreeModel
    options: Options
    own: OwnPlugins
    project: Callable[[Any], Incumbent[TreeSolution]]
    start: Incumbent[TreeSolution] | None
    monitor: Monitor
    recorder: Recorder
    first_heuristics: Sequence[Heuristic[Any, Any]] = ()
    """They go before those of a built-in relaxation."""

    def run(
        self,
        choices: Choices,
        relaxation: Relaxation[Any, Any],
        heuristics: Sequence[Heuristic[Any, Any]],
        lift: Callable[[Any], TreeSolution],
        fingerprint: Callable[[], Any],
        terms: SearchTerms,
    ) -> Outcome[TreeSolution]:
        """Searches with these built-in plug-ins and the user's own. `lift` translates the solutions of the former."""

        def in_users_terms(found: Any) -> TreeSolution:
            return found if isinstance(found, TreeSolution) else lift(found)

        grid, own, built_in = self.model.grid, self.own, isinstance(choices.relaxation, str)
        self.recorder.choose(relaxation=choices.relaxation)
        self.recorder.translation = Translation(in_users_terms, self.project, fingerprint)
        plan = Plan(
            relaxation,
            branching=self.options.branching_rule("first"),  # A probe costs as much as a node.
            node_selection=self.options.node_selector(),
            heuristics=[*self.first_heuristics, *heuristics] * built_in,
            lattice=Lattice(),
            rounding=grid.rounding(own.terms),
            tolerance=DROP_SHARE if built_in and not grid.is_exact else 0,
        )
        self.monitor.switch_phase("setup")
        outcome = minimize(own.added_to(plan, self.options, terms), monitor=self.monitor, start=self.start)
        best = outcome.incumbent
        return replace(outcome, incumbent=best and Incumbent(in_users_terms(best.solution), best.cost))


def run_errand(plan: Plan[Any, Solution], errand: Monitor, below: int | None) -> tuple[Solution | None, bool]:
    """The best solution that a search within the search finds below a cost, and whether it came to the end."""
    start: Incumbent[Any] | None = None if below is None else Incumbent(None, below)
    outcome = minimize_within(plan, errand, start)
    return None if outcome.incumbent is None else outcome.incumbent.solution, outcome.stopped_by is StoppedBy.FINISHED
