"""Uncapacitated facility location."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arcs import MOST_ARCS
from bnb.problems.arrays import InputError, compact_copy, frozen, read_numbers


@dataclass(frozen=True, eq=False)
class FacilitySolution:
    open: NDArray[np.int64]
    """The facilities that are opened, rising."""
    bin_of: NDArray[np.int64]
    """The facility that serves each customer."""


class FacilityLocation:
    """Open facilities and serve each customer from one of them, at the least total cost.

    Args:
        opening_cost: one per facility. None or inf: it cannot be opened.
        cost: customers x facilities, like an assignment's. None or inf forbids a pair.
    """

    maximize = False

    def __init__(self, opening_cost: Any, cost: Any) -> None:
        if (count := getattr(cost, "size", 0)) > MOST_ARCS:
            raise InputError(f"cost has {count:,} values: the limit is {MOST_ARCS:,}")
        opening, shut = read_numbers("opening_cost", opening_cost)
        if opening.ndim != 1:
            raise InputError(f"opening_cost must be a list with one number per facility, but has shape {opening.shape}")
        values, missing = read_numbers("cost", cost)
        if values.shape == (0,):
            values = values.reshape(0, len(opening))
        if values.ndim != 2 or values.shape[1] != len(opening):
            raise InputError(
                f"cost must be a table of customers x facilities ({len(opening)}), but has shape {values.shape}"
            )
        self.customers, self.facilities = values.shape
        self._opening_cost, self._cost = (
            frozen(compact_copy(v if v.size else v.astype(np.int64))) for v in (opening, values)
        )
        self._shut = frozen(np.zeros(opening.shape, dtype=np.bool_) if shut is None else shut.copy())
        self._forbidden = frozen(self._shut | (np.zeros(values.shape, dtype=np.bool_) if missing is None else missing))

    def __repr__(self) -> str:
        return f"<FacilityLocation of {self.customers:,} customers and {self.facilities:,} facilities>"
