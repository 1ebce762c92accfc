"""The recipe for `FacilityLocation`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bnb import Monitor
from heuristics.arborescence.sites import greedy_service
from matchbound.checks.facility import read_service
from matchbound.options import Options
from matchbound.recipes.arborescence.sites import SiteExchanges
from matchbound.recipes.report import infeasible
from matchbound.recipes.trees import solve_tree
from matchbound.recorder import Recorder
from matchbound.result import Result
from matchbound_model.facility import FacilityLocation, FacilitySolution
from matchbound_model.reason import Reason, name_all
from reductions.arborescence.facility import as_arborescence, lift, project


def solve_facility_location(
    problem: FacilityLocation, options: Options, monitor: Monitor, recorder: Recorder
) -> Result[FacilitySolution]:
    if unserved := tuple(np.flatnonzero(problem.data.forbidden.all(axis=1)).tolist()):
        return infeasible(Reason("stranded", f"no facility can serve {name_all('customer', unserved)}", items=unserved))
    parameters = options.parameters.facilities
    if problem.data.cost.size >= parameters.many_pairs and options.start is None and options.heuristics is None:
        with monitor.phase("heuristics"):
            options = replace(options, start=greedy_service(problem.data, parameters))
    result: Result[Any] = solve_tree(
        as_arborescence(problem),
        options,
        monitor,
        recorder,
        lambda given: project(problem, read_service(problem, given)),
        SiteExchanges(problem.data, options.seed, options.parameters),
    )
    return replace(result, solution=result.solution and read_service(problem, lift(problem, result.solution.arcs)))
