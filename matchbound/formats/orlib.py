"""OR-Library's assignment and generalized assignment files. Both are just numbers, broken into lines anyhow."""

from __future__ import annotations

import numpy as np

from bnb.problems.arrays import InputError, Numbers, read_count, read_flag
from bnb.problems.assignment import MOST_ITEMS, Assignment
from matchbound.formats.text import TextFile


def detect(file: TextFile) -> str:
    """The format whose header accounts for exactly the numbers in the file."""
    fitting, failures = [], []
    for name, check in ("orlib-assign", _assign_order), ("gap", _gap_instances):
        numbers = file.numbers
        try:
            check(file)
            fitting.append(name)
        except InputError as error:
            failures.append(f"as {name}: {error}")
    if len(fitting) > 1:
        raise file.error(f"its {len(numbers):,} numbers fit both {' and '.join(fitting)}; give the format")
    if not fitting:
        raise file.error("the format is not recognised\n  " + "\n  ".join(failures))
    return fitting[0]


def read_assign(file: TextFile, maximize: bool = False) -> Assignment:
    """`n`, then the n x n costs."""
    order = _assign_order(file)
    return Assignment(file.numbers[1:].reshape(order, order), maximize=maximize)


def read_gap(file: TextFile, index: int = 0, maximize: bool = False) -> Assignment:
    """Perhaps a count; then for each instance `bins items`, costs and usages (bins x items), and capacities."""
    read_flag("maximize", maximize)
    instances = _gap_instances(file)
    if read_count("index", index, 2**31) >= len(instances):
        raise file.error(f"index is {index}, but the instances are numbered from 0 to {len(instances) - 1}")
    first, bins, items = instances[index]
    usage_at, capacity_at = first + bins * items, first + 2 * bins * items
    cost, usage = file.numbers[first:capacity_at].reshape(2, bins, items)
    amounts = file.numbers[usage_at : capacity_at + bins]
    if (amounts < 0).any():
        raise file.error_at(usage_at + int((amounts < 0).argmax()), "a usage or capacity cannot be negative")
    if (differs := usage != usage[0]).any():
        bin_, item = divmod(int(differs.argmax()), items)
        raise file.error_at(
            usage_at + bin_ * items + item,
            f"item {item} takes {usage[0, item]} in bin 0 but {usage[bin_, item]} in bin {bin_};"
            " per-pair usage is not supported yet, only one size for each item",
        )
    try:
        return Assignment(cost.T, size=usage[0], capacity=amounts[-bins:], maximize=maximize)
    except InputError as error:
        raise file.error(str(error)) from None


def _assign_order(file: TextFile) -> int:
    order = _count(file, 0, "the number of rows")
    _expect_end(file, 1 + order * order, f"a table of {order} x {order}")
    return order


def _gap_instances(file: TextFile) -> list[tuple[int, int, int]]:
    """Where each instance's costs start, and its bins and items."""
    numbers = file.numbers
    alone = len(numbers) > 1 and len(numbers) == 2 + _gap_length(numbers)
    # When neither reading fits, the layout tells which one's error to give: a count has a line to itself.
    counted = not alone and (len(file.text.lstrip().partition("\n")[0].split()) != 2 or _fits_counted(numbers))
    at, instances = int(counted), []
    for _ in range(_count(file, 0, "the number of instances") if counted else 1):
        bins, items = _count(file, at, "the number of bins"), _count(file, at + 1, "the number of items")
        instances.append((at + 2, bins, items))
        at += 2 + _gap_length(numbers[at:])
        if at > len(numbers):
            break
    _expect_end(file, at, f"instance {len(instances) - 1}, of {bins} bins and {items} items,")
    return instances


def _gap_length(header: Numbers) -> int:
    bins, items = map(int, header[:2])
    return bins * (2 * items + 1)


def _fits_counted(numbers: Numbers) -> bool:
    at, left = 1, numbers[0]
    while left > 0 and at + 2 <= len(numbers) and numbers[at : at + 2].min() >= 1:
        at, left = at + 2 + _gap_length(numbers[at:]), left - 1
    return bool(left == 0 and at == len(numbers))


def _count(file: TextFile, at: int, what: str) -> int:
    if at >= len(file.numbers):
        raise file.error_at(at, f"the file ends where {what} should be")
    value = file.numbers[at]
    if not 1 <= value <= MOST_ITEMS or value != np.floor(value):
        raise file.error_at(at, f"{what} is {value}: it must be a whole number from 1 to {MOST_ITEMS:,}")
    return int(value)


def _expect_end(file: TextFile, end: int, what: str) -> None:
    have = len(file.numbers)
    if have < end:
        raise file.error_at(have, f"the file ends, but {what} needs {end - have:,} more numbers")
    if have > end:
        raise file.error_at(end, f"{what} is complete, but {have - end:,} more numbers follow")
