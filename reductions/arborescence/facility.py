"""Facility location as an arborescence: root -> facilities -> customers, who are required.

Arc j opens facility j, and arc `facilities * (i + 1) + j` serves customer i from it.
"""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Integers, joined
from matchbound_model.facility import FacilityLocation, FacilitySolution
from matchbound_model.trees import Arborescence


def as_arborescence(problem: FacilityLocation) -> Arborescence:
    data = problem.data
    facilities = 1 + np.arange(data.facilities, dtype=np.int32)
    customers = 1 + data.facilities + np.arange(data.customers, dtype=np.int32)
    weight = np.ma.array(
        joined("opening_cost and cost", data.opening_cost, data.cost.ravel()),
        mask=np.r_[data.shut, data.forbidden.ravel()],
    )
    tail = np.r_[0 * facilities, np.tile(facilities, len(customers))]
    return Arborescence(tail, np.r_[facilities, np.repeat(customers, len(facilities))], weight, required=customers)


def lift(problem: FacilityLocation, arcs: Integers) -> FacilitySolution:
    """The facilities and the service that a tree's sorted `arcs` stand for."""
    opening = arcs < problem.facilities
    return FacilitySolution(
        arcs[opening].astype(np.int64), arcs[~opening].astype(np.int64) % max(problem.facilities, 1)
    )


def project(problem: FacilityLocation, solution: FacilitySolution) -> Integers:
    """The arcs of the solution's tree."""
    return np.concatenate((solution.open, serving_arcs(problem, np.arange(problem.customers), solution.bin_of)))


def serving_arcs(problem: FacilityLocation, customer: Integers, facility: Integers) -> Integers:
    return np.asarray(problem.facilities * (1 + customer) + facility)
