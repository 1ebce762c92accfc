"""Assignment on other solvers: OR-Tools' graph solvers here, and the MIP solvers through assignment_programs.py."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from matchbound.baselines.assignment_programs import flow_model, formulate, refusing_the_stranded
from matchbound.baselines.entry import Baseline, Entry
from matchbound.baselines.flows import ortools_min_cost_flow
from matchbound.baselines.mip import baselines_on
from matchbound.baselines.pair_flow import flow_on_pairs
from matchbound.baselines.program import NoProgram
from matchbound.checks.duals import exact_dot
from matchbound.checks.goals import totals_of
from matchbound.recipes.assignment.direct import is_matching
from matchbound.result import Status
from matchbound_model.assignment import Assignment
from reductions.assignment.model import FlowModel
from reductions.assignment.network import as_network
from reductions.assignment.together import merge, suits_transportation

_ONLY_MATCHINGS = "this solver takes only a plain, square matching"


def _on_flow(name: str, run: Callable[[str, FlowModel], Entry]) -> Baseline:
    def baseline(problem: Assignment, deadline: float, threads: int) -> Entry:
        data = problem.data
        if data.loads.usage is not None:
            return Entry(name, Status.UNKNOWN, note="this solver takes no usage by pair")
        if name == "ortools-assignment" and (data.rules or data.previous or not data.is_transportation):
            return Entry(name, Status.UNKNOWN, note=_ONLY_MATCHINGS)
        kept = tuple(rules for rules in data.rules if (offer := rules.as_flow()) and not offer.counts)
        try:
            with refusing_the_stranded():
                if name == "ortools-flow" and (entry := flow_on_pairs(data)):
                    return entry
                return run(name, flow_model(merge(data if suits_transportation(data) else replace(data, rules=kept))))
        except NoProgram as refusal:
            return Entry(name, refusal.status, note=refusal.note)

    return baseline


def _flow_bound(name: str, model: FlowModel) -> Entry:
    """The bound on the first objective if items may be split, without the rules that a flow cannot hold.

    This solver takes no time limit.
    """
    table, grid = model.table, model.levels[0].grid
    if model.data.partial:
        return Entry(name, Status.UNKNOWN, note="a flow does not bound the cost when partial is set")
    # OR-Tools calls an overflowed total optimal, so costs are made coarse enough first, rounding down.
    cost = table.levels[0].astype(np.int64)
    largest = max(int(abs(cost).max(initial=0)), 1)
    shift = max(0, (largest * table.scale * (table.items + len(table.parent) + 2) * 16).bit_length() - 62)
    if largest >> shift == 0:
        return Entry(name, Status.UNKNOWN, note="the sizes are too fine for 64-bit costs")
    network = as_network(table, model.data.forest)
    size = np.repeat(table.size, np.diff(table.start))
    unit, rest = (cost >> shift) * table.scale // size, slice(len(size), None)
    # An item's size bounds its edges anyway, and OR-Tools is quicker when it is told so.
    network = replace(
        network,
        cost=np.r_[unit, network.cost[rest]],
        upper=np.r_[size, network.upper[rest]],
        unlimited=np.r_[size < 0, network.unlimited[rest]],
    )
    if isinstance(flow := ortools_min_cost_flow(network), Entry):
        return flow
    bound = grid.to_user(math.ceil(Fraction(exact_dot(unit, flow[: len(unit)]) << shift, table.scale)))
    return Entry(name, Status.UNKNOWN, bound=bound, note="a bound only: items may be split")


def _matching(name: str, model: FlowModel) -> Entry:
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    table, data = model.table, model.merged.original
    if not is_matching(model) or data.items != data.bins or table.target.max() >= data.bins:
        return Entry(name, Status.UNKNOWN, note=_ONLY_MATCHINGS)
    cost = table.levels[0].astype(np.int64)
    shift = 0 if model.levels[0].grid.is_exact else 30
    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(np.repeat(np.arange(table.items), np.diff(table.start)), table.target, cost >> shift)
    if (status := solver.solve()) != solver.OPTIMAL:
        known = Status.INFEASIBLE if status == solver.INFEASIBLE else Status.UNKNOWN
        return Entry(name, known, note=status.name.lower().replace("_", " "))
    value = totals_of(data, [solver.right_mate(item) for item in range(table.items)])["cost"].value
    return (
        Entry(name, Status.FEASIBLE, value, note="costs rounded")
        if shift
        else Entry(name, Status.OPTIMAL, value, bound=value)
    )


BASELINES: dict[str, Baseline] = {
    "ortools-assignment": _on_flow("ortools-assignment", _matching),
    "ortools-flow": _on_flow("ortools-flow", _flow_bound),
    **baselines_on(formulate),
}
DEFAULT_BASELINES = ("ortools-flow", "cp-sat")
