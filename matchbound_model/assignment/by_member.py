"""Reads an argument that has one number for each item or bin, its *members*, or else one for each pair."""

from __future__ import annotations

from typing import Any

import numpy as np

from matchbound_model.arrays import InputError, Numbers, one_each, read_numbers
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.pairs import CostLayout
from matchbound_model.noise import read_all_amounts


def read_by_member_or_pair(name: str, given: Any, members: Labels, layout: CostLayout) -> tuple[Numbers, bool]:
    """Returns the numbers, and whether they go by listed pair and not by member.

    A list of pairs may be just as long as a list of members. So a column is always by member, and a row by pair.
    """
    is_list = len(layout.shape) == 1
    if hasattr(given, "iloc") and _is_by_member(given, members, layout.shape):
        values = read_all_amounts(name, members.aligned(name, given)).ravel()
        return one_each(name, values, members.count, members.noun), False
    given = layout.aligned(name, given)
    shape = read_numbers(name, given)[0].shape
    if is_list and shape == (1, *layout.shape) and shape != (members.count, 1):
        return layout.listed(layout.read(name, given[0])), True
    if shape == layout.shape and shape != (members.count,):
        return layout.listed(layout.read(name, given)), True
    values = read_all_amounts(name, given)
    if shape not in ((), (members.count,), (members.count, 1)):
        raise InputError(
            f"{name} must be one number, one per {members.noun} ({members.count}), or shaped like cost,"
            f" {layout.shape}, but has shape {shape}"
        )
    if shape == layout.shape and (values != values[:1]).any():
        raise InputError(
            f"{name} could go by {members.noun} or by pair, as there are {members.count} of each;"
            f" give it the shape ({members.count}, 1) for the first, or (1, {members.count}) for the second"
        )
    return np.broadcast_to(values.ravel(), members.count), False


def _is_by_member(labelled: Any, members: Labels, shape: tuple[int, ...]) -> bool:
    """Whether a Series or a frame has one number for each member, as far as its shape and its labels show."""
    if labelled.shape[1:] not in ((), (1,)):
        return False
    if labelled.shape != shape:
        return len(labelled) == members.count or (labelled.ndim == 1 and len(shape) == 2)
    is_named = members.names is not None and all(
        isinstance(one, str) and not members.lacks(one) for one in labelled.index
    )
    return len(shape) == 1 and is_named
