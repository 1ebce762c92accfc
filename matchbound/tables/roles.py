"""The part that each column of an assignment's table plays, and whether more is better."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from matchbound.tables import wording
from matchbound.tables.contents import Contents, Holding
from matchbound.tables.doubts import Ways
from matchbound.tables.grids import Cell
from matchbound.tables.name_columns import name_columns
from matchbound.tables.spelling import Amount, is_number, key_of, keys_of
from matchbound.tables.table import Table, without
from matchbound.tables.wish_columns import doubt_strangers, layout_of, wish_columns

BY_ITEM = ("size", "unassigned cost", "min bins", "max bins")
BY_BIN = ("capacity", "min load", "opening cost")
COSTS = ("cost", "value", "score", "profit", "price", "distance", "rank")
DIRECTIONS: Ways = {"if it is": {"maximize": True}, "if less is": {"maximize": False}}
_ENDS = (("tail", "head"), ("from", "to"), ("source", "target"))


@dataclass(frozen=True)
class Hints:
    """What the user, or the shape of an export, has said about the table."""

    layout: str | None = None
    names: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    maximize: bool | None = None
    words: Mapping[str, Amount] = field(default_factory=dict)
    repeats: str | None = None
    rank_costs: Sequence[int | float] | None = None
    literal: bool = False
    used: Sequence[str] = ()
    """The headings of the columns that limits and rules use."""
    friends: Sequence[str] = ()
    """Those of the columns that name items. They hold no choices, even under a heading such as "1st friend choice"."""


@dataclass(frozen=True)
class Roles:
    layout: str
    names: list[int]
    columns: list[int]
    """The choices, best first; the bins of a grid; or in a list of pairs, the bin and perhaps the cost."""
    is_grid: bool = False
    """Whether the headings name the bins."""
    is_ranked: bool = False
    """Whether the cells of a grid or a list of pairs are ranks. A tick is one."""
    maximize: bool = False
    is_form: bool = False
    """Whether it answers other questions too. An empty cell in its ranking is then a pair that is not listed."""


def end_headings(headings: Sequence[Cell]) -> Sequence[str]:
    """Those of the two ends, if these head a list of arcs; otherwise none."""
    keys = set(keys_of(headings))
    return () if _has_a_first_choice(headings) else next((ends for ends in _ENDS if keys.issuperset(ends)), ())


def is_a_matrix(table: Table) -> bool:
    """At a glance, which is enough to tell a bare matrix from choices, arcs and a list of pairs."""
    second = table.cells(table.codes[:1000, 1]) if len(table.keys) > 2 else []
    has_names = any(second) and not any(map(is_number, second))
    is_headed = set(table.keys[2:]) & set(COSTS) or {"item", "bin"} <= set(table.keys) or end_headings(table.headings)
    return not (has_names or is_headed or _has_a_first_choice(table.headings))


def _has_a_first_choice(headings: Sequence[Cell]) -> bool:
    return any(wording.names_a_choice(one) and wording.ordinals_in(one) == [1] for one in headings[:100])


def _is_a_question(heading: Cell) -> bool:
    """Whether it heads a choice, or a column of a form's grid."""
    return wording.names_a_choice(heading) or bool((parts := wording.question_and_row(heading)) and parts[0])


def find_roles(contents: Contents, hints: Hints) -> Roles:
    """It tries a list of pairs, then a bare matrix, and then looks for the question that holds the wishes."""
    table, layout = contents.table, hints.layout
    names = [] if hints.names is None else table.columns_headed("names", hints.names)
    columns = [] if hints.columns is None else table.columns_headed("columns", hints.columns)
    if both := sorted(set(names) & set(columns)):
        raise table.error(f"{table.titled(both)} is in both names and columns", -1)
    own, used = set(table.export.own), {key_of(one).replace("_", " ") for one in hints.used}
    others = without((at for at, heading in enumerate(table.headings) if heading not in own), names, columns)
    free = [at for at in others if at == 0 or table.keys[at] not in used or wording.names_a_choice(table.headings[at])]
    free = without(free, (at for one in hints.friends if (at := table.find([one])) is not None))
    has_wishes_first = _is_a_question(table.headings[0]) or min(map(len, contents.lists(0)), default=0) > 2
    may_be_pairs = layout is None and not (own or has_wishes_first)
    if (layout == "pairs" or may_be_pairs) and (roles := _as_pairs(contents, names, columns, free, hints)):
        return roles
    lead = [] if names or 0 not in free or has_wishes_first or _has_names_later(contents, free) else [0]
    rest = without(free, lead)
    if not columns and _is_bare_matrix(contents, rest, layout):
        columns = rest
        if layout is None and rest and table.keys[0] != "item":
            _doubt_the_lead(contents, lead, rest)
            doubt_strangers(contents, [at for at in rest if table.keys[at] not in (*BY_ITEM, *BY_BIN)] or rest)
    if not columns:
        ids = (at for at in rest if contents.are_numeric([at]) and wording.speaks_of_ids(table.headings[at]))
        columns = wish_columns(contents, without(rest, ids), layout)
    if layout is None and hints.maximize is not None and contents.values(columns) <= {"0", "1"}:
        layout = "matrix"  # With a direction, ones and zeros are numbers and no ticks.
    layout = layout or layout_of(contents, columns, hints.columns is not None)
    names = names or name_columns(contents, without(others, columns), hints.repeats is not None)
    if layout == "matrix":
        is_form = bool(own or without(free, names, columns))
        return _as_matrix(contents, Roles(layout, names, columns, is_grid=True, is_form=is_form), hints)
    cells = [key for row in contents.rows(columns) for key in row]
    marks = {*wording.ticks_among(set(cells)), *hints.words}
    is_grid = layout == "ticks" and 4 * sum(key in marks for key in cells) > 3 * len(cells)
    return Roles(layout, names, columns, is_grid, is_grid, bool(hints.maximize))


def _has_names_later(contents: Contents, free: list[int]) -> bool:
    """Whether the first column has numbers, ranks or ticks that repeat, and a later one has texts that do not."""
    texts = (at for at in free if contents.holding[at] is Holding.TEXT)
    is_repeating = contents.holding[0] is not Holding.TEXT and (contents.variety(0) < 1 or "" in contents.keys[0])
    return (
        is_repeating
        and not wording.heads_names(contents.table.headings[0])
        and any(contents.variety(at) > 0.6 for at in texts)
    )


def _is_bare_matrix(contents: Contents, rest: list[int], layout: str | None) -> bool:
    """Whether it has nothing but numbers beside the names, and they are no choices, nor a ranking and more."""
    table = contents.table
    if table.export.own or layout not in (None, "matrix") or not contents.are_numeric(rest):
        return False
    if layout is not None or len(rest) < 2:
        return True
    is_a_form = any(map(_is_a_question, table.headings))
    has_ranking = len(rest) > 3 and table.height > 3 and any(map(contents.is_ranking, (rest[1:], rest[:-1], rest[2:])))
    return not is_a_form and (contents.is_ranking(rest) or not has_ranking)


def _doubt_the_lead(contents: Contents, lead: list[int], bins: list[int]) -> None:
    """A first column of numbers names the rows if it is headed so, counts them, or dwarfs the costs."""
    table, heading = contents.table, contents.table.headings[0]
    if not lead or table.is_frame or heading is None or contents.holding[0] is not Holding.NUMBERS:
        return
    own, costs = contents.numbers(lead)[:, 0], np.nan_to_num(contents.numbers(bins))
    counts_the_rows = (np.diff(own) == 1).all() or ((np.diff(own) >= 0).all() and table.height > 7)
    is_like_ids = not (own % 1).any() and (counts_the_rows or own.min() > 10 * abs(costs).max())
    if not wording.heads_names(heading) and not is_like_ids:
        ways: Ways = {"if it is a bin": {"names": []}, "if it names the rows": {"names": table.references(lead)}}
        raise table.doubt(f"{table.titled(lead)} could be a bin or a column of ids", ways)


def _as_matrix(contents: Contents, roles: Roles, hints: Hints) -> Roles:
    """A matrix is minimised, unless it looks like ratings. In a ranking 1 is the best, unless its question differs."""
    table, columns = contents.table, roles.columns
    roles = replace(roles, maximize=bool(hints.maximize))
    if any(contents.holding[at] is Holding.RANKS for at in columns):
        return replace(roles, is_ranked=True)
    if not contents.are_numeric(columns) or any(cost is not None for cost in hints.words.values()):
        return roles
    numbers, is_open = contents.numbers(columns), hints.maximize is None and hints.rank_costs is None
    values = np.unique(numbers[~np.isnan(numbers)])
    question = parts[0] if (parts := wording.question_and_row(table.headings[columns[0]])) else None
    if is_open and hints.layout is None and (numbers == 0).sum(axis=1).max() > 1 and contents.is_ranking(columns, 0):
        ways: Ways = {"if so": {"words": {"0": None}}, "if 0 is the best cost": {"maximize": False}}
        raise table.doubt("each row is a ranking but for its zeros, so 0 may mean not ranked", ways)
    is_ranking = contents.is_ranking(columns) and values[0] >= 1 and not (values % 1).any()
    if question is not None:
        is_upward = wording.counts_upwards(question, int(values.max(initial=0)))
        is_unclear = is_upward or not (is_ranking or wording.direction_of(question) is False)
    else:
        is_stated = not table.export.own and (hints.layout is not None or table.is_frame or table.keys[0] == "item")
        may_be_gains = table.export.own or wording.direction_of(table.headings[0]) or _are_ratings(numbers, values)
        is_unclear = bool(may_be_gains) and not is_ranking and not is_stated
    if is_open and is_unclear and len(values) > 1:
        raise table.doubt(f"it is unclear whether more is better under {table.titled(columns)}", DIRECTIONS)
    return replace(roles, is_ranked=is_ranking and not hints.maximize)


def _are_ratings(numbers: np.ndarray, values: np.ndarray) -> bool:
    """Whether they are on a short scale, such as 1 to 5, or are shares of 1."""
    count, largest = np.count_nonzero(~np.isnan(numbers)), abs(values).max(initial=0)
    is_a_scale = largest <= 10 and len(values) <= 11 and count >= (3 if largest <= 5 else 4) * len(values)
    return bool(count >= 12 and (largest <= 1 or is_a_scale))


def _as_pairs(contents: Contents, names: list[int], stated: list[int], free: list[int], hints: Hints) -> Roles | None:
    """None unless it is a list of pairs. `stated` has the column of the bins, and perhaps that of the costs."""
    table = contents.table
    is_said = hints.layout == "pairs" or {"item", "bin"} <= set(table.keys)
    rest = [at for at in free if table.keys[at] not in ("usage", "tiebreak")]
    named = stated[:1] or [at for at in rest if table.keys[at] == "bin"]
    rest = without(rest, named)
    cost = stated[1:] or _cost_column(contents, rest, (not names) + (not named))
    names = names or without(rest, cost)[:1]
    rest = without(rest, names, cost)
    bins = named or [at for at in rest if contents.holding[at] is Holding.TEXT] or rest
    if not names or not bins or len(stated) > 2:
        if is_said:
            raise table.error("a list of pairs needs a column of items, one of bins and at most one of costs", -1)
        return None
    columns = [next((at for at in bins[:10] if table.tells_rows_apart([*names, at])), bins[0]), *cost]
    if not is_said and not _lists_pairs(contents, names, columns, has_more=bool(without(rest, columns))):
        return None
    if not stated and (len(bins) > 1 or not (cost or is_said)):
        options = {"layout": "pairs", "names": table.references(names), "columns": table.references(columns)}
        question = f"each row seems to pair {table.titled(names)} with {table.titled(columns[:1])}"
        raise table.doubt(question, {"if that is right": options})
    if not cost or not contents.are_numeric(cost):
        is_ranked = not cost or contents.holding[cost[0]] is Holding.RANKS
        return Roles("pairs", names, columns, is_ranked=is_ranked, maximize=bool(hints.maximize))
    heading, numbers = table.headings[cost[0]], np.nan_to_num(contents.numbers(cost), nan=1)
    maximize = wording.direction_of(heading) if hints.maximize is None else hints.maximize
    has_costs = hints.rank_costs is not None or any(one is not None for one in hints.words.values())
    if maximize is None and not has_costs and len(contents.values(cost)) > 1:
        raise table.doubt(f"it is unclear whether more is better under {table.titled(cost)}", DIRECTIONS)
    is_ranked = wording.speaks_of_wishes(heading) and numbers.min() == 1 and not (numbers % 1).any()
    return Roles("pairs", names, columns, is_ranked=bool(is_ranked and not maximize), maximize=bool(maximize))


def _lists_pairs(contents: Contents, names: list[int], columns: list[int], has_more: bool) -> bool:
    """Whether the names come again and again with other bins; or in a table of three columns, the last has costs."""
    table, (bins, *cost), variety = contents.table, columns, contents.variety(names[0])
    if _has_a_first_choice(table.headings):
        return False
    is_headed = bool(cost) and table.keys[cost[0]] in COSTS and cost[0] > bins
    is_priced = is_headed or (bool(cost) and contents.holding[bins] is Holding.TEXT and contents.are_numeric(cost))
    if variety <= 0.75 and table.height > 2 and table.tells_rows_apart([*names, bins]):
        return not has_more or (is_priced and contents.variety(bins) < 0.9)
    # With one row to a name there would be nothing to decide, so only a very small list looks like that.
    is_likely = table.height < 4 or variety < 1 or wording.direction_of(table.headings[columns[-1]]) is not None
    return is_priced and is_likely and not has_more


def _cost_column(contents: Contents, rest: list[int], lacking: int) -> list[int]:
    """The one that is headed so; or else the last, of numbers if any has those. The first `lacking` are for names."""
    if (headed := contents.table.find(COSTS)) is not None and headed in rest:
        return [headed]
    return ([at for at in rest[lacking:] if contents.holding[at] is Holding.NUMBERS] or rest[lacking:])[-1:]
