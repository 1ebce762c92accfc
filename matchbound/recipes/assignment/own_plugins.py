"""Lets users write plug-ins for `Assignment` in their own terms.

Their solutions are arrays like `bin_of`, which are checked and costed here. Their bounds and cutoffs are in
the units of `cost`, negated if the problem maximises.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from bnb import Focus, Incumbent, Relaxed
from bnb.lattice import Cost
from bnb.problems.arrays import InputError
from matchbound.checks.assignment import inspect_solution
from matchbound.checks.errors import VerificationError
from reductions.assignment.model import Model
from relax.assignment.table import Indices


def admit(source: str, given: Any, model: Model) -> Incumbent[Indices]:
    """A solution from outside: a result, an incumbent, a solution or the array in it."""
    given = getattr(given, "solution", given)
    try:
        bin_of, pair_of = inspect_solution(model.problem, getattr(given, "bin_of", given))
    except VerificationError as error:
        raise InputError(f"{source} is not a feasible solution: {error}") from None
    return model.lower(bin_of, pair_of)


class OwnHeuristic:
    def __init__(self, heuristic: Any, model: Model) -> None:
        self._heuristic, self._model = heuristic, model

    def search(self, focus: Focus[Any, Indices]) -> Iterator[Incumbent[Indices]]:
        for found in self._heuristic.search(focus):
            yield admit(f"what {type(self._heuristic).__name__} found", found, self._model)


class OwnRelaxation:
    def __init__(self, relaxation: Any, model: Model) -> None:
        if len(model.levels) > 1:
            raise InputError("relaxation must be a built-in one when there is a tiebreak or partial is set")
        self._relaxation, self._model = relaxation, model
        self.push, self.pop = relaxation.push, relaxation.pop

    def solve(self, cutoff: Cost | None) -> Relaxed[Any, Indices]:
        relaxed = self._relaxation.solve(_own_cutoff(cutoff, self._model))
        found, bound = relaxed.incumbent, relaxed.bound
        if found is not None:
            found = admit(f"what {type(self._relaxation).__name__} found", found, self._model)
        if math.isfinite(bound):
            on_grid = Fraction(bound) / self._model.levels[0].grid.unit
            bound = float(on_grid) if isinstance(bound, float) else on_grid
        return Relaxed(bound, relaxed.candidates, found)


class OwnReduction:
    def __init__(self, reduction: Any, model: Model) -> None:
        self._reduction, self._model = reduction, model
        self.name: str = reduction.name

    def reduce(self, cutoff: Cost | None) -> int:
        return int(self._reduction.reduce(_own_cutoff(cutoff, self._model) if len(self._model.levels) == 1 else None))


def _own_cutoff(cutoff: Cost | None, model: Model) -> Cost | None:
    grid = model.levels[0].grid
    if cutoff is None or not grid.is_float:
        return cutoff
    # Half a step of slack absorbs float noise; on a binary grid every item may have lost up to a step.
    return float((Fraction(cutoff) + (Fraction(1, 2) if grid.is_exact else model.table.items)) * grid.unit)
