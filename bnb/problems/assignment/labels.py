"""The user's names for items and bins."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bnb.problems.arrays import InputError, Integers, read_indices
from bnb.problems.ids import as_label
from bnb.problems.reason import name_all

_WHOLE = frozenset({int, np.int32, np.int64})


@dataclass(frozen=True, eq=False)
class Labels:
    noun: str
    count: int
    names: tuple[str, ...] | None = None

    @classmethod
    def read(cls, noun: str, count: int, given: Any) -> Labels:
        if given is None:
            return _numbered(noun, count)
        argument = f"{noun}_labels"
        if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
            raise InputError(f"{argument} is {given!r:.60}: it must be a list of names")
        labels = cls(noun, count, tuple(map(as_label, given)))
        assert labels.names is not None
        if len(labels.names) != count:
            raise InputError(f"{argument} has {len(labels.names)} names, for {count} {noun}s")
        if len(set(labels.names)) < count:
            first, name = next((at, name) for at, name in enumerate(labels.names) if labels._index[name] != at)
            raise InputError(f"{argument} has {name!r:.60} twice, at positions {first} and {labels._index[name]}")
        return labels

    def one(self, index: int) -> str:
        """For example "item 3", or "item 'Ada'". The quoting also spells out control characters."""
        return self.all([index])

    def all(self, indices: Sequence[int]) -> str:
        names = self.names
        return name_all(self.noun, indices if names is None else [repr(names[at]) for at in indices])

    def indices(self, argument: str, given: Any) -> Integers:
        """Reads a list or set of indices and labels. Only a string is taken for a label."""
        # A problem may have thousands of short lists, and NumPy's checks cost far more than reading one.
        if type(given) is list and all(type(member) in _WHOLE and 0 <= member < self.count for member in given):
            return np.array(given, dtype=np.int32)
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{argument} is {given!r:.60}: it must be a list of {self.noun}s")
        if getattr(getattr(given, "dtype", None), "kind", "O") in "OUT":
            listed = sorted(given, key=str) if isinstance(given, set | frozenset) else given
            given = [self._look_up(f"{argument}[{at}]", member) for at, member in enumerate(listed)]
        return read_indices(argument, given, self.count, f"{self.noun}s", self.count)[0]

    def lacks(self, member: Any) -> bool:
        """Whether it is a label, and none of these."""
        return self.names is not None and isinstance(member, str) and member not in self._index

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names or ())}

    def _look_up(self, argument: str, member: Any) -> Any:
        if not isinstance(member, str):
            return member
        if member not in self._index:
            known = f"there is no such {self.noun}" if self.names else f"that needs {self.noun}_labels"
            raise InputError(f"{argument} is {str(member)!r:.60}: {known}")
        return self._index[member]


@lru_cache(maxsize=1024)
def _numbered(noun: str, count: int) -> Labels:
    return Labels(noun, count)
