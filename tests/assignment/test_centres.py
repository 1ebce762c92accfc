"""`worst-item` with `max_open`: the covers, the least radius, and the search that uses them, against brute force."""

from itertools import combinations

import numpy as np
import pytest
from allocation_cases import Allocation, mixed_case
from effort import seeds
from hurry import HURRIED

import matchbound as mb
from relax.compact.radius import NEVER, RadiusSearch, Sites
from relax.generalized.covers import cover_within

TUNED = mb.Parameters().covering
ON_ROWS = HURRIED.changed(
    {
        "covering.alone_work": (0, 0),
        "covering.slice_work": 1,
        "large.alone_least_work": 1,
        "large.alone_leading": (1, 1),
        "large.alone_following": (1, 1),
    }
)
"""Nearly all of the covering is left for the scheduler."""


def returned(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def test_a_cover_is_found_just_if_there_is_one():
    answers = set()
    for seed in seeds(300):
        rng = np.random.default_rng(seed)
        covers = rng.random((rng.choice([0, 3, 20, 70]), rng.integers(1, 15))) < rng.uniform(0.2, 0.7)
        most = min(int(rng.integers(0, 6)), covers.shape[1])
        exists = any(covers[:, list(some)].any(axis=1).all() for some in combinations(range(covers.shape[1]), most))
        found = returned(cover_within(covers, most, TUNED, lambda: None))
        assert (found is not None) == exists, seed
        assert found is None or (len(found) <= most and covers[:, found].any(axis=1).all()), seed
        answers.add(exists)
    assert answers == {False, True}


def test_the_radius_is_the_least_and_its_bound_holds_throughout():
    for seed in seeds(200):
        rng = np.random.default_rng(seed)
        cost = rng.integers(-5, rng.choice([0, 30, 10**15]), (rng.integers(4, 12), rng.integers(1, 60)))
        cost[rng.random(cost.shape) < rng.choice([0, 0.4])] = NEVER
        sites = Sites(cost, np.where(rng.random(cost.shape[1]) < 0.2, 10, NEVER), int(rng.integers(1, 4)))
        least = min(sites.paid(np.array(some)).max() for some in combinations(range(len(cost)), sites.most))
        search = RadiusSearch(sites, TUNED, lambda: None)
        while not search.is_finished:
            search.advance(1)
            assert search.bound <= least <= search.best, seed
        assert search.bound == least, seed
        if least < NEVER:
            opened = search.take_sites()
            assert (len(opened) <= sites.most, sites.paid(opened).max()) == (True, least), seed


@pytest.mark.parametrize("parameters", [mb.Parameters(), ON_ROWS], ids=["before the rows", "beside them"])
@pytest.mark.parametrize("is_bare", [False, True])
def test_any_problem_with_few_open_bins_agrees_with_brute_force(parameters, is_bare):
    for seed in seeds(150):
        arguments = dict(mixed_case(seed).arguments)
        if is_bare:
            kept = "cost", "maximize", "partial", "unassigned_cost", "opening_cost"
            arguments = {name: arguments[name] for name in kept if name in arguments} | {"capacity": None}
        for name in "companions", "tiebreak", "previous":
            arguments.pop(name, None)
        goals = [["worst-item", "cost"], ["cost", "worst-item"], ["worst-item", "cost"]][seed % 3]
        Allocation(**arguments | {"goals": goals, "max_open": 1 + seed % 2}).assert_solves(parameters=parameters)


def test_centres_in_the_plane_are_proved_with_no_tree():
    places = np.random.default_rng(0).random((300, 2))
    cost = (1000 * np.linalg.norm(places[:, None] - places[:25], axis=2)).astype(int)
    result = mb.solve(mb.Assignment(cost, capacity=None, max_open=4, goals=["worst-item"]), node_limit=1)
    least = min(cost[:, some].min(axis=1).max() for some in combinations(range(25), 4))
    assert (result.status, result.objective, result.stats.nodes) == ("optimal", least, 0)
