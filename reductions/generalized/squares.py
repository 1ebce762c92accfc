"""The sum of the squared loads, as a sum over edges.

A load with few possible values gets an item with an edge for each. A wider range is first folded in half, again and
again: for 0 <= a <= 2h, a^2 = b^2 + 2ha - h^2 with b = |a - h|. Each fold is a new whole number, written in bits,
that is at least a - h and at least h - a. A greater one only costs more, so the rows' relaxation is the convex hull of
the square. One more bit says which of the two it equals, so that propagation finds every fold of a known load.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from matchbound_model.arrays import Amounts, InputError, Integers, Mask
from matchbound_model.assignment.rows import NO_LIMIT, Rows
from reductions.generalized.edges import Edges

_MAX_VALUES = 256
_MAX_LOAD = 2**30


class _Number(NamedTuple):
    """A whole number as the sum of the values of the edges taken."""

    edge: Integers
    value: Amounts


class _Digit(NamedTuple):
    first_edge: int
    shift: int
    values: int


class _Fold(NamedTuple):
    digits: list[_Digit]
    side: int | None
    """The first edge of the item that says whether the number before was above its half."""
    half: int
    """The point at which this number is folded next."""


class SquaredLoads:
    def __init__(self, capacity: Amounts, edges: Edges, check: Callable[[], None]) -> None:
        self._edges = edges
        self._unit = int(np.gcd.reduce(edges.merged.usage)) or 1
        self.rows: list[Rows] = []
        self._costs: list[_Number] = []
        self._folds: list[list[_Fold]] = []
        """By bin: the load, and each fold of it."""
        for bin_, most in enumerate(capacity.tolist()):
            check()
            pair, _ = edges.merged.of_bins(np.array([bin_]))
            load = _Number(edges.taking[pair], edges.merged.usage[pair] // self._unit)
            most = min(most // self._unit, int(load.value.sum()))
            if most * self._unit >= _MAX_LOAD:
                raise InputError(
                    "goals: 'even-loads' takes loads below 2**30, in units of the sizes' last decimal place"
                )
            self._folds.append(self._square(load, most, bin_))

    def costs(self) -> tuple[Integers, Amounts]:
        """Edges, and what each adds to the sum. An edge may come more than once."""
        none = np.zeros(0, dtype=np.int64)
        edge, value = (np.concatenate([none, *(cost[part] for cost in self._costs)]) for part in (0, 1))
        return edge, value * self._unit**2

    def edges_for(self, is_taken: Mask) -> Integers:
        merged, loads = self._edges.merged, np.zeros(len(self._folds), dtype=np.int64)
        np.add.at(loads, merged.pairs.bin[is_taken], merged.usage[is_taken] // self._unit)
        chosen = []
        for number, folds in zip(loads.tolist(), self._folds, strict=True):
            was_above = False
            for digits, side, half in folds:
                chosen += [digit.first_edge + (number >> digit.shift) % digit.values for digit in digits]
                chosen += [] if side is None else [side + was_above]
                number, was_above = abs(number - half), number > half
        return np.array(chosen, dtype=np.int64)

    def _square(self, load: _Number, most: int, bin_: int) -> list[_Fold]:
        """Adds the items, rows and costs of one bin, whose load is at most `most`, and returns its folds."""
        folds: list[_Fold] = []
        before, half, constant = load, 0, 0
        while True:
            is_last = most <= _MAX_VALUES
            number, digits = self._new_number(most, is_last, bin_)
            both, side = np.r_[number.edge, before.edge], None
            if not folds:
                self.rows.append(Rows.one(np.r_[number.value, -before.value], 0, 0, both))
            else:
                side = int(self._edges.add_items(np.array([2]), bin_)[0])
                for sign, other_side in (1, side), (-1, side + 1):
                    value = np.r_[number.value, -sign * before.value]
                    self.rows.append(Rows.one(value, -sign * half, NO_LIMIT, both))
                    self.rows.append(
                        Rows.one(np.r_[value, -2 * half], -NO_LIMIT, -sign * half, np.r_[both, other_side])
                    )
            if is_last:
                self._costs.append(_Number(number.edge, number.value**2 + constant))
                return [*folds, _Fold(digits, side, 0)]
            before, half = number, -(-most // 2)
            self._costs.append(_Number(number.edge, 2 * half * number.value))
            folds.append(_Fold(digits, side, half))
            most, constant = half, constant - half**2

    def _new_number(self, most: int, is_one_digit: bool, bin_: int) -> tuple[_Number, list[_Digit]]:
        shifts = [0] if is_one_digit else list(range(most.bit_length()))
        counts = [2] * (len(shifts) - 1) + [(most >> shifts[-1]) + 1]
        first = self._edges.add_items(np.array(counts), bin_).tolist()
        value = np.concatenate([np.arange(count) << shift for shift, count in zip(shifts, counts, strict=True)])
        return _Number(first[0] + np.arange(len(value)), value), list(map(_Digit, first, shifts, counts))
