"""Set packing as an integer program: a row for each element."""

from __future__ import annotations

import numpy as np

from matchbound.baselines.mip import baselines_on
from matchbound.baselines.program import Formulation, IntegerProgram, ProgramObjective, VariableNames
from matchbound.checks.packing import totals_of
from matchbound_model.packing import SetPacking
from reductions.packing.model import build_model


def formulate(problem: SetPacking) -> Formulation:
    model = build_model(problem)
    packing = model.packing
    program = IntegerProgram(np.ones(len(packing.value)))
    ones = np.ones(len(packing.owner))
    program.add_rows(packing.element, packing.owner, ones, 1.0 * packing.is_exact, np.ones(packing.elements))
    objectives = [ProgramObjective("cost", -packing.value, model.grid)]
    names = [VariableNames("set", np.arange(packing.sets), [(None, model.source)])]
    return Formulation(program, objectives, lambda values: totals_of(problem, model.source[values > 0]), names)


BASELINES = baselines_on(formulate)
DEFAULT_BASELINES = ("cp-sat", "highs")
