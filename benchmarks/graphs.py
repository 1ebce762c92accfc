"""Undirected tree problems of several shapes, each drawn from a seed."""

import numpy as np

import matchbound as mb


def grid_edges(side, keep):
    """The edges of a square grid between the vertices that are kept."""
    at = np.arange(side * side).reshape(side, side)
    u, v = np.r_[at[:, :-1].ravel(), at[:-1].ravel()], np.r_[at[:, 1:].ravel(), at[1:].ravel()]
    return (end[keep[u] & keep[v]] for end in (u, v))


def near_edges(points, count):
    distance = np.hypot(*(points[:, None] - points).T)
    u, v = np.repeat(np.arange(len(points)), count), np.argsort(distance, axis=1)[:, 1 : count + 1].ravel()
    return u, v, distance[u, v]


def random_edges(rng, vertices, edges):
    """They connect all the vertices."""
    later = np.arange(1, vertices)
    return np.r_[later, rng.integers(0, vertices, edges)], np.r_[rng.integers(later), rng.integers(0, vertices, edges)]


def chip(rng, side=60, pins=40):
    """A routing grid with blocked rectangles, on which one direction is the dearer."""
    free = np.ones((side, side), dtype=bool)
    for row, column in rng.integers(1, side // 6, (side // 2, 2)) * 6:
        free[row - 5 : row - rng.integers(3), column - 5 : column - rng.integers(3)] = False
    free[::6] = free[:, ::6] = True
    u, v = grid_edges(side, free.ravel())
    return mb.SteinerTree(u, v, np.where(v - u == 1, 5, 13), terminals=rng.choice(np.flatnonzero(free), pins, False))


def groups(rng, side=24, count=30):
    """One of a few nearby pins must be reached for each group. Heavy edges keep the groups from being shortcuts."""
    u, v = grid_edges(side, np.ones(side * side, dtype=bool))
    corner = rng.integers(0, side - 4, (count, 1, 2))
    pins = (corner + rng.integers(0, 5, (count, 6, 2))) @ [side, 1]
    ends = side * side + np.arange(count)
    weight = np.r_[rng.integers(1, 6, len(u)), np.full(pins.size, 100_000)]
    return mb.SteinerTree(np.r_[u, pins.ravel()], np.r_[v, ends.repeat(6)], weight, terminals=ends)


def roads(rng, towns=3000, served=300):
    u, v, length = near_edges(rng.random((towns, 2)), 7)
    return mb.SteinerTree(u, v, np.rint(1e5 * length).astype(int), terminals=range(served))


def fibre(rng, houses=4000):
    """Houses in clusters pay for a network along the streets, which may begin anywhere."""
    points = rng.random((25, 2))[rng.integers(0, 25, houses)] + rng.normal(0, 0.06, (houses, 2))
    u, v, length = near_edges(points, 6)
    return mb.SteinerTree(u, v, 1000 * length, prize=rng.exponential(30, houses) * (rng.random(houses) < 0.4))


def incidence(rng, vertices=320, edges=1800, terminals=34):
    """An edge costs more for each terminal at its ends, which defeats the classical reductions."""
    u, v = random_edges(rng, vertices, edges)
    mean = 100 * (1 + (u < terminals) + (v < terminals))
    return mb.SteinerTree(u, v, np.rint(rng.normal(mean, 5)).astype(int), terminals=range(terminals))


def unit(rng, vertices=1000, edges=12_000, terminals=200):
    u, v = random_edges(rng, vertices, edges)
    return mb.SteinerTree(u, v, rng.integers(1, 11, len(u)), terminals=rng.choice(vertices, terminals, False))


def picture(rng, side=120):
    """The most significant connected patch of a noisy picture."""
    row, column = np.indices((side, side))
    stroke = abs(row - side / 2 - side / 4 * np.sin(column / side * 9)) < 2
    weight = rng.normal(-0.9, 1, side * side) + 1.6 * stroke.ravel()
    return mb.ConnectedSubgraph(*grid_edges(side, np.ones(side * side, dtype=bool)), weight)


def module(rng, genes=5000, links=8):
    """A network with hubs, in which few genes score above 0."""
    u = np.arange(1, genes).repeat(links)
    v = (u * rng.random(len(u)) ** 2).astype(int)
    return mb.ConnectedSubgraph(u, v, np.where(rng.random(genes) < 0.02, 4, -4) * rng.gamma(4, 0.25, genes))


SHAPES = chip, groups, roads, fibre, incidence, unit, picture, module
