"""Which method an assignment gets, from its shape and from the plug-ins that the user has named."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from matchbound.options import Choices, Options
from matchbound.recipes.assignment import on_core, on_flow, on_pairs, on_rows, row_plugins
from matchbound.recipes.assignment.attempt import Chooser, CountedMethod
from matchbound.recipes.assignment.method import Method, Setting
from matchbound.recipes.assignment.on_cutoffs import StableMethod
from matchbound.recipes.assignment.on_fewer_bins import FewerBinsMethod, needed_bins
from matchbound.recipes.assignment.on_parts import PartsMethod
from matchbound_model.arrays import InputError
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.rules.priority import Priority
from reductions.assignment.model import build_flow_model
from reductions.assignment.objective import Level, levels_of
from reductions.assignment.pair_network import is_pair_network
from reductions.assignment.parts import find_parts
from reductions.assignment.together import flow_levels, merge, suits_transportation
from reductions.generalized.model import row_levels
from relax import flow, matching
from relax.assignment.root import WIDE_BITS

_Undivided = on_pairs.PairFlowMethod | on_flow.FlowMethod | on_rows.RowMethod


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
    branches = chosen not in row_plugins.UNSTEERED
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
    if priority := data.rules_of(Priority):
        rows = on_rows.RowMethod(data, row_levels(data, ceiling), choices_on_rows(options, "hold priority"), setting)
        return StableMethod(data, priority, rows, _for_part, setting)
    if options.asks_for_search or options.algorithm is not None:
        return _undivided(data, ceiling, setting)
    choosers = on_core.Choosers(partial(_divided, _for_core), partial(_divided, _for_part))
    kind = on_core.price_kind(data, _has_tight_bins(data, options), options.parameters.large)
    # A core gives no prices, so a flow that would show them is solved whole.
    is_unpriced_flow = kind is on_core.PriceKind.FLOW and is_pair_network(data) and not on_pairs.shows_prices(data)
    if (
        kind
        and is_unpriced_flow
        and not suits_transportation(data)
        and on_core.beats_one_flow(data, options.parameters)
    ):
        return on_core.CoreMethod(data, levels_of(data, ceiling, shared_bits=0), kind, choosers, setting)
    whole = _undivided(data, ceiling, setting)
    if isinstance(whole, on_rows.RowMethod) and (needed := needed_bins(whole.compact, options.parameters.portfolio)):
        return FewerBinsMethod(needed, partial(choose_method, ceiling=ceiling, setting=setting), setting.recorder)
    if kind and isinstance(whole, on_rows.RowMethod):
        return on_core.CoreMethod(data, whole.levels, kind, choosers, setting)
    if not _is_a_search(whole):
        return whole
    levels = flow_levels(data, ceiling) if isinstance(whole, on_flow.FlowMethod) else whole.levels
    parts = find_parts(data, levels, options.parameters.large.least_parted_pairs)
    return whole if parts is None else PartsMethod(data, levels, parts, _for_part, setting)


def _is_a_search(method: CountedMethod | on_flow.FlowMethod) -> bool:
    """Returns whether it may have to branch. One flow gains nothing from its parts."""
    return (
        method.model.table.scale > 1
        if isinstance(method, on_flow.FlowMethod)
        else isinstance(method, on_rows.RowMethod)
    )


def _divided(
    choose: Chooser, data: AssignmentData, levels: list[Level], setting: Setting, most_work: float
) -> CountedMethod | on_flow.FlowMethod:
    """Returns the method that `choose` gives, or one that asks it for each part."""
    whole, least = choose(data, levels, setting, most_work), setting.options.parameters.large.least_parted_pairs
    parts = find_parts(data, levels, least) if _is_a_search(whole) else None
    return whole if parts is None else PartsMethod(data, levels, parts, choose, setting, most_work)


def _for_part(data: AssignmentData, levels: list[Level], setting: Setting, most_work: float) -> _Undivided:
    return _undivided(data, math.inf, setting, levels, most_work)


def _for_core(data: AssignmentData, levels: list[Level], setting: Setting, most_work: float) -> _Undivided:
    """A core's rows get no local search, which would find solutions that break the limits that are not held."""
    if not isinstance(method := _for_part(data, levels, setting, most_work), on_rows.RowMethod):
        return method
    options = replace(setting.options, heuristics=["lp-dive", "lns"])
    return on_rows.RowMethod(data, levels, choices_on_rows(options, ""), replace(setting, options=options), most_work)


def _undivided(
    data: AssignmentData,
    ceiling: float,
    setting: Setting,
    given: list[Level] | None = None,
    most_work: float = math.inf,
) -> _Undivided:
    """A part is `given` the levels of the whole. Otherwise each method gets the grids that suit it."""
    options = setting.options
    choices = read_choices(options)
    merged = merge(data, given or flow_levels(data, ceiling)) if suits_transportation(data) else None
    is_direct = not options.asks_for_search and options.algorithm not in matching.ALGORITHMS
    if merged is None and is_direct and is_pair_network(data, takes_soft=True):
        levels = given or levels_of(data, ceiling, shared_bits=0)
        if on_pairs.is_a_flow(data, levels) and (one_flow := on_pairs.pair_method(data, levels, setting)):
            return one_flow
    needs_rows = merged is None or (merged.data.rules and (merged.data.forest is None or options.asks_for_search))
    if merged is not None and not needs_rows and _suits_flow(merged.data, options):
        # Items of one size need no tree, so there is nothing for threads to share.
        has_threads = options.threads > 1 and given is None and len(np.setdiff1d(merged.data.loads.size, 0)) > 1
        if options.asks_for_search or has_threads:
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
    return on_rows.RowMethod(data, given or row_levels(data, ceiling), choices, setting, most_work)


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
    return bool(named - row_plugins.PARTS) or not (named - on_flow.PARTS or _has_tight_bins(merged, options))


def _has_tight_bins(data: AssignmentData, options: Options) -> bool:
    """Where nearly all items have the smallest size, they fill every gap, and the flow's bound is nearly exact."""
    size, tuned = data.loads.size[data.loads.size > 0], options.parameters.large
    if data.pair_count > tuned.most_knapsack_pairs or not len(size):
        return False
    return int(np.count_nonzero(size == size.min())) < tuned.smallest_share * len(size)
