"""The native searches of a packing, its presolve and its heuristics, each by itself."""

from fractions import Fraction
from functools import cache

import _matchbound_native as native
import numpy as np
import pytest
from effort import EFFORT, seeds
from hurry import HURRIED
from packing_cases import best_total, by_mip, exact_case, graph_sets, random_case, random_sets

import bnb
import matchbound as mb
from heuristics.packing.wedelin import Surroundings
from matchbound.recipes.packing import plugins
from reductions.packing.model import build_model
from reductions.packing.presolve import reduced_root
from relax.packing.sets import incumbent_of

ALONE = {"heuristics": [], "reductions": []}


def best_independent(sets, value):
    """By branching on the last set, with a memo."""
    sets = list(map(set, sets))
    rivals = [sum(1 << at for at, other in enumerate(sets) if not one.isdisjoint(other)) for one in sets]
    known = {0: 0}

    def best(left):
        if left not in known:
            last = left.bit_length() - 1
            known[left] = max(best(left ^ 1 << last), int(value[last]) + best(left & ~rivals[last]))
        return known[left]

    return best(2 ** len(sets) - 1)


@cache
def graph_case(seed):
    rng = np.random.default_rng(seed)
    count, density = [(28, 0.15), (32, 0.25), (70, 0.7), (135, 0.92)][seed % 4]
    sets, value = graph_sets(rng, count, density), rng.integers(1, rng.choice([2, 4, 100, 2**50]), count)
    return mb.SetPacking(sets, value), best_independent(sets, value)


def root_of(problem, on=()):
    return reduced_root(build_model(problem).packing, on, bnb.Monitor(), mb.Parameters())


@pytest.mark.parametrize("relaxation", ["portfolio", "clique-cover", "simplex", "nogoods"])
def test_each_search_agrees_with_brute_force(relaxation):
    for seed in seeds(100):
        problem, optimum = random_case(seed)
        result = mb.solve(problem, relaxation=relaxation, heuristics=[], reductions=["reduced-cost"] * (seed % 2))
        assert (result.status, Fraction(repr(result.objective))) == ("optimal", optimum), seed


def test_the_clique_cover_finds_an_optimum_that_is_just_within_its_reach():
    """With one less than the optimum to beat, every bound that is too low by 1 can lose it."""
    for problem, optimum in map(graph_case, seeds(32)):
        root = root_of(problem)
        sets = native.FreeSets(root.subproblem)
        settled = -incumbent_of(root, sets.completed(np.zeros(0, np.int32))).levels[0]
        search, _ = native.cover_search(sets, root.check)
        search.run((optimum - settled) // root.step - 1, 2**60, 2**60, root.check)
        assert search.is_finished
        assert settled + root.step * search.bound >= optimum
        assert incumbent_of(root, sets.completed(search.take_solution())).levels == (-optimum,)


@pytest.mark.parametrize("order", ["depth-first", "best-bound"])
def test_the_clique_cover_loses_nothing_when_it_hands_every_decision_over(order):
    for seed in seeds(20):
        problem, optimum = graph_case(4 * (seed // 2) + seed % 2)
        reductions = ["reduced-cost"] * (seed % 3 == 0)
        result = mb.solve(
            problem,
            relaxation="clique-cover",
            node_selection=order,
            heuristics=[],
            reductions=reductions,
            parameters=HURRIED,
        )
        assert (result.status, result.objective) == ("optimal", optimum), seed


@pytest.mark.parametrize("is_partition", [False, True])
def test_the_default_search_resumes_from_a_checkpoint(is_partition, tmp_path):
    rng = np.random.default_rng(2)
    sets = (
        random_sets(rng, 100, 24, [3, 4, 5]) + [[one] for one in range(24)]
        if is_partition
        else graph_sets(rng, 60, 0.15)
    )
    problem = mb.SetPacking(sets, rng.integers(-40, -20, 124) if is_partition else 1, exact=range(24 * is_partition))
    best, stages = mb.solve(problem), []
    while not stages or stages[-1].stopped_by != "finished":
        stages.append(mb.solve(problem, node_limit=2 if is_partition else 15, checkpoint=tmp_path / "search"))
        assert stages[-1].bound >= best.objective
        assert len(stages) < 200
    assert (stages[-1].status, stages[-1].objective) == ("optimal", best.objective)
    assert len(stages) > 1


def test_dominance_keeps_an_optimum():
    removed = 0
    for problem, optimum, *_ in [*map(random_case, seeds(100)), *map(exact_case, seeds(100))]:
        result = mb.solve(problem, heuristics=[], reductions=["dominance"])
        assert (result.objective if result.solution is None else Fraction(repr(result.objective))) == optimum
        removed += result.stats.removed.get("dominance", 0)
    assert removed > 500 * EFFORT


@pytest.mark.parametrize("draw", [random_case, exact_case])
def test_components_are_solved_apart(draw):
    removed = 0
    for seed in seeds(30):
        parts = [case for case in map(draw, range(4 * seed, 4 * seed + 4)) if case[0].data.value.dtype.kind == "i"]
        parts = [case for case in parts if case[1] is not None or seed % 3 == 0]
        sets, value, exact = [], [], []
        for number, (part, *_) in enumerate(parts):
            members = np.split(part.data.element, part.data.start[1:])[:-1]
            sets += [[(number, element) for element in one] for one in members]
            value, exact = value + part.data.value.tolist(), exact + [(number, one) for one in part.data.exact]
        result = mb.solve(mb.SetPacking(sets, value, exact=exact), heuristics=[], reductions=["components"])
        optima = [case[1] for case in parts]
        assert result.objective == (None if None in optima else sum(optima)), seed
        removed += result.stats.removed.get("components", 0)
    assert removed > 100 * EFFORT


def test_many_components_need_no_tree():
    sets = graph_sets(np.random.default_rng(0), 30, 0.2)
    result = mb.solve(mb.SetPacking([[(copy, one) for one in members] for copy in range(40) for members in sets], 1))
    assert (result.status, result.objective) == ("optimal", 40 * best_independent(sets, [1] * 30))
    assert result.stats.nodes < 200


def test_wedelin_gives_solutions_and_mostly_the_best():
    found, best = 0, 0
    for seed in seeds(200):
        problem, optimum, *_ = (exact_case if seed % 2 else random_case)(seed)
        if optimum is None or not (root := root_of(problem).estimate()).subproblem.items:
            continue
        price = -root.prices_for(root.subproblem)
        chosen, _ = native.wedelin(native.FreeSets(root.subproblem), price, 100, 0.002, seed, root.check)
        if chosen is not None:
            start = mb.solve(problem, start=build_model(problem).source[chosen], time_limit=0, relaxation="lp")
            found, best = found + 1, best + (Fraction(repr(start.objective)) == optimum)
    assert best > 0.7 * found > 50 * EFFORT


def test_wedelin_finds_a_hidden_partition_into_triples():
    rng = np.random.default_rng(0)
    sets = random_sets(rng, 1500, 150, [3]) + rng.permutation(150).reshape(-1, 3).tolist()
    problem = mb.SetPacking(sets, 1, exact=range(150))
    result = mb.solve(problem, relaxation="simplex", heuristics=["wedelin"], node_limit=200)
    assert (result.status, result.objective) == ("optimal", 50)
    assert mb.solve(problem, relaxation="simplex", heuristics=[], node_limit=200).status == "unknown"


def test_a_neighbourhood_holds_its_centre_and_frees_about_as_many_sets_as_asked():
    rng = np.random.default_rng(0)
    problem = mb.SetPacking(random_sets(rng, 600, 200, [3, 4]), rng.integers(10, 20, 600))
    root, centre = root_of(problem).estimate(), mb.solve(problem, node_limit=0).solution.chosen
    around = Surroundings(root, rng)
    around.follow(incumbent_of(root, centre))
    for freed in 3, 10, 25:
        is_kept = around.neighbourhood(freed).settled()[centre]
        assert ((is_kept == 2 * centre + 1) | (is_kept < 0)).all()
        assert 0 < (is_kept < 0).sum() < freed + 4


def test_wedelin_improves_a_short_search():
    rng = np.random.default_rng(1)
    problem = mb.SetPacking(random_sets(rng, 500, 150, [3, 4]), rng.integers(10, 20, 500))
    tuned = HURRIED.changed({"searches.favourite": (0.5, 0.1, 0.5, 0.01)})
    short = {"relaxation": "simplex", "node_limit": 12, "parameters": tuned}
    alone = mb.solve(problem, heuristics=[], **short).objective
    assert mb.solve(problem, heuristics=["wedelin"], **short).objective > alone


def test_floats_are_proved_by_each_search():
    rng = np.random.default_rng(3)
    sets, value = random_sets(rng, 80, 40, [2, 3, 4]), rng.choice(rng.random(4), 80)
    for relaxation in "clique-cover", "simplex":
        result = mb.solve(mb.SetPacking(sets, value), relaxation=relaxation)
        assert (result.status, result.objective) == ("optimal", pytest.approx(by_mip(sets, value)))


def test_ties_of_many_digits_are_proved():
    rng = np.random.default_rng(4)
    sets = random_sets(rng, 400, 60, [2, 3, 3, 3])
    size = np.array(list(map(len, sets)))
    result = mb.solve(mb.SetPacking(sets, 10**12 * size + (size == 2)), node_limit=2000)
    covered, pairs = divmod(round(by_mip(sets, 100 * size + (size == 2))), 100)
    assert (result.status, result.objective) == ("optimal", 10**12 * covered + pairs)


def test_the_tree_for_fine_ties_proves_the_optimum_by_itself(monkeypatch):
    monkeypatch.setattr(plugins, "_weights", lambda root, *_, **__: {"highs": root.parameters.searches.favourite})
    branched = 0
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        sets, exact = random_sets(rng, 40, 14, [2, 3, 3]), range(seed % 3 * 2)
        value = rng.integers(-1, 4, len(sets))
        result = mb.solve(
            mb.SetPacking(sets, value, exact=exact), heuristics=[], reductions=["reduced-cost"][: seed % 2]
        )
        assert result.objective == best_total(sets, value.tolist(), exact), seed
        branched += result.stats.nodes > 1
    assert branched > 5


def test_widened_cliques_cut_off_no_optimum():
    """The sets overlap much, so cliques reach far beyond the LP's solution."""
    raised = 0
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        sets, exact = random_sets(rng, 60, 11, [2, 3, 4, 5]), range(seed % 3 * 5)
        value = np.array([10 * len(one) + rng.integers(8) for one in sets])
        root = root_of(mb.SetPacking(sets, value, exact=exact))
        regret = root.max_regret(-best_total(sets, value.tolist(), exact)) - root.subproblem.settled_cost
        plain, cut = (root.kernel(root.subproblem).bound_root(1e18, n, 2**60, root.check)[0] for n in (0, 20))
        assert cut <= regret, seed
        raised += cut > plain + 0.01
    assert raised > 5 * EFFORT


def test_too_many_sets_for_the_clique_cover_are_refused():
    chain = mb.SetPacking([[at, at + 1] for at in range(20_001)], 1)
    with pytest.raises(mb.InputError, match="takes at most 20,000 sets, and not 20,001"):
        mb.solve(chain, relaxation="clique-cover", **ALONE)
