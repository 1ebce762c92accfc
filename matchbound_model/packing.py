"""Set packing and set partitioning."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import InputError, Mask, Numbers, compact_copy, frozen, one_each, read_complete
from matchbound_model.axes import Axis, is_frame, is_series
from matchbound_model.read_back import kept, widened

MAX_MEMBERS = 50_000_000


@dataclass(frozen=True, eq=False)
class PackingSolution:
    chosen: NDArray[np.int64]
    """Indices of sets, rising."""


@dataclass(frozen=True, eq=False)
class PackingData:
    """A validated `SetPacking`. Set s has the elements from `start[s]` up to `start[s + 1]`, rising."""

    start: NDArray[np.int32]
    element: NDArray[np.int32]
    value: Numbers
    labels: Sequence[Hashable]
    """The user's name for each element."""
    exact: NDArray[np.int32]
    """The elements that must be covered, as the user has listed them."""

    @property
    def sets(self) -> int:
        return len(self.value)

    @property
    def elements(self) -> int:
        return len(self.labels)

    @property
    def is_exact(self) -> Mask:
        return np.bincount(self.exact, minlength=self.elements) > 0

    @property
    def costs(self) -> list[Numbers]:
        """The numbers that the objective is made of."""
        return [self.value]


class SetPacking:
    """Choose sets that share no element, of the greatest total value.

    Args:
        sets: each a collection of elements, which may be numbers, names or any other hashable values.
        value: one number, or one per set. To minimise costs, negate them.
        exact: the elements that must be covered. With all of them, this is set partitioning.
    """

    maximize = True

    def __init__(self, sets: Iterable[Iterable[Hashable]], value: Any, *, exact: Iterable[Hashable] = ()) -> None:
        if not isinstance(sets, Iterable) or isinstance(sets, str | dict) or is_frame(sets):
            raise InputError(f"sets is {sets!r:.60}: it must be a list of sets")
        number: dict[Hashable, int] = {}
        start, element = [0], []
        for at, members in enumerate(sets):
            distinct = dict.fromkeys(_read_elements(members, "sets", at))
            element += sorted(number.setdefault(member, len(number)) for member in distinct)
            start.append(len(element))
            if len(element) + at > MAX_MEMBERS:
                raise InputError(f"sets has more than {MAX_MEMBERS:,} members in all, which is the limit")
        value = Axis("set", index=sets.index if is_series(sets) else None).aligned("value", value)  # type: ignore[attr-defined]
        values = one_each("value", read_complete("value", value), len(start) - 1, "set")
        listed = _read_elements(exact, "exact")
        if any(isinstance(member, bool | np.bool_) for member in listed) and not any(
            isinstance(label, bool | np.bool_) for label in number
        ):
            raise InputError("exact holds True or False: it must list the elements themselves, and is no mask")
        required = [number.setdefault(member, len(number)) for member in listed]
        self.data = PackingData(
            start=frozen(np.array(start, dtype=np.int32)),
            element=frozen(np.array(element, dtype=np.int32)),
            value=frozen(compact_copy(values if len(values) else values.astype(np.int64))),
            labels=list(number),
            exact=frozen(np.array(required, dtype=np.int32)),
        )

    @property
    def sets(self) -> int:
        return self.data.sets

    @property
    def elements(self) -> int:
        return self.data.elements

    @property
    @kept
    def members(self) -> tuple[tuple[Hashable, ...], ...]:
        """By set: its elements."""
        named = [self.data.labels[element] for element in self.data.element.tolist()]
        return tuple(tuple(named[first:end]) for first, end in pairwise(self.data.start.tolist()))

    @property
    @kept
    def value(self) -> Numbers:
        return widened(self.data.value)

    @property
    @kept
    def exact(self) -> tuple[Hashable, ...]:
        return tuple(self.data.labels[element] for element in self.data.exact.tolist())

    def __repr__(self) -> str:
        exact = int(np.count_nonzero(self.data.is_exact))
        return f"<SetPacking of {self.sets:,} sets on {self.elements:,} elements{f', {exact:,} exact' * bool(exact)}>"


def _read_elements(given: Any, argument: str, at: int | None = None) -> list[Hashable]:
    """The collection that is `argument`, or is at a place in it. No more is read than the limit allows."""
    try:
        if isinstance(given, str | bytes):
            raise TypeError
        members = list(islice(given, MAX_MEMBERS + 1))
        hash(tuple(members))
    except TypeError:
        fault = f"is {given!r:.60}: it must be a collection of hashable elements"
    else:
        if len(members) <= MAX_MEMBERS and all(member == member for member in members):
            return members
        fault = (
            "holds NaN, which is no element"
            if len(members) <= MAX_MEMBERS
            else f"has more than {MAX_MEMBERS:,} members, which is the limit"
        )
    raise InputError(f"{argument if at is None else f'{argument}[{at}]'} {fault}")
