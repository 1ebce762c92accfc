"""Allocations of many shapes, as people state them. Each function takes a random generator and gives a problem."""

import numpy as np

import matchbound as mb


def distances(rng, items, bins):
    return np.linalg.norm(rng.random((items, 1, 2)) - rng.random((bins, 2)), axis=2)


def ranks(rng, items, bins, listed):
    """Each item's place for each bin, from 0; masked beyond its list. Some bins are popular."""
    rank = (rng.standard_exponential((items, bins)) / rng.lognormal(0, 0.6, bins)).argsort(axis=1).argsort(axis=1)
    return np.ma.masked_greater_equal(rank, listed)


def some(mask):
    return np.flatnonzero(mask).tolist()


def wards(rng, patients=90, nurses=15):
    """Nurses get like amounts of care to give, and few of the infectious patients."""
    care = rng.integers(10, 60, patients)
    mean = care.sum() / nurses
    quotas = [mb.PerBin(items=some(rng.random(patients) < 0.25), at_most=2), mb.PerBin(at_most=7)]
    cost = (20 * distances(rng, patients, nurses)).astype(int)
    return mb.Assignment(cost, size=care, capacity=int(1.08 * mean), min_load=int(0.92 * mean), quotas=quotas)


def vans(rng, parcels=45, fleet=9):
    """Vans of three kinds, limited in weight and in volume, each paid for if it goes."""
    weight, volume, kind = rng.integers(5, 60, parcels), rng.integers(5, 60, parcels), np.arange(fleet) % 3
    return mb.Assignment(
        (15 * distances(rng, parcels, fleet)).astype(int),
        size=weight,
        capacity=np.array([180, 260, 400])[kind],
        quotas=[mb.PerBin(weight=volume, at_most=np.array([200, 250, 380])[kind])],
        opening_cost=np.array([100, 130, 190])[kind],
    )


def juries(rng, candidates=80, examiners=30):
    """Three examiners for each candidate: one from outside, and at most one novice."""
    outside, novice = (some(rng.random(examiners) < 0.35) for _ in range(2))
    fit = np.ma.masked_where(rng.random((candidates, examiners)) < 0.2, rng.integers(0, 10, (candidates, examiners)))
    quotas = [mb.PerItem(bins=outside, at_least=1), mb.PerItem(bins=novice, at_most=1)]
    hours = rng.integers(2, 6, candidates)
    return mb.Assignment(
        fit, maximize=True, min_bins=3, size=hours, capacity=int(3.3 * hours.sum() / examiners), quotas=quotas
    )


def cabins(rng, children=60, huts=10):
    """Children are to sleep near their activity, with their friends, and not with their rivals."""
    pairs = np.unique(np.sort([rng.choice(children, 2, replace=False) for _ in range(70)]), axis=0)
    pairs = rng.permutation(pairs).tolist()
    friends = [(a, b, -int(rng.integers(1, 5))) for a, b in pairs[12:]]
    return mb.Assignment(
        rng.integers(0, 6, (children, huts)), capacity=children // huts, companions=friends, apart=pairs[:12]
    )


def adverts(rng, spots=120, breaks=14):
    """Not every advert fits, and no break has two for the same kind of product."""
    length, product = rng.choice([10, 15, 20, 30, 45, 60], spots), rng.integers(0, 18, spots)
    price = (length[:, None] * rng.uniform(5, 15, breaks) * rng.uniform(0.7, 1.3, (spots, breaks))).astype(int)
    rivals = [some(product == one) for one in range(18)]
    return mb.Assignment(
        price,
        maximize=True,
        size=length,
        capacity=rng.integers(120, 200, breaks),
        unassigned_cost=0,
        apart=[one for one in rivals if len(one) > 1],
    )


def replicas(rng, shards=100, hosts=18):
    """Each shard lives on three hosts in different racks."""
    size = rng.integers(1, 40, shards)
    racks = [mb.PerItem(bins=some(np.arange(hosts) % 6 == rack), at_most=1) for rack in range(6)]
    cost = (100 * distances(rng, shards, hosts)).astype(int)
    return mb.Assignment(cost, min_bins=3, size=size, capacity=int(3.3 * size.sum() / hosts), quotas=racks)


def sprints(rng, tasks=70, people=9):
    """The latest finish comes first, and then who likes what."""
    hours = (rng.integers(2, 25, tasks)[:, None] * rng.uniform(0.8, 1.6, (tasks, people))).astype(int)
    cost = np.ma.masked_where(rng.random(hours.shape) < 0.3, rng.integers(0, 5, hours.shape))
    return mb.Assignment(cost, usage=hours, capacity=None, goals=["peak-load", "cost"])


def placements(rng, students=400, firms=60):
    """Ranked wishes, couples, limits by region, and a budget for travel. As many as can be are placed."""
    regions = [mb.Group(some(np.arange(firms) % 5 == region), at_most=students // 5) for region in range(5)]
    travel = mb.Budget((50 * distances(rng, students, firms)).astype(int), at_most=21 * students)
    rank, couples = ranks(rng, students, firms, 7), rng.permutation(students)[:40].reshape(-1, 2)
    rank[couples[:, 1]] = rank[couples[:, 0]]
    return mb.Assignment(
        rank**2,
        capacity=rng.integers(4, 12, firms),
        partial=True,
        groups=regions,
        budgets=[travel],
        together=couples.tolist(),
    )


def shelters(rng, blocks=120, sites=20):
    """At most eight sites open, and the longest walk is as short as can be."""
    people = rng.integers(20, 200, blocks)
    walk = (100 * distances(rng, blocks, sites)).astype(int)
    return mb.Assignment(walk, size=people, capacity=int(people.sum() / 6.5), max_open=8, goals=["worst-item", "cost"])


def channels(rng, masts=70, bands=9):
    """Masts that are near each other need different bands, and each has its own noise on each band."""
    place = rng.random((masts, 2))
    near = np.argwhere(np.triu(np.linalg.norm(place[:, None] - place, axis=2) < 0.19, 1))
    return mb.Assignment(rng.integers(0, 30, (masts, bands)), capacity=None, apart=near, unassigned_cost=100)


SHAPES = wards, vans, juries, cabins, adverts, replicas, sprints, placements, shelters, channels
