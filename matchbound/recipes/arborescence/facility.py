"""The recipe for `FacilityLocation`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnb import Monitor
from heuristics.arborescence.sites import greedy_service, service_from
from matchbound.checks.facility import read_service
from matchbound.options import Options
from matchbound.recipes.arborescence.sites import SiteExchanges
from matchbound.recipes.hinted import marked_in
from matchbound.recipes.own_plugins import Restatement
from matchbound.recipes.removals import read_pairs
from matchbound.recipes.report import infeasible
from matchbound.recipes.subjects import Subject
from matchbound.recipes.trees import TreeStatement, solve_tree
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound_model.arrays import Integers
from matchbound_model.facility import FacilityLocation, FacilitySolution
from matchbound_model.reason import Reason, name_all
from matchbound_model.trees import TreeSolution
from reductions.arborescence.facility import as_arborescence, lift, project, serving_arcs


def solve_facility_location(
    problem: FacilityLocation, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[FacilitySolution]:
    if unserved := tuple(np.flatnonzero(problem.data.forbidden.all(axis=1)).tolist()):
        return infeasible(Reason("stranded", f"no facility can serve {name_all('customer', unserved)}", items=unserved))
    parameters = options.parameters.facilities
    if problem.data.cost.size >= parameters.many_pairs and options.start is None and options.heuristics is None:
        with monitor.phase("heuristics"):
            options = replace(options, start=greedy_service(problem.data, parameters))
    if options.hint is not None:
        options = replace(options, hint=_hinted_tree(problem, options.hint))
    statement = TreeStatement(
        partial(_serving_arcs, problem),
        lambda given: project(problem, read_service(problem, given)),
        Restatement(lambda tree: read_service(problem, lift(problem, tree.arcs)), _facility_of),
        SiteExchanges(problem.data, options.seed, options.parameters),
    )
    return solve_tree(as_arborescence(problem), options, monitor, recorder, statement)


def _hinted_tree(problem: FacilityLocation, hint: Any) -> TreeSolution | None:
    """Opens the facilities that the hint uses."""
    is_open = marked_in(hint, "open", problem.facilities) & ~problem.data.shut
    if not is_open.any():
        return None
    service = read_service(problem, service_from(problem.data, np.flatnonzero(is_open)))
    vertices = np.r_[0, 1 + service.open, 1 + problem.facilities + np.arange(problem.customers)]
    return TreeSolution(project(problem, service), vertices, 0)


def _serving_arcs(problem: FacilityLocation, given: Any) -> Integers:
    """Reads a reduction's pairs of (customer, facility)."""
    return serving_arcs(problem, *read_pairs(problem.customers, problem.facilities, given).T)


def _facility_of(subject: Subject) -> Subject:
    """Every customer is required, so each vertex that is branched on is a facility."""
    assert subject.vertex is not None
    return Subject("open", bin=subject.vertex - 1)
