"""The short road for plain matchings, against the general recipe, and its native checks against false claims."""

from dataclasses import replace
from fractions import Fraction

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds
from scipy.optimize import linear_sum_assignment

import matchbound as mb
from bnb import Monitor, Stopped, StoppedBy
from matchbound.checks.matchings import matching_bound, matching_cost
from matchbound.recipes.assignment.plain import solve_plain_matching
from matchbound_model.decimals import Scaled, as_decimals, decimal_places, exact_total
from matchbound_model.exact import exact_of, with_exact

NUMBERS = {
    "ties": lambda rng, shape: rng.integers(-1, 3, shape),
    "integers": lambda rng, shape: rng.integers(-(10**8), 10**8, shape),
    "decimals": lambda rng, shape: rng.integers(-9, 30, shape) / 10.0 ** rng.integers(0, 12),
    "floats": lambda rng, shape: rng.normal(size=shape) * 10.0 ** rng.integers(-30, 12),
    "roots": lambda rng, shape: np.sqrt(rng.integers(0, 6, shape)),
    "float32": lambda rng, shape: (rng.random(shape) ** 6).astype(np.float32),
    "never": lambda rng, shape: np.where(rng.random(shape) < 0.3, 1e30, rng.random(shape).round(rng.choice([2, 17]))),
}


def drawn(kind, seed):
    rng = np.random.default_rng(seed)
    items, bins = rng.integers(1, 7, 2)
    cost = np.ma.masked_array(NUMBERS[kind](rng, (items, bins)), rng.random((items, bins)) < rng.choice([0, 0.3]))
    left_out = np.ma.masked_array(NUMBERS[kind](rng, items), rng.random(items) < 0.3)
    return mb.Assignment(cost, maximize=rng.random() < 0.3, unassigned_cost=[None, 0.8, left_out][rng.integers(3)])


@pytest.mark.parametrize("kind", NUMBERS)
def test_it_agrees_with_the_general_recipe(kind):
    solved = 0
    for seed in seeds(60):
        problem = drawn(kind, seed)
        ours, general = solve_plain_matching(problem.data, Monitor()), mb.solve(problem, algorithm="auction")
        if ours is not None:
            solved += 1
            assert "optimality" in mb.verify(problem, ours).checked
            assert (general.status, type(ours.objective)) == ("optimal", type(general.objective)), seed
            assert ours.objective == pytest.approx(general.objective, rel=1e-12, abs=0), seed
            assert kind not in ("ties", "integers", "decimals") or ours.objective == ours.bound == general.objective
    assert solved > 20


@pytest.mark.parametrize("left_out", [None, 0.3])
def test_long_rows_agree_with_scipy(left_out):
    """Some rows, or all, need more than their few cheapest pairs."""
    for seed in seeds(16):
        rng = np.random.default_rng(seed)
        crowded = rng.random((60, 1)) < [0, 0.35, 0.5, 1][seed % 4]
        cost = rng.random((60, 90)) * np.where(crowded, 0.01, 1) + crowded * np.linspace(0, 1, 90)
        cost = cost.round(1) if seed % 3 == 0 else cost
        padded = cost if left_out is None else np.c_[cost, np.full((60, 60), left_out)]
        result = solve_plain_matching(mb.Assignment(cost, unassigned_cost=left_out).data, Monitor())
        assert result.objective == pytest.approx(padded[linear_sum_assignment(padded)].sum(), rel=1e-12)


def test_problems_of_one_shape_share_no_costs_and_no_errors():
    cost = np.array([[1, 9], [9, 9]])
    first, second = mb.Assignment(cost, unassigned_cost=2), mb.Assignment(cost - 5, unassigned_cost=2)
    cost[:] = 0
    assert [mb.solve(problem).objective for problem in (first, second)] == [3, -2]
    assert repr(mb.solve(mb.Assignment([[1, 9], [9, 9]], unassigned_cost=2.0)).objective) == "3.0"
    assert mb.solve(mb.Assignment(cost, capacity=(2, 0), apart=((0, 1),))).status == "infeasible"
    mb.Assignment(cost, partial=True)
    with pytest.raises(mb.InputError, match="partial is 1"):
        mb.Assignment(cost, partial=1)


@pytest.mark.parametrize("bin_of", [[0, 0], [1, 2], [-1, 0], [0, 3], [0, -2], [0]])
def test_the_check_rejects_what_is_no_matching(bin_of):
    data = mb.Assignment([[1, None, 2], [3, 4, 5]], unassigned_cost=[None, 9]).data
    assert matching_cost(data, np.array([2, -1])).value == 11
    with pytest.raises(mb.VerificationError):
        matching_cost(data, np.array(bin_of))


def test_no_prices_prove_more_than_the_optimum():
    rng = np.random.default_rng(0)
    for seed in seeds(100):
        problem = drawn(["decimals", "roots"][seed % 2], seed)
        if (optimum := mb.solve(problem).objective) is not None:
            for unit in Fraction(1), Fraction(1, 10), Fraction(1, 8):
                proved = matching_bound(problem.data, rng.integers(-2, 9, problem.bins).tolist(), unit) * unit
                assert proved <= (-optimum if problem.maximize else optimum) + 1e-12, seed


@pytest.mark.parametrize("algorithm", [None, "auction"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("bin_of", "status"), [([1, 0], "feasible"), ([0, 1], "optimal")])
def test_the_word_of_a_stopped_auction_proves_nothing(monkeypatch, algorithm, sign, bin_of, status):
    """The kernel claims that its matching has no excess. That can be checked only if each item has its best bin."""

    def stopped(*arguments):
        claim = np.array(bin_of, dtype=np.int32 if algorithm else np.int64), 0
        arguments[-1].append(claim if algorithm else (*claim, 10, 0))
        raise Stopped(StoppedBy.TIME)

    monkeypatch.setattr(native, "match_sparse" if algorithm else "match_plain", stopped)
    result = mb.solve(mb.Assignment(sign * np.array([[1, 5], [5, 1]]), maximize=sign < 0), algorithm=algorithm)
    assert (result.status, result.stopped_by, result.gap == 0) == (status, "time", status == "optimal")


def test_verify_rejects_prices_that_prove_too_little():
    problem = mb.Assignment([[0.1, 0.5], [0.1, 0.9]])
    result = mb.solve(problem)
    duals = Scaled(np.zeros(2, dtype=np.int64), exact_of(result.solution).duals.unit)
    with pytest.raises(mb.VerificationError, match="the duals prove 1/5"):
        mb.verify(problem, replace(result, solution=with_exact(replace(result.solution, price=duals.shown()), duals)))


@pytest.mark.parametrize("kind", ["decimals", "floats", "never"])
def test_a_few_numbers_are_read_as_many_are(kind):
    for seed in seeds(30):
        few = NUMBERS[kind](np.random.default_rng(seed), 3)
        _, exponent, is_exact = as_decimals(few)
        assert decimal_places([few]) == (max(0, -exponent.min()) if is_exact.all() else None)
        total = exact_total(few)
        assert exact_total(few.repeat(100)) == (None if total is None else 100 * total)
