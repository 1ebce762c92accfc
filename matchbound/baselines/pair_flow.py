"""An assignment with several bins or quotas on OR-Tools' min-cost flow, with an arc for each pair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from matchbound.baselines.entry import Entry
from matchbound.baselines.flows import NAME, ortools_min_cost_flow
from matchbound.checks.duals import exact_dot
from matchbound.checks.goals import totals_of
from matchbound.result import Status
from matchbound_model.assignment import AssignmentData
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.rules.quotas import Quotas
from reductions.assignment.objective import levels_of
from reductions.assignment.pair_network import as_pair_network


def flow_on_pairs(data: AssignmentData) -> Entry | None:
    """The optimum, a bound on it, or why there is neither; None where the flow of split items is the better model."""
    if data.is_transportation and (data.rules_of(Quotas) is None or data.default_cost is not None):
        return None
    if (whole := as_pair_network(data)) is None and data.is_transportation:
        return None
    if data.goals[0] is not Goal.COST or data.partial:
        return Entry(NAME, Status.UNKNOWN, note="a flow bounds the cost only, and that is not the first goal")
    if (built := whole or as_pair_network(replace(data, rules=(), soft=None))) is None:
        return Entry(NAME, Status.UNKNOWN, note="a flow cannot hold these sizes, closing bins or companions")
    network, (level, *later) = built.network, levels_of(data)
    if (network.lower > network.upper).any():
        return Entry(NAME, Status.INFEASIBLE, note="no whole load fits a bin")
    cost = built.costs(level if whole else replace(level, fines=None))
    # OR-Tools multiplies the costs by the number of nodes, so they are made coarse enough first, rounding down.
    scale = max(len(network.supply) ** 2, int(network.upper.sum()))
    shift = max(0, (int(abs(cost).max(initial=0)) * scale).bit_length() - 60)
    if isinstance(flow := ortools_min_cost_flow(replace(network, cost=cost >> shift)), Entry):
        return flow
    least, grid = exact_dot(cost >> shift, flow) << shift, level.grid
    if whole is None or later:
        note = "a bound only: " + ("some rules are left out" if whole is None else "later goals are left out")
        return Entry(NAME, Status.UNKNOWN, bound=grid.to_user(least), note=note)
    total = totals_of(data, np.c_[built.pairs.item, built.pairs.bin][flow[: len(built.pairs.item)] > 0])["cost"]
    if grid.sign * total.exact - least * grid.unit > total.allowance(grid.is_strict):
        return Entry(NAME, Status.FEASIBLE, total.value, bound=grid.to_user(least), note="its costs are only near ours")
    return Entry(NAME, Status.OPTIMAL, total.value, bound=grid.to_user(least))
