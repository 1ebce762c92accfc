"""The plug-ins of a packing's search, by name, and the plans that they make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bnb import Monitor, Plan, Schedule, Search
from heuristics.packing.dives import DivesInSearch, RoughDives
from heuristics.packing.wedelin import WedelinRuns
from matchbound.options import Choices
from matchbound.recipes.schedules import TreeMaker, schedule_on
from matchbound_model.arrays import Indices, InputError
from reductions.packing.model import RootFixing
from reductions.packing.presolve import COMPONENTS, DOMINANCE
from relax.generalized.nogoods import NOGOODS, NogoodSearch
from relax.generalized.root import RowRoot
from relax.generalized.simplex import SIMPLEX, SimplexDive
from relax.generalized.simplex_nodes import SimplexNodes
from relax.packing import cover
from relax.packing.fine_ties import FineTiesRelaxation
from relax.packing.sets import has_exact_rows
from relax.parameters.searches import Weights, share_of

COVER, CUTS, FIXING, DIVES = "clique-cover", "cuts", RootFixing.name, DivesInSearch.name

NATIVE = ("portfolio", SIMPLEX, COVER, NOGOODS)
RELAXATIONS = (*NATIVE, "lp")
HEURISTICS = (WedelinRuns.name, DIVES)
REDUCTIONS = (FIXING, DOMINANCE, COMPONENTS, CUTS)


def parts_for(relaxation: Any) -> set[str]:
    """Returns the heuristics and reductions that go with a relaxation."""
    if relaxation not in NATIVE:
        return {FIXING} if isinstance(relaxation, str) else set()
    return {*HEURISTICS, *REDUCTIONS} - ({CUTS} if relaxation in (COVER, NOGOODS) else set())


def native_schedule(
    root: RowRoot, choices: Choices, plan: Plan[Any, Indices], is_steered: bool, monitor: Monitor
) -> Schedule[Indices]:
    """Returns the schedule of the searches that prove in the kernels. `plan` has the user's plug-ins."""
    root.estimate(is_rough=True)
    on, tuned, maker = (
        choices.reductions,
        root.parameters.searches,
        TreeMaker(replace(plan, lattice=root.lattice), monitor),
    )
    searches: list[Search[Indices]] = []
    for name, weights in _weights(root, choices.relaxation, is_strict=not plan.tolerance).items():
        share = share_of(weights, tuned.scale(root.size))
        if name == NOGOODS:
            searches.append(NogoodSearch(root, share, FIXING in on, counts_nodes=not searches))
        else:
            searches += maker.trees(name, partial(_relaxation, name, root, on, is_steered), share)
    return schedule_on(root, [*searches, *maker.for_own_plugins()], plan, deepens=FIXING in on)


def _relaxation(name: str, root: RowRoot, on: Sequence[Any], is_steered: bool, monitor: Monitor) -> Any:
    """Returns a tree's relaxation with the reductions that are `on`. A steered one makes no branch itself."""
    if name == SIMPLEX:
        return (SimplexNodes if is_steered else SimplexDive)(root, monitor, FIXING in on, CUTS in on, pooling=False)
    if name == COVER:
        return (cover.CoverNodes if is_steered else cover.CoverDive)(root, monitor, FIXING in on)
    return FineTiesRelaxation(root, monitor, FIXING in on)


def heuristics_on(root: RowRoot, choices: Choices, dives: RoughDives, rng: Generator) -> list[Search[Indices]]:
    searches: list[Search[Indices]] = [
        DivesInSearch(dives, root.parameters.searches),
        WedelinRuns(root, rng),
    ]
    return [search for search in searches if search.name in choices.heuristics]


def _weights(root: RowRoot, relaxation: str, is_strict: bool) -> dict[str, Weights]:
    """Returns the searches' weights by name, the favourite first. If `is_strict`, no tolerance closes their nodes."""
    tuned, sets = root.parameters.searches, 0 if root.subproblem is None else root.subproblem.items
    if relaxation == COVER and sets > cover.MAX_SETS:
        raise InputError(f"relaxation is {COVER!r}, which takes at most {cover.MAX_SETS:,} sets, and not {sets:,}")
    if relaxation != "portfolio":
        return {relaxation: tuned.favourite}
    weights = {SIMPLEX: tuned.favourite}
    if root.subproblem is not None and has_exact_rows(root.subproblem):
        weights[NOGOODS] = tuned.rival
    elif sets <= root.parameters.packing.few_sets:
        weights = {COVER: tuned.favourite, SIMPLEX: tuned.rival}
    elif sets <= root.parameters.packing.most_covered_sets:
        weights[COVER] = tuned.rival
    return weights | {FineTiesRelaxation.name: tuned.likely} if is_strict and _has_fine_ties(root) else weights


def _has_fine_ties(root: RowRoot) -> bool:
    """Our simplex perturbs the costs, which among ties of very many digits blurs whole steps. HiGHS does not.

    An LP in HiGHS cannot be paused, so on a large problem it would keep the others waiting.
    """
    regret, tuned = root.program.regrets(0).regret, root.parameters.packing
    if root.subproblem is None or root.size > tuned.most_highs_size or regret.max(initial=0) < tuned.many_digits:
        return False
    return 2 * len(np.unique(regret)) < root.program.items
