"""Lists of (item, bin) pairs that a user names, by index or by label."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnb.problems.arrays import InputError, Integers, Mask, frozen, length_of
from bnb.problems.assignment.labels import Labels


class PairList(NamedTuple):
    """In any order, allowed or not, and perhaps with repeats."""

    item: Integers
    bin: Integers

    @classmethod
    def joined(cls, parts: Iterable[PairList]) -> PairList:
        return cls(*map(np.concatenate, zip(NO_PAIRS, *parts, strict=True)))

    @classmethod
    def read(cls, name: str, given: Any, items: Labels, bins: Labels) -> PairList:
        if type(given) is np.ndarray and given.dtype.kind == "i" and given.shape[1:] == (2,):
            if ((given >= 0) & (given < [items.count, bins.count])).all():
                return cls(*(frozen(column.astype(np.int32)) for column in given.T))
            given = given.tolist()
        return cls.of_rows(name, pair_rows(name, given, items, bins), items, bins)

    @classmethod
    def of_rows(cls, name: str, rows: Sequence[Any], items: Labels, bins: Labels) -> PairList:
        sides = list(enumerate((items, bins)))
        try:
            return cls(*(frozen(labels.indices(name, [row[side] for row in rows])) for side, labels in sides))
        except InputError:
            for at, row in enumerate(rows):  # This slower reading names the place.
                items.indices(f"{name}[{at}]", [row[0]])
                try:
                    bins.indices(f"{name}[{at}]", [row[1]])
                except InputError as error:
                    raise InputError(str(error).replace(f"[{at}][0]", f"[{at}][1]", 1)) from None
            raise

    @property
    def keys(self) -> Integers:
        """A number for each pair, which rises with the item and then with the bin."""
        return np.asarray((self.item.astype(np.int64) << 32) + self.bin)

    def distinct(self) -> PairList:
        """Each pair once, rising."""
        keys = np.sort(self.keys, kind="stable")  # This merges runs that are sorted already.
        keys = np.concatenate((keys[:1], keys[1:][keys[1:] > keys[:-1]]))
        return PairList((keys >> 32).astype(np.int32), keys.astype(np.int32))

    def keeping(self, index: Any) -> PairList:
        return PairList(self.item[index], self.bin[index])

    def holds(self, item: Integers, bin_: Integers) -> Mask:
        """Which of the given pairs are in the list."""
        if not len(own := np.sort(self.keys, kind="stable")):
            return np.zeros(len(item), dtype=np.bool_)
        sought = PairList(item, bin_).keys
        return np.asarray(own.take(own.searchsorted(sought), mode="clip") == sought)


NO_PAIRS = PairList(frozen(np.zeros(0, dtype=np.int32)), frozen(np.zeros(0, dtype=np.int32)))


def pair_rows(name: str, given: Any, items: Labels, bins: Labels) -> list[Any]:
    """Rows of (item, bin) from a list of them, from a mapping of each item to its bin or bins, or from a frame."""
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        return _rows_of_frame(name, given, items, bins)
    if isinstance(given, Mapping):
        return [
            (item, bin_)
            for item, own in given.items()
            for bin_ in (own if isinstance(own, list | tuple | set | frozenset | np.ndarray) else [own])
            if bin_ is not None
        ]
    if isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"{name} is {given!r:.60}: it must be a list of (item, bin)")
    rows = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    for at, row in enumerate(rows):
        if length_of(row) != 2 or isinstance(row, set | frozenset | Mapping):
            raise InputError(f"{name}[{at}] is {row!r:.60}: it must be (item, bin)")
    return rows


def _rows_of_frame(name: str, frame: Any, items: Labels, bins: Labels) -> list[Any]:
    """The columns item and bin, or the first two. Where there are labels, a cell is one even if it is a number."""
    if len(frame.columns) < 2:
        raise InputError(f"{name} needs a column of items and one of bins")
    taken = (frame[["item", "bin"]] if {"item", "bin"} <= set(frame.columns) else frame.iloc[:, :2]).dropna()
    columns = []
    for side, labels in enumerate((items, bins)):
        cells = taken.iloc[:, side].tolist()
        cells = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
        columns.append(cells if labels.names is None else list(map(str, cells)))
    return list(zip(*columns, strict=True))
