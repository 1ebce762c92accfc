"""The base of each group of parameters."""

from __future__ import annotations

from dataclasses import FrozenInstanceError, dataclass, fields
from typing import Any, dataclass_transform


@dataclass_transform(frozen_default=True, kw_only_default=True)
class ParameterGroup:
    """A frozen dataclass whose fields all have defaults.

    `@dataclass(frozen=True)` compiles six methods for each class, which for all the groups takes a tenth of the time
    that the package takes to load. So the groups share these.
    """

    def __init_subclass__(cls) -> None:
        dataclass(init=False, repr=False, eq=False)(cls)

    def __init__(self: Any, **values: Any) -> None:
        vars(self).update({at.name: values.pop(at.name, at.default) for at in fields(self)})
        if values:
            raise TypeError(f"{type(self).__name__} has no field {min(values)!r}")

    def __setattr__(self, name: str, value: object = None) -> None:
        raise FrozenInstanceError(f"cannot change the field {name!r}")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"
