"""Our top-level packages, and the message for a user's module that has the name of one."""

from __future__ import annotations

import os
import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec

PACKAGES = "bnb", "matchbound_model", "relax", "reductions", "heuristics", "matchbound"
_HOME = os.path.dirname(os.path.dirname(__file__))


def require_unhidden() -> None:
    """Raises ImportError if an import of one of our packages would find another module."""
    for name in PACKAGES:
        if message := _clash(find_spec(name)):
            raise ImportError(message, name=name)


def warn_of_hidden_modules() -> None:
    """An editable install puts our packages before the script's folder, so there the user's module is hidden."""
    clashes = clashes_in(os.path.abspath(sys.path[0])) if sys.path else {}
    if "matchbound" not in clashes:  # With that, the folder is another checkout.
        for name, message in clashes.items():
            if not _clash(find_spec(name)):
                warnings.warn(message, stacklevel=3)


def clashes_in(folder: str) -> dict[str, str]:
    """Returns a message for each module in the folder that has the name of one of our packages, by that name."""
    return {name: message for name in PACKAGES if (message := _clash(PathFinder.find_spec(name, [folder])))}


def _clash(spec: ModuleSpec | None) -> str | None:
    """A folder with no __init__.py has no origin, and hides nothing."""
    if spec is None or spec.origin is None:
        return None
    path = os.path.dirname(spec.origin) if spec.submodule_search_locations else spec.origin
    if os.path.realpath(path) == os.path.realpath(os.path.join(_HOME, spec.name)):
        return None
    return (
        f"{path!r} has the name of matchbound's own package {spec.name!r}, so one hides the other;"
        f" rename it, for example to my_{os.path.basename(path)}"
    )
