import math

import numpy as np

from heuristics import accept_better, accept_by_chance, iterated_local_search


class Sawtooth:
    """Every multiple of 5 is a local minimum, and 40 is the global one."""

    def local_search(self, state, rng):
        return state - state % 5

    def perturb(self, state, rng):
        return state + int(rng.integers(-7, 8))

    def cost(self, state):
        return abs(state - 40) + 3 * (state % 5)


def test_it_escapes_local_minima_and_yields_only_improvements():
    rng = np.random.default_rng(0)
    found = iterated_local_search(Sawtooth(), 3, accept=accept_better, go_on=lambda idle: idle < 50, rng=rng)
    assert list(found) == list(range(0, 45, 5))


def test_a_worse_state_is_accepted_with_the_stated_probability():
    accept, rng = accept_by_chance(10), np.random.default_rng(0)
    assert math.isclose(np.mean([accept(-100, -90, rng) for _ in range(5000)]), math.exp(-1), abs_tol=0.03)
    assert accept(5, 5, rng)
    assert not accept(0, 1, rng)
