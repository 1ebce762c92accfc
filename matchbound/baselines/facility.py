"""Facility location as an integer program. The compact model of its arborescence is the usual strong one."""

from __future__ import annotations

from dataclasses import replace

from matchbound.baselines import trees
from matchbound.baselines.mip import baselines_on
from matchbound.baselines.program import Formulation, VariableNames
from matchbound_model.facility import FacilityLocation
from reductions.arborescence.facility import as_arborescence


def formulate(problem: FacilityLocation) -> Formulation:
    tree, data = trees.formulate(as_arborescence(problem)), problem.data
    ((_, arcs, ((_, tail), (_, head))),) = tree.names
    opens, serves = tail == 0, tail > 0
    served = [(data.customer_labels, head[serves] - 1 - data.facilities), (data.facility_labels, tail[serves] - 1)]
    opened = [(data.facility_labels, head[opens] - 1)]
    return replace(tree, names=[VariableNames("open", arcs[opens], opened), VariableNames("x", arcs[serves], served)])


BASELINES = baselines_on(formulate)
DEFAULT_BASELINES = trees.DEFAULT_BASELINES
