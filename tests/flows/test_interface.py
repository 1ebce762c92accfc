import re
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from assignment_cases import assert_solves, random_case
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import bnb
import matchbound as mb
from relax import flow

ARC = [0], [1]


def outcome(function, matrix, maximize):
    try:
        rows, columns = function(matrix, maximize)
    except (TypeError, ValueError) as error:
        return type(error), str(error) if isinstance(error, ValueError) else ""
    assert len(set(columns.tolist())) == len(columns)
    assert rows.tolist() == sorted(set(rows.tolist()))
    return (
        rows.dtype,
        columns.dtype,
        len(rows),
        pytest.approx(np.asarray(matrix, float)[rows, columns].sum(), rel=1e-9, abs=0),
    )


def assert_like_scipy(matrix, maximize=False):
    ours, theirs = (outcome(module.linear_sum_assignment, matrix, maximize) for module in (mb, scipy.optimize))
    assert ours[:-1] == theirs[:-1]
    assert ours[-1] == getattr(theirs[-1], "expected", theirs[-1])


@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=5),
        elements=st.sampled_from([0, 0, 1, 1, 0.1, 1e-7, 3, 3, 1e30, np.inf]),
    ),
    st.booleans(),
)
def test_linear_sum_assignment_is_like_scipys(matrix, maximize):
    assert_like_scipy(-matrix if maximize else matrix, maximize)


@pytest.mark.parametrize(
    "matrix",
    [
        [1, 2],
        5,
        np.zeros((2, 2, 2)),
        [[np.nan]],
        [[1, -np.inf]],
        [[1j]],
        np.array([["a"]]),
        np.array([[1]], dtype=object),
        [[True, False], [False, False]],
        np.array([[3, 1], [1, 3]], dtype=np.uint8),
        np.array([[3, 1], [1, 3]], dtype=np.float32),
        np.arange(24).reshape(4, 6)[::2, ::-1] ** 2,
        [[2**62, 1], [2**62, 2**61]],
        [[1e308, 1e300], [1e301, 1e308]],
        [[1e-310, 3e-310], [1e-310, 9e-310]],
    ],
    ids=repr,
)
def test_linear_sum_assignment_takes_and_refuses_what_scipy_does(matrix):
    assert_like_scipy(matrix)


@pytest.mark.parametrize("shape", [(300, 300), (260, 264), (240, 400), (400, 240)])
@pytest.mark.parametrize("kind", ["uniform", "ties", "product", "geometric", "banded", "blocked"])
def test_matrices_large_enough_for_the_auction(shape, kind):
    rng, (row, column) = np.random.default_rng(0), np.indices(shape)
    matrix = {
        "uniform": rng.normal(size=shape),
        "ties": rng.integers(0, 3, shape),
        "product": row * column,
        "geometric": np.linalg.norm(rng.random((shape[0], 1, 2)) - rng.random((shape[1], 2)), axis=2),
        "banded": np.where(abs(row - column) < 3, rng.random(shape), np.inf),
        "blocked": np.where((row < 100) & (column >= 99), np.inf, rng.random(shape)),
    }[kind]
    assert_like_scipy(matrix)


def test_a_stored_zero_is_an_edge_and_an_absent_entry_is_not():
    matrix = scipy.sparse.csr_array(([0, 4, 3, 0, 9], ([0, 0, 1, 1, 2], [0, 1, 0, 1, 0])))
    assert np.array_equal(mb.linear_sum_assignment(matrix), [[0, 1], [0, 1]])
    with pytest.raises(ValueError, match="infeasible"):
        mb.linear_sum_assignment(scipy.sparse.csr_array([[1, 0], [1, 0]]))


@pytest.mark.parametrize("algorithm", flow.ALGORITHMS)
def test_the_search_can_take_its_root_from_any_flow_algorithm(algorithm):
    for case in (random_case(seed, most_items=5) for seed in range(150)):
        assert_solves(case, case.optimum(), algorithm=algorithm)


@pytest.mark.parametrize(
    ("problem", "status", "sentence"),
    [
        (mb.MinCostFlow(*ARC, [1], 9, [5, -3]), "infeasible", "the supplies add up to 2, not 0"),
        (mb.MinCostFlow(*ARC, [1], 2.5, [3, -3]), "infeasible", "node 0 must send out 3, but arc 0 can carry only 2.5"),
        (
            mb.MinCostFlow(*ARC, [1], 9, [0, 0], lower=1),
            "infeasible",
            "node 1 must send out 1, but there is no arc out",
        ),
        (
            mb.MinCostFlow([0, 1], [1, 0], [1, -2], None, [0, 0]),
            "unbounded",
            "the cycle of arcs 0, 1 has a negative cost and no limit",
        ),
        (mb.MaxFlow([2, 0], [1, 2], None, 0, 1), "unbounded", "nothing limits the path over arcs 1, 0"),
    ],
)
def test_no_optimum_comes_with_the_cut_or_the_cycle(problem, status, sentence):
    result = mb.solve(problem)
    assert (result.status, str(result.reason), result.solution) == (status, sentence, None)
    assert mb.verify(problem, result).checked == ("reason",)


@pytest.mark.parametrize(
    ("problem", "change", "message"),
    [
        (mb.MinCostFlow([0, 0], [1, 1], [1, 2], 1, [1, -1]), {"potential": np.array([0, 0])}, "the duals prove 0"),
        (
            mb.MinCostFlow([0, 0], [1, 1], [0.5, 2], 1, [1, -1]),
            {"potential": np.array([0.25, 0])},
            "potential is not exact",
        ),
        (mb.MinCostFlow([0, 0], [1, 1], [1, 1], 1, [1, -1]), {"flow": np.array([2, -1])}, "above its capacity"),
        (
            mb.MinCostFlow([0, 0], [1, 1], [0, 0], 1, [1, -1]),
            {"flow": np.array([1, 1])},
            "does not send out its supply",
        ),
        (mb.MaxFlow([0, 2], [2, 1], [5, 1], 0, 1), {"source_side": [0], "cut": [0]}, "the duals prove 5"),
        (mb.MaxCharge.fractional_matching([0, 1, 2], [1, 2, 0]), {"cover": np.array([1, 1, 0])}, "the duals prove 2"),
        (
            mb.MaxCharge.fractional_matching([0, 1, 2], [1, 2, 0]),
            {"charge": np.array([1, 0.5, 0])},
            "vertex 1 holds more",
        ),
        (mb.Assignment([[1, 5], [1, 3]]), {"price": np.array([0, 0])}, "the duals prove 2"),
    ],
)
def test_verify_catches_a_false_primal_or_dual(problem, change, message):
    result = mb.solve(problem)
    with pytest.raises(mb.VerificationError, match=message):
        mb.verify(problem, replace(result, solution=replace(result.solution, **change)))


@pytest.mark.parametrize(
    ("build", "options", "message"),
    [
        (lambda: mb.MinCostFlow([0], [2], [1], 1, [0, 0]), {}, "head[0] is 2: out of range, as nodes is 2"),
        (
            lambda: mb.MinCostFlow(*ARC, [1], [1], [0, 0], lower=2),
            {},
            "capacity[0] is 1: it is below the arc's lower bound",
        ),
        (lambda: mb.MinCostFlow(*ARC, [None], 1, [0, 0]), {}, "cost[0] must be a finite number"),
        (lambda: mb.MinCostFlow(*ARC, [1], 1, [2**0.5, 0]), {}, "supply[0] is 1.414"),
        (lambda: mb.MinCostFlow(*ARC, [1], 2**61, [2**61, -(2**61)]), {}, "2**60 or more, which is the limit"),
        (lambda: mb.MinCostFlow([0], [0], [1], 1, [0]), {"algorithm": "bipush"}, "needs a bipartite network"),
        (
            lambda: mb.MinCostFlow(*ARC, [1], 1, [0, 0]),
            {"algorithm": "auction"},
            "algorithm is 'auction': it must be one of",
        ),
        (lambda: mb.MinCostFlow(*ARC, [1], 1, [0, 0]), {"branching": "strong"}, "branching does not apply"),
        (lambda: mb.MinCostFlow(*ARC, [1], 1, [0, 0]), {"start": [0]}, "start must be the result of a MinCostFlow"),
        (lambda: mb.MaxFlow(*ARC, 1, 0, 0), {}, "source and sink are both 0"),
        (lambda: mb.MaxCharge(*ARC, -1, 1), {}, "edge_capacity[0] is -1"),
        (lambda: mb.MaxCharge(*ARC, 1, 1, signed=True), {}, "edge_capacity must be None when signed is set"),
        (lambda: mb.Assignment([[1]] * 2, capacity=2), {"algorithm": "auction"}, "which needs a plain matching"),
        (lambda: mb.Assignment([[1, 1]], groups=[mb.Group([2])]), {}, "groups[0].bins[0] is 2"),
        (lambda: mb.Assignment([[1, 1]], groups=[mb.Group([0], 2, 1)]), {}, "groups[0] has the limits 2 and 1"),
    ],
)
def test_bad_input_is_refused_with_the_argument_and_the_place(build, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.solve(build(), **options)


@pytest.mark.parametrize("algorithm", flow.ALGORITHMS)
def test_a_cycle_that_costs_nothing_carries_nothing(algorithm):
    problem = mb.MinCostFlow([0, 1], [1, 0], [3, -3], None, [2, -2])
    assert mb.solve(problem, algorithm=algorithm).solution.flow.tolist() == [2, 0]


def test_a_huge_capacity_for_no_limit_is_no_trouble():
    assert mb.solve(mb.MinCostFlow([0] * 9, [1] * 9, range(1, 10), 10**18, [2, -2])).objective == 2


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        *((mb.generate.network(3000), name) for name in flow.ALGORITHMS if name != "bipush"),
        (mb.generate.bipartite(3000, 3000, 0.01), None),
        (mb.generate.charge_graph(600, 0.5), "blocking-charge"),
    ],
    ids=str,
)
def test_a_stop_inside_a_kernel_leaves_a_valid_bound(problem, algorithm, monkeypatch):
    best, sign, checks = mb.solve(problem).objective, -1 if problem.maximize else 1, iter(range(1))

    def stop(monitor):
        if next(checks, None) is None:
            raise bnb.Stopped(bnb.StoppedBy.TIME)

    monkeypatch.setattr(bnb.Monitor, "check", stop)
    result = mb.solve(problem, algorithm=algorithm)
    assert mb.verify(problem, result)
    assert result.stopped_by == "time"
    assert sign * result.bound <= sign * best


@pytest.mark.parametrize(
    "problem",
    [
        mb.generate.network(30),
        mb.MinCostFlow([0, 0], [1, 1], [0.1, -2.25], [None, 1.5], [2.5, -2.5], lower=[0.5, -1]),
        mb.generate.bipartite(8, 12, 0.4),
        mb.MaxFlow([0, 2], [2, 1], [None, 4], 0, 1),
    ],
    ids=repr,
)
def test_a_written_file_reads_back_as_the_same_problem(problem, tmp_path):
    mb.write(problem, tmp_path / "first")
    mb.write(again := mb.read(tmp_path / "first"), tmp_path / "second")
    assert (tmp_path / "first").read_text() == (tmp_path / "second").read_text()
    assert mb.solve(again).objective == mb.solve(problem).objective


def test_a_problem_that_the_format_cannot_hold_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(mb.InputError, match="cannot hold"):
        mb.write(mb.Assignment([[1]], capacity=2), tmp_path / "kept")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_bipartite_generator_draws_each_pair_with_its_probability():
    pairs = mb.generate.bipartite(500, 2_000_000, 1e-4, seed=1).data.pairs
    assert len(pairs.bin) == pytest.approx(100_500, rel=0.01)
    assert np.diff(pairs.start).var() == pytest.approx(200, rel=0.2)
