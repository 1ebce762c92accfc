"""Which method an assignment gets, from its shape and from the plug-ins that the user has named."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bnb import Monitor
from matchbound.options import Choices, Options
from matchbound.recipes.assignment import on_core, on_flow, on_pairs, on_rows, row_plugins
from matchbound.recipes.assignment.method import Method, Setting
from matchbound_model.arrays import InputError
from matchbound_model.assignment import AssignmentData
from reductions.assignment.model import build_flow_model
from reductions.assignment.objective import levels_of
from reductions.assignment.pair_network import as_pair_network
from reductions.assignment.together import merge, suits_transportation
from reductions.generalized.model import row_levels
from relax import flow, matching
from relax.assignment.root import WIDE_BITS

_MAX_KNAPSACK_PAIRS = 1_000_000
_MAX_SMALLEST = 0.8
_PAIRS_PER_SECOND = 3_000_000


def read_choices(options: Options) -> Choices:
    """Refuses the names that no method has, and those that cannot go together whatever the problem."""
    choices = Choices.read(
        options,
        (*on_flow.RELAXATIONS, *row_plugins.RELAXATIONS),
        dict.fromkeys(on_flow.HEURISTICS + row_plugins.HEURISTICS),
        on_flow.REDUCTIONS + row_plugins.REDUCTIONS,
        (*matching.ALGORITHMS, *flow.ALGORITHMS),
    )
    algorithm, given = options.algorithm, options.plugins_given()
    if algorithm in matching.ALGORITHMS and given:
        raise InputError(f"{given[0]} does not apply with the algorithm {algorithm!r}, which runs no search")
    if algorithm in flow.ALGORITHMS and options.relaxation not in (None, *on_flow.RELAXATIONS):
        names = " or ".join(map(repr, on_flow.RELAXATIONS))
        raise InputError(f"algorithm is {algorithm!r}, which solves a flow, so relaxation must be {names}")
    return choices


def choices_on_rows(options: Options, cause: str) -> Choices:
    """Refuses what the search on rows cannot use. `cause` is what a flow cannot do."""
    choices = read_choices(options)
    if argument := _asking_for_flow(options):
        raise InputError(
            f"{argument} is {getattr(options, argument)!r}, which cannot {cause};"
            f" the relaxations that can are {', '.join(map(repr, row_plugins.RELAXATIONS))}"
        )
    chosen = row_plugins.RELAXATIONS[0] if options.relaxation is None else choices.relaxation
    branches = chosen not in row_plugins.UNBRANCHED
    options.require_usable(
        chosen,
        row_plugins.parts_for(chosen, options.steers_tree),
        branches=branches,
        has_threads=isinstance(chosen, str),
    )
    return replace(choices, relaxation=chosen)


def choose_method(data: AssignmentData, ceiling: float, setting: Setting) -> Method:
    """Raises `Stranded` if an item fits too few bins."""
    options = setting.options
    choices = read_choices(options)
    merged = merge(data, ceiling) if suits_transportation(data) else None
    is_direct = not options.asks_for_search and options.algorithm not in matching.ALGORITHMS
    if merged is None and is_direct and _has_time_for_pairs(data, setting.monitor) and (built := as_pair_network(data)):
        levels = levels_of(data, ceiling, shared_bits=0)
        if on_pairs.is_a_flow(data, levels):
            return on_pairs.PairFlowMethod(data, levels, built, setting)
    needs_rows = merged is None or (merged.data.rules and (merged.data.forest is None or options.asks_for_search))
    if merged is not None and not needs_rows and _suits_flow(merged.data, options):
        # Items of one size need no tree, so there is nothing for threads to share.
        if options.asks_for_search or (options.threads > 1 and len(np.setdiff1d(merged.data.loads.size, 0)) > 1):
            options.require_usable(choices.relaxation, on_flow.parts_for(choices.relaxation))
        model = build_flow_model(merged, "hub" in choices.reductions, options.parameters.on_flow.hub_arity)
        method = on_flow.FlowMethod(model, choices, setting)
        if method.is_in_range:
            return method
        if _asking_for_flow(options):
            raise InputError(
                f"with these costs and sizes, the search on the flow needs {math.ceil(method.model.search_bits)} bits"
                f" for exact totals, and the limit is {WIDE_BITS}; name no relaxation or algorithm, or use fewer digits"
            )
    choices = choices_on_rows(options, "hold these side constraints" + " with these plug-ins" * options.asks_for_search)
    levels = row_levels(data, ceiling)
    if not options.asks_for_search and on_core.suits_core(data, levels) and not _has_tight_bins(data):
        return on_core.CoreMethod(data, levels, choices, setting)
    return on_rows.RowMethod(data, levels, choices, setting)


def _has_time_for_pairs(data: AssignmentData, monitor: Monitor) -> bool:
    """Returns whether the unlisted pairs can be written out within the time limit, since no limit stops that."""
    seconds = monitor.limits.seconds
    return seconds is None or data.pair_count - len(data.pairs.bin) <= _PAIRS_PER_SECOND * max(seconds, 0.1)


def _asking_for_flow(options: Options) -> str | None:
    """The argument, if any, in which the user has named a relaxation or an algorithm that only works on the flow."""
    if options.relaxation in on_flow.RELAXATIONS:
        return "relaxation"
    return None if options.algorithm in (None, "branch-and-bound") else "algorithm"


def _suits_flow(merged: AssignmentData, options: Options) -> bool:
    if options.relaxation in tuple(row_plugins.RELAXATIONS):
        return False
    if options.relaxation is not None or _asking_for_flow(options):
        return True
    # A heuristic or reduction that only one search has, named without a relaxation, chooses that search.
    named = {*options.names_in("heuristics"), *options.names_in("reductions")}
    return bool(named - row_plugins.PARTS) or not (named - on_flow.PARTS or _has_tight_bins(merged))


def _has_tight_bins(data: AssignmentData) -> bool:
    """Where nearly all items have the smallest size, they fill every gap, and the flow's bound is nearly exact."""
    size = data.loads.size[data.loads.size > 0]
    if data.pair_count > _MAX_KNAPSACK_PAIRS or not len(size):
        return False
    return int(np.count_nonzero(size == size.min())) < _MAX_SMALLEST * len(size)
