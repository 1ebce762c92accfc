"""How a file was read: in words for the user, and as data."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from matchbound.formats.disk import printable
from matchbound.tables.priority_scale import PriorityScale
from matchbound.tables.sides import Described
from matchbound.tables.wording import quoted
from matchbound_model.arrays import Integers

_Problem = TypeVar("_Problem")
_COLUMNS = {
    "choices": "their choices, best first, are in {}",
    "ticks": "what they have ticked is in {}",
    "matrix": "the columns {} hold their {}",
    "pairs": "each row pairs one with the name in {}",
}


class Grades(NamedTuple):
    """Which choice each pair is, or in which word it was rated."""

    names: Sequence[str]
    """The best first."""
    key: Integers
    """`item * bins + bin` for each pair."""
    grade: Integers

    def of(self, key: Integers) -> Integers:
        """-1 for a pair that has none."""
        return look_up(self.key, self.grade, key)


class Origin(NamedTuple):
    """What the outputs need to speak in the user's terms."""

    grades: Grades | None = None
    item_tables: Sequence[Described] = ()
    bin_tables: Sequence[Described] = ()
    priorities: PriorityScale = PriorityScale()


@dataclass(frozen=True)
class Reading:
    """`str(reading)` says it in a line or two."""

    file: str
    layout: str
    """"choices", "ticks", "matrix", "pairs", "arcs" or, with no costs, "names" for a table; otherwise the format."""
    summary: str
    """What was found, such as "8 items and 4 bins"."""
    names: tuple[str, ...] = ()
    """The headings of the rows' names; for arcs, of their two ends."""
    columns: tuple[str, ...] = ()
    """The headings of the choices, best first; of the bins; or of the bins and the costs in a list of pairs."""
    maximize: bool | None = None
    """None if the format leaves no choice."""
    is_ranked: bool = False
    transpose: bool = False
    left_out: tuple[str, ...] = ()
    """The headings of the columns that play no part."""
    notes: tuple[str, ...] = ()
    export: str = ""
    """Whose export the table is, by its shape, such as "Moodle"; empty for any other."""
    origin: Origin = field(default=Origin(), repr=False, compare=False)
    """It is no part of the public interface."""

    def __str__(self) -> str:
        parts = [f"read {self.file} as {self.layout}: {self.summary}"]
        parts += [f"it has the shape of an export from {self.export}"] * bool(self.export)
        if self.layout == "arcs" and len(self.names) == 2:
            parts.append(f"each row joins {quoted(self.names)}" + f", with {quoted(self.columns)}" * bool(self.columns))
        elif self.layout in _COLUMNS:
            named = f"by {quoted(self.names)}" if any(self.names) else "in the first column"
            parts.append(f"the {'bins' if self.transpose else 'items'} are named {named}")
            shown = self.columns[:1] if self.layout == "pairs" else self.columns
            held = "ranks, with 1 as the best" if self.is_ranked else "values" if self.maximize else "costs"
            parts.append(_COLUMNS[self.layout].format(quoted(shown), held))
        if self.maximize is not None:
            what = quoted(self.columns[1:]) if self.layout == "pairs" else "value" if self.maximize else ""
            parts.append(f"the {'greatest' if self.maximize else 'least'} total {what or 'cost'} is sought")
            parts[-1] += ", unless you give maximize" * (self.layout == "matrix" and not self.maximize)
        rest = [f"columns left out: {quoted(self.left_out, 12)}"] * bool(self.left_out) + list(self.notes)
        return "\n".join(printable("; ".join(line)) for line in (parts, rest) if line)


def with_reading(problem: _Problem, reading: Reading) -> _Problem:
    """A copy that shares the problem's data, and knows how it was read."""
    known: Any = copy.copy(problem)
    known.reading = reading
    return known  # type: ignore[no-any-return]


def reading_of(problem: object) -> Reading | None:
    """None unless the problem comes from `read`."""
    return vars(problem).get("reading")


def look_up(keys: Integers, values: Integers, sought: Integers) -> Integers:
    """The value of each key that is sought; -1 if there is none."""
    order = np.argsort(keys, kind="stable")
    place = np.searchsorted(keys[order], sought)
    return np.where(np.r_[keys[order], -1][place] == sought, np.r_[values[order], -1][place], -1)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def choice_names(count: int) -> list[str]:
    ranks = range(1, count + 1)
    endings = ({1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < rank % 100 < 14 else rank % 10, "th") for rank in ranks)
    return [f"{rank}{ending} choice" for rank, ending in zip(ranks, endings, strict=True)]
