"""What a result says of a soft limit that its solution does not keep."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Breach:
    rule: str
    """The rule's name, or else its place among the arguments, such as "quotas[2]"."""
    bin: int | None
    """For a `PerBin`, the bin whose limit is broken."""
    item: int | None
    """For a `PerItem`, the item whose limit is broken."""
    by: int | float
    """How far the sum lies beyond the limit, in the rule's units. It is positive on either side."""
    penalty: int | float
    """What this breach costs."""
    message: str

    def __str__(self) -> str:
        return self.message
