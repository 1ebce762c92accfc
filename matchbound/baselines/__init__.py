"""Other solvers, for `compare` and the benchmarks. No default solve uses them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module

from matchbound.baselines.entry import Baseline
from matchbound.kinds import kind_of

NAMES = ("cp-sat", "scip", "highs", "cbc", "ortools-flow", "ortools-assignment")


def baselines_for(problem: object) -> tuple[Mapping[str, Baseline], Sequence[str]]:
    """All of them by name, and the default ones."""
    module = import_module(f"{__name__}.{kind_of(problem).name}")
    return module.BASELINES, module.DEFAULT_BASELINES
