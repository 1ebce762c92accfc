"""Set packing."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problems.arrays import InputError, compact_copy, frozen, one_each, read_complete

MOST_MEMBERS = 50_000_000


@dataclass(frozen=True, eq=False)
class PackingSolution:
    chosen: NDArray[np.int64]
    """Indices of sets, rising."""


class SetPacking:
    """Choose sets that share no element, of the greatest total value.

    Args:
        sets: each a collection of elements, which may be numbers, names or any other hashable values.
        value: one number, or one per set.
    """

    maximize = True

    def __init__(self, sets: Iterable[Iterable[Hashable]], value: Any) -> None:
        if not isinstance(sets, Iterable) or isinstance(sets, str | dict):
            raise InputError(f"sets is {sets!r:.60}: it must be a list of sets")
        number: dict[Hashable, int] = {}
        start, element = [0], []
        for at, members in enumerate(sets):
            try:
                if isinstance(members, str | bytes):
                    raise TypeError
                distinct = dict.fromkeys(members)
            except TypeError:
                raise InputError(
                    f"sets[{at}] is {members!r:.60}: it must be a collection of hashable elements"
                ) from None
            if any(member != member for member in distinct):
                raise InputError(f"sets[{at}] holds NaN, which is no element")
            element += sorted(number.setdefault(member, len(number)) for member in distinct)
            start.append(len(element))
            if len(element) + at > MOST_MEMBERS:
                raise InputError(f"sets has more than {MOST_MEMBERS:,} members in all, which is the limit")
        self.sets, self.elements = len(start) - 1, len(number)
        self._names = list(number)
        self._start, self._element = (frozen(np.array(values, dtype=np.int32)) for values in (start, element))
        values = one_each("value", read_complete("value", value), self.sets, "set")
        self._value = frozen(compact_copy(values if self.sets else values.astype(np.int64)))

    def __repr__(self) -> str:
        return f"<SetPacking of {self.sets:,} sets on {self.elements:,} elements>"
