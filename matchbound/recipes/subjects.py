"""What a branch decides, in the user's terms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Subject:
    """The fields that do not apply to its `kind` are None. Everything goes by position, and never by label."""

    kind: str
    """For a built-in relaxation, one of "pair", "vertex", "set", "open", "count", "pool" and "other"."""
    item: int | None = None
    """The first of the items that stay together."""
    bin: int | None = None
    """It is -1 for leaving the item out."""
    size: int | float | None = None
    vertex: int | None = None
    arc: int | None = None
    """Only a user's own relaxation branches on arcs."""
    set: int | None = None


class Meaning(NamedTuple):
    """What a candidate of a built-in relaxation stands for."""

    subject: Subject
    is_reversed: bool = False
    """Whether it is the side `down` that takes the subject."""


OTHER = Meaning(Subject("other"))
