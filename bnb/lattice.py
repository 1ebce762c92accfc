"""Objective values, and rounding bounds to the values an objective can take."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

Cost: TypeAlias = int | float
Bound: TypeAlias = int | float | Fraction
"""A lower bound; `math.inf` says that there is no solution."""

FLOAT_NOISE = 1e-9
"""The relative error allowed for in a bound that was computed in floating point."""


@dataclass(frozen=True, slots=True)
class Lattice:
    """Every solution costs `offset + k * step` for some integer k."""

    step: int = 1
    offset: int = 0

    def __post_init__(self) -> None:
        if self.step < 1:
            raise ValueError(f"step must be at least 1, not {self.step}")

    def round_up(self, bound: Bound) -> Cost:
        """The least lattice value that `bound` allows."""
        if type(bound) is int:
            return bound + (self.offset - bound) % self.step
        if isinstance(bound, float):
            if math.isinf(bound):
                return bound
            # 5.000000000001 is 5 with noise on it; calling it 6 would prune an optimum.
            bound -= FLOAT_NOISE * max(1.0, abs(bound))
        whole = math.ceil(bound)
        return whole + (self.offset - whole) % self.step
