"""The one place that decides what number a cost stands for, and how costs become integers.

A float is a *decimal* if it is a whole number below 2**62, or if it prints with at most 15 significant digits. It then
stands for just that number, so 0.1 is one tenth, whatever stands beside it. Any other float is the outcome of a
computation, and may be rounded.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arrays import FEW, INTEGER_LIMIT, Floats, Mask, Numbers, exact_sum
from matchbound_model.digits import MAX_EXACT_POWER, rounded_to_digits

MAX_AMOUNT_PLACES = 9
_DIGITS = 15  # every decimal of up to so many digits has a float of its own
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_BLOCK, _IN_CACHE = 2**16, 2**14
_MAX_BINARY_POWER = 1023
_MILLION = 10**6


class Decimals(NamedTuple):
    """`digits * 10**exponent`, with no trailing zero in a fraction. It is just below a value that is no decimal."""

    digits: NDArray[np.int64]
    exponent: NDArray[np.int64]
    is_exact: Mask


class Scaled(NamedTuple):
    """Numbers as integers times a unit. As floats, duals and flows would lose the digits that make them a proof."""

    values: Numbers
    unit: Fraction

    def shown(self) -> Floats:
        numerator, denominator = self.unit.as_integer_ratio()
        if max(numerator, denominator) > 10**MAX_EXACT_POWER and self.values.dtype == object:
            return np.array([value * numerator / denominator for value in self.values.tolist()], dtype=np.float64)
        if denominator > 10**300 and is_power_of_ten(self.unit):
            return Scaled(self.values.astype(object), self.unit).shown()
        if is_power_of_ten(self.unit):
            return self.values.astype(np.float64) * float(numerator) / float(denominator)
        return np.ldexp(self.values.astype(np.float64), _exponent_of(self.unit))


def as_decimals(values: Numbers) -> Decimals:
    """The decimal form of each number in a flat array of integers or floats, each by itself."""
    if values.dtype.kind != "f":
        return Decimals(values.astype(np.int64), np.zeros(len(values), np.int64), np.ones(len(values), np.bool_))
    digits, exponent, nearest = rounded_to_digits(values, _DIGITS)
    is_whole = (values == np.floor(values)) & (abs(values) < INTEGER_LIMIT)
    digits = np.where(is_whole, np.where(is_whole, values, 0).astype(np.int64), digits - (nearest > values))
    exponent[is_whole] = 0
    for zeros in 8, 4, 2, 1:
        padded = ~is_whole & (digits % 10**zeros == 0)
        digits[padded] //= 10**zeros
        exponent[padded] += zeros
    return Decimals(digits, exponent, is_whole | (nearest == values))


def as_written(value: int | float) -> Fraction:
    """The exact number that a finite `value` prints as."""
    return Fraction(value) if value % 1 == 0 and abs(value) < INTEGER_LIMIT else Fraction(repr(value))


def decimal_places(arrays: Sequence[Numbers]) -> int | None:
    """The fewest places that write all the values exactly; None if one of them is no decimal."""
    places = 0
    for block in _float_blocks(arrays):
        if len(block) <= FEW:
            if (few := _few_decimals(block.tolist())) is None:
                return None
            places = max(places, *(-exponent for _, exponent in few.values()))
        elif len(others := block[~_scaled(block, places)[1]]):
            found = as_decimals(others)
            if not found.is_exact.all():
                return None
            places = max(places, -int(found.exponent.min()))
    return places


def exact_places(arrays: Sequence[Numbers], largest: float | None = None) -> int | None:
    """The decimal places of costs whose optimum must be exact; None for costs that may be rounded.

    A spreadsheet prints computed floats with 15 digits, and a float32 prints with 8 or 9, so they look like decimals.
    They give themselves away by their long fractions, which together need more digits than a float has.
    """
    places = decimal_places(arrays)
    if places is None or places <= MAX_AMOUNT_PLACES:
        return places
    if Fraction(magnitude(arrays) if largest is None else largest) * 10**places <= 10**_DIGITS:
        return places
    for block in _float_blocks(arrays):
        digits, exponent, _ = as_decimals(block)
        if ((exponent < -MAX_AMOUNT_PLACES) & (abs(digits) >= 10**7)).any():
            return None
    return places


def magnitude(arrays: Sequence[Numbers]) -> int | float:
    """The greatest absolute value."""
    # Block by block, the least and the greatest together read the memory once.
    blocks = (flat[at : at + _BLOCK] for flat in map(np.ravel, arrays) for at in range(0, len(flat), _BLOCK))
    ends = (one.tolist() if len(one) <= FEW else (one.min().item(), one.max().item()) for one in blocks)
    largest: int | float = max(map(abs, chain.from_iterable(ends)), default=0)
    return largest


def floor_to(values: Numbers, unit: Fraction) -> Numbers:
    """How many whole units each value holds, for a power of 10 or of 2. The answers must fit 63 bits."""
    if values.dtype.kind != "f" and unit == 1:
        return values
    flat = values.ravel()
    if is_power_of_ten(unit):
        places, steps = -_exponent_of(unit), np.empty(len(flat), dtype=np.int64)
        for first in range(0, len(flat), _IN_CACHE):
            steps[first : first + _IN_CACHE] = _floor_to_places(flat[first : first + _IN_CACHE], places)
    elif values.dtype.kind != "f":
        shift = _exponent_of(unit)
        steps = flat.astype(np.int64) >> min(shift, 63) if shift > 0 else flat.astype(np.int64) << min(-shift, 63)
    elif 0 <= (shift := -_exponent_of(unit)) <= _MAX_BINARY_POWER:
        steps = np.empty(len(flat), dtype=np.int64)
        for first in range(0, len(flat), _IN_CACHE):
            steps[first : first + _IN_CACHE] = np.floor(flat[first : first + _IN_CACHE] * 2.0**shift)
    else:
        steps = np.floor(np.ldexp(flat, -_exponent_of(unit))).astype(np.int64)
        if unit > 1:
            steps[(steps == 0) & (flat < 0)] = -1  # It is too small for ldexp, but below zero all the same.
    return steps.reshape(values.shape)


def floor_to_any_size(values: Numbers, unit: Fraction) -> Numbers:
    """As `floor_to`, but in Python integers if an answer has 60 bits or more."""
    if values.dtype.kind != "f" and values.itemsize < 8 and unit == 1:
        return values.astype(np.int64)
    if (steps := Fraction(magnitude([values])) / unit) < 2**62:
        return floor_to(values, unit).astype(np.int64 if steps < 2**60 else object, copy=False)
    if values.dtype.kind == "f" and not is_power_of_ten(unit):
        fraction, exponent = np.frexp(values)
        digits, shift = np.ldexp(fraction, 53).astype(np.int64).astype(object), exponent - 53 - _exponent_of(unit)
        return np.asarray(digits << shift.clip(min=0).astype(object) >> (-shift).clip(min=0).astype(object))
    distinct, position = np.unique(values, return_inverse=True)
    exact: Any = _fractions(distinct) if is_power_of_ten(unit) else map(Fraction, distinct.tolist())
    return np.array([value // unit for value in exact], dtype=object)[position]


def exact_unit(arrays: Sequence[Numbers]) -> Fraction:
    """A unit that all the values are whole multiples of: as decimals if all are, and otherwise as binary floats."""
    if (places := decimal_places(arrays)) is not None:
        return Fraction(1, 10**places)
    least = min(int(np.frexp(block)[1].min()) for block in _float_blocks(arrays))
    return Fraction(2) ** min(least - 53, -1)


def exact_total(values: Numbers) -> Fraction | None:
    """The sum; None unless all the values are decimals."""
    if values.dtype.kind != "f":
        return Fraction(exact_sum(values))
    if values.size <= FEW:
        return _total_of_few(values)
    if (places := decimal_places([values])) is None:
        return None
    steps = floor_to_any_size(values, unit := Fraction(1, 10**places))
    return (int(steps.sum()) if steps.dtype == object else exact_sum(steps)) * unit


def is_power_of_ten(unit: Fraction) -> bool:
    """Whether the unit, which is a power of 10 or of 2, is the former."""
    numerator, denominator = unit.as_integer_ratio()
    return numerator == denominator or numerator % 5 == 0 or denominator % 5 == 0


def _exponent_of(unit: Fraction) -> int:
    if is_power_of_ten(unit):
        return len(str(unit.numerator)) - len(str(unit.denominator))
    return unit.numerator.bit_length() - unit.denominator.bit_length()


def _fractions(values: Numbers) -> list[Fraction]:
    digits, exponent, _ = as_decimals(values)
    return [whole * Fraction(10) ** power for whole, power in zip(digits.tolist(), exponent.tolist(), strict=True)]


def _few_decimals(values: list[float]) -> dict[float, tuple[int, int]] | None:
    """The digits and the exponent that `as_decimals` gives each distinct value; None if one is no decimal."""
    found = {}
    for value in values:
        if value in found:
            continue
        if value.is_integer() and abs(value) < INTEGER_LIMIT:
            found[value] = int(value), 0
        elif float(printed := f"{value:.{_DIGITS - 1}e}") == value:
            mantissa, _, power = printed.partition("e")
            whole, _, fraction = mantissa.rstrip("0").partition(".")
            found[value] = int(whole + fraction), int(power) - len(fraction)
        else:
            return None
    return found


def _total_of_few(values: Floats) -> Fraction | None:
    listed, millionths = values.ravel().tolist(), 0
    for value in listed:  # Most decimals are short, and need not be printed.
        if abs(value) > 1e9 or (whole := round(value * _MILLION)) / _MILLION != value:
            break
        millionths += whole
    else:
        return Fraction(millionths, _MILLION)
    if (few := _few_decimals(listed)) is None:
        return None
    places = max([0, *(-exponent for _, exponent in few.values())])
    steps = {value: digits * 10 ** (exponent + places) for value, (digits, exponent) in few.items()}
    return Fraction(sum(steps[value] for value in listed), 10**places)


def _float_blocks(arrays: Sequence[Numbers]) -> Iterator[Floats]:
    """The floats in blocks. A short sample comes first, because it often settles the question by itself."""
    floats = [values.ravel() for values in arrays if values.dtype.kind == "f" and values.size]
    yield from (flat[:FEW] for flat in floats)
    yield from (flat[first : first + _BLOCK] for flat in floats for first in range(FEW, len(flat), _BLOCK))


def _scaled(values: Floats, places: int) -> tuple[Floats, Mask]:
    """The quick way to `values * 10**places`, and where it is right: at decimals of so many places and 15 digits."""
    if not 0 <= places <= MAX_EXACT_POWER:
        return np.zeros_like(values), values == 0
    scaled = np.rint(values.clip(-1e16, 1e16) * 10.0**places if places else values)
    is_near = (scaled / 10.0**places if places else scaled) == values
    return scaled, is_near & (scaled <= 10.0**_DIGITS) & (scaled >= -(10.0**_DIGITS))


def _floor_to_places(values: Numbers, places: int) -> NDArray[np.int64]:
    if values.dtype.kind != "f" and 0 <= places < len(_POWERS):
        return np.asarray(values.astype(np.int64) * _POWERS[places])
    scaled, is_right = (
        _scaled(values, places) if values.dtype.kind == "f" else (values, np.zeros(len(values), np.bool_))
    )
    if is_right.all():
        return scaled.astype(np.int64)
    steps, rest = np.where(is_right, scaled, 0).astype(np.int64), ~is_right
    digits, exponent, _ = as_decimals(values[rest])
    shift = exponent + places
    lowered = digits // _POWERS[(-shift).clip(0, 18)] // _POWERS[(-shift - 18).clip(0, 1)]
    steps[rest] = lowered * _POWERS[shift.clip(0, 18)]
    return steps
