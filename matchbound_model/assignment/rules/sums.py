"""A rule as limits on sums, with its weights stored once however many bins or items it limits."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from matchbound_model.arrays import Integers


class Scope(IntEnum):
    """What has a sum of its own. native/relax/compact/model.hpp has the same numbers."""

    BIN = 0
    ITEM = 1
    WHOLE = 2


class Sums(NamedTuple):
    """Each of the `owners` has a sum of weights over the pairs that it is part of, which must lie within its limits.

    A closed bin is exempt. The scope `WHOLE` has the one owner 0, which is part of every pair.
    """

    scope: Scope
    owners: Integers
    """Distinct and rising."""
    lower: Sequence[int]
    upper: Sequence[int]
    """By owner, with ±NO_LIMIT for no limit."""
    weight: Integers
    members: Integers | None = None
    """The items that count in a bin, or the bins that count for an item; distinct and rising."""
    pairs: Integers | None = None
    """The listed pairs that have a weight. If this is None, the weights go by member."""

    def is_resource(self, bins: int) -> bool:
        """Whether it is like a size: each item has one weight, which is not negative, and each of the bins a limit."""
        is_by_item = self.scope is Scope.BIN and self.pairs is None
        return is_by_item and 0 < bins == len(self.owners) and bool((self.weight >= 0).all())
