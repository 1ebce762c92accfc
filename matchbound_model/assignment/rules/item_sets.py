"""Lists of lists of items, as two arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import InputError, Integers, frozen, places_in, spans
from matchbound_model.assignment.labels import Labels
from matchbound_model.axes import is_frame


@dataclass(frozen=True, eq=False)
class ItemSets:
    """Set k has the items from `start[k]` up to `start[k + 1]`."""

    start: NDArray[np.int64]
    item: Integers

    @classmethod
    def of(cls, sets: Iterable[Integers]) -> ItemSets:
        listed = [np.zeros(0, dtype=np.int32), *sets]
        return cls(frozen(np.cumsum([len(one) for one in listed])), frozen(np.concatenate(listed, dtype=np.int32)))

    @classmethod
    def joined(cls, parts: Sequence[ItemSets]) -> ItemSets:
        lengths = np.concatenate([[0], *(np.diff(part.start) for part in parts)], dtype=np.int64)
        return cls(np.cumsum(lengths), cls.of(part.item for part in parts).item)

    @classmethod
    def read(cls, name: str, given: Any, items: Labels) -> ItemSets:
        if isinstance(given, str) or is_frame(given) or not isinstance(given, Iterable):
            raise InputError(f"{name} is {given!r:.60}: it must be a list of lists of items")
        table = given if isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype.kind in "iu" else None
        if table is not None and table.size and items.are_by_position and 0 <= table.min() <= table.max() < items.count:
            sets = cls(frozen(np.arange(len(table) + 1) * table.shape[1]), frozen(table.ravel().astype(np.int32)))
        elif type(given) is list and set(map(type, given)) <= {list, tuple} and (flat := _positions(given, items)):
            sets = cls(frozen(np.cumsum([0, *map(len, given)])), frozen(np.array(flat, dtype=np.int32)))
        else:
            sets = cls.of(items.indices(f"{name}[{at}]", members) for at, members in enumerate(given))
        key = np.sort(sets.owner * items.count + sets.item)
        if (repeated := key[1:] == key[:-1]).any():
            at, item = divmod(int(key[repeated.argmax()]), items.count)
            raise InputError(f"{name}[{at}] has {items.one(item)} twice")
        return sets

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, at: int) -> Integers:
        return self.item[self.start[at] : self.start[at + 1]]

    def __iter__(self) -> Iterator[Integers]:
        return map(self.__getitem__, range(len(self)))

    @property
    def owner(self) -> Integers:
        """The set of each member."""
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def keeping(self, positions: Sequence[int]) -> ItemSets:
        kept = np.array(positions, dtype=np.int64)
        return ItemSets(np.append(0, np.diff(self.start)[kept].cumsum()), self.item[spans(self.start, kept)[0]])

    def among(self, items: Integers) -> ItemSets:
        """Returns the sets that have two or more of these rising items, with just those, each by its place there."""
        place = places_in(items, self.item)
        owner = self.owner[place >= 0]
        count = np.bincount(owner)
        return ItemSets(np.append(0, count[count > 1].cumsum()), place[place >= 0][count[owner] > 1].astype(np.int32))


def _positions(lists: list[Any], items: Labels) -> list[int] | None:
    """Returns the members of all the lists if they are plain positions, which are far quicker to read at once."""
    flat = list(chain.from_iterable(lists))
    is_plain = items.are_by_position and set(map(type, flat)) == {int}
    return flat if is_plain and 0 <= min(flat) <= max(flat) < items.count else None
