"""The columns in which people have ranked or rated something: choices, a grid, or a list in one cell."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from matchbound.tables import wording
from matchbound.tables.contents import Contents, Floats, Holding, grouped, parts_of, rankings, separator_of
from matchbound.tables.grids import Cell
from matchbound.tables.roles import Roles, headed, row_labels, typed, unclear
from matchbound.tables.spelling import key_of
from matchbound.tables.table import Table
from matchbound.tables.wording import Sign, distinct_ranks, ranks_in, sign_of

_MOSTLY = 0.8
_TEXTS = Holding.TEXT, Holding.DATES
_EITHER = "give layout as choices if the cells name bins, or as matrix if the headings do"


@dataclass(frozen=True)
class Block:
    """Columns that answer one question."""

    columns: list[int]
    is_ranking: bool
    """Whether each row is seen to put things in an order, and not only to rate or tick them."""
    is_wished: bool
    """Whether the words say that these are wishes."""
    is_choices: bool = False
    doubtful: Sequence[int] = ()
    """Columns that may or may not belong to it."""


def find_block(contents: Contents, free: Sequence[int], layout: str | None) -> list[int] | None:
    """The columns of the one question that holds the wishes; None if there is no such question."""
    table = contents.table
    blocks = list(_blocks(contents, free, layout))
    if len(blocks) > 1:
        blocks = _foremost(contents, blocks)
    if len(blocks) > 1:
        one, other = (headed(table, block.columns) for block in blocks[:2])
        raise unclear(table, f"the wishes could be in {one}, or in {other}", "give columns, as their headings")
    if blocks and blocks[0].doubtful:
        doubt = f"{headed(table, blocks[0].doubtful)} may or may not belong with {headed(table, blocks[0].columns)}"
        kind = "choices, best first" if blocks[0].is_choices else "bins"
        raise unclear(table, doubt, f"give columns, as the headings of the {kind}")
    return blocks[0].columns if blocks else None


def layout_of(contents: Contents, columns: Sequence[int]) -> str:
    """Whether the cells name the bins, or the headings do."""
    table, labels = contents.table, row_labels(contents.table, columns)
    holdings = {contents.holding[at] for at in columns} - {Holding.NOTHING}
    if len(columns) == 1 and (lists := contents.lists(columns[0])):
        if lists.is_complete or (lists.is_reordered and wording.speaks_of_wishes(labels[0])):
            return "choices"
        remedy = "give layout as choices if the best comes first, or as ticks if all are as good; or give columns"
        raise unclear(table, f"the lists under {headed(table, columns)} may or may not be in order", remedy)
    above = sign_of(labels)
    if holdings <= {Holding.NUMBERS}:
        layout = _layout_of_numbers(contents, columns, above)
    else:
        layout = _layout_of_texts(contents, columns, above) if len(columns) > 1 else "choices"
    if layout is None:
        raise unclear(table, f"{headed(table, columns)} could be choices or bins", _EITHER)
    return layout


def as_choices(contents: Contents, columns: list[int], is_ordered: bool = False, is_stated: bool = False) -> Roles:
    """The flags say whether the user has put the columns in order, and whether they have given the layout."""
    table, labels = contents.table, row_labels(contents.table, columns)
    ranks = None if is_ordered else distinct_ranks(labels)
    if ranks is None or (sign_of(labels) <= Sign.NONE and max(ranks) > 999):
        ranks = list(range(1, len(columns) + 1))
        if not is_ordered and len(columns) > 1:
            _doubt_the_order(contents, columns, is_stated)
    elif min(ranks) != 1 or sign_of(labels) <= Sign.NONE:
        if min(ranks) == 2 and sign_of(labels) > Sign.NONE:
            doubt = f"no first choice is found beside {headed(table, columns)}"
            raise unclear(table, doubt, "give columns, as the headings of the choices, best first")
        ranks = (np.argsort(np.argsort(ranks)) + 1).tolist()
    order = sorted(zip(ranks, columns, strict=True))
    return Roles("choices", [at for _, at in order], ranks=sorted(ranks), separator=_separator(contents, columns))


def ranks_of_cells(contents: Contents, columns: Sequence[int]) -> dict[str, int] | None:
    """By key, if the cells of a grid spell ranks: "1st choice" in any language, or "1 (best)" among numerals."""
    cells = contents.table.cells(contents.values_of(columns))
    if not 0 < len(cells) <= 3 * len(columns) + 20:
        return None
    parts = {cell: re.split(r" *[;,] *", str(cell)) for cell in cells}  # A grid of tick boxes allows several.
    single = [cell for cell in cells if all(part in cells for part in parts[cell]) <= (len(parts[cell]) == 1)]
    if (ranks := distinct_ranks(single)) is None or min(ranks) != 1:
        return None
    if any(wording.counts_upwards(cell, max(ranks)) for cell in single):
        return None
    found = {key_of(cell): rank for cell, rank in zip(single, ranks, strict=True)}
    found |= {key_of(cell): min(found[key_of(part)] for part in parts[cell]) for cell in cells if cell not in single}
    if sign_of(single) >= Sign.ORDINALS:
        return found
    rank_of = np.full(len(contents.table.values), np.nan)
    rank_of[contents.values_of(columns)] = [found[key_of(cell)] for cell in cells]
    is_series = len({wording.pattern_of(cell) for cell in single}) == 1
    is_keyed = re.search(r"best|most|top|favou?rite|highest", wording.folded(single[ranks.index(1)]))
    return found if (is_series or is_keyed) and rankings(rank_of[contents.sampled(columns)])[0] >= _MOSTLY else None


def numbered_alike(table: Table, columns: Sequence[int]) -> list[int] | None:
    """The columns whose headings are the same but for a number and what follows it, if there are several."""
    starts = {at: re.match(r"(\D+)[0-9]|[0-9]+\W*(\w*)", table.keys[at]) for at in columns}
    kept = {at: start.groups() for at, start in starts.items() if start}
    return next((group for group in grouped(list(kept), list(kept.values())) if len(group) > 1), None)


def is_ranking(numbers: Floats) -> bool:
    share, evidence = rankings(numbers)
    return share >= _MOSTLY and evidence > 0


def headed_as_choices(contents: Contents, free: Sequence[int]) -> list[list[int]]:
    """The sets of columns whose headings say which choice they are. The contents settle between two of one rank."""
    signs = {at: ranks_in(_label(contents, at)) for at in free}
    found = [at for at in free if signs[at][0] in (Sign.CHOICES, Sign.OPTIONS)]
    if not found or distinct_ranks([_label(contents, at) for at in found]):
        return [found] if found else []
    texts = [at for at in found if contents.holding[at] is not Holding.NUMBERS]
    numbers = [at for at in found if at not in texts]
    groups = contents.sharing(texts) + grouped(numbers, [_wording(contents, at) for at in numbers])
    sets = [group for group in groups if len(group) > 1]
    if not sets:
        return [group for group in grouped(found, [_wording(contents, at) for at in found]) if len(group) > 1]
    for (at,) in (group for group in groups if len(group) == 1):
        for group in sets:
            is_new = signs[at][1][0] not in [signs[other][1][0] for other in group]
            if is_new and _wording(contents, at) in [_wording(contents, other) for other in group]:
                group.append(at)
    return [sorted(group) for group in sets]


def _blocks(contents: Contents, free: Sequence[int], layout: str | None) -> Iterator[Block]:
    table, left = contents.table, list(free)
    parts = {at: part for at in free if (part := wording.question_and_row(table.headings[at]))}
    for grid in grouped(list(parts), [key_of(question) for question, _ in parts.values()]):
        if len(grid) > 1:
            left = [at for at in left if at not in grid]
            yield _grid(contents, grid, parts[grid[0]][0])
    if spelt := _spelt_ranking(contents, left):
        left = [at for at in left if at not in spelt.columns]
        yield spelt
    groups, lone = contents.sharing([at for at in left if contents.holding[at] in _TEXTS]), None
    for ranked in headed_as_choices(contents, left) if layout != "matrix" else ():
        mates = [at for group in groups if set(group) & set(ranked) for at in group if at not in ranked]
        groups = [group for group in groups if not set(group) & set(ranked)]
        mates = [at for at in mates if not _is_referred_to(contents, at, ranked)]
        left = [at for at in left if at not in ranked]
        if not distinct_ranks([_label(contents, at) for at in ranked]):
            first = sorted(
                group[0] for group in grouped(ranked, [ranks_in(_label(contents, at))[1][0] for at in ranked])
            )
            yield Block(first, True, True, True, [at for at in ranked if at not in first])
        elif len(ranked) > 1 or mates:
            yield _with_mates(contents, ranked, mates, [group[0] for group in groups if len(group) == 1])
        elif ranks_in(_label(contents, ranked[0]))[1] == [1] and "last" not in table.keys:
            lone = Block(ranked, True, True, is_choices=True)
    singles, found = [group[0] for group in groups if len(group) == 1], []
    for group in groups:
        if len(group) > 1 and not any(_is_referred_to(contents, at, group) for at in group):
            found.append(_cluster(contents, group, singles))
    for at in left:
        is_alone = not any(at in block.columns for block in found) and contents.holding[at] is not Holding.STAMPS
        if is_alone and (lists := contents.lists(at)):
            is_wished = wording.speaks_of_wishes(table.headings[at])
            found.append(Block([at], lists.is_complete or (lists.is_reordered and is_wished), is_wished))
    numeric = [at for at in left if contents.holding[at] is Holding.NUMBERS]
    if len(numeric) > 1 and (ranking := _ranking_among(contents, numeric, contents.numbers(numeric))):
        found.append(ranking)
    yield from found or ([lone] if lone and not parts and not spelt else [])


def _foremost(contents: Contents, blocks: list[Block]) -> list[Block]:
    """Forms ask other things too. A ranking goes before ratings and ticks, and wishes go before other choices."""
    blocks = [one for one in blocks if len(one.columns) > 1 or one.is_ranking or one.is_wished] or blocks
    ranking = [block for block in blocks if block.is_ranking]
    if any(block.is_wished for block in ranking):
        return [block for block in ranking if block.is_wished or not block.is_choices]
    is_sure = all(not one.is_choices or contents.avoids_repeats(one.columns) for one in ranking)
    return ranking if ranking and is_sure and not any(block.is_wished for block in blocks) else blocks


def _grid(contents: Contents, columns: list[int], question: str) -> Block:
    is_wished = wording.speaks_of_wishes(question) or wording.direction_of(question) is True
    if sign_of(row_labels(contents.table, columns)) is Sign.CHOICES:
        return Block(columns, True, True, is_choices=True)
    if all(contents.holding[at] in (Holding.NUMBERS, Holding.NOTHING) for at in columns):
        return Block(columns, is_ranking(contents.numbers(columns)), is_wished)
    return Block(columns, bool(ranks_of_cells(contents, columns)) or contents.avoids_repeats(columns), is_wished)


def _cluster(contents: Contents, columns: list[int], singles: Sequence[int]) -> Block:
    """Columns that share their values, under headings that do not say which choice each is."""
    table, labels = contents.table, {at: _label(contents, at) for at in columns}
    ranks = list(ranks_of_cells(contents, columns) or ())
    if ranks and (sign_of(ranks) >= Sign.ORDINALS or sign_of(list(labels.values())) is Sign.THINGS):
        return Block(_with_empty_ones(contents, columns), True, sign_of(ranks) is Sign.CHOICES)
    series = numbered_alike(table, columns) or []
    if not series or not distinct_ranks([table.headings[at] for at in series]):
        series = _without_strangers(contents, columns)
    seen, expected = contents.repeats(series)
    if seen > 1 and 2 * seen > expected and 4 * seen > min(table.height, 400):
        return Block(_with_empty_ones(contents, columns), False, False)
    block = _with_mates(contents, series, [at for at in columns if at not in series], singles)
    is_wished = all(wording.speaks_of_wishes(table.headings[at]) for at in series)
    # A further choice need have no value in common with the others. A bare "Q4" only numbers a question.
    kin = [
        at
        for at in singles
        if at in (numbered_alike(table, [series[0], at]) or ()) and re.match(r"[0-9]|\D{3}", table.keys[at])
    ]
    return Block(block.columns, True, is_wished, True, sorted({*block.doubtful, *kin}))


def _without_strangers(contents: Contents, columns: list[int]) -> list[int]:
    """Without a column that stands apart from the others, by its place, its heading or its repeats."""
    labels = [_label(contents, at) for at in columns]
    if len(columns) > 30 or len(columns) < 3:
        return columns
    has_stem, seen = wording.share_a_stem(labels), contents.repeats(columns)[0]
    for at, label in zip(columns[::-1], labels[::-1], strict=True):
        rest = [other for other in columns if other != at]
        is_far = min(abs(at - other) for other in rest) > 1 and rest[-1] - rest[0] == len(rest) - 1
        is_odd = not has_stem and wording.share_a_stem([_label(contents, other) for other in rest])
        is_refusal = wording.speaks_of_refusal(label) and not all(map(wording.speaks_of_refusal, labels))
        if (
            is_far
            or is_odd
            or is_refusal
            or (seen > 2 and not contents.repeats(rest)[0] and 4 * seen > contents.table.height)
        ):
            return rest
    return columns


def _with_mates(contents: Contents, ranked: list[int], mates: Sequence[int], singles: Sequence[int]) -> Block:
    """`mates` hold the same values as the choices, and `singles` are the columns of text that share with none."""
    columns, doubtful = list(ranked), []
    ranks = distinct_ranks([_label(contents, at) for at in ranked]) or []
    for at in mates:
        joint = sorted([*ranked, at])
        if ranks and [joint.index(other) + 1 for other in ranked] == ranks and at < ranked[-1]:
            columns.append(at)
        elif not _is_independent(contents, at, ranked):
            doubtful.append(at)
    patterns = {wording.pattern_of(cell) for cell in contents.table.cells(contents.values_of(ranked)[:50])}
    for at in set(singles) - set(ranked):
        if min(abs(at - other) for other in ranked) == 1 and contents.table.keys[at] not in ("item", "name"):
            is_alike = all(wording.pattern_of(cell) in patterns for cell in contents.some_cells(at))
            is_named = wording.share_a_stem([_label(contents, other) for other in (*ranked, at)])
            is_rare = contents.variety(at) < 0.8 or at > ranked[-1]
            is_akin = (is_alike and len(patterns) == 1) or (
                is_named and (is_alike or (not ranks and contents.variety(at) < 0.8))
            )
            if is_rare and (is_akin or contents.share_in(at, ranked) > 0.2):
                doubtful.append(at)
    for at in set(contents.columns) - {*columns, *doubtful}:
        sign, named = ranks_in(_label(contents, at))
        is_next = ranks and sign >= Sign.ORDINALS and named[0] not in ranks and named[0] <= max(ranks) + 1
        if (
            is_next
            and contents.distinct(at).size
            and wording.share_a_stem([_label(contents, one) for one in (*ranked, at)])
        ):
            doubtful.append(at)
    is_bare = all(len(contents.table.keys[at].split()) == 1 and contents.variety(at) == 1 for at in ranked)
    is_wished = not is_bare or any(wording.speaks_of_wishes(contents.table.headings[at]) for at in ranked)
    return Block(sorted(columns), True, is_wished, True, sorted(doubtful))


def _is_independent(contents: Contents, column: int, choices: Sequence[int]) -> bool:
    """Whether it often equals one of its row's choices, which neither a further choice nor a veto would."""
    own, others = contents.sampled([column]), contents.sampled(choices)
    equal = int(((own == others) & (own > 0)).any(axis=1).sum())
    return equal > 2 and 3 * equal > int(np.count_nonzero(own))


def _is_referred_to(contents: Contents, column: int, group: Sequence[int]) -> bool:
    """Whether it holds the rows' names, and the others name some of those rows, as friends perhaps."""
    others = [at for at in group if at != column]
    if contents.variety(column) < 0.8 or contents.filled(column) < contents.table.height or column > min(others):
        return False
    is_apart = not wording.share_a_stem([_label(contents, at) for at in (column, others[0])])
    is_named = is_apart or wording.speaks_of_names(_label(contents, column))
    return is_named and all(contents.share_in(at, [column]) >= _MOSTLY for at in others)


def _with_empty_ones(contents: Contents, columns: list[int]) -> list[int]:
    """A bin that nobody has ranked has an empty column, among the others or in their series."""
    patterns = {wording.pattern_of(contents.table.headings[at]) for at in columns}
    return [
        at
        for at in contents.columns
        if at in columns
        or (
            contents.holding[at] is Holding.NOTHING
            and (columns[0] < at < columns[-1] or wording.pattern_of(contents.table.headings[at]) in patterns)
        )
    ]


def _spelt_ranking(contents: Contents, free: Sequence[int]) -> Block | None:
    """The columns in which each row says "1st choice", "2nd choice" in some order. They need have no value in
    common."""
    rank_of, kinds = np.full(len(contents.table.values), np.nan), {}
    for at in free:
        codes = contents.distinct(at) if contents.holding[at] is Holding.TEXT else ()
        if 0 < len(codes) <= len(free) and ranks_in(_label(contents, at))[0] < Sign.ORDINALS:
            cells = contents.table.cells(contents.distinct(at))
            if ranks := distinct_ranks(cells):
                rank_of[codes] = ranks
                kinds[at] = wording.pattern_of(cells[0]) if (sign := sign_of(cells)) < Sign.ORDINALS else sign
    for columns in grouped(list(kinds), list(kinds.values())):
        is_ordinal = isinstance(kinds[columns[0]], Sign)
        block = _ranking_among(contents, columns, rank_of[contents.sampled(columns)]) if len(columns) > 1 else None
        # "Room 1" and "Room 2" may be a ranking by chance, among further choices.
        if block and (
            is_ordinal
            or (set(columns) <= set(block.columns) and sign_of(row_labels(contents.table, columns)) is Sign.THINGS)
        ):
            return Block(block.columns, True, kinds[columns[0]] is Sign.CHOICES)
    return None


def _ranking_among(contents: Contents, numeric: list[int], numbers: Floats) -> Block | None:
    """Those of these columns, which hold the `numbers`, in which each row counts 1, 2, 3 in some order."""
    is_small = ((numbers % 1 == 0) & (numbers >= 1) & (numbers <= len(numeric))).sum(axis=0)
    places = np.flatnonzero(is_small >= _MOSTLY * (~np.isnan(numbers)).sum(axis=0)).tolist()
    tried = [places[start : len(places) - cut] for start in range(5) for cut in range(5) if start + cut < len(places)]
    tried += grouped(places, [wording.pattern_of(contents.table.headings[numeric[at]]) for at in places])[:2]
    if len(places) <= 16:
        tried += [list(kept) for fewer in (1, 2) for kept in combinations(places, max(len(places) - fewer, 0))]
    scored = [(rankings(numbers[:, one]), one) for one in tried if len(one) > 1]
    (share, evidence), best = max(
        scored, key=lambda one: (one[0][0] >= _MOSTLY, one[0][1], len(one[1])), default=((0, 0), [])
    )
    if share < _MOSTLY or evidence < (1 if len(best) == len(numeric) > 2 else 8):
        return None
    columns = _with_empty_ones(contents, [numeric[at] for at in best])
    return Block(columns, True, all(wording.speaks_of_wishes(contents.table.headings[at]) for at in columns))


def _layout_of_numbers(contents: Contents, columns: Sequence[int], above: Sign) -> str | None:
    labels, numbers = row_labels(contents.table, columns), contents.numbers(columns)
    (seen, expected), ranks = contents.repeats(columns), distinct_ranks(labels)
    if any(cell in contents.words for cell in map(key_of, contents.some_cells(columns[0]))):
        return "matrix"
    if above is Sign.CHOICES:
        return "choices" if 2 * seen <= len(numbers) or len(numbers) < 4 else None
    if above is Sign.THINGS or len(columns) < 2 or (contents.table.keys[0] == "item" and above is Sign.NONE):
        return "matrix"
    is_whole = not (np.nan_to_num(numbers) % 1).any()
    if is_ranking(numbers):
        # Under numbered headings, "3, 1, 2" says where each bin is ranked, or else which bin has each rank.
        if not ranks or not wording.share_a_stem(labels) or _has_gaps(contents, columns):
            return "matrix"
        # Nobody is asked for more than a few choices by their numbers.
        return "matrix" if above is Sign.NONE and (rankings(numbers)[1] < 4 or len(columns) > 5) else None
    if above is Sign.OPTIONS:
        return (
            "matrix"
            if not is_whole or 2 * seen > len(numbers)
            else "choices"
            if contents.avoids_repeats(columns)
            else None
        )
    if not is_whole or not wording.share_a_stem(labels) or _has_gaps(contents, columns):
        return "matrix"
    # Bins' numbers lie close together, so a row of as many costs would often have one twice.
    span = np.nanmax(numbers, initial=0) - np.nanmin(numbers, initial=np.inf)
    is_dense = span < min(2 * len(contents.values_of(columns)), 2 * len(numbers) + 20)
    is_distinct = ranks and is_dense and not seen and expected > 0.5 and len(numbers) > 4
    return None if is_distinct or contents.avoids_repeats(columns) else "matrix"


def _layout_of_texts(contents: Contents, columns: Sequence[int], above: Sign) -> str | None:
    labels, cells = row_labels(contents.table, columns), contents.table.cells(contents.values_of(columns)[:200])
    within = sign_of(list(ranks_of_cells(contents, columns) or cells))
    if 2 * sum(ranks_in(cell)[0] is Sign.CHOICES for cell in cells) > len(cells):
        within = Sign.CHOICES  # A grid may also offer "not at all".
    seen, expected = contents.repeats(columns)
    if above is Sign.CHOICES and within < Sign.CHOICES:
        return "choices"
    if within >= Sign.ORDINALS and within > above:
        return "matrix"
    if seen > 1 and 2 * seen > expected and 4 * seen > min(contents.table.height, 400):
        return "matrix"
    if above > max(within, Sign.NONE) or (within is Sign.THINGS and above is not Sign.THINGS):
        return "choices"
    is_numbered, are_numbered = distinct_ranks(labels) is not None, distinct_ranks(cells) is not None
    has_stem = wording.share_a_stem(labels)
    if len(cells) > len(columns):  # There are no more ranks than bins.
        is_grid = above is Sign.THINGS or labels[0] != contents.table.headings[columns[0]]
        is_sure = (
            is_numbered or (has_stem and above is not Sign.THINGS) or (contents.avoids_repeats(columns) and not is_grid)
        )
        is_sure &= not _has_gaps(contents, columns)
        return (
            "choices" if is_sure and not (above is Sign.THINGS and are_numbered and within is not Sign.THINGS) else None
        )
    if _has_gaps(contents, columns) or all(map(wording.speaks_of_wishes, cells)):
        return "matrix" if _has_gaps(contents, columns) and (is_numbered or not has_stem) else None
    if is_numbered and not are_numbered and above is not Sign.THINGS:
        return "choices" if len(cells) == len(columns) and not wording.share_a_stem(cells) else None
    if are_numbered and within is not Sign.THINGS and (above is Sign.THINGS or not (is_numbered or has_stem)):
        return "matrix"
    is_wished = all(map(wording.speaks_of_wishes, labels)) and not wording.share_a_stem(cells)
    return "choices" if is_wished and not are_numbered else None


def _has_gaps(contents: Contents, columns: Sequence[int]) -> bool:
    """In the order of the headings' numbers, if they have any."""
    ranks = distinct_ranks(row_labels(contents.table, columns)) or columns
    return contents.has_gaps([at for _, at in sorted(zip(ranks, columns, strict=True))])


def _doubt_the_order(contents: Contents, columns: Sequence[int], is_stated: bool) -> None:
    """Choices go from left to right only if a heading or the user suggests it, and nothing speaks against that."""
    table, labels = contents.table, row_labels(contents.table, columns)
    named = [(rank, found) for rank, (sign, found) in enumerate(map(ranks_in, labels), 1) if sign]
    if any(rank not in found for rank, found in named) or contents.has_gaps(columns) or not (named or is_stated):
        remedy = f"give columns, as the headings of the choices, best first ({typed('columns', table, columns)})"
        raise unclear(table, f"the order of the choices {headed(table, columns)} is unclear", remedy)


def _separator(contents: Contents, columns: Sequence[int]) -> str | None:
    """Of a list in one cell; or of choices that are tied, which shows in parts that also stand alone."""
    cells = [cell for cell in contents.table.cells(contents.values_of(columns)[:5000]) if isinstance(cell, str)]
    if len(columns) == 1 and ranks_in(_label(contents, columns[0]))[0] is not Sign.CHOICES:
        return separator_of(cells)
    alone = set(cells)
    for separator in ";,":
        lists = [parts_of(cell, separator) for cell in cells if separator in cell]
        if lists and 2 * sum(any(part in alone for part in parts[1:] or parts) for parts in lists) > len(lists):
            return separator
    return None


def _label(contents: Contents, column: int) -> Cell:
    heading = contents.table.headings[column]
    part = wording.question_and_row(heading)
    return part[1] if part and ranks_in(part[1])[0] else heading


def _wording(contents: Contents, column: int) -> int:
    """Roughly the same for the headings of one set of choices."""
    return len(re.findall(r"[^\W\d]{3,}", wording.folded(contents.table.headings[column])))
