"""What the user's reductions have removed. Each pair, arc or set is known by one number, its *key*."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bnb.lattice import Cost
from matchbound.checks.errors import VerificationError, read_integers, require, require_none
from matchbound.recipes.plugin_adapters import misbehaved
from matchbound_model.arrays import Integers

ReadKeys = Callable[[Any], Integers]
"""Gives the keys of what a reduction has returned, and raises `VerificationError` unless the problem has it all."""

NO_KEYS = np.zeros(0, dtype=np.int64)


def read_positions(noun: str, count: int, given: Any) -> Integers:
    """Reads arcs or sets."""
    values = read_integers(f"its list of {noun}s", given)
    require(values.ndim == 1, f"it has shape {values.shape}, and is no list of {noun}s' indices")
    require_none((values < 0) | (values >= count), lambda k: f"there is no {noun} {values[k]}")
    return values.astype(np.int64)


def read_pairs(items: int, bins: int, given: Any) -> Integers:
    """Reads rows of (item, bin)."""
    rows = read_integers("its list of pairs", given)
    require(rows.shape[1:] == (2,) or not len(rows), f"it has shape {rows.shape}, and is no list of (item, bin)")
    rows = rows.reshape(-1, 2).astype(np.int64)
    is_outside = np.asarray(((rows < 0) | (rows >= [items, bins])).any(axis=1))
    require_none(is_outside, lambda k: f"there is no pair {tuple(rows[k].tolist())}")
    return rows


class Removals:
    """Each reduction is asked once with no cutoff, and that call may remove all but one of the optima."""

    def __init__(self, read: ReadKeys) -> None:
        self._read = read
        self.keys: Integers = NO_KEYS
        """Distinct and rising."""
        self.has_begun = False

    def begin(self, reductions: Sequence[Any], counts: Counter[str]) -> None:
        """Makes the first calls."""
        self.has_begun = True
        for reduction in reductions:
            counts[reduction.name] += self.ask(reduction, None)

    def ask(self, reduction: Any, cutoff: Cost | None) -> int:
        """Returns the reduction's own count, or else how many of the things that it names are new."""
        if isinstance(answer := reduction.reduce(cutoff), numbers.Integral):
            return int(answer)
        try:
            is_list = isinstance(answer, Iterable) and not isinstance(answer, str | Mapping)
            require(is_list and getattr(answer, "ndim", 1), "it is neither a count nor a list")
            keys = self._read(answer if isinstance(answer, np.ndarray) else list(answer))
        except VerificationError as error:
            raise misbehaved(reduction, f"returned {answer!r:.60} from reduce: {error}") from None
        before, self.keys = len(self.keys), np.union1d(self.keys, keys)
        return len(self.keys) - before


class ReductionAdapter:
    def __init__(
        self,
        reduction: Any,
        removals: Removals,
        cutoff_for: Callable[[Cost | None], Cost | None],
        remove: Callable[[Integers], None] | None,
    ) -> None:
        """`remove` takes new keys out of the search. It is None beside the user's own relaxation."""
        self._reduction, self._removals, self._cutoff_for, self._remove = reduction, removals, cutoff_for, remove
        self.name: str = reduction.name

    def reduce(self, cutoff: Cost | None) -> int:
        if cutoff is None and self._remove is not None:  # That call came before the search.
            return 0
        known = self._removals.keys
        count = self._removals.ask(self._reduction, self._cutoff_for(cutoff))
        if self._remove is not None and len(self._removals.keys) > len(known):
            self._remove(np.setdiff1d(self._removals.keys, known, assume_unique=True))
        return count
