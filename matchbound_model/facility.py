"""Uncapacitated facility location."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arcs import MAX_ARCS
from matchbound_model.arrays import InputError, Mask, Numbers, compact_copy, frozen, read_numbers
from matchbound_model.axes import Axis, is_frame, labels_of_index
from matchbound_model.read_back import kept, with_infinities


@dataclass(frozen=True, eq=False)
class FacilitySolution:
    open: NDArray[np.int64]
    """The facilities that are opened, rising."""
    bin_of: NDArray[np.int64]
    """The facility that serves each customer."""


@dataclass(frozen=True, eq=False)
class FacilityData:
    """A validated `FacilityLocation`, as the solvers and the checks read it."""

    opening_cost: Numbers
    shut: Mask
    """The facilities that cannot be opened."""
    cost: Numbers
    """Customers x facilities."""
    forbidden: Mask
    """Shaped like `cost`. It includes every pair with a facility that is shut."""
    customer_labels: tuple[str, ...] | None = None
    facility_labels: tuple[str, ...] | None = None

    @property
    def customers(self) -> int:
        return int(self.cost.shape[0])

    @property
    def facilities(self) -> int:
        return len(self.opening_cost)

    @property
    def costs(self) -> list[Numbers]:
        """The numbers that the objective is made of."""
        return [self.opening_cost, self.cost]


class FacilityLocation:
    """Open facilities and serve each customer from one of them, at the least total cost.

    Args:
        opening_cost: one per facility. None or inf: it cannot be opened.
        cost: customers x facilities, like an assignment's. None or inf forbids a pair. A frame's labels name
            them, and a Series of opening costs is aligned to its columns.
    """

    maximize = False

    def __init__(self, opening_cost: Any, cost: Any) -> None:
        if (count := getattr(cost, "size", 0)) > MAX_ARCS:
            raise InputError(f"cost has {count:,} values: the limit is {MAX_ARCS:,}")
        indexes = (cost.index, cost.columns) if is_frame(cost) else ()
        axis = Axis("facility", index=indexes[1] if indexes else None)
        opening, shut = read_numbers("opening_cost", axis.aligned("opening_cost", opening_cost))
        if opening.ndim != 1:
            raise InputError(f"opening_cost must be a list with one number per facility, but has shape {opening.shape}")
        values, missing = read_numbers("cost", cost)
        if values.shape == (0,):
            values = values.reshape(0, len(opening))
        if values.ndim != 2 or values.shape[1] != len(opening):
            raise InputError(
                f"cost must be a table of customers x facilities ({len(opening)}), but has shape {values.shape}"
            )
        shut = np.zeros(opening.shape, dtype=np.bool_) if shut is None else shut.copy()
        forbidden = shut | (np.zeros(values.shape, dtype=np.bool_) if missing is None else missing)
        opening, values = (frozen(compact_copy(v if v.size else v.astype(np.int64))) for v in (opening, values))
        self.data = FacilityData(opening, frozen(shut), values, frozen(forbidden), *map(labels_of_index, indexes))

    @property
    def customers(self) -> int:
        return self.data.customers

    @property
    def facilities(self) -> int:
        return self.data.facilities

    @property
    @kept
    def opening_cost(self) -> Numbers:
        """Infinite for a facility that cannot be opened."""
        return with_infinities(self.data.opening_cost, self.data.shut)

    @property
    @kept
    def cost(self) -> Numbers:
        """Customers x facilities; infinite for a pair that is forbidden, or whose facility cannot be opened."""
        return with_infinities(self.data.cost, self.data.forbidden)

    def __repr__(self) -> str:
        return f"<FacilityLocation of {self.customers:,} customers and {self.facilities:,} facilities>"
