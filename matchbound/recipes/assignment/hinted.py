"""Makes a solution of an assignment's `hint`: the local search starts there, and mends what it breaks."""

from __future__ import annotations

from typing import Any

import numpy as np

from bnb import Stopped
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound.recipes.assignment.method import Method, Setting
from matchbound.recipes.assignment.on_flow import FlowMethod
from matchbound.recipes.assignment.on_pairs import PairFlowMethod
from matchbound_model.arrays import Amounts, InputError
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.previous import Previous
from reductions.assignment.objective import levels_of


def read_hint(data: AssignmentData, hint: Any) -> PairList:
    """Takes what `previous` takes, and also None for an item's bin. It returns the pairs that are allowed."""
    if type(hint) in (list, tuple) and all(one is None or isinstance(one, int | np.integer) for one in hint):
        hint = np.array([-1 if one is None else one for one in hint], dtype=np.int64)
    try:
        pairs = Previous.read(hint, data.item_labels, data.bin_labels).pairs
    except InputError as error:
        raise InputError(str(error).replace("previous", "hint", 1)) from None
    return pairs.keeping(~data.are_forbidden(data.choosing(*pairs)))


def is_one_flow(method: Method) -> bool:
    return isinstance(method, PairFlowMethod) or (isinstance(method, FlowMethod) and method.model.table.scale == 1)


def mended(data: AssignmentData, pairs: PairList, setting: Setting) -> Amounts | None:
    """Returns rows of (item, bin), or None if the local search finds no solution near these pairs soon enough.

    Where most items have no bin, the search's own construction does better, so it does not try.
    """
    rng, tuned = np.random.default_rng(setting.options.seed), setting.options.parameters.large
    if 2 * len(np.unique(pairs.item)) < data.items:
        return None
    if (local := CompactProblem(data, levels_of(data)).local_search(rng, anneals=False)) is None:
        return None
    work = tuned.alone_least_work + tuned.alone_without_solution * (len(data.pairs.bin) + data.items)
    polished = min(work, setting.options.parameters.searches.shortest_turn)
    try:
        local.start_at(pairs)
        local.find_any(work, setting.monitor.check)
        while local.work < polished and not local.is_finished:
            local.advance(polished - local.work, setting.monitor.check)
            local.collect()
    except Stopped:  # The search meets the same limit at its first check.
        local.last_resort()
    return None if local.best is None else local.best.solution
