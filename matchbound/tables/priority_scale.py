"""What the numbers of a problem's `priority` stand for in the user's tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from matchbound_model.arrays import Numbers


class Criterion(NamedTuple):
    """One thing that the bins rank the items by. Its *keys* are numbers of which the lowest comes first."""

    title: str = "priority"
    is_negated: bool = False
    """Whether the highest of the user's numbers comes first."""
    words: Sequence[str] = ()
    """If there are any, the key k stands for the k-th of them."""
    unranked: int | float | None = None
    """The key of those who have no value."""

    def shown(self, key: int | float) -> str:
        if key == self.unranked:
            return f"no {self.title}"
        if self.words:
            return self.words[int(key) - 1]
        value = -key if self.is_negated else key
        return f"{self.title} {int(value) if value % 1 == 0 else value}"


class PriorityScale(NamedTuple):
    """With one criterion, a priority is its key. With several, the priority k is the k-th combination of keys."""

    criteria: Sequence[Criterion] = (Criterion(),)
    combinations: Sequence[Numbers] = ()
    """By criterion, its key in each combination."""

    def shown(self, priority: int | float) -> str:
        """Returns a text such as "Score 81" or "sibling, Distance 1.2"."""
        keys = [own[int(priority) - 1].item() for own in self.combinations] or [priority]
        return ", ".join(criterion.shown(key) for criterion, key in zip(self.criteria, keys, strict=True))
