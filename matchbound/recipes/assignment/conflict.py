"""Finds a few constraints that cannot hold together, by dropping the others while a search still proves it.

Constraints are dropped in ever smaller batches. A search that ends undecided keeps its batch, so the set is a
conflict at every step, and a stop may come anywhere.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from bnb.levels import minimize_within
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound.recipes.assignment.row_plugins import RowPlugins
from matchbound.recipes.schedules import plain_plan
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.loads import MAX_TOTAL
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.selection import Selection
from matchbound_model.assignment.soft import hard_positions
from matchbound_model.reason import Reason
from reductions.assignment.infeasibility import Stranded
from reductions.assignment.objective import levels_of
from reductions.assignment.pair_network import as_pair_network
from reductions.assignment.selecting import selected
from reductions.generalized.model import build_row_model
from reductions.stability.market import Market
from relax.flow import blocked_side
from relax.generalized.program import RowProgram
from relax.parameters import Parameters

_MAX_SPELLED = 8


class Constraint(NamedTuple):
    argument: str
    position: int


def find_conflict(
    data: AssignmentData,
    monitor: Monitor,
    parameters: Parameters,
    known: Sequence[tuple[str, int]] | None = None,
    part: Selection | None = None,
) -> Reason:
    """For a problem that has been proved infeasible. `known` is a conflict to begin from, and `part` holds one."""
    tuned = parameters.conflicts
    kept = _constraints(data) if known is None else [Constraint(*one) for one in known]
    if known is not None and data.pair_count > tuned.many_pairs:
        return _reason(data, kept)
    plugins = RowPlugins(np.random.default_rng(0), parameters=parameters)
    setup = tuned.setup_work + tuned.setup_work_per_pair * (data.pair_count if part is None else len(part.pairs.item))
    each = tuned.search_work + setup + tuned.work_per_node * monitor.nodes
    work, batch = tuned.total_work + 10 * each, len(kept)
    unproved: list[set[Constraint]] = []  # No part of one of these is worth a search.
    try:
        while batch and work > 0:
            for end in range(len(kept), 0, -batch):
                rest = kept[: max(0, end - batch)] + kept[end:]
                if len(rest) == len(kept) or any(one.issuperset(rest) for one in unproved):
                    continue
                fewer = _keeping(data, rest)
                is_infeasible, spent = _search(fewer if part is None else selected(fewer, part), plugins, each, monitor)
                if is_infeasible:
                    kept = rest
                else:
                    unproved.append(set(rest))
                if (work := work - spent - setup) <= 0:
                    break
            batch = min(batch // 2, len(kept))
    except Stopped:
        pass
    return _reason(data, kept)


def _constraints(data: AssignmentData) -> list[Constraint]:
    """The positions are the user's, who lists soft rules among the hard ones."""
    loads, counts = data.loads, {rules.argument: hard_positions(rules) for rules in data.stated_rules}
    limited = {"min_load": loads.min_load > 0, "capacity": loads.capacity < MAX_TOTAL}
    counts["max_open"] = [0] * (data.opening is not None and data.opening.max_open is not None)
    indices = {**counts, **{name: np.flatnonzero(bins).tolist() for name, bins in limited.items()}}
    return [Constraint(argument, index) for argument, listed in indices.items() for index in listed]


def _indices(constraints: Sequence[Constraint], argument: str) -> list[int]:
    return [one.position for one in constraints if one.argument == argument]


def _keeping(data: AssignmentData, constraints: Sequence[Constraint]) -> AssignmentData:
    """Stability speaks of the capacities and of the groups, so it keeps them all. With fewer it would ask more."""
    if _indices(constraints, Priority.argument):
        limits = (one for one in _constraints(data) if one.argument in ("capacity", Groups.argument))
        constraints = sorted({*constraints, *limits})
    loads, needed, limited = data.loads, _indices(constraints, "min_load"), _indices(constraints, "capacity")
    min_load, capacity = np.zeros_like(loads.min_load), np.full_like(loads.capacity, MAX_TOTAL)
    min_load[needed], capacity[limited] = loads.min_load[needed], loads.capacity[limited]
    rules = (kind.keeping(_indices(constraints, kind.argument)) for kind in data.stated_rules)
    if data.opening is not None and not _indices(constraints, "max_open"):
        data = replace(data, opening=replace(data.opening, max_open=None))
    loads = replace(loads, min_load=min_load, capacity=capacity)
    return replace(data, loads=loads, rules=tuple(filter(len, rules)), soft=None)


def _search(data: AssignmentData, plugins: RowPlugins, work: int, monitor: Monitor) -> tuple[bool, int]:
    """Whether so much work proves the problem infeasible, and the work done."""
    monitor.check()
    data, tuned = replace(data, companions=None, goals=(Goal.COST,)), plugins.parameters.conflicts
    if data.default_cost is None and (built := as_pair_network(data)) is not None:
        network = built.network
        return bool((network.lower > network.upper).any() or len(blocked_side(network, monitor))), 0
    market = None
    if priority := data.rules_of(Priority):
        market = Market.of(data, priority).without_refused(monitor.check)[0].without_surpassed(monitor.check)
    try:
        program = build_row_model(data, market=market).program.costless()
    except Stranded:
        return True, 0
    is_small = len(program.bin) <= tuned.few_edges
    if is_small and (is_infeasible := _at_a_glance(program, tuned.glance_work, monitor)) is not None:
        return is_infeasible, 0
    if (local := CompactProblem(data, levels_of(data)).local_search(plugins.rng)) is not None:
        local.find_any(work // tuned.local_search_divisor, monitor.check)
        if local.best is not None:
            return False, local.work
    errand = monitor.errand(None)
    schedule = plugins.schedule_for(plugins.root_of(program, 0, None, errand), plain_plan(), errand)
    outcome = minimize_within(replace(schedule, most_work=work), errand)
    return outcome.incumbent is None and outcome.stopped_by is StoppedBy.FINISHED, sum(outcome.work.values())


def _at_a_glance(program: RowProgram, work: int, monitor: Monitor) -> bool | None:
    """Whether it is infeasible, if a moment's search with nogoods tells. Setting up a schedule takes longer."""
    subproblem = program.subproblem(0).decide([], monitor.check)
    if subproblem is None or not subproblem.items:
        return subproblem is None
    search = native.NogoodSearch(
        subproblem, [], np.zeros(len(subproblem.row_ids())), np.zeros(len(subproblem.edge_ids()))
    )
    search.run(0, work, monitor.check)
    return False if search.take_solution() is not None else search.is_finished or None


def _reason(data: AssignmentData, constraints: Sequence[Constraint]) -> Reason:
    loads, items, bins = data.loads, data.item_labels, data.bin_labels
    described = [
        rules.describe(at, items, bins) for rules in data.stated_rules for at in _indices(constraints, rules.argument)
    ]
    phrases = [one.phrase for one in described]
    named_items, named_bins = {i for one in described for i in one.items}, {j for one in described for j in one.bins}
    if len(phrases) > _MAX_SPELLED:
        phrases[_MAX_SPELLED:] = [f"{len(phrases) - _MAX_SPELLED:,} more rules"]
    if data.opening is not None and _indices(constraints, "max_open"):
        phrases.append(f"at most {data.opening.max_open} {'bin is' if data.opening.max_open == 1 else 'bins are'} open")
    for argument, side, by_bin in ("min_load", "at least", loads.min_load), ("capacity", "at most", loads.capacity):
        if members := _indices(constraints, argument):
            named_bins.update(members)
            if_open = " while open" * (argument == "min_load" and data.opening is not None)
            limits = set(by_bin[members].tolist())
            amount = loads.show(limits.pop()) if len(limits) == 1 else f"its {argument}"
            phrases.append(
                f"{bins.all(members)} {'holds' if len(members) == 1 else 'each hold'} {side} {amount}{if_open}"
            )
    lead = "these cannot all hold" if len(constraints) > 1 else "this cannot hold"
    message = f"{lead}: {'; '.join(phrases)}" if phrases else "some item has no allowed bin"
    pairs = tuple((argument, at) for argument, at in constraints)
    return Reason("conflict", message, tuple(sorted(named_items)), tuple(sorted(named_bins)), constraints=pairs)
