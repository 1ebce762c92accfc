"""Which values a parameter takes.

Its annotation gives its kind. It lies between 0 and `GREATEST`, unless its default is written with `within`.
"""

from __future__ import annotations

import numbers
from dataclasses import field, fields, replace
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from matchbound_model.arrays import InputError

_Value = TypeVar("_Value")

GREATEST = 10**12
"""As an amount of work or as a size, this is as good as no limit, and sums of such amounts stay within 64 bits."""


def within(default: _Value, least: float = 0, most: float = GREATEST) -> _Value:
    """Returns a dataclass field that takes only values from `least` to `most`. So does each entry of a tuple."""
    return field(default=default, metadata={"range": (least, most)})


def checked(name: str, group: Any, kind: Any) -> Any:
    """Returns the group with plain Python numbers and tuples, or raises `InputError` for its first bad value."""
    if not isinstance(group, kind):
        raise InputError(f"the parameters' {name} is {group!r}: it must be a {kind.__name__}")
    hints = _hints_of(kind)
    values = {
        at.name: _read(f"{name}.{at.name}", getattr(group, at.name), hints[at.name], range_of(at.metadata))
        for at in fields(group)
    }
    return replace(group, **values)


def range_of(metadata: Any) -> tuple[float, float]:
    """Returns the least and the greatest value of the field that has this metadata."""
    least, most = metadata.get("range", (0, GREATEST))
    return least, most


@cache
def _hints_of(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)


def _read(name: str, given: Any, kind: Any, limits: tuple[float, float]) -> Any:
    if get_origin(kind) is tuple:
        kinds = get_args(kind)
        is_open = kinds[-1] is Ellipsis
        if not isinstance(given, tuple | list) or not given or not (is_open or len(given) == len(kinds)):
            raise InputError(f"{name} is {given!r}: it must be a tuple of {'one or more' if is_open else len(kinds)}")
        return tuple(_read(f"{name}[{at}]", one, kinds[0 if is_open else at], limits) for at, one in enumerate(given))
    least, most = limits
    is_number = isinstance(given, numbers.Integral if kind is int else numbers.Real)
    if isinstance(given, bool) or not is_number or not least <= given <= most:
        raise InputError(
            f"{name} is {given!r}: it must be a {'whole ' * (kind is int)}number from {least:,} to {most:,}"
        )
    return int(given) if isinstance(given, numbers.Integral) else float(given)
