"""The prices on the degree rows, and the first solution of a large facility location."""

import math
from itertools import product

import numpy as np
import pytest
from effort import seeds
from scipy.optimize import linprog
from scipy.sparse import eye_array, hstack, kron

import bnb
import matchbound as mb
from heuristics.arborescence import sites
from reductions.arborescence.facility import as_arborescence
from reductions.arborescence.model import build_model
from relax.arborescence.degrees import DegreeBound
from relax.parameters import DEFAULTS
from relax.parameters.facilities import FacilityParameters

MONITOR = bnb.Monitor()


def depots(seed, customers, facilities, opening):
    rng = np.random.default_rng(seed)
    distance = np.hypot(*(rng.random((facilities, 1, 2)) - rng.random((customers, 2))).T)
    return rng.integers(opening, 2 * opening, facilities), np.rint(1000 * distance).astype(int)


def strong_lp(opening, cost):
    customers, facilities = cost.shape
    served = hstack([np.zeros((customers, facilities)), kron(eye_array(customers), np.ones((1, facilities)))])
    linked = hstack([-kron(np.ones((customers, 1)), eye_array(facilities)), eye_array(cost.size)])
    return linprog(np.r_[opening, cost.ravel()], linked, np.zeros(cost.size), served, np.ones(customers)).fun


@pytest.mark.parametrize("common", [0, 10**14])
def test_the_bound_comes_close_to_the_strong_lp_and_the_dive_to_the_bound(common):
    """An amount that a customer pays wherever it goes changes nothing."""
    for seed in seeds(5):
        opening, cost = depots(seed, 80, 70, 100 * 5 ** (seed % 3))
        graph = build_model(as_arborescence(mb.FacilityLocation(opening, cost + common)), MONITOR).graph(MONITOR)
        rung, lp = DegreeBound(MONITOR, DEFAULTS.trees, dives=True), strong_lp(opening, cost)
        assert rung.bound(graph, 2**58, None).unfinished
        weight = rung.bound(graph, 2**58, None).tree.weight
        assert 0.998 * lp <= rung.bound(graph, weight - 1, None).bound - 80 * common <= lp + 1e-6
        assert weight - 80 * common <= 1.02 * lp


@pytest.mark.parametrize("scale", [1, 0.1, math.pi, 10**12])
def test_facility_locations_with_a_gap_agree_with_brute_force(scale):
    """Each customer has a few cheap facilities, so the LP opens many in part."""
    subsets, branched = np.array(list(product((False, True), repeat=12)))[1:], 0
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        opening, cost = rng.integers(20, 24, 12), rng.integers(-1, 4, (40, 12)) + 30 * (rng.random((40, 12)) < 0.7)
        optimum = (subsets @ opening + np.where(subsets[:, None], cost, 99).min(axis=2).sum(axis=1)).min()
        result = mb.solve(mb.FacilityLocation(scale * opening, scale * cost), heuristics=None if seed % 2 else [])
        assert (result.status, result.objective) == ("optimal", pytest.approx(scale * optimum, rel=1e-12)), seed
        branched += result.stats.nodes > 1
    assert branched


def test_the_greedy_service_keeps_to_the_allowed_pairs():
    sampling = FacilityParameters(sampled_pairs=0, least_sample=3)
    for seed in seeds(200):
        rng = np.random.default_rng(seed)
        is_forbidden = rng.random((10, 6)) < rng.choice([0, 0.5, 1])
        is_forbidden[np.arange(10), rng.integers(0, 5, 10)] = False
        cost = np.ma.array(rng.integers(-3, 9, (10, 6)), mask=is_forbidden)
        problem = mb.FacilityLocation([*rng.integers(-2, 20, 5).tolist(), None], cost)
        assert not problem.data.forbidden[np.arange(10), sites.greedy_service(problem.data, sampling)].any()


def test_a_large_facility_location_that_is_stopped_at_once_is_served_well():
    problem = mb.FacilityLocation(*depots(0, 2000, 600, 5000))
    assert mb.solve(problem, time_limit=0).objective < 1.1 * mb.solve(problem, gap=0.01).bound
