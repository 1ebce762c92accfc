"""Dense costs with the structure of real data. A shape takes a generator and a size.

A matching is a matrix, to be minimised. A transport problem is a `Transport`.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist


class Transport(NamedTuple):
    cost: np.ndarray
    supply: np.ndarray
    demand: np.ndarray
    capacity: int | None = None


def random_floats(rng, n):
    return rng.random((n, n))


def random_integers(rng, n):
    return rng.integers(1, 1001, (n, n))


def five_grades(rng, n):
    return rng.choice(5, (n, n), p=[0.001, 0.009, 0.09, 0.4, 0.5]).astype(float)


def coin_flips(rng, n):
    return rng.integers(0, 2, (n, n)).astype(float)


def ages(rng, n):
    """Distances on a line, between two populations that differ."""
    return abs(rng.normal(40, 10, (n, 1)) - rng.normal(42, 12, n))


def ages_squared(rng, n):
    """A Monge matrix in a random order."""
    return (rng.random((n, 1)) - rng.random(n)) ** 2


def sorted_monge(rng, n):
    return (np.sort(rng.normal(size=n))[:, None] - np.sort(rng.random(n))) ** 2


def concave_line(rng, n):
    return abs(rng.random((n, 1)) - rng.random(n)) ** 0.5


def products(rng, n):
    return np.outer(np.arange(1.0, n + 1), np.arange(1.0, n + 1))


def random_products(rng, n):
    return np.outer(rng.random(n), rng.random(n))


def rank_four(rng, n):
    return -rng.random((n, 4)) @ rng.random((4, n))


def popular_columns(rng, n):
    return rng.random((n, 1)) + rng.lognormal(size=n) + 0.01 * rng.random((n, n))


def plane(rng, n):
    return cdist(*rng.random((2, n, 2)))


def moved_cloud(rng, n):
    return cdist(rng.normal(size=(n, 2)), rng.normal(2, 0.5, (n, 2)), "sqeuclidean")


def plane_in_cents(rng, n):
    return cdist(*rng.random((2, n, 2))).round(2)


def space_in_float32(rng, n):
    return cdist(*rng.normal(size=(2, n, 3))).astype(np.float32)


def farthest(rng, n):
    return -cdist(*rng.random((2, n, 2)))


def clusters(rng, n):
    centres = 10 * rng.random((12, 2))
    return cdist(*(centres[rng.integers(12, size=(2, n))] + rng.normal(0, 0.1, (2, n, 2))))


def streets(rng, n):
    return cdist(*rng.integers(0, 40, (2, n, 2)), "cityblock")


def hamming(rng, n):
    return cdist(*rng.integers(0, 2, (2, n, 16)), "cityblock")


def repeated_rows(rng, n):
    return rng.random((20, n))[rng.integers(20, size=n)]


def repeated_columns(rng, n):
    """Bins with many seats, each seat a column."""
    return rng.random((n, 20))[:, np.arange(n) % 20].copy()


def noisy_copies(rng, n):
    first = rng.normal(size=(n, 16))
    return cdist(first, rng.permutation(first) + rng.normal(0, 0.3, (n, 16)), "cosine")


def _frames(rng, n):
    before = rng.random((n, 2)) * n**0.5
    order = rng.permutation(n)
    return cdist(before, before[order] + rng.normal(0, 0.5, (n, 2))), order == np.arange(n)[:, None]


def capped_tracks(rng, n):
    return _frames(rng, n)[0].clip(max=1.2)


def tracks_with_inf(rng, n):
    distance, is_same = _frames(rng, n)
    return np.where((distance < 2) | is_same, distance, np.inf)


def tracks_with_a_fine(rng, n):
    distance = _frames(rng, n)[0]
    return np.where(distance < 1, distance, 1e5)


def wide_plane(rng, n):
    return cdist(rng.random((n // 2, 2)), rng.random((2 * n, 2)))


def tall_ages(rng, n):
    return abs(rng.normal(40, 10, (3 * n // 2, 1)) - rng.normal(55, 8, n // 2))


def wide_rank_four(rng, n):
    return -rng.random((3 * n // 4, 4)) @ rng.random((4, n))


def _amounts(rng, count, total=10**6):
    return rng.multinomial(total, rng.dirichlet(np.full(count, 2)))


def shipping(rng, n):
    return Transport(cdist(*rng.random((2, n // 2, 2))), _amounts(rng, n // 2), _amounts(rng, n // 2))


def random_shipping(rng, n):
    return Transport(rng.integers(1, 1000, (n // 2, n // 2)), _amounts(rng, n // 2), _amounts(rng, n // 2))


def few_depots(rng, n):
    cost = cdist(rng.random((n // 20, 2)), rng.random((4 * n, 2)))
    return Transport(cost, _amounts(rng, n // 20), _amounts(rng, 4 * n))


def few_sinks(rng, n):
    cost, demand, supply, _ = few_depots(rng, n)
    return Transport(cost.T.copy(), supply, demand)


def equal_amounts(rng, n):
    cost = cdist(*rng.normal(size=(2, n // 2, 3)), "sqeuclidean")
    return Transport(cost, np.full(n // 2, 5), np.full(n // 2, 5))


def histograms(rng, n):
    return Transport(abs(np.arange(n // 2)[:, None] - np.arange(n // 2)), _amounts(rng, n // 2), _amounts(rng, n // 2))


def pictures(rng, n):
    pixels = np.argwhere(np.ones([int((n / 2) ** 0.5)] * 2))
    return Transport(cdist(pixels, pixels, "sqeuclidean"), _amounts(rng, len(pixels)), _amounts(rng, len(pixels)))


def narrow_lanes(rng, n):
    cost = (1000 * cdist(*rng.random((2, n // 2, 2)))).astype(int)
    return Transport(cost, np.full(n // 2, 100), np.full(n // 2, 100), capacity=9)


MATCHINGS = [
    *(random_floats, random_integers, five_grades, coin_flips, ages, ages_squared, sorted_monge, concave_line),
    *(products, random_products, rank_four, popular_columns, plane, moved_cloud, plane_in_cents, space_in_float32),
    *(farthest, clusters, streets, hamming, repeated_rows, repeated_columns, noisy_copies, capped_tracks),
    *(tracks_with_inf, tracks_with_a_fine, wide_plane, tall_ages, wide_rank_four),
]
TRANSPORTS = [shipping, random_shipping, few_depots, few_sinks, equal_amounts, histograms, pictures, narrow_lanes]
