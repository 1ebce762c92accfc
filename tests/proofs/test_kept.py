"""Each way on which a solution could be lost between a relaxation, the search, a checkpoint and the result."""

import math

import numpy as np
import pytest
from tree_cases import gapped_problem

import bnb
import matchbound as mb
from bnb.ledger import Subtree
from bnb.steering import Frontier


class TellsOnce:
    """Its one solution costs 1 and lies under the decision True. Like a kernel, it reports that just once."""

    def __init__(self):
        self.decisions, self.has_told = [], False
        self.push, self.pop = self.decisions.append, self.decisions.pop

    def solve(self, cutoff):
        if not self.decisions:
            return bnb.Relaxed(0, [bnb.Candidate("x", 0.5, False, True)])
        return self.tell() if self.decisions[0] else bnb.Relaxed(math.inf)

    def tell(self):
        has_told, self.has_told = self.has_told, True
        return bnb.Relaxed(math.inf) if has_told else bnb.Relaxed(1, (), bnb.Incumbent("only", 1))


def test_a_solution_that_a_probe_comes_upon_is_kept():
    outcome = bnb.minimize(bnb.Plan(TellsOnce(), branching=bnb.StrongBranching()))
    assert outcome.incumbent.solution == "only"


def test_a_solution_that_is_found_while_a_frontier_is_taken_up_is_kept():
    class TellsUnderTheCeiling(TellsOnce):
        def solve(self, cutoff):
            return self.tell() if cutoff == 6 else super().solve(cutoff)

    class Resuming:
        def after_root(self, search):
            search.take_up(Frontier({"tree": [Subtree((True,), 0)]}, ceiling=7, pace=(1, 1, 0, 0)))

        def start_of(self, level, best): ...

        def optimum_of(self, level): ...

        def between_turns(self, search): ...

        def conclude(self, best):
            return best

    monitor = bnb.Monitor()
    monitor.steering = Resuming()
    plan = bnb.Plan(TellsUnderTheCeiling(), lattice=bnb.Lattice(), deepen_to=1)
    assert bnb.minimize(plan, monitor=monitor).incumbent.solution == "only"


def test_the_probe_of_a_users_relaxation_is_used_in_the_users_units():
    class Probed(TellsOnce):
        def probe(self, cutoff):
            return 0.5 if self.decisions[0] else math.inf

        def tell(self):
            return bnb.Relaxed(1.5, (), bnb.Incumbent([0], 1.5))

    class Recording(bnb.StrongBranching):
        def choose(self, focus):
            chosen = super().choose(focus)
            seen.update(focus.probed)
            return chosen

    seen = {}
    assert (
        mb.solve(mb.Assignment([[1.5, 2.5]]), relaxation=Probed(), branching=Recording(), heuristics=[]).objective
        == 1.5
    )
    assert seen == {False: math.inf, True: 0.5}


PROBLEMS = {
    "rows": lambda: mb.generate.gap("d", 3, 12, seed=5),
    "flow": lambda: mb.generate.gifts(200, 8, 3),
    "matching": lambda: mb.Assignment([[1, 2, 9], [1, 9, 9], [1, 2, 3]]),
    "several bins": lambda: mb.Assignment([[1, 2, 9], [1, 9, 8]], min_bins=2, capacity=2),
    "blurred": lambda: mb.Assignment(
        [[1 / 3, 1 / 7, 1e30], [1 / 9, 2 / 3, 1e30]], size=[1, 2], capacity=2, apart=[[0, 1]]
    ),
    "pairs": lambda: mb.SetPacking([[0, 1], [1, 2], [2, 3]], [3, 4, 3]),
    "packing": lambda: mb.SetPacking([[0, 1, 4], [1, 2, 5], [2, 3, 6]], [3, 4, 3]),
    "digraph": lambda: mb.generate.mca(30, 0.2, 0.1, 0.2, 1),
    "no root": lambda: mb.Arborescence([0, 1, 2, 0], [1, 2, 3, 3], [4, -7, 2, 5], root=None, required=[1, 3]),
    "undirected": lambda: gapped_problem(7),
    "facilities": lambda: mb.FacilityLocation([4, 3], [[1, 5], [6, 1], [2, 3]]),
}


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"node_limit": 0}, {"node_limit": 1}, {}], ids=str)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_checkpoint_gives_back_the_solution_that_its_run_returned(name, limit, tmp_path):
    problem, path = PROBLEMS[name](), tmp_path / "search"
    first, sign = mb.solve(problem, checkpoint=path, **limit), -1 if getattr(problem, "maximize", False) else 1
    again = mb.solve(problem, checkpoint=path, time_limit=0)
    assert first.objective is None or sign * again.objective <= sign * first.objective
    last = mb.solve(problem, checkpoint=path)
    assert (last.status, last.objective) == ("optimal", mb.solve(problem).objective)


def test_the_search_on_a_finer_grid_is_saved_and_resumed(tmp_path):
    """The costs of 1e30 blur all the others, so the proof takes a second search, and that takes several stages."""
    rng = np.random.default_rng(0)
    usage = rng.integers(1, 101, (24, 4))
    cost = np.where(rng.random(usage.shape) < 0.1, 1e30, (111 - usage + rng.integers(-10, 11, usage.shape)) / 7)
    problem = mb.Assignment(cost, usage=usage, capacity=usage.sum(axis=0) // 5)
    options = {"relaxation": "knapsack", "heuristics": []}
    best = mb.solve(problem, **options)
    nodes = best.stats.nodes // 3
    results = [mb.solve(problem, node_limit=nodes, checkpoint=tmp_path / "search", **options) for _ in range(8)]
    assert [one.objective for one in results] == sorted((one.objective for one in results), reverse=True)
    assert (results[1].status, results[-1].status) == ("feasible", "optimal")
    assert results[-1].objective == pytest.approx(best.objective)
