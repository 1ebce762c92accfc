"""YAML files, checked against a model, with errors that give the line.

Every scalar is read as text, and the model says what it means: so `no` and `007` stay the names that they are.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, TypeAlias, TypeVar, get_args

import pydantic
import yaml

from matchbound.formats.disk import printable
from matchbound.formats.text import NUMBER, TextFile
from matchbound.hints import nearest
from matchbound_model.arrays import InputError

Keys: TypeAlias = tuple[str | int, ...]
"""The way to a value, from the top of the file."""
_Model = TypeVar("_Model", bound="Section")

MAX_CHARACTERS = 10_000_000
MAX_DEPTH = 20
MAX_VALUES = 1_000_000  # with the aliases written out
_NULLS = ("", "~", "null", "Null", "NULL")
# Text that was copied from a web page brings these along.
_FENCE, _NO_BREAK_AFTER_KEY = re.compile(r"(?m)^```+\w* *$"), re.compile(r"(?m)^([ -]*\w+:)\xa0")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", coerce_numbers_to_str=True)


def as_number(given: Any) -> Any:
    """Text that spells a number, as that number; anything else as it is."""
    if not isinstance(given, str) or len(given) > 400:
        return given
    if re.fullmatch(r"[+-]?[0-9]+(_[0-9]{3})*", given):
        return int(given)
    return float(given) if NUMBER.fullmatch(given) else math.inf if given in ("inf", ".inf") else given


def as_scalar(given: Any) -> Any:
    """The plain value, for one that no model describes."""
    return {"true": True, "false": False}.get(given.lower(), as_number(given)) if isinstance(given, str) else given


def as_yaml(value: Any) -> str:
    """A value or a list of them, on one line that can also stand inside braces or brackets."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if as_number(value) is not value:  # Every scalar is read as text, so this needs no quotes.
        return str(value)
    style = {"allow_unicode": True} if str(value).isprintable() else {"default_style": '"'}
    return str(yaml.safe_dump([value], default_flow_style=True, width=math.inf, **style)).strip()[1:-1]


def _require_number(given: Any) -> int | float:
    number = as_number(given.item() if getattr(given, "ndim", None) == 0 else given)
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise ValueError("it must be a number")
    return number


Number: TypeAlias = Annotated[int | float, pydantic.PlainValidator(_require_number)]
OneOrMore = pydantic.BeforeValidator(lambda given: [given] if isinstance(given, str | int | float) else given)


class Settings:
    """Nested values that know where they came from: a YAML file, or a function's arguments."""

    def __init__(self, values: Any, file: TextFile | None = None, lines: dict[Keys, int] | None = None) -> None:
        self.values, self.file, self._lines = values, file, lines or {}

    def error(self, keys: Keys, message: str) -> InputError:
        place = printable("".join(f"[{key}]" if isinstance(key, int) else f".{key:.60}" for key in keys).lstrip("."))
        return self.located(keys, f"{place}: {message}" if place else message)

    def located(self, keys: Keys, message: str) -> InputError:
        """An error on the line of these keys, for a message that names the place itself."""
        line = next((self._lines[keys[:k]] for k in range(len(keys), -1, -1) if keys[:k] in self._lines), None)
        return InputError(message) if self.file is None else self.file.error(message, line)

    def check(self, model: type[_Model]) -> _Model:
        try:
            return model.model_validate(self.values)
        except pydantic.ValidationError as failure:
            # A misspelt key also makes the right one missing, and the misspelling is the news.
            error = min(failure.errors(), key=lambda one: one["type"] != "extra_forbidden")
        keys, said = tuple(error["loc"]), error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            raise self.error(keys, f"unknown key; {nearest(str(keys[-1]), _fields_at(model, keys[:-1]))}")
        if error["type"] == "missing":
            raise self.error(keys, "this key is missing")
        said = "Input should be a mapping of keys to values" if error["type"] == "model_type" else said
        raise self.error(keys, f"{said.replace('Input should', 'it must')}, but is {error['input']!r:.60}")


def read_yaml(file: TextFile, version: int) -> Settings:
    """Refuses a file of a later `version`; one that states none is of the first."""
    if len(file.text) > MAX_CHARACTERS:
        raise file.error(f"it has more than {MAX_CHARACTERS:,} characters, which is the limit for YAML")
    file.require_one_reading()
    file.text = _NO_BREAK_AFTER_KEY.sub(r"\1 ", _FENCE.sub("", file.text))
    try:
        settings = _settings_in(file)
    except yaml.MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        hint = "; put a name with * in quotes" * ("alias" in cause)
        raise file.error(f"this is not YAML: {cause}{hint}", error.problem_mark.line + 1) from None
    except yaml.YAMLError as error:
        raise file.error(f"this is not YAML: {printable(str(error).splitlines()[0])}") from None
    if not isinstance(settings.values, dict):
        raise file.error("it must hold keys and their values, one `key: value` on a line")
    if (stated := settings.values.pop("version", "1")) not in map(str, range(1, version + 1)):
        raise settings.error(("version",), f"it is {stated!r:.40}, and this release reads up to {version}")
    return settings


def _settings_in(file: TextFile) -> Settings:
    lines: dict[Keys, int] = {}

    def value_of(node: Any, keys: Keys) -> Any:
        _require_limits(file, len(keys), len(lines), lines.setdefault(keys, node.start_mark.line + 1))
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [value_of(inner, (*keys, at)) for at, inner in enumerate(node.value)]
        found: dict[str, Any] = {}
        for key, inner in node.value:
            line, place = key.start_mark.line + 1, (*keys, key.value)
            if not isinstance(key, yaml.ScalarNode):
                raise file.error("a key must be a plain name", line)
            if key.value in found:
                raise file.error(f"{key.value!r:.60} is also on line {lines[place]}", line)
            lines[place] = line
            found[key.value] = value_of(inner, place)
        return {**found.pop("<<"), **found} if isinstance(found.get("<<"), dict) else found

    _require_composable(file)
    top = yaml.compose(file.text, _LOADER)
    return Settings(top and value_of(top, ()), file, lines)


def _require_composable(file: TextFile) -> None:
    """`compose` would overflow the stack on a deep file, fill the memory with a long one, and accept any tag."""
    depth = count = 0
    for event in yaml.parse(file.text, _LOADER):
        if getattr(event, "tag", None):
            raise file.error(f"the tag {event.tag!r:.60} has no meaning here", event.start_mark.line + 1)
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        count += isinstance(event, yaml.NodeEvent)
        _require_limits(file, depth - 1, count // 2, event.start_mark.line + 1)  # Up to half of the nodes are keys.


def _require_limits(file: TextFile, depth: int, values: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise file.error(f"it is nested more than {MAX_DEPTH} deep, which is the limit", line)
    if values > MAX_VALUES:
        raise file.error(f"with its aliases it has more than {MAX_VALUES:,} values, which is the limit", line)


def _fields_at(model: type[Section], keys: Sequence[str | int]) -> list[str]:
    for key in keys:
        if isinstance(key, str):
            model = next(_sections_in(model.model_fields[key].annotation))
    return [field.alias or name for name, field in model.model_fields.items()]


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections_in(inner)
