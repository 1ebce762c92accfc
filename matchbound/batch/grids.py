"""Lists in a config that stand for a choice, and the names of what they are spelled out into."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

from matchbound.formats.yaml_file import Keys, Settings, as_scalar
from matchbound_model.arrays import InputError

MAX_JOBS = 1_000_000
TOO_MANY_JOBS = f"the batch has more than {MAX_JOBS:,} jobs, which is the limit"


def alternatives(given: Any, keys: Keys, settings: Settings) -> list[tuple[Any, Keys]]:
    """Returns the entries of a list, or else the one value, each with its keys."""
    if not isinstance(given, list):
        return [(given, keys)]
    if not given:
        raise settings.error(keys, "the list is empty, so it leaves nothing to run")
    return [(one, (*keys, at)) for at, one in enumerate(given)]


def values_of(given: Mapping[str, Any], keys: Keys, settings: Settings) -> dict[str, list[Any]]:
    """Returns the values that each argument takes. A list within the list is one value."""
    return {
        name: [plain(one) for one, _ in alternatives(some, (*keys, name), settings)] for name, some in given.items()
    }


def grid(axes: Mapping[Any, Sequence[Any]], keys: Keys, settings: Settings, most: int) -> Iterator[dict[Any, Any]]:
    """Yields each way to take one value from every axis, with the last axis moving fastest."""
    if math.prod(map(len, axes.values())) > most:
        raise settings.error(keys, TOO_MANY_JOBS)
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


@contextmanager
def located(keys: Keys, settings: Settings) -> Iterator[None]:
    """Puts the config's line before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise settings.error(keys, str(error)) from None


def plain(given: Any) -> Any:
    """Returns the value with the numbers and truth values in it, which YAML has left as text."""
    if isinstance(given, dict):
        return {key: plain(one) for key, one in given.items()}
    return list(map(plain, given)) if isinstance(given, list) else as_scalar(given)


def as_cell(value: Any) -> Any:
    """Returns a number, a truth value or text as it is, and a list or a mapping as text."""
    if isinstance(value, dict):
        return ",".join(f"{key}={as_cell(one)}" for key, one in value.items())
    if isinstance(value, list):
        return ",".join(f"[{as_cell(one)}]" if isinstance(one, list | dict) else str(one) for one in value) or "none"
    return value


def title(name: str, arguments: Mapping[str, Any]) -> str:
    return " ".join([name, *(f"{key}={as_cell(value)}" for key, value in arguments.items())])
