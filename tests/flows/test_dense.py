"""Dense matchings and transport problems, on shapes that take every road through their kernels."""

from fractions import Fraction
from itertools import permutations

import _matchbound_native as native
import numpy as np
import pytest
import scipy.optimize
from effort import seeds
from scipy.spatial.distance import cdist
from stop_cases import solve_with

import bnb
import matchbound as mb
from bnb.limits import heed_signals
from matchbound.checks.duals import exact_cost, exact_dot
from matchbound.checks.flows import flow_bound
from matchbound_model.decimals import Scaled, as_written, floor_to_any_size
from matchbound_model.exact import with_exact
from matchbound_model.flows import FlowSolution

PROVED = ("solution", "objective", "optimality")
TOO_FINE = -3
SHAPES = {
    "random": lambda rng, n, m: rng.normal(size=(n, m)),
    "grades": lambda rng, n, m: rng.choice(4, (n, m), p=[0.01, 0.04, 0.25, 0.7]),
    "line": lambda rng, n, m: abs(rng.normal(size=(n, 1)) - rng.normal(1, 1, m)),
    "streets": lambda rng, n, m: cdist(rng.integers(0, 9, (n, 2)), rng.integers(3, 12, (m, 2)), "cityblock"),
    "cents": lambda rng, n, m: cdist(rng.random((n, 2)), 2 * rng.random((m, 2))).round(2),
    "products": lambda rng, n, m: np.outer(rng.integers(-99, 99, n), rng.integers(0, 99, m)),
    "long products": lambda rng, n, m: np.outer(rng.integers(0, 2**28, n), rng.integers(0, 2**28, m)),
    "repeats": lambda rng, n, m: rng.random((5, m))[rng.integers(5, size=n)],
    "gated": lambda rng, n, m: cdist(rng.random((n, 2)), rng.random((m, 2))).clip(max=0.1),
}


def drawn(shape, seed):
    """A matrix that is no taller than wide, and the cells to leave out."""
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([40, 70, 130, 230]))
    cost = SHAPES[shape](rng, rows, rows + int(rng.choice([0, 0, 1, 9, 150])))
    row, column = np.indices(cost.shape)
    masks = row < 0, row < 0, rng.random(cost.shape) < 0.6, column < row - 5, (row < 21) & (column > 19 + seed % 2)
    return cost, masks[seed % 5]


def scipys_optimum(matrix):
    try:
        return matrix[scipy.optimize.linear_sum_assignment(matrix)].sum()
    except ValueError:
        return None


@pytest.mark.parametrize("shape", SHAPES)
def test_the_drop_in_agrees_with_scipy(shape):
    for seed in seeds(20):
        cost, mask = drawn(shape, seed)
        matrix = np.where(mask, [np.inf, 1e5, 1e18][seed % 3], cost) if mask.any() else cost
        matrix = matrix.astype(np.float32) if seed % 7 == 6 else matrix
        sign, wide = -1 if seed % 4 == 3 else 1, matrix.astype(float)
        if (optimum := scipys_optimum(wide)) is None:
            with pytest.raises(ValueError, match="infeasible"):
                mb.linear_sum_assignment(sign * matrix, sign < 0)
            continue
        rows, columns = mb.linear_sum_assignment(sign * matrix, sign < 0)
        assert len(set(columns.tolist())) == len(matrix)
        assert wide[rows, columns].sum() == pytest.approx(optimum, rel=1e-10), seed


@pytest.mark.parametrize("shape", SHAPES)
def test_an_assignment_is_proved_at_the_least_prices(shape):
    for seed in seeds(10):
        cost, mask = drawn(shape, seed)
        problem = mb.Assignment(np.ma.array(cost, mask=mask))
        result, paths = mb.solve(problem), mb.solve(problem, algorithm="augmenting-paths")
        assert result.status == paths.status, seed
        if result.solution:
            assert mb.verify(problem, result).checked == PROVED
            assert result.objective == pytest.approx(paths.objective, rel=1e-12), seed
            assert result.solution.price == pytest.approx(paths.solution.price, rel=1e-9, abs=1e-9), seed


@pytest.mark.parametrize("never", [None, np.inf, 1e5, 1e18])
@pytest.mark.parametrize("kind", ["floats", "float32", "decimals", "whole"])
def test_a_trackers_matrix_is_solved_in_the_kernel_and_exactly(kind, never):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        cost = rng.random((4, 4 + seed % 2)) - seed % 3 / 2
        cost = {"floats": cost, "float32": cost.astype("f4"), "decimals": cost.round(1), "whole": (9 * cost).round()}
        matrix = cost[kind] if never is None else np.where(rng.random(cost[kind].shape) < 0.5, never, cost[kind])
        exact = [[np.inf if cell == np.inf else as_written(cell) for cell in row] for row in matrix.tolist()]
        least = min(sum(map(list.__getitem__, exact, pick)) for pick in permutations(range(matrix.shape[1]), 4))
        found = native.match_matrix(matrix, False, 1e-9, heed_signals)
        if least == np.inf:
            assert found == -2
        else:
            allowed = 0 if kind in ("decimals", "whole") else Fraction(1, 10**9)
            assert sum(map(list.__getitem__, exact, found.tolist())) - least <= allowed, seed


@pytest.mark.parametrize(
    ("matrix", "columns"),
    [
        (np.array([[2**60 + 1, 2**60], [0, 1]]), [1, 0]),
        (np.array([[2**60, 2**60 + 2], [0, 1]]), [0, 1]),
        (np.array([[np.inf, 1e18], [2.0, 1.0]]), [1, 0]),
        (np.array([[1e18, np.inf], [2.0, 1.0]]), [0, 1]),
        (np.array([[1e18, 1e17], [0.2, 0.1]]), [1, 0]),
        (np.array([[1e18, 1e18], [0.1, 0.2]]), [1, 0]),
    ],
)
def test_large_costs_that_must_be_taken_are_told_apart(matrix, columns):
    assert mb.linear_sum_assignment(matrix)[1].tolist() == columns


def test_floats_far_below_the_largest_get_a_finer_grid_in_the_kernel():
    matrix = np.random.default_rng(0).random((60, 60)) ** 12
    found = native.match_matrix(matrix, False, 1e-9, heed_signals)
    assert matrix[np.arange(60), found].sum() == pytest.approx(scipys_optimum(matrix), rel=1e-9, abs=0)
    assert native.match_matrix(matrix, False, 0, heed_signals) == TOO_FINE


def transport(shape, seed):
    """Absent and shuffled arcs, idle nodes, zero amounts, capacities and lower bounds."""
    rng = np.random.default_rng(seed)
    rows, columns = [(45, 45), (130, 90), (20, 300), (300, 20)][rng.integers(4)]
    cost = SHAPES[shape](rng, rows, columns).ravel()
    arcs = np.flatnonzero(rng.random(len(cost)) < rng.choice([1, 1, 0.9]))
    arcs = rng.permutation(arcs) if seed % 3 == 2 else arcs
    total = rng.choice([rows, 5000, 10**12])
    supply, demand = (rng.multinomial(total, rng.dirichlet(np.full(count, 3))) for count in (rows, columns))
    capacity = [None, total, rng.integers(0, 2 + total // 150, len(arcs)), None, 1 + total // 3000][seed % 5]
    node = rng.permutation(rows + columns + 1) if seed % 4 == 1 else np.arange(rows + columns + 1)
    tail, head = np.divmod(arcs, columns)
    lower = 1 * (rng.random(len(arcs)) < 0.01) if seed % 5 == 3 else None
    amounts = np.r_[supply, -demand, 0][np.argsort(node)]
    return mb.MinCostFlow(node[tail], node[rows + head], cost[arcs], capacity, amounts, lower=lower)


@pytest.mark.parametrize("shape", SHAPES)
def test_transport_agrees_with_the_simplex_on_all_arcs(shape):
    statuses = set()
    for seed in seeds(15):
        problem = transport(shape, seed)
        result, whole = mb.solve(problem), mb.solve(problem, algorithm="network-simplex")
        assert result.status == whole.status, seed
        assert not result.solution or result.objective == pytest.approx(whole.objective, rel=1e-10), seed
        assert mb.verify(problem, result).checked == (PROVED if result.solution else ("reason",))
        statuses.add(result.status)
    assert "optimal" in statuses


def test_dense_networks_that_are_no_plain_transport_are_solved_too():
    tail, head = np.divmod(np.arange(1600), 40)
    cost, supply = 1 + (tail - head) ** 2, np.repeat([3, -3], 40)
    assert mb.solve(mb.MinCostFlow(np.r_[tail, 0], np.r_[head + 40, 40], np.r_[cost, 0], None, supply)).objective == 117
    assert (
        mb.solve(mb.MinCostFlow(np.r_[tail, 40], np.r_[head + 40, 0], np.r_[cost, -2], None, supply)).status
        == "unbounded"
    )
    assert mb.solve(mb.MinCostFlow(tail, head + 40, cost, None, -supply)).status == "infeasible"


def test_a_large_fine_among_floats_gets_the_finer_grid():
    rng, (tail, head) = np.random.default_rng(0), np.divmod(np.arange(1600), 40)
    cost = np.where(rng.random(1600) < 0.3, 1e7, rng.random(1600))
    result = mb.solve(mb.MinCostFlow(tail, head + 40, cost, None, np.repeat([1, -1], 40)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(scipys_optimum(cost.reshape(40, 40))))


@pytest.mark.parametrize("polls", [0, 1])
def test_a_stopped_transport_has_a_valid_bound(polls):
    cost = SHAPES["line"](np.random.default_rng(0), 1000, 1000)
    tail, head = np.divmod(np.arange(cost.size), 1000)
    problem, left = mb.MinCostFlow(tail, head + 1000, cost.ravel(), None, np.repeat([2, -2], 1000)), iter(range(polls))

    class Impatient(bnb.Monitor):
        def check(self):
            if next(left, None) is None:
                raise bnb.Stopped(bnb.StoppedBy.TIME)

    result = solve_with(Impatient, problem)[0]
    assert mb.verify(problem, result)
    assert 0 < result.bound <= mb.solve(problem).objective


@pytest.mark.parametrize("unit", [Fraction(1), Fraction(1, 10), Fraction(1, 2**52)])
def test_the_bound_of_any_potentials_counts_every_arc(unit):
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 6, (2, 30))
        lower, potential = -1 * (rng.random(30) < 0.2), rng.integers(-3, 4, 6) * int(1 / unit) + rng.integers(2, size=6)
        problem = mb.MinCostFlow(tail, head, (cost := rng.integers(-3, 4, 30)) * 1.0, 2, [0] * 6, lower=lower)
        duals = Scaled(potential, unit)
        reduced = [
            c - unit * int(potential[t] - potential[h]) for t, h, c in zip(tail, head, cost.tolist(), strict=True)
        ]
        expected = sum(r * (2 if r < 0 else least) for r, least in zip(reduced, lower.tolist(), strict=True))
        assert flow_bound(problem, with_exact(FlowSolution(lower, duals.shown()), duals)) == expected


def test_sums_of_products_are_exact_past_128_bits():
    large = np.full(20, 2**62 - 1)
    assert [exact_dot(large[:count], -large[:count]) for count in (0, 3, 20)] == [
        -count * (2**62 - 1) ** 2 for count in (0, 3, 20)
    ]
    cost, amount = np.array([np.pi * 1e40, 0, -1 / 3, 5e-324]), np.array([2**61, 4, -7, 3])
    assert exact_cost(cost, amount) == sum(Fraction(c) * a for c, a in zip(cost.tolist(), amount.tolist(), strict=True))
    assert exact_cost(np.array([0.1, 0.25]), np.array([3, 2])) == Fraction(8, 10)


def test_floats_go_on_a_fine_binary_grid_exactly():
    values = np.array([0.0, -0.1, 1e-30, -1e-30, 3.5, 1e40, -5e-324])
    for unit in Fraction(1, 2**70), Fraction(2**10):
        assert floor_to_any_size(values, unit).tolist() == [Fraction(value) // unit for value in values.tolist()]
