"""The plug-ins of the search on rows, by name, and the schedule of a level that they make."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bnb import DepthFirst, Lattice, Monitor, Plan, Relaxation, Schedule, Search
from bnb.ceilings import Bisection
from bnb.lattice import Cost
from bnb.standing import Standing
from heuristics.generalized.bundle_dives import BundleDives
from heuristics.generalized.dives import LinearDives
from heuristics.generalized.neighbourhoods import Neighbourhoods
from heuristics.generalized.recombination import Recombination
from heuristics.generalized.splitting import SurrogateSplitting
from matchbound.recipes.assignment.portfolio import portfolio_for
from matchbound.recipes.schedules import TreeMaker, schedule_on
from matchbound_model.arrays import Floats, Indices, Mask
from reductions.generalized.presolve import PRESOLVE, presolved
from relax.generalized.bottleneck import SearchBelow, Threshold
from relax.generalized.columns import COLUMNS, ColumnGeneration
from relax.generalized.knapsack import KNAPSACK, KnapsackRelaxation
from relax.generalized.narrowed_columns import NarrowedColumns
from relax.generalized.nodes import FIXING
from relax.generalized.nogoods import NOGOODS, NogoodSearch
from relax.generalized.program import RowProgram
from relax.generalized.root import RowRoot
from relax.generalized.simplex import SIMPLEX, SimplexDive
from relax.generalized.simplex_nodes import SimplexNodes
from relax.generalized.symmetry import identical_bins
from relax.parameters import DEFAULTS, Parameters
from relax.parameters.searches import Weights, share_of

PORTFOLIO = "portfolio"
SYMMETRY, CUTS, POOLS = "symmetry", "cuts", "pools"
ILS, ANNEALING, RECOMBINATION = "ils", "annealing", Recombination.name
SPLITTING = SurrogateSplitting.name
HEURISTICS = (ILS, ANNEALING, LinearDives.name, Neighbourhoods.name, RECOMBINATION, SPLITTING)
REDUCTIONS = (FIXING, PRESOLVE, SYMMETRY, CUTS, POOLS)
PARTS = {*HEURISTICS, *REDUCTIONS}

MAKERS: Mapping[str, Callable[[RowRoot, Monitor, Sequence[Any]], Any]] = {
    SIMPLEX: lambda root, monitor, on: SimplexDive(root, monitor, FIXING in on, CUTS in on, POOLS in on),
    COLUMNS: lambda root, monitor, on: ColumnGeneration(root, monitor, SYMMETRY in on),
    KNAPSACK: lambda root, monitor, on: KnapsackRelaxation(root, monitor, FIXING in on),
}
"""The relaxations of the trees. Each is made from the root, the monitor, and the reductions that are on."""
_MOST_CANDIDATES = 10
_STEERED_MAKERS: Mapping[str, Callable[[RowRoot, Monitor, Sequence[Any]], Any]] = {
    SIMPLEX: lambda root, monitor, on: SimplexNodes(root, monitor, FIXING in on, CUTS in on, POOLS in on),
    KNAPSACK: lambda root, monitor, on: KnapsackRelaxation(root, monitor, FIXING in on, _MOST_CANDIDATES),
}
"""These offer several candidates at every node, for the user's rule to choose from."""
RELAXATIONS = (PORTFOLIO, *MAKERS, NOGOODS)
UNSTEERED = (NOGOODS, COLUMNS)
"""These make every branch themselves, and offer the engine no candidate."""


def parts_for(relaxation: Any, is_steered: bool) -> set[str]:
    """Returns the heuristics and reductions that go with a relaxation."""
    if not isinstance(relaxation, str):
        return set()
    only_with = {POOLS: [SIMPLEX], CUTS: [SIMPLEX], RECOMBINATION: [COLUMNS], SPLITTING: []}
    unusable = {part for part, names in only_with.items() if relaxation not in (PORTFOLIO, *names)}
    unusable |= {RECOMBINATION, SPLITTING} if is_steered else set()
    return PARTS - unusable


@dataclass(frozen=True)
class RowPlugins:
    rng: Generator
    relaxation: str = PORTFOLIO
    heuristics: Sequence[Any] = HEURISTICS
    reductions: Sequence[Any] = REDUCTIONS
    is_steered: bool = False
    """Whether one tree is the only search that proves, so that the user's plug-ins decide every branch."""
    threads: int = 1
    parameters: Parameters = DEFAULTS
    removed: Mask | None = None
    """By edge: whether the user's reductions have removed it so far. Each new root loses those."""

    def root_of(self, program: RowProgram, level: int, barred: Floats | None, monitor: Monitor) -> RowRoot:
        """Returns the root of a level, not yet estimated. `barred` is positive for the edges to leave out."""
        classes = identical_bins(program, level) if SYMMETRY in self.reductions and program.items else ()
        monitor.check()
        program = presolved(program) if PRESOLVE in self.reductions else program
        monitor.check()
        subproblem = program.subproblem(level).within(
            np.zeros(len(program.bin)) if barred is None else barred, 0, monitor.check
        )
        root = RowRoot(program, level, subproblem, monitor, classes, self.parameters)
        # A later level may tell the bins apart, and starts from the edges that this root leaves.
        is_last = level == len(program.levels) - 1
        root = root.in_order(monitor) if is_last else root
        if self.removed is not None and self.removed.any():
            root.remove(np.flatnonzero(self.removed).astype(np.int32))
        return root

    def schedule_for(
        self, root: RowRoot, plan: Plan[Any, Indices], monitor: Monitor, local: Sequence[Search[Indices]] = ()
    ) -> Schedule[Indices]:
        """Returns the schedule of a level that is a sum. `plan` has the user's plug-ins."""
        searches = self._searches_on(root, replace(plan, lattice=root.lattice), monitor, None)
        schedule = schedule_on(root, [*searches, *local], plan, deepens=FIXING in self.reductions)
        return replace(schedule, threads=self.threads)

    def schedule_for_bottleneck(
        self,
        program: RowProgram,
        level: int,
        barred: Floats | None,
        plan: Plan[Any, Indices],
        monitor: Monitor,
        local: Sequence[Search[Indices]] = (),
    ) -> Schedule[Indices]:
        """Returns the schedule of a level that is the greatest of some sums. Each round has a model of its own."""
        least = max(plan.bound, program.extent(level)[0], program.least_mean(level))
        plan, size = replace(plan, lattice=Lattice(), bound=least), len(program.bin) + len(program.rows.row)
        kept: dict[Cost, list[Search[Indices]]] = {}

        def searches_below(ceiling: Cost) -> list[Search[Indices]]:
            """The round that would end the level keeps its searches while trials interrupt it."""
            for other in [other for other in kept if other not in (ceiling, monitor.incumbent)]:
                del kept[other]
            if ceiling not in kept:
                threshold = Threshold(program, level, ceiling)
                root = self.root_of(threshold.program, 0, barred, monitor)
                # The trees of interrupted rounds still hold nodes, so they cannot share a selector.
                own = plan if self.is_steered else replace(plan, node_selection=DepthFirst())
                kept[ceiling] = self._searches_on(root, own, monitor, threshold)
            return kept[ceiling]

        tuned = self.parameters.searches
        return Schedule(
            local,
            lattice=Lattice(),
            bound=least,
            rounding=plan.rounding,
            ceilings=Bisection(0 if self.is_steered else tuned.trial_work * tuned.scale(size)),
            searches_below=searches_below,
            threads=self.threads,
            pace=tuned.pace(size),
        )

    def _searches_on(
        self, root: RowRoot, plan: Plan[Any, Indices], monitor: Monitor, threshold: Threshold | None
    ) -> list[Search[Indices]]:
        """Returns the searches that prove, the favourite first, and then the heuristics.

        Splitting goes before them all, since it often ends the level sooner than a tree has its first bound.
        """
        weights, tuned = self._weights(root), self.parameters.searches
        root.has_threads = self.threads > 1
        splits = SPLITTING in self.heuristics and SPLITTING in parts_for(self.relaxation, self.is_steered)
        splits = splits and SurrogateSplitting.suits(root)
        root.estimate(is_rough=splits or next(iter(weights)) in (SIMPLEX, COLUMNS))
        maker = TreeMaker(plan, monitor, 1 if self.is_steered else self.threads)
        made: list[Any] = []

        def relaxation(name: str, monitor: Monitor) -> Relaxation[Any, Indices]:
            made.append(inner := self._relaxation(name, root, monitor))
            return inner if threshold is None else threshold.relaxation(inner)

        shares = {name: share_of(one, tuned.scale(root.size)) for name, one in weights.items()}
        trees = [name for name in shares if name != NOGOODS]
        searches = [tree for name in trees for tree in maker.trees(name, partial(relaxation, name), shares[name])]
        others: list[Search[Indices]] = []
        if NOGOODS in shares:
            others.append(NogoodSearch(root, shares[NOGOODS], FIXING in self.reductions, counts_nodes=not trees))
        if len(shares) > 1 and COLUMNS not in shares and FIXING in self.reductions and not root.identical_bins:
            others.append(NarrowedColumns(root))
        others += [kind(root, self.rng) for kind in (LinearDives, Neighbourhoods) if kind.name in self.heuristics]
        if LinearDives.name in self.heuristics and root.has_bundle:
            others.append(BundleDives(root, self.rng))
        if RECOMBINATION in self.heuristics:
            others += [Recombination(one, self.rng) for one in made if isinstance(one, ColumnGeneration)][:1]
        others += [SurrogateSplitting(root, self.rng)] if splits else []
        if threshold is not None:
            others = [SearchBelow(one, threshold, Standing(monitor.errand(None), root.lattice)) for one in others]
        if splits:
            searches.insert(0, others.pop())
        return [*searches, *others, *maker.for_own_plugins()]

    def _weights(self, root: RowRoot) -> dict[str, Weights]:
        favourite = self.parameters.searches.favourite
        if self.relaxation != PORTFOLIO:
            return {self.relaxation: favourite}
        weights = portfolio_for(root)
        if self.is_steered:
            return {next(name for name in weights if name not in UNSTEERED): favourite}
        return weights

    def _relaxation(self, name: str, root: RowRoot, monitor: Monitor) -> Any:
        return (_STEERED_MAKERS if self.is_steered else MAKERS)[name](root, monitor, self.reductions)
