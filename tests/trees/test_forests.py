"""`tree_cost`: several trees, each at a price."""

import random
from fractions import Fraction

import networkx as nx
import pytest
from effort import seeds

import matchbound as mb

TWO_TOWNS = {"u": [0, 1, 2], "v": [1, 2, 3], "weight": [1, 9, 2], "prize": [5, 5, 4, 4, 6, 1], "tree_cost": 3}


def best_forest(n, edges, terminals, prize, tree_cost):
    """On given vertices, Kruskal's algorithm takes every edge that costs less than the tree that it saves."""
    totals = []
    for inside in range(1 << n):
        if all(inside >> v & 1 for v in terminals):
            total, tree = sum(tree_cost if inside >> v & 1 else prize[v] for v in range(n)), list(range(n))
            for weight, u, v in sorted(edges):
                if inside >> u & inside >> v & 1 and weight < tree_cost and tree[u] != tree[v]:
                    total, tree = total + weight - tree_cost, [tree[u] if t == tree[v] else t for t in tree]
            totals.append(total)
    return min(totals)


def test_forests_agree_with_brute_force():
    tree_counts = set()
    for seed in seeds(500):
        rng = random.Random(seed)
        n, low, scale = rng.randint(1, 7), rng.choice([0, 0, -3]), rng.choice([1, 1, 10])
        edges = [(rng.randint(low, 6), rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(0, 2 * n))]
        terminals, root = [v for v in range(n) if rng.random() < 0.15], rng.choice([None, None, 0])
        prize = [rng.choice([0, rng.randint(low, 9)]) for _ in range(n)] if seed % 5 else None
        tree_cost, forbidden = rng.randint(low, 8), [rng.random() < 0.1 for _ in edges]
        problem = mb.SteinerTree(
            *([edge[end] for edge in edges] for end in (1, 2)),
            [None if no else edge[0] for edge, no in zip(edges, forbidden, strict=True)],
            **{"terminals": terminals, "prize": prize, "root": root, "vertices": n},
            tree_cost=tree_cost if scale == 1 else tree_cost / scale,
        )
        allowed = [edge for edge, no in zip(edges, forbidden, strict=True) if not no]
        needed = terminals + [root] * (root is not None)
        optimum = best_forest(n, allowed, needed, prize or [0] * n, Fraction(tree_cost, scale))
        result = mb.solve(problem, relaxation=rng.choice([None, None, "ladder"]))
        assert (result.status, Fraction(repr(result.objective))) == ("optimal", optimum), seed
        assert mb.verify(problem, result)
        assert mb.solve(problem, start=result, time_limit=0).objective == result.objective
        tree_counts.add(len(result.solution.roots))
    assert tree_counts >= {0, 1, 2, 3}


def test_a_forest_is_saved_written_drawn_and_compared(tmp_path):
    problem = mb.SteinerTree(**TWO_TOWNS)
    result = mb.solve(problem)
    assert (result.objective, result.solution.vertices.tolist()) == (13, [0, 1, 2, 3, 4])
    for suffix in ".json", ".mb":
        mb.save(problem, tmp_path / f"problem{suffix}")
        mb.save(result, tmp_path / f"result{suffix}")
        assert mb.verify(mb.load(tmp_path / f"problem{suffix}"), mb.load(tmp_path / f"result{suffix}"))
    mb.write_solution(problem, result, tmp_path / "forest.csv")
    rows = (tmp_path / "forest.csv").read_text(encoding="utf-8-sig").splitlines()
    assert rows == ["arc,from,to,weight", "0,0,1,1", "2,2,3,2", ",4,,"]
    assert len(mb.plot(problem, result).axes[0].texts) == 5
    nothing = mb.SteinerTree([0], [1], [1], tree_cost=1)
    assert not mb.plot(nothing, mb.solve(nothing)).axes[0].texts
    assert {entry.objective for entry in mb.compare(problem, ["highs"]).entries} == {13}


def test_a_forest_comes_from_a_problem_file_and_from_networkx(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,weight\na,b,1\nb,c,9\nc,d,2\n")
    (tmp_path / "towns.yaml").write_text("arcs: links.csv\nproblem: steiner-tree\nspanning: true\ntree_cost: 2.5\n")
    assert mb.solve(mb.read(tmp_path / "towns.yaml")).objective == 8
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 9), ("c", "d", 2)])
    problem = mb.from_networkx(graph, spanning=True, tree_cost=2.5)
    forest = mb.to_networkx(graph, problem, mb.solve(problem))
    assert (list(forest.edges), len(forest.graph["roots"])) == ([("a", "b"), ("c", "d")], 2)
    with pytest.raises(mb.InputError, match="tree_cost applies only to an undirected graph"):
        mb.from_networkx(graph.to_directed(), tree_cost=1)


def test_a_start_may_hold_trees_that_gain_nothing():
    problem = mb.SteinerTree([0, 2], [1, 3], [1, 1], terminals=[0], tree_cost=5)
    assert mb.solve(problem, start=[0, 1], time_limit=0).objective == 6


@pytest.mark.parametrize(
    ("arcs", "vertices", "roots", "message"),
    [
        ([0, 1, 2], [0, 1, 2], [0], "circuit"),
        ([0], [0], [0], "vertex 1 is left out"),
        ([], [1], [1], "vertex 0 is left out"),
        ([0], [0, 1, 2], [0], "one vertex of each tree"),
        ([0], [0, 1, 2], [0, 1], "one vertex of each tree"),
    ],
)
def test_a_false_forest_is_refused(arcs, vertices, roots, message):
    problem = mb.SteinerTree([0, 1, 2], [1, 2, 0], [1, 1, 1], terminals=[0], tree_cost=5)
    with pytest.raises(mb.InputError, match=message):
        mb.solve(problem, start=type(mb.solve(problem).solution)(arcs, vertices, roots))


@pytest.mark.parametrize("tree_cost", [[1, 2], "dear", float("nan"), float("inf")])
def test_a_bad_tree_cost_is_named(tree_cost):
    with pytest.raises(mb.InputError, match="tree_cost"):
        mb.SteinerTree([0], [1], [1], tree_cost=tree_cost)
