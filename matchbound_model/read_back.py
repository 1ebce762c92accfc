"""Gives a problem's arguments back as read-only arrays, each made when it is first asked for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from matchbound_model.arrays import Mask, Numbers, frozen

_Problem = TypeVar("_Problem")
_Value = TypeVar("_Value")


def kept(make: Callable[[_Problem], _Value]) -> Callable[[_Problem], _Value]:
    """Keeps the value for as long as the problem's `data` lives, since a copy of the problem may get other data."""
    values: WeakKeyDictionary[Any, _Value] = WeakKeyDictionary()

    @wraps(make)
    def get(problem: Any) -> _Value:
        if problem.data not in values:
            values[problem.data] = make(problem)
        return values[problem.data]

    return get


def widened(values: Numbers) -> Numbers:
    """Returns a read-only copy in 64 bits. The problem's own arrays may be so narrow that a product would overflow."""
    return frozen(values.astype(np.float64 if values.dtype.kind == "f" else np.int64))


def with_infinities(values: Numbers, is_absent: Mask | None, is_negative: bool = False) -> Numbers:
    """Returns the widened values. If any is absent they are floats, with an infinity in its place."""
    if is_absent is None or not is_absent.any():
        return widened(values)
    return widened(np.where(is_absent, -math.inf if is_negative else math.inf, values.astype(np.float64)))


def members_of(mask: Mask) -> Numbers:
    return widened(np.flatnonzero(mask))
