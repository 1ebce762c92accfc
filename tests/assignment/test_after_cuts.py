"""The searches that start from the simplex's cut LP: column generation on what it leaves, and the pinned dives."""

import numpy as np
import pytest
from effort import seeds
from hurry import HURRIED
from row_cases import program_of
from scipy.optimize import LinearConstraint, milp

import matchbound as mb
from bnb import Monitor, Turn
from bnb.standing import Standing
from heuristics.generalized.dives import LinearDives
from matchbound.recipes.assignment.row_plugins import RowPlugins
from relax.generalized.root_lp import RootLp

SLOW, QUICK = (0.01, 0.01, 0.01, 0.01), (50, 50, 50, 0.01)


def even_teams(seed, costs):
    """Returns teams of three whose totals must be nearly equal, and their least cost; None if there are none."""
    rng, teams = np.random.default_rng(seed), 5
    cost, grade = rng.integers(-costs, costs, (3 * teams, teams)), rng.integers(20, 100, 3 * teams)
    least, most = int(grade.sum()) // teams - 4, int(grade.sum()) // teams + 4
    rows = [
        LinearConstraint(np.kron(np.eye(3 * teams), np.ones(teams)), 1, 1),
        LinearConstraint(np.kron(np.ones(3 * teams), np.eye(teams)), 3, 3),
        LinearConstraint(np.kron(grade, np.eye(teams)), least, most),
    ]
    best = milp(cost.ravel(), constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun
    quota = mb.PerBin(weight=grade, at_least=least, at_most=most)
    return mb.Assignment(cost, capacity=3, min_load=3, quotas=[quota]), best if best is None else round(best)


@pytest.mark.parametrize("costs", [3, 500])
def test_column_generation_on_what_the_cuts_leave_proves_the_optimum(costs):
    changes = {
        "portfolio.columns_rows": 0,
        "on_rows.narrowed_edges_per_item": 1,
        "on_rows.cut_rounds": 1,
        "searches.narrowed_columns": QUICK,
        "searches.favourite": SLOW,
    }
    leaders = []
    for seed in seeds(8):
        problem, best = even_teams(seed, costs)
        result = mb.solve(problem, heuristics=[], parameters=HURRIED.changed(changes))
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed
        leaders.append(result.stats.chosen.get("leader"))
    assert "column-generation" in leaders


def test_column_generation_on_what_the_cuts_leave_serves_a_threshold():
    changes = {"portfolio.columns_rows": 0, "searches.narrowed_columns": QUICK, "searches.favourite": SLOW}
    for seed in seeds(6):
        usage = np.random.default_rng(seed).integers(10, 100, (9, 3))
        takes = np.indices([3] * 9).reshape(9, -1, 1) == np.arange(3)
        best = (takes * usage[:, None]).sum(axis=0).max(axis=1).min()
        problem = mb.Assignment(0 * usage, usage=usage, capacity=None, goals=["peak-load"])
        result = mb.solve(problem, heuristics=[], parameters=HURRIED.changed(changes))
        assert (result.status, result.objective) == ("optimal", best), seed


def test_pinned_dives_alone_widen_until_they_reach_the_optimum():
    for seed in seeds(4):
        problem, best = even_teams(seed, 500)
        monitor = Monitor()
        root = RowPlugins(np.random.default_rng(seed)).root_of(program_of(problem), 0, None, monitor).estimate()
        lp = RootLp(root)
        while not root.has_lp_prices:
            lp.advance(10**9)
        dives, standing = LinearDives(root, np.random.default_rng(seed)), Standing(monitor, root.lattice)
        for _ in range(100):
            if standing.best != best:
                dives.advance(Turn(standing, 10**7, elapsed=10**9))
        assert standing.best == best, seed
