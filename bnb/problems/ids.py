"""Labels that are whole numbers: how they keep their type, and when a number is one of them and when a position."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

WHOLE = re.compile(r"0|-?[1-9][0-9]{0,99}")
"""Text that prints the same once it is read as an integer."""


class WholeId(str):
    """A label that the user gave as a whole number. It is text everywhere, until `to_frame` hands it back."""

    __slots__ = ()


def as_label(given: Any) -> str:
    """A column of ids turns into floats as soon as it has a gap, so a whole float is the integer that it equals."""
    if isinstance(given, str):
        return given if type(given) is WholeId else str(given)
    is_whole = isinstance(given, int | np.integer) and not isinstance(given, bool)
    if is_whole or (isinstance(given, float) and given.is_integer() and abs(given) < 2**53):
        return WholeId(int(given))
    return str(given)


def as_given(labels: Iterable[Any]) -> list[Any]:
    """The labels in the types that the user gave them."""
    return [int(label) if type(label) is WholeId else label for label in labels]


class ResolvedLabels(tuple[str, ...]):
    """Labels from a reader that has looked up every name, so that a number in any other argument is a position."""

    __slots__ = ()
