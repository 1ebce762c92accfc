"""Exact integer arithmetic for checking duals. It widens to Python integers whenever 64 bits might not do."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from bnb.problems.arrays import Numbers
from bnb.problems.decimals import ExactDuals
from matchbound.checks.errors import require


def read_duals(name: str, shown: object, exact: ExactDuals | None, count: int) -> ExactDuals:
    """The integers behind what the user sees: those themselves, or for floats, the ones that came with them."""
    values = np.asarray(shown)
    require(values.shape == (count,), f"{name} has shape {values.shape}, where {count} are needed")
    if values.dtype.kind == "f" and exact is not None and np.array_equal(values, exact.shown()):
        return ExactDuals(widened(exact.values), exact.unit)
    require(
        all(value == int(value) for value in values.tolist()) if values.dtype.kind != "i" else True,
        f"{name} is not exact",
    )
    return ExactDuals(
        widened(values if values.dtype.kind == "i" else np.array(list(map(int, values)), dtype=object)), Fraction(1)
    )


def at_most_on_grid(costs: Numbers, unit: Fraction) -> Numbers:
    """Integers that, times `unit`, are no more than the costs as they are written."""
    if costs.dtype.kind != "f" and unit == 1:
        return widened(costs)
    if unit.denominator % 5 == 0:
        digits = np.rint(costs * float(1 / unit))
        require(
            (digits / float(1 / unit) == costs).all() and _largest(digits) <= 1e15,
            "the duals are not on the costs' grid",
        )
    else:
        digits = np.floor(
            np.ldexp(costs.astype(np.float64), unit.denominator.bit_length() - unit.numerator.bit_length())
        )
        digits[(digits == 0) & (costs < 0)] = -1
    return widened(digits.clip(None, 2.0**61).astype(np.int64))


def widened(values: Numbers) -> Numbers:
    """In a type in which a few of them can be added."""
    return values.astype(np.int64 if _largest(values) < 2**60 else object, copy=False)


def exact_dot(a: Numbers, b: Numbers) -> int:
    if object not in (a.dtype, b.dtype) and _largest(a) * _largest(b) * len(a) < 2**62:
        return int(a.astype(np.int64, copy=False) @ b.astype(np.int64, copy=False))
    used = np.flatnonzero((a != 0) & (b != 0))
    return int(a[used].astype(object) @ b[used].astype(object))


def _largest(values: Numbers) -> int:
    return max(int(values.max()), -int(values.min())) if values.size else 0
