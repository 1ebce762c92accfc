"""The user's own plug-ins and generators, which a config or the command names as `module:name`."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from typing import Any

from matchbound.packages import clashes_in
from matchbound_model.arrays import InputError


def is_own(name: str) -> bool:
    return ":" in name


def package_of(name: str) -> str:
    return name.partition(":")[0].partition(".")[0]


@contextmanager
def importing_from(folder: str) -> Iterator[None]:
    """Meanwhile, the folder's modules come before the installed ones."""
    sys.path.insert(0, folder)
    # Cached bytecode is trusted by its source's size and second, so it could hide a quick edit.
    was_uncached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = was_uncached


@contextmanager
def loaded(name: str, folder: str) -> Iterator[Callable[..., Any]]:
    """Gives the class or function. What goes wrong in the user's code meanwhile becomes an InputError."""
    module, _, attribute = name.partition(":")
    clashes = clashes_in(os.path.abspath(folder))
    if package_of(name) in clashes:
        raise InputError(clashes[package_of(name)])
    try:
        with importing_from(folder):
            found: Any = reduce(getattr, attribute.split("."), import_module(module))
            if not callable(found):
                raise TypeError("it is neither a class nor a function")
            yield found
    except (Exception, SystemExit) as error:
        raise InputError("; ".join([f"{name!r:.100} cannot be made: {error!r:.200}", *clashes.values()])) from None
    for (
        clash
    ) in clashes.values():  # Ours is loaded already, so only the user's own import of that name would go astray.
        warnings.warn(clash, stacklevel=1)
