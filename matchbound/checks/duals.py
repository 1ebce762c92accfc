"""Exact integer arithmetic for checking duals. It widens to Python integers whenever 64 bits might not do."""

from __future__ import annotations

import operator
from fractions import Fraction

import _matchbound_native as native
import numpy as np

from matchbound.checks.errors import require
from matchbound.checks.totals import Total
from matchbound_model.arrays import Numbers
from matchbound_model.decimals import Scaled, exact_unit, floor_to_any_size, is_power_of_ten

_FLOAT_BITS = 53


def read_duals(name: str, shown: object, exact: Scaled | None, count: int) -> Scaled:
    """The integers behind what the user sees: those themselves, or for floats, the ones that came with them."""
    values = np.asarray(shown)
    require(values.shape == (count,), f"{name} has shape {values.shape}, where {count} are needed")
    if values.dtype.kind == "f" and exact is not None and np.array_equal(values, exact.shown()):
        return Scaled(widened(exact.values), exact.unit)
    require(
        all(value == int(value) for value in values.tolist()) if values.dtype.kind != "i" else True,
        f"{name} is not exact",
    )
    return Scaled(
        widened(values if values.dtype.kind == "i" else np.array(list(map(int, values)), dtype=object)), Fraction(1)
    )


def require_proof(proved: Fraction | None, total: Total, is_strict: bool) -> None:
    """Raises unless the bound that the duals prove meets the solution's worth."""
    holds = proved is not None and abs(total.exact - proved) <= total.allowance(is_strict)
    require(holds, f"the duals prove {proved}, and not the objective {total.value}")


def at_most_on_grid(costs: Numbers, unit: Fraction) -> Numbers:
    """Integers that, times `unit`, are no more than the costs as they are written."""
    return widened(floor_to_any_size(costs, unit))


def widened(values: Numbers) -> Numbers:
    """The values in a type in which a few of them can be added."""
    return values.astype(np.int64 if _largest(values) < 2**60 else object, copy=False)


def exact_dot(a: Numbers, b: Numbers) -> int:
    if object not in (a.dtype, b.dtype):
        total = native.wide_dot(np.ascontiguousarray(a, dtype=np.int64), np.ascontiguousarray(b, dtype=np.int64))
        if total is not None:
            return total
    used = np.flatnonzero((a != 0) & (b != 0))
    return int(a[used].astype(object) @ b[used].astype(object))


def exact_cost(cost: Numbers, amount: Numbers) -> Fraction:
    """The sum of the products. Costs count as they are written if all are decimals, and else as binary floats."""
    unit = exact_unit([cost])
    if is_power_of_ten(unit):
        return exact_dot(at_most_on_grid(cost, unit), amount) * unit
    fraction, exponent = np.frexp(cost)
    least = int(exponent.min())
    digits = np.ldexp(fraction, _FLOAT_BITS).astype(np.int64)
    products = map(operator.mul, digits.tolist(), amount.tolist())
    total: int = sum(map(operator.lshift, products, (exponent - least).tolist()))
    return total * Fraction(2) ** (least - _FLOAT_BITS)


def _largest(values: Numbers) -> int:
    return max(int(values.max()), -int(values.min())) if values.size else 0
