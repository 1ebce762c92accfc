"""An exact solver for matching with side constraints. The names in api.py are its public interface.

They are imported when the first of them is used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matchbound.api import *  # noqa: F403
else:
    _packages = import_module("matchbound.packages")
    _packages.warn_of_hidden_modules()

    def _load() -> dict[str, object]:
        if "__all__" in globals():
            return globals()
        _packages.require_unhidden()
        api = import_module("matchbound.api")
        globals().update({name: getattr(api, name) for name in ("__all__", *api.__all__)})
        return globals()

    def __dir__() -> list[str]:
        return list(_load())

    def __getattr__(name: str) -> object:
        if name not in _load():
            raise AttributeError(f"module 'matchbound' has no attribute {name!r}")
        return globals()[name]
