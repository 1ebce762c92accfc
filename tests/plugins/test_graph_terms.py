"""The plug-ins of trees, forests, facilities and packings see the user's vertices, arcs, sets and units."""

import random
from fractions import Fraction

import numpy as np
import packing_cases
import pytest
import tree_cases
from effort import seeds

import matchbound as mb
from heuristics import Dive
from matchbound.recipes.arborescence.plan import REDUCTIONS as DIRECTED
from matchbound.recipes.steiner.recipe import NAMES as UNDIRECTED


class Sparing:
    """Removes some of the things that one optimum does without, at each call."""

    name = "sparing"

    def __init__(self, things, seed, is_late=False):
        self.things, self.rng, self.is_late = things, random.Random(seed), is_late

    def reduce(self, cutoff):
        return [thing for thing in self.things if self.rng.random() < 0.4 and (cutoff is not None) == self.is_late]


class Witness:
    """Hands each incumbent back, after checking what it is said to be worth."""

    def __init__(self):
        self.subjects, self.incumbents = [], 0

    def bind(self, problem):
        self.problem, self.optimum = problem, mb.solve(problem).objective * (-1 if problem.maximize else 1)

    def search(self, focus):
        assert focus.node.depth or focus.bound <= self.optimum + 1e-9
        if (best := focus.incumbent) is not None:
            worth = best.cost * (-1 if self.problem.maximize else 1)
            mb.verify(self.problem, mb.Result("feasible", "time", worth, solution=best.solution))
            self.incumbents += 1
            yield best.solution

    def choose(self, focus):
        self.subjects += [candidate.subject for candidate in focus.candidates]
        return focus.candidates[-1]


def cube(**more):
    """A hypercube whose odd corners are the terminals, which leaves a gap."""
    u, v = np.array([(a, a | 1 << k) for a in range(32) for k in range(5) if not a >> k & 1]).T
    weight = np.random.default_rng(0).integers(100, 111, len(u)) / 10
    return mb.SteinerTree(u, v, weight, terminals=[a for a in range(32) if a.bit_count() % 2], **more)


def unused_arcs(problem):
    best = mb.solve(problem).solution
    return np.setdiff1d(np.arange(len(problem.tail)), [] if best is None else best.arcs).tolist()


@pytest.mark.parametrize("kind", [tree_cases.random_case, tree_cases.undirected_case])
def test_a_first_reduction_that_keeps_one_optimum_goes_with_every_built_in_rule(kind):
    removed = 0
    for seed in seeds(150):
        case = kind(seed)
        others = DIRECTED if case.problem.directed or seed % 3 == 0 else UNDIRECTED.reductions
        result = tree_cases.assert_solves(case, reductions=[Sparing(unused_arcs(case.problem), seed), *others])
        removed += result.stats.removed.get("sparing", 0)
    assert removed > 200


@pytest.mark.parametrize("relaxation", ["undirected-ascent", "undirected", "dual-ascent", "ladder", "cutset-lp"])
def test_arcs_may_go_during_the_search(relaxation):
    removed = 0
    for seed in seeds(4):
        problem = tree_cases.gapped_problem(4 * seed)  # Its weights are all different, so one tree is the best.
        reductions = [Sparing(unused_arcs(problem), seed, is_late=True), "reduced-cost"]
        result = mb.solve(problem, relaxation=relaxation, reductions=reductions)
        assert (result.status, result.objective) == ("optimal", pytest.approx(mb.solve(problem).objective))
        removed += result.stats.removed.get("sparing", 0)
    assert removed


@pytest.mark.parametrize("relaxation", ["dual-ascent", "undirected-ascent"])
@pytest.mark.parametrize("is_late", [False, True])
def test_a_search_does_without_the_removed_edges(relaxation, is_late):
    """The reduction is wrong on purpose: what is left is a tree, but not the best."""

    class AllBut:
        name = "all-but"

        def reduce(self, cutoff):
            return np.setdiff1d(np.arange(len(problem.u)), kept) if (cutoff is not None) == is_late else []

    problem = cube()
    other = mb.SteinerTree(problem.u, problem.v, 40 - problem.weight, terminals=problem.terminals)
    kept = mb.solve(other).solution.arcs
    result = mb.solve(problem, relaxation=relaxation, reductions=[AllBut()], heuristics=[], start=kept)
    assert result.objective > mb.solve(problem).objective


def facilities():
    rng = np.random.default_rng(5)
    return mb.FacilityLocation(rng.integers(300, 320, 16) / 10, rng.integers(100, 200, (40, 16)) / 10)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: mb.generate.mca(300, 0.1, 0.01, 0.1, seed=1), {"relaxation": "dual-ascent"}),
        (cube, {"relaxation": "undirected-ascent", "reductions": []}),
        (lambda: cube(tree_cost=30), {"relaxation": "dual-ascent", "reductions": []}),
    ],
    ids=["arborescence", "steiner", "forest"],
)
def test_a_trees_candidates_are_the_users_free_vertices(make, options):
    problem, witness = make(), Witness()
    mb.solve(problem, branching=witness, heuristics=[witness], node_limit=60, **options)
    assert witness.subjects
    assert witness.incumbents
    assert {subject.vertex for subject in witness.subjects} <= set(range(problem.vertices)) - set(problem.required)


def test_facilities_are_opened_and_their_pairs_removed():
    problem, witness = facilities(), Witness()
    best = mb.solve(problem)
    pairs = [(customer, (site + 1) % 16) for customer, site in enumerate(best.solution.bin_of)]
    options = {"branching": witness, "heuristics": [witness, "guided-paths"], "relaxation": "dual-ascent"}
    result = mb.solve(problem, reductions=[Sparing(pairs, 1)], **options)
    assert result.objective == best.objective
    assert 0 < result.stats.removed["sparing"] < 40
    assert witness.incumbents
    assert {subject.kind for subject in witness.subjects} == {"open"}
    assert {subject.bin for subject in witness.subjects} <= set(range(16))


@pytest.mark.parametrize("relaxation", [None, "lp", "nogoods"])
def test_a_packings_reduction_that_keeps_one_optimum_changes_no_answer(relaxation):
    for seed in seeds(40):
        for problem, optimum, *_ in packing_cases.random_case(seed), packing_cases.exact_case(seed):
            best = mb.solve(problem).solution
            unused = np.setdiff1d(np.arange(problem.sets), [] if best is None else best.chosen)
            others = ["reduced-cost", *["dominance", "components"] * (relaxation != "lp")]
            result = mb.solve(problem, relaxation=relaxation, reductions=[Sparing(unused, seed), *others])
            assert (None if result.objective is None else Fraction(repr(result.objective))) == optimum, seed


def crowded_packing():
    """Every other set is worthless, so the search numbers them differently."""
    rng = random.Random(1)
    values = [rng.randint(9000, 11000) / 100 * (at % 2) for at in range(160)]
    return mb.SetPacking([rng.sample(range(36), 4) for _ in values], values)


@pytest.mark.parametrize("relaxation", ["simplex", "clique-cover", "lp"])
def test_a_packing_branches_on_the_users_sets_that_are_left(relaxation):
    problem, witness = crowded_packing(), Witness()
    best = mb.solve(problem)
    gone = np.setdiff1d(np.arange(1, 160, 6), best.solution.chosen)
    reduction = Sparing(gone, 0, is_late=True)
    reduction.rng.random = lambda: 0
    result = mb.solve(problem, relaxation=relaxation, branching=witness, heuristics=[witness], reductions=[reduction])
    assert result.objective == best.objective
    assert witness.subjects
    assert witness.incumbents
    assert {subject.set for subject in witness.subjects} <= set(range(1, 160, 2)) - set(gone)


def test_the_generic_dive_works_through_the_users_view():
    problem = crowded_packing()
    dived, plain = (mb.solve(problem, relaxation="lp", heuristics=some, node_limit=1) for some in ([Dive()], []))
    assert dived.objective > plain.objective
