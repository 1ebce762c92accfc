"""The native searches on rows, their portfolio, presolve, symmetry and threads, each alone against an oracle."""

import threading
from functools import cache
from itertools import product

import numpy as np
import pytest
from allocation_cases import mixed_case
from effort import seeds
from hurry import HURRIED
from row_cases import (
    assert_tight_cases,
    dense,
    program_of,
    solutions_of,
    tiered_case,
    tight_arguments,
    tight_case,
    twin_case,
)
from scipy.optimize import linprog

import bnb
import matchbound as mb
from matchbound.recipes.assignment.row_plugins import HEURISTICS, REDUCTIONS, RowPlugins
from reductions.generalized.presolve import presolved
from relax.generalized import columns

mixed_case = cache(mixed_case)
NARROW = HURRIED.changed(
    {
        "on_rows.first_spares": 4,
        "on_rows.spares_per_choice": 0,
        "on_rows.lns_least_free": 3,
        "large.alone_least_work": 1,
        "large.alone_leading": (1, 1),
        "large.alone_following": (1, 1),
        "large.alone_without_solution": 1,
    }
)
"""The first LP and the neighbourhoods hold only a part of a small problem, and the local search leaves it unsolved."""


@pytest.mark.xdist_group("tight")
@pytest.mark.parametrize(
    ("relaxation", "reductions"),
    [
        *product(["simplex"], [None, [], *([one] for one in REDUCTIONS)]),
        *product(["column-generation"], [None, []]),
        *product(["nogoods"], [None, [], ["symmetry"]]),
    ],
    ids=str,
)
def test_each_native_search_and_reduction_agrees_with_cp_sat(relaxation, reductions):
    results = assert_tight_cases(40, relaxation=relaxation, reductions=reductions, heuristics=[])
    assert {result.status for result in results} == {"optimal", "infeasible"}
    assert sum(result.stats.nodes > 3 for result in results) > 5


@pytest.mark.xdist_group("tight")
@pytest.mark.parametrize(
    "options",
    [
        {"relaxation": "simplex", "heuristics": []},
        {"relaxation": "simplex", "heuristics": [], "node_selection": "best-bound", "branching": "strong"},
        {"threads": 3},
        *(
            {"relaxation": name, "heuristics": [], "threads": 3}
            for name in ("simplex", "knapsack", "column-generation")
        ),
        {"relaxation": "column-generation", "heuristics": []},
        {"relaxation": "nogoods", "heuristics": ["lns"]},
        *({"heuristics": [one]} for one in HEURISTICS),
    ],
    ids=str,
)
def test_a_search_in_tiny_slices_agrees_with_cp_sat(options):
    assert_tight_cases(40, parameters=NARROW, **options)


@pytest.mark.xdist_group("tight")
def test_the_lead_changes_hands():
    results = assert_tight_cases(40, heuristics=[], parameters=NARROW)
    assert {result.stats.chosen.get("leader") for result in results} >= {"simplex", "knapsack"}


@pytest.mark.parametrize(
    "options",
    [
        {"relaxation": "simplex"},
        {"relaxation": "nogoods"},
        {"relaxation": "column-generation"},
        {"relaxation": "portfolio", "threads": 2},
    ],
    ids=str,
)
def test_identical_bins_and_any_mix_agree_with_brute_force(options):
    for seed in seeds(150):
        twin_case(seed).assert_solves(heuristics=[], parameters=NARROW, **options)
        mixed_case(seed).assert_solves(heuristics=[], parameters=NARROW, **options)


@pytest.mark.xdist_group("tiered")
@pytest.mark.parametrize("relaxation", ["column-generation", "portfolio"])
def test_interchangeable_items_in_identical_bins_agree_with_cp_sat(relaxation):
    results = assert_tight_cases(60, tiered_case, relaxation=relaxation, heuristics=[], parameters=NARROW)
    assert {result.status for result in results} == {"optimal", "infeasible"}


@pytest.mark.xdist_group("tiered")
def test_a_decision_on_a_pool_is_handed_over_saved_and_resumed(tmp_path):
    saved = 0
    for seed in seeds(60):
        (problem, optimum), path = tiered_case(seed), tmp_path / f"{seed}.json"
        options = {"heuristics": [], "checkpoint": path, "parameters": NARROW}
        mb.solve(problem, relaxation="simplex", node_limit=8, **options)
        saved += (has_pool := path.exists() and '"pool"' in path.read_text())
        resumed = mb.solve(problem, relaxation="portfolio" if has_pool and seed % 2 else "simplex", **options)
        assert (resumed.status, resumed.objective) == ("infeasible" if optimum is None else "optimal", optimum), seed
    assert saved > 1


def lp_over_sets(cost, usage, capacity, apart, budgets):
    """The least cost of a mixture of sets for each bin, from a list of them all."""
    items, bins = cost.shape
    sets = np.indices([2] * items).reshape(items, -1).T
    sets = sets[np.all([sets[:, members].sum(axis=1) <= 1 for members in [[], *apart]], axis=0)]
    member, bin_ = np.nonzero(sets @ usage <= capacity)
    totals = [(sets[member] * table.T[bin_]).sum(axis=1) for table in (cost, *(one.amount for one in budgets))]
    limits = [
        (sign * total, sign * end)
        for total, one in zip(totals[1:], budgets, strict=True)
        for sign, end in ((1, one.at_most), (-1, one.at_least))
        if end is not None
    ]
    once = np.r_[sets[member].T, np.arange(bins)[:, None] == bin_]
    lp = linprog(totals[0], *(zip(*limits, strict=True) if limits else (None, None)), once, np.ones(len(once)))
    return lp.fun if lp.success else np.inf


@pytest.mark.xdist_group("tight")
def test_column_generation_reaches_the_lp_over_all_the_sets():
    bounded = 0
    for seed in seeds(40):
        arguments, (problem, optimum) = tight_arguments(seed, 12 + seed % 5, 3 + seed % 2), tight_case(seed)
        if (program := program_of(problem)) is None or program.items > 14:
            continue
        monitor = bnb.Monitor()
        relaxation = columns.ColumnGeneration(
            RowPlugins(None, reductions=()).root_of(program, 0, None, monitor), monitor
        )
        while (relaxed := relaxation.solve(None)).provisional and not relaxation.pricer.search.has_root_bound:
            pass
        expected = lp_over_sets(**arguments)
        assert relaxed.bound == np.inf or relaxed.bound >= expected - 0.01 - 1e-5 * abs(expected), seed
        assert optimum is None or relaxed.bound <= optimum, seed
        bounded += optimum is not None and expected < optimum - 0.5
    assert bounded > 3


def test_column_generation_refuses_a_master_past_its_limit():
    with pytest.raises(mb.InputError, match="at most 5,000 items"):
        mb.solve(mb.generate.gap("c", 3, 5100), relaxation="column-generation")


def test_presolve_keeps_every_solution_and_adds_none():
    changed = 0
    for case in [*map(mixed_case, seeds(300)), *map(twin_case, seeds(100))]:
        program = program_of(case.problem)
        if program is None or not program.items or np.diff(program.start).prod(dtype=float) > 10**4:
            continue
        if program.is_bottleneck(0):
            program = program.holding(0, sum(program.extent(0)) // 2)
        tighter = presolved(program)
        assert solutions_of(tighter).tolist() == solutions_of(program).tolist(), case
        changed += tighter.rows.lower != program.rows.lower or tighter.rows.upper != program.rows.upper
    assert changed > 50


def test_the_lp_is_solved_and_cuts_raise_it_without_losing_a_solution():
    raised = 0
    for seed in seeds(120):
        program, monitor = program_of(mb.Assignment(**tight_arguments(seed, 9, 3))), bnb.Monitor()
        if program is None:
            continue
        root = RowPlugins(None, reductions=()).root_of(program, 0, None, monitor).estimate()
        if root.subproblem is None or not root.subproblem.items:
            continue
        (matrix, lower, upper), regret = dense(program), program.regrets(0).regret
        limits, choice = np.r_[upper, -lower], np.arange(program.items)[:, None] == program.item
        lp = linprog(regret, np.r_[matrix, -matrix][limits < 2**62], limits[limits < 2**62], choice, [1] * len(choice))
        settled, ids = root.subproblem.settled_cost, root.subproblem.edge_ids()
        found = [root.kernel(root.subproblem).bound_root(1e18, rounds, 2**60, monitor.check) for rounds in (0, 20)]
        assert settled + found[0][0] >= (lp.fun * (1 - 1e-6) - 0.05 if lp.success else np.inf), seed
        edges = solutions_of(program)
        for bound, extra, _ in found:
            by_edge = np.zeros(len(program.bin))
            by_edge[ids] = extra
            assert (settled + bound + by_edge[edges].max(axis=1) <= regret[edges].sum(axis=1) + 1e-6).all(), seed
        raised += found[1][0] > found[0][0] + 0.01
    assert raised > 40


def test_one_thread_repeats_itself():
    problem = mb.generate.gap("d", 5, 60, seed=1)
    first, second = (mb.solve(problem, node_limit=300) for _ in range(2))
    assert first.stats.nodes == second.stats.nodes > 1
    assert (first.bound, first.solution.bin_of.tolist()) == (second.bound, second.solution.bin_of.tolist())


def test_threads_end_with_a_stopped_solve_and_pass_their_errors_on():
    problem = mb.generate.gap("d", 10, 100, seed=1)
    result = mb.solve(problem, threads=3, node_limit=20, parameters=NARROW)
    assert result.bound < result.objective
    assert "matchbound" not in [thread.name for thread in threading.enumerate()]

    class FailsOnAHelpingThread:
        def search(self, focus):
            return [] if threading.current_thread() is threading.main_thread() else 1 / 0

    with pytest.raises(ZeroDivisionError):
        mb.solve(problem, threads=2, heuristics=["ils", FailsOnAHelpingThread()], parameters=HURRIED)


@pytest.mark.parametrize(
    "options",
    [{"threads": 0}, {"threads": 1.5}, {"threads": 1000}, {"threads": 2, "scheduler": object()}],
    ids=lambda options: str(options["threads"]),
)
def test_a_bad_number_of_threads_is_refused(options):
    with pytest.raises(mb.InputError, match="threads"):
        mb.solve(mb.Assignment([[1]]), **options)


@pytest.mark.parametrize("relaxation", ["knapsack", "simplex", "column-generation", "portfolio"])
@pytest.mark.parametrize("threads", [1, 2])
def test_trials_of_a_threshold_that_are_given_up_leave_the_proof_intact(relaxation, threads):
    tuned = HURRIED.changed({"searches.trial_work": 300_000})
    for seed in seeds(6):
        usage = np.random.default_rng(seed).integers(30, 100, (10, 3))
        loads = (np.indices([3] * 10).reshape(10, -1, 1) == np.arange(3)) * usage[:, None]
        problem = mb.Assignment(0 * usage, usage=usage, capacity=1000, goals=["peak-load"])
        result = mb.solve(problem, relaxation=relaxation, heuristics=[], threads=threads, parameters=tuned)
        assert (result.status, result.goals["peak-load"]) == ("optimal", loads.sum(axis=0).max(axis=1).min())
