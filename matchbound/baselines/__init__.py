"""Other solvers, for `compare` and the benchmarks. No default solve uses them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from types import ModuleType

from matchbound.baselines.entry import Baseline
from matchbound.baselines.program import Formulation
from matchbound.kinds import kind_of
from matchbound_model.assignment import Assignment

NAMES = ("cp-sat", "scip", "highs", "cbc", "ortools-flow", "ortools-assignment")


def exact_formulation(problem: object) -> Formulation | None:
    """Returns the problem's integer program in the user's own numbers; None if no MIP solver is a baseline for it."""
    formulate = getattr(_module_for(problem), "formulate", None)
    if formulate is not None and isinstance(problem, Assignment):
        formulate = partial(formulate, eases_numbers=False)
    return None if formulate is None else formulate(problem)


def _module_for(problem: object) -> ModuleType:
    return import_module(f"{__name__}.{kind_of(problem).name}")


def baselines_for(problem: object) -> tuple[Mapping[str, Baseline], Sequence[str]]:
    """All of them by name, and the default ones."""
    module = _module_for(problem)
    return module.BASELINES, module.DEFAULT_BASELINES
