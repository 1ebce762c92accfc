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

from bnb.problems.arrays import InputError
from matchbound.formats.disk import printable
from matchbound.formats.text import NUMBER, TextFile
from matchbound.hints import nearest

Keys: TypeAlias = tuple[str | int, ...]
"""The way to a value, from the top of the file."""
_Model = TypeVar("_Model", bound="Section")

MAX_CHARACTERS = 10_000_000
MAX_DEPTH = 20
MAX_VALUES = 1_000_000  # with the aliases written out
_NULLS = ("", "~", "null", "Null", "NULL")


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


def as_yaml(text: str) -> str:
    """The text as it is written inside braces or brackets."""
    return str(yaml.safe_dump([text], default_flow_style=True, allow_unicode=True, width=math.inf)).strip()[1:-1]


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
    builder = _Builder(file)
    try:
        values = builder.document()
    except yaml.MarkedYAMLError as error:
        raise file.error(
            f"this is not YAML: {error.problem}", error.problem_mark and error.problem_mark.line + 1
        ) from None
    except yaml.YAMLError as error:
        raise file.error(f"this is not YAML: {printable(str(error).splitlines()[0])}") from None
    settings = Settings(values, file, builder.lines)
    if not isinstance(values, dict):
        raise file.error("it must hold keys and their values, one `key: value` on a line")
    if (stated := values.pop("version", "1")) not in map(str, range(1, version + 1)):
        raise settings.error(("version",), f"it is {stated!r:.40}, and this release reads up to {version}")
    return settings


class _Builder:
    """Works from the parser's events, so that the limits hold before anything deep or large is built."""

    def __init__(self, file: TextFile) -> None:
        self.lines: dict[Keys, int] = {}
        self._file = file
        self._events: Iterator[Any] = yaml.parse(file.text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        tops = [self._value(event, ()) for event in self._events if isinstance(event, yaml.NodeEvent)]
        if len(tops) > 1:
            raise self._file.error("it holds several YAML documents, and must hold one")
        return tops[0] if tops else None

    def _value(self, event: Any, keys: Keys) -> Any:
        line, before = event.start_mark.line + 1, self._count
        self.lines.setdefault(keys, line)
        if len(keys) > MAX_DEPTH:
            raise self._file.error(f"it is nested more than {MAX_DEPTH} deep, which is the limit", line)
        if getattr(event, "tag", None):
            raise self._file.error(f"the tag {event.tag!r:.60} has no meaning here", line)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._file.error(f"*{event.anchor:.60} is not defined above; put a name with * in quotes", line)
            value, size = self._anchors[event.anchor]
            self._count += size
            if _depth(value) + len(keys) > MAX_DEPTH:
                raise self._file.error(f"it is nested more than {MAX_DEPTH} deep, which is the limit", line)
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(inner, (*keys, at)) for at, inner in enumerate(self._until_end())]
        else:
            value = self._mapping(keys)
        self._count += 1
        if self._count > MAX_VALUES:
            raise self._file.error(f"with its aliases it has more than {MAX_VALUES:,} values, which is the limit", line)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, keys: Keys) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for event in self._until_end():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._file.error("a key must be a plain name", line)
            if (key := event.value) in found:
                raise self._file.error(f"{key!r:.60} is also on line {self.lines[(*keys, key)]}", line)
            self.lines[(*keys, key)] = line
            found[key] = self._value(next(self._events), (*keys, key))
        return {**found.pop("<<"), **found} if isinstance(found.get("<<"), dict) else found

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event


def _depth(value: Any) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return max((1 + _depth(one) for one in inner), default=0)


def _fields_at(model: type[Section], keys: Sequence[str | int]) -> list[str]:
    for key in keys:
        if isinstance(key, str):
            model = next(_sections_in(model.model_fields[key].annotation))
    return list(model.model_fields)


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections_in(inner)
