"""A first solution of a large facility location, in less than one pass over its table."""

from __future__ import annotations

import numpy as np

from matchbound_model.arrays import Integers
from matchbound_model.facility import FacilityData
from relax.parameters.facilities import FacilityParameters


def greedy_service(data: FacilityData, parameters: FacilityParameters) -> Integers:
    """Returns each customer's facility. Every customer must have an allowed one.

    The facility that saves a sample of the customers most is opened, over and over. Each customer takes the cheapest
    of those, and one that may take none opens its own.
    """
    stride = -(-data.customers // max(parameters.sampled_pairs // data.facilities, parameters.least_sample))
    opening = np.where(data.shut, np.inf, data.opening_cost)
    cost = np.where(data.forbidden[::stride], np.inf, data.cost[::stride])
    fee = opening * (len(cost) / data.customers)
    # Before it is served, a customer pays what its dearest facility would cost if it were opened for it alone.
    paid = np.max(cost + opening, axis=1, where=cost < np.inf, initial=-np.inf)
    saving, is_open = (paid[:, None] - cost).clip(0).sum(axis=0) - fee, np.zeros(data.facilities, dtype=np.bool_)
    for _ in range(len(cost)):
        is_open[best := saving.argmax()] = True
        moved = np.flatnonzero(cost[:, best] < paid)
        saving -= (paid[moved, None] - np.maximum(cost[moved], cost[moved, best, None])).clip(0).sum(axis=0)
        paid[moved], saving[best] = cost[moved, best], -np.inf
        if saving.max() <= 0:
            break
    return service_from(data, np.flatnonzero(is_open))


def service_from(data: FacilityData, opened: Integers) -> Integers:
    """Returns each customer's cheapest among some facilities. One that may take none of them opens its own."""
    opening = np.where(data.shut, np.inf, data.opening_cost)
    bin_of = opened[np.where(data.forbidden[:, opened], np.inf, data.cost[:, opened]).argmin(axis=1)]
    lost = np.flatnonzero(data.forbidden[np.arange(data.customers), bin_of])
    bin_of[lost] = np.where(data.forbidden[lost], np.inf, data.cost[lost] + opening).argmin(axis=1)
    return np.asarray(bin_of)
