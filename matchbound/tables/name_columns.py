"""Which column names the rows: one whose values are unique and are no dates."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from matchbound.tables import wording
from matchbound.tables.contents import Contents, Holding
from matchbound.tables.roles import headed, typed, unclear
from matchbound.tables.table import first_places


def name_columns(contents: Contents, free: Sequence[int]) -> list[int]:
    """One of the `free` columns, or two that hold the parts of a name.

    A form that was sent twice repeats the sender's name, but not the number or the time of the response. So a column
    with a few repeats is never passed over for a unique one, unless that one is known to tell people apart.
    """
    table = contents.table
    usable = [at for at in free if _could_name(contents, at)]
    people = [at for at in usable if contents.variety(at) >= (0.3 if _is_personal(contents, at) else 0.6)]
    people += [at for at in usable if table.keys[at] in ("item", "name") and at not in people]
    people.sort(key=lambda at: _lateness(contents, at))
    is_settled = people and contents.variety(people[0]) == 1 and _lateness(contents, people[0])[0] < 2
    if not is_settled and not any(_is_id(contents, at) for at in people) and (whole := _whole_name(contents, usable)):
        return whole
    if not people:
        for at in free:  # The rows may be days or shifts.
            if contents.holding[at] is Holding.DATES:
                return [at]
        raise unclear(table, "no column has a different name for each row", "give names, as the heading of the names")
    best = people[0]
    _doubt_the_addresses(contents, people)
    if contents.variety(best) == 1:
        is_anonymous = not _is_personal(contents, best) and not _is_id(contents, best)
        again = [at for at in people if _is_personal(contents, at) and 0.7 <= contents.variety(at) < 1]
        if not (again and is_anonymous and Holding.STAMPS in contents.holding):
            return [best]
        best = again[0]
    ids = [at for at in people if _is_id(contents, at) and contents.filled(at) == table.height]
    return [max([best, *ids], key=lambda at: len(contents.distinct(at)))]


def _doubt_the_addresses(contents: Contents, people: Sequence[int]) -> None:
    """One name at two addresses, or two names at one, may be two people or a form that was sent again.

    A long id settles that, as each person has exactly one.
    """
    table = contents.table
    personal = [at for at in people if _is_personal(contents, at) or table.keys[at] == "item"]
    address = next((at for at in personal if _is_email(contents, at)), None)
    name = next((at for at in personal if not _is_email(contents, at)), None)
    has_id = any(contents.holding[at] is Holding.NUMBERS and _is_id(contents, at) for at in people)
    if name is None or address is None or has_id:
        return
    rows = np.flatnonzero(contents.codes[:, [name, address]].all(axis=1))
    for same, other in (name, address), (address, name):
        (first, inverse), codes = first_places(contents.codes[rows, same]), contents.codes[rows, other]
        for at in np.flatnonzero(codes != codes[first][inverse])[:1].tolist():
            earlier = table.place(int(rows[first[inverse[at]]]))
            doubt = f"{earlier} has the same {headed(table, [same])}, but another {headed(table, [other])}"
            two, one = typed("names", table, [other]), typed("names", table, [same])
            raise table.error(
                f"{doubt}; give names: {two} if they are two, or {one} --repeats last if one", int(rows[at])
            )


def _could_name(contents: Contents, column: int) -> bool:
    holding, filled = contents.holding[column], contents.filled(column)
    if contents.table.keys[column] in ("item", "name"):
        return len(contents.distinct(column)) > (contents.table.height > 2)
    if holding is Holding.NUMBERS and _has_fractions(contents, column):
        return column == 0
    if holding is Holding.NUMBERS and _lateness(contents, column)[0] > 2 and column > 0:
        return contents.table.height > 4 and contents.variety(column) > 0.8  # A few years or ages may differ by chance.
    return (
        holding in (Holding.TEXT, Holding.NUMBERS) and 5 * filled >= (2 if column == 0 else 4) * contents.table.height
    )


def _lateness(contents: Contents, column: int) -> tuple[int, int]:
    """The first column comes first, unless it only counts a form's responses."""
    table, cells = contents.table, contents.some_cells(column)
    if table.keys[column] in ("item", "name"):
        return 0, column
    if contents.holding[column] is Holding.NUMBERS:
        if column == 0:
            is_dated = contents.holding[1:2] == [Holding.DATES] and not wording.ranks_in(table.headings[1])[0]
            is_form = is_dated or Holding.STAMPS in contents.holding
            return 3 if _has_fractions(contents, column) or (is_form and contents.is_counter(column)) else 1, column
        is_headed = wording.is_noun(table.keys[column]) or wording.speaks_of_ids(table.headings[column])
        is_asked = contents.is_counter(column) and column == 1 and contents.holding[0] is Holding.STAMPS
        return 1 if _is_id(contents, column) or is_asked or (
            is_headed and not contents.is_counter(column)
        ) else 3, column
    is_prose = column > 0 and sum(len(str(cell).split()) for cell in cells) > 5 * len(cells)
    return 2 if is_prose or contents.filled(column) < table.height or contents.lists(column) else 1, column


def _has_fractions(contents: Contents, column: int) -> bool:
    return bool((np.nan_to_num(contents.numbers([column])) % 1).any())


def _is_email(contents: Contents, column: int) -> bool:
    cells = contents.some_cells(column)
    return 2 * sum("@" in str(cell) for cell in cells) > len(cells)


def _is_personal(contents: Contents, column: int) -> bool:
    heading = contents.table.headings[column]
    is_whole_name = wording.speaks_of_names(heading) and not wording.is_part_of_a_name(heading)
    return is_whole_name or _is_email(contents, column)


def _is_id(contents: Contents, column: int) -> bool:
    """Whether it tells namesakes apart. A form may give a number or a code to each response, and that does not."""
    if contents.holding[column] is not Holding.NUMBERS:
        return _is_email(contents, column)
    numbers = contents.numbers([column])
    is_time = (numbers > 1e9).all() and (np.diff(numbers[:, 0]) >= 0).all()
    return bool((numbers >= 10_000).all() and not is_time and "response" not in contents.table.keys[column])


def _whole_name(contents: Contents, usable: Sequence[int]) -> list[int] | None:
    headings = contents.table.headings
    for pair in pairwise(usable):
        is_text = all(contents.holding[at] is Holding.TEXT for at in pair)
        if is_text and all(wording.is_part_of_a_name(headings[at]) for at in pair):
            return list(pair)
    return None
