"""What a relaxation's prices leave of the ways in which items may be placed."""

from __future__ import annotations

from typing import NamedTuple

from matchbound_model.arrays import Integers
from matchbound_model.assignment.pair_lists import PairList


class TooLarge(Exception):
    """A core would have more pairs than it is worth, or they are too hard to find."""


class Ways(NamedTuple):
    listed: PairList
    left_out: Integers
    """The items that may take no bin."""
    unlisted: Integers
    """The items that may take a bin at the default cost."""
    sure: PairList | None = None
    """The pairs that their items cannot do without. If this is None, each item takes one of its ways."""
