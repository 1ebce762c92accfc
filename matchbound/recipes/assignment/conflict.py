"""Finds a few constraints that cannot hold together, by dropping the others while a search still proves it.

Constraints are dropped in ever smaller batches. A search that ends undecided keeps its batch, so the set is a
conflict at every step, and a stop may come anywhere.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnb import DepthFirst, FirstCandidate, Monitor, Plan, Stopped, StoppedBy, minimize
from bnb.problems.assignment import Assignment
from bnb.problems.loads import MOST_TOTAL
from bnb.problems.reason import Reason
from bnb.problems.rules import ItemSets, Rules
from heuristics.generalized.search import RepairAndImprove
from reductions.assignment.model import Stranded
from reductions.assignment.together import merge
from reductions.generalized.model import build_model, edge_count
from relax.generalized.knapsack import KnapsackRelaxation
from relax.generalized.root import Root

_LEAST_NODES = 200
_WORK = 20_000_000  # edges times nodes
_WORK_PER_SEARCH = 20  # in nodes
_MOST_SPELLED = 8


class Constraint(NamedTuple):
    argument: str
    position: int


def find_conflict(problem: Assignment, monitor: Monitor) -> Reason:
    """For a problem that has been proved infeasible."""
    kept = _constraints(problem)
    nodes, weight = max(_LEAST_NODES, 2 * monitor.nodes), edge_count(problem) + problem.items + 500
    work = _WORK + 10 * weight * (monitor.nodes + _WORK_PER_SEARCH)
    batch = len(kept)
    try:
        while batch and work > 0:
            for end in range(len(kept), 0, -batch):
                rest = kept[: max(0, end - batch)] + kept[end:]
                errand = monitor.errand(nodes)
                kept = rest if _is_infeasible(_keeping(problem, rest), errand) else kept
                if (work := work - weight * (errand.nodes + _WORK_PER_SEARCH)) <= 0:
                    break
            batch = min(batch // 2, len(kept))
    except Stopped:
        pass
    return _reason(problem, kept)


def _constraints(problem: Assignment) -> list[Constraint]:
    loads, rules = problem._loads, problem._rules
    counts = {name: range(len(getattr(rules, name))) for name in ("budgets", "groups", "together", "apart")}
    limited = {"min_load": loads.min_load > 0, "capacity": loads.capacity < MOST_TOTAL}
    indices = {**counts, **{name: np.flatnonzero(bins).tolist() for name, bins in limited.items()}}
    return [Constraint(argument, index) for argument, listed in indices.items() for index in listed]


def _indices(constraints: Sequence[Constraint], argument: str) -> list[int]:
    return [one.position for one in constraints if one.argument == argument]


def _keeping(problem: Assignment, constraints: Sequence[Constraint]) -> Assignment:
    loads, rules = problem._loads, problem._rules
    groups, apart, together, budgets = (
        [getattr(rules, name)[at] for at in _indices(constraints, name)]
        for name in ("groups", "apart", "together", "budgets")
    )
    min_load, capacity = np.zeros_like(loads.min_load), np.full_like(loads.capacity, MOST_TOTAL)
    for name, limits in ("min_load", min_load), ("capacity", capacity):
        limits[_indices(constraints, name)] = getattr(loads, name)[_indices(constraints, name)]
    return problem._with(
        _loads=replace(loads, min_load=min_load, capacity=capacity),
        _rules=Rules(tuple(groups), ItemSets.of(apart), ItemSets.of(together), tuple(budgets)),
    )


def _is_infeasible(problem: Assignment, errand: Monitor) -> bool:
    errand.check()
    try:
        program = build_model(merge(problem)).program
    except Stranded:
        return True
    program = replace(program, levels=(0 * program.usage,))
    root = Root(program, 0, program.core(0).decide([], errand.check), errand).estimate()
    relaxation = KnapsackRelaxation(root, errand)
    plan = Plan(
        relaxation,
        branching=FirstCandidate(),
        node_selection=DepthFirst(),
        heuristics=[RepairAndImprove(relaxation, np.random.default_rng(0))],
        lattice=root.lattice,
        bound=0,
    )
    outcome = minimize(plan, monitor=errand)
    return outcome.incumbent is None and outcome.stopped_by is StoppedBy.FINISHED


def _reason(problem: Assignment, constraints: Sequence[Constraint]) -> Reason:
    rules, loads, items, bins = problem._rules, problem._loads, problem._item_labels, problem._bin_labels
    phrases: list[str] = []
    named_items: set[int] = set()
    named_bins: set[int] = set()
    for argument, at in constraints:
        if argument in ("apart", "together"):
            named_items.update(members := getattr(rules, argument)[at].tolist())
            phrases.append(f"{items.all(members)} stay {argument}")
        elif argument == "groups":
            named_bins.update(members := rules.groups[at].bins.tolist())
            phrases.append(f"{rules.groups[at].limit.title} ({bins.all(members)}) holds {rules.groups[at].limit}")
        elif argument == "budgets":
            phrases.append(f"{rules.budgets[at].limit.title} is {rules.budgets[at].limit}")
    if len(phrases) > _MOST_SPELLED:
        phrases[_MOST_SPELLED:] = [f"{len(phrases) - _MOST_SPELLED:,} more rules"]
    for argument, side in ("min_load", "at least"), ("capacity", "at most"):
        if members := _indices(constraints, argument):
            named_bins.update(members)
            limits = set(getattr(loads, argument)[members].tolist())
            amount = loads.show(limits.pop()) if len(limits) == 1 else f"its {argument}"
            phrases.append(f"{bins.all(members)} {'holds' if len(members) == 1 else 'each hold'} {side} {amount}")
    lead = "these cannot all hold" if len(constraints) > 1 else "this cannot hold"
    message = f"{lead}: {'; '.join(phrases)}" if phrases else "some item has no allowed bin"
    pairs = tuple((argument, at) for argument, at in constraints)
    return Reason("conflict", message, tuple(sorted(named_items)), tuple(sorted(named_bins)), constraints=pairs)
