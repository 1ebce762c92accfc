"""A pairing as an integer program: a variable for each edge and each optional vertex, and a row for each vertex."""

from __future__ import annotations

import numpy as np

from matchbound.baselines.mip import baselines_on
from matchbound.baselines.program import Formulation, IntegerProgram, ProgramObjective, VariableNames
from matchbound.checks.pairing import totals_of
from matchbound.checks.totals import Total
from matchbound_model.arrays import Integers
from matchbound_model.pairing import Pairing
from reductions.grid import Grid
from reductions.pairing import build_model


def formulate(problem: Pairing) -> Formulation:
    model = build_model(problem.data)
    graph, edges, optional = model.graph, len(model.graph.u), np.flatnonzero(model.graph.optional)
    program = IntegerProgram(np.ones(edges + len(optional)))
    row, column = np.r_[graph.u, graph.v, optional], np.r_[:edges, : edges + len(optional)]
    program.add_rows(row, column, np.ones(len(row)), np.ones(problem.vertices), np.ones(problem.vertices))
    objectives = [ProgramObjective("cost", np.r_[graph.cost, graph.unpaired_cost[optional]], model.grid)]
    if problem.partial:
        objectives.insert(0, ProgramObjective("unassigned", np.repeat([0, 1], [edges, len(optional)]), Grid()))

    def worth(values: Integers) -> dict[str, Total]:
        return totals_of(problem.data, model.lift(np.flatnonzero(values[:edges])))

    labels = problem.data.labels
    pairs = VariableNames("pair", np.arange(edges), [(labels, graph.u), (labels, graph.v)])
    alone = VariableNames("alone", edges + np.arange(len(optional)), [(labels, optional)])
    return Formulation(program, objectives, worth, [pairs, alone])


BASELINES = baselines_on(formulate)
DEFAULT_BASELINES = ("cp-sat", "highs")
