"""An assignment's plug-ins see the user's pairs and units, whatever model is searched. Enumeration is the oracle."""

import math
import random
import warnings
from functools import cache
from itertools import product

import numpy as np
import pytest
from allocation_cases import Allocation, mixed_case, pairs_of, soft_case, stable_case
from effort import seeds
from row_cases import tight_case, twin_case

import bnb
import matchbound as mb


def sized_case(seed):
    """One that the flow can search, and has to: with decimals, ties, a tiebreak or items that may stay out."""
    rng = random.Random(f"sized {seed}")
    items, bins, unit = rng.choice([5, 6]), 3, rng.choice([1, 100])
    size = [rng.randint(2, 6) for _ in range(items)]

    def table(most):
        return [[rng.randint(1, most) / unit if unit > 1 else rng.randint(1, most) for _ in range(bins)] for _ in size]

    extras = {"maximize": True, "tiebreak": table(9), "together": [[3, 1]], "partial": True}
    chosen = {name: value for name, value in extras.items() if rng.random() < 0.3}
    return Allocation(
        cost=table(rng.choice([3, 50])), size=size, capacity=sum(size) // bins + rng.randint(1, 2), **chosen
    )


@cache
def listed(kind, seed):
    """The case, and for each of its solutions: the levels and the set of pairs."""
    case = kind(seed)
    return case, [(case.levels(solution), frozenset(pairs_of(solution))) for solution in case.solutions()]


def cases(kind, count):
    """Those whose first goal is one number."""
    for seed in seeds(count):
        case, solutions = listed(kind, seed)
        if case.problem.goals[0] not in ("generous", "rank-maximal"):
            yield seed, case, solutions


KINDS = [
    pytest.param(sized_case, {"relaxation": "flow"}, id="flow"),
    pytest.param(sized_case, {"relaxation": "flow-pairs"}, id="flow-pairs"),
    pytest.param(sized_case, {"relaxation": "knapsack"}, id="knapsack"),
    pytest.param(mixed_case, {"relaxation": "simplex"}, id="mixed"),
    pytest.param(twin_case, {}, id="twins"),
    pytest.param(soft_case, {}, id="soft"),
    pytest.param(stable_case, {}, id="stable"),
]


class Exhaustive:
    """At first it spares one optimum and half the other pairs, and later just what its cutoff asks for."""

    name = "exhaustive"

    def __init__(self, case, solutions, seed):
        self.every, self.solutions, self.rng = set(product(case.items, case.bins)), solutions, random.Random(seed)
        self.later_calls = 0

    def reduce(self, cutoff):
        if cutoff is None:
            best = min((levels for levels, _ in self.solutions), default=None)
            optimum = self.rng.choice([pairs for levels, pairs in self.solutions if levels == best] or [set()])
            share = self.rng.choice([0, 0.5])
            return [pair for pair in sorted(self.every - optimum) if self.rng.random() < share]
        self.later_calls += 1
        return self.every.difference(*(pairs for levels, pairs in self.solutions if levels[1] <= cutoff))


@pytest.mark.parametrize(("kind", "options"), KINDS)
def test_a_reduction_that_keeps_an_optimum_changes_no_answer(kind, options):
    removed = 0
    for seed, case, solutions in cases(kind, 60):
        is_flow = options.get("relaxation", "").startswith("flow")
        others = ["reduced-cost", "shortest-path", "pooling"] if is_flow else ["symmetry", "penalties", "presolve"]
        more = {"lottery": seed if seed % 3 == 0 else None, "branching": "strong" if seed % 2 else None}
        reductions = [Exhaustive(case, solutions, seed), *others * (seed % 4 < 3)]
        result = case.assert_solves(reductions=reductions, heuristics=None if seed % 5 == 0 else [], **more, **options)
        removed += result.stats.removed.get("exhaustive", 0)
    assert removed > 20


class Witness:
    """A rule, a selector and a heuristic that hold all that they are shown against the list of solutions."""

    def __init__(self, case, solutions):
        self.case, self.solutions, self.nodes, self.checked = case, solutions, [], 0

    def agrees(self, pairs, node):
        if node.parent is None:
            return True
        subject = node.candidate.subject
        if subject.kind == "pair":
            is_taken = (subject.item, subject.bin) in pairs if subject.bin >= 0 else subject.item not in dict(pairs)
        elif subject.kind == "open":
            is_taken = subject.bin in {bin_ for _, bin_ in pairs}
        else:
            return False
        return is_taken == node.up and self.agrees(pairs, node.parent)

    def choose(self, focus):
        if focus.level == self.case.problem.partial == 0:
            most = math.inf if focus.cutoff is None else focus.cutoff
            below = [levels[1] for levels, pairs in self.solutions if self.agrees(pairs, focus.node)]
            assert focus.bound <= min(below, default=math.inf) + 1e-9 or min(below) > most, self.case
            self.checked += bool(below)
        return focus.candidates[0 if focus.candidates[0].subject.kind == "other" else -1]

    def search(self, focus):
        if (best := focus.incumbent) is not None:
            levels = self.case.levels(self.case.read(best.solution))[not self.case.problem.partial :]
            count = 1 + self.case.problem.partial
            assert best.levels[:count] == pytest.approx([float(level) for level in levels[:count]]), self.case
            yield best.solution

    def push(self, children):
        assert all(child.bound >= child.parent.bound and child.candidate.subject.kind for child in children)
        self.nodes += children

    def pop(self):
        return self.nodes.pop()


@pytest.mark.parametrize(("kind", "options"), KINDS)
def test_bounds_incumbents_and_subjects_are_the_users(kind, options):
    checked = 0
    for seed, case, solutions in cases(kind, 60):
        witness, lottery = Witness(case, solutions), seed if seed % 2 else None
        plugins = {"branching": witness, "node_selection": witness, "heuristics": [witness], "reductions": []}
        case.assert_solves(lottery=lottery, **plugins, **options)
        checked += witness.checked
    assert checked or kind is stable_case


class Enumeration:
    """Its bound is exact, but it only names the solution once no other is left."""

    def __init__(self, solutions):
        self.left, self.problems = [solutions], []

    def bind(self, problem):
        self.problems.append(problem)

    def push(self, decision):
        self.left.append([one for one in self.left[-1] if (decision[0] in one[1]) == decision[1]])

    def pop(self):
        self.left.pop()

    def solve(self, cutoff):
        left = [one for one in self.left[-1] if not one[0][0]]
        if not left:
            return bnb.Relaxed(math.inf)
        bound = float(min(levels[1] for levels, _ in left))
        if len(left) == 1:
            return bnb.Relaxed(bound, (), bnb.Incumbent(np.array(sorted(left[0][1]), int).reshape(-1, 2), bound))
        pair = min(left[0][1] ^ left[1][1])
        return bnb.Relaxed(bound, [bnb.Candidate(pair, 0.5, (pair, False), (pair, True))])


@pytest.mark.parametrize("kind", [sized_case, mixed_case, soft_case, stable_case])
def test_a_relaxation_bounds_the_first_goal_and_the_built_in_ones_do_the_rest(kind):
    for seed, case, solutions in cases(kind, 60):
        relaxation = Enumeration(solutions)
        options = {"relaxation": relaxation, "lottery": seed if seed % 2 else None}
        if case.optimum is not None and case.optimum[0]:
            with pytest.raises(mb.InputError, match="partial has to leave items out"):
                mb.solve(case.problem, **options, heuristics=[])
        else:
            case.assert_solves(**options)
            assert relaxation.problems == [case.problem]
            assert len(relaxation.left) == 1


class Recording:
    name = "recording"

    def __init__(self, answer):
        self.answer, self.removed, self.offences, self.branches = answer, set(), 0, 0

    def reduce(self, cutoff):
        self.removed |= set(pairs := self.answer(cutoff))
        return pairs

    def choose(self, focus):
        self.branches += bool(self.removed)
        self.offences += sum((one.subject.item, one.subject.bin) in self.removed for one in focus.candidates)
        return focus.candidates[0]


@pytest.mark.parametrize("relaxation", ["flow-pairs", "knapsack", "simplex"])
@pytest.mark.parametrize("is_late", [False, True])
def test_a_removed_pair_is_never_branched_on(relaxation, is_late):
    rng = np.random.default_rng(2)
    size = rng.integers(5, 25, 24)
    problem = mb.Assignment(rng.integers(100, 900, (24, 4)), size=size, capacity=size.sum() // 4 + 1)
    best = mb.solve(problem)
    pairs = [(item, (bin_ + 1) % 4) for item, bin_ in best.solution.pairs.tolist()]
    plugin = Recording(lambda cutoff: pairs if (cutoff is not None) == is_late else [])
    result = mb.solve(problem, relaxation=relaxation, reductions=[plugin], branching=plugin, heuristics=[], lottery=4)
    assert (result.objective, result.stats.removed["recording"], plugin.offences) == (best.objective, 24, 0)
    assert plugin.branches


@pytest.mark.parametrize("threads", [1, 2])
def test_every_search_of_the_portfolio_bears_a_removal_at_any_time(threads):
    for seed in seeds(12):
        problem, optimum = tight_case(seed)
        taken = () if optimum is None else set(map(tuple, mb.solve(problem).solution.pairs.tolist()))
        others, rng = (
            sorted(set(product(range(problem.items), range(problem.bins))).difference(taken)),
            random.Random(seed),
        )
        plugin = Recording(lambda _, others=others, rng=rng: rng.sample(others, 3))
        result = mb.solve(problem, reductions=[plugin, "penalties", "cuts", "symmetry"], threads=threads)
        assert result.objective == optimum, seed


def test_a_saved_tree_is_taken_up_only_under_the_same_first_removals(tmp_path):
    """Those may keep just one optimum, which another method's symmetry need not keep."""
    problem, path = mb.generate.gap("d", 5, 30), tmp_path / "search"
    best = mb.solve(problem)
    pairs = [(item, (bin_ + 1) % 5) for item, bin_ in best.solution.pairs.tolist()[:3]]
    options = {"checkpoint": path, "relaxation": "knapsack", "heuristics": []}
    for _ in range(2):
        with warnings.catch_warnings(action="error"):
            assert (
                mb.solve(problem, reductions=[Recording(lambda _: pairs)], node_limit=4, **options).stopped_by
                == "nodes"
            )
    with pytest.warns(UserWarning, match="searched anew"):
        assert mb.solve(problem, reductions=[], **options).objective == best.objective


def test_a_relaxation_may_work_in_floats_that_no_grid_holds():
    for cost in np.random.default_rng(0).random((4, 3)).tolist(), [[1 / 3, 1 / 7, 1e30], [1 / 9, 2 / 3, 1e30]] * 2:
        case, solutions = listed(lambda _, cost=cost: Allocation(cost=cost, size=[1, 2, 1, 2], capacity=3), 0)
        case.assert_solves(relaxation=Enumeration(solutions))


def test_a_count_on_the_flow_names_the_users_bin_and_size():
    class Subjects(list):
        def choose(self, focus):
            self.extend(candidate.subject for candidate in focus.candidates)
            return focus.candidates[0]

    rng, seen = np.random.default_rng(1), Subjects()
    size = rng.choice([0.5, 1, 1.5], 60)
    mb.solve(mb.Assignment(rng.integers(1, 99, (60, 6)), size=size, capacity=10.5), relaxation="flow", branching=seen)
    counts = [subject for subject in seen if subject.kind == "count"]
    assert counts
    assert all(subject.size in (0.5, 1, 1.5) and 0 <= subject.bin < 6 and subject.item is None for subject in counts)
