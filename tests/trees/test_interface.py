import re
from dataclasses import replace
from math import nan

import networkx as nx
import numpy as np
import pytest
from scripted import Scripted

import bnb
import matchbound as mb
from matchbound_model.trees import TreeSolution

PATH = [0, 1], [1, 2], [1, 1]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mb.Arborescence([0], [1, 2], [1]), "tail and head must be equally long"),
        (lambda: mb.Arborescence([0, -1], [1, 2], [1, 1]), "tail[1] is -1"),
        (lambda: mb.Arborescence([0], [1], [nan]), "weight[0] is nan"),
        (lambda: mb.Arborescence(*PATH, vertices=2), "head[1] is 2: out of range, as vertices is 2"),
        (lambda: mb.Arborescence(*PATH, vertices=3, root=3), "root is 3"),
        (lambda: mb.Arborescence(*PATH, required=[1.5]), "required[0] is 1.5"),
        (lambda: mb.Arborescence(*PATH, required=[True, False, True]), "required holds True and False"),
        (lambda: mb.Arborescence(*PATH, prize=[1, 2]), "prize must be one number or one per vertex (3)"),
        (lambda: mb.Arborescence([0], [10**9], [1]), "head[0] is 1000000000: the limit is 20,000,000 vertices"),
        (lambda: mb.Arborescence([], [], [], root=None), "a tree needs at least one"),
        (lambda: mb.Arborescence([0], [1], [2**60]), "add up to 2**55 or more, which is the limit"),
        (lambda: mb.SteinerTree(*PATH, terminals=[-1]), "terminals[0] is -1"),
        (lambda: mb.ConnectedSubgraph([0], [2], [1, 1]), "v[0] is 2: out of range"),
        (lambda: mb.FacilityLocation([1, 2], [[1, 2, 3]]), "cost must be a table of customers x facilities (2)"),
        (lambda: mb.generate.mca(10, 1.5, 0, 0), "p_arc is 1.5"),
        (lambda: mb.from_networkx(nx.path_graph(2)), "no edge has the attribute 'weight'"),
        (lambda: mb.from_networkx(nx.Graph([(0, 1, {"weight": "x"})])), "the 'weight' of the edge (0, 1) is 'x'"),
        (
            lambda: mb.from_networkx(nx.path_graph(2), weight=None, required=["x"]),
            "required names 'x', which is no node",
        ),
    ],
)
def test_bad_input_is_refused_with_the_argument_and_the_place(build, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.solve(build())


@pytest.mark.parametrize(
    ("problem", "sentence"),
    [
        (
            mb.Arborescence([0, 2], [1, 1], [1, 1], required=[1, 2]),
            "the root, vertex 0, cannot reach the required vertex 2",
        ),
        (
            mb.Arborescence([0, 2], [1, 1], [1, 1], root=None, spanning=True),
            "no vertex reaches all of the required vertices 0, 2",
        ),
        (mb.SteinerTree([0], [1], [1], terminals=[0, 2]), "vertex 0 cannot reach the required vertex 2"),
        (
            mb.from_networkx(nx.DiGraph([("a", "b"), ("c", "b")]), weight=None, root="a", spanning=True),
            "the root, vertex 'a', cannot reach the required vertex 'c'",
        ),
        (mb.FacilityLocation([1, None], [[1, 1], [None, 1]]), "no facility can serve customer 1"),
    ],
)
def test_an_infeasible_problem_names_what_is_at_fault(problem, sentence):
    result = mb.solve(problem)
    assert (result.status, str(result.reason)) == ("infeasible", sentence)
    assert mb.verify(problem, result).checked == ("reason",)


def test_a_false_reason_is_caught():
    result = mb.solve(mb.Arborescence([0], [1], [1], required=[2]))
    with pytest.raises(mb.VerificationError, match="it is not so"):
        mb.verify(mb.Arborescence(*PATH, required=[2]), result)


@pytest.mark.parametrize(
    ("arcs", "vertices", "message"),
    [
        ([1, 2], [0, 1, 2], "vertex 1 is cut off from the root"),
        ([0, 1, 3], [0, 1, 2], "two parents"),
        ([0], [0, 1], "the required vertex 2 is left out"),
        ([0, 1, 1], [0, 1, 2], "arcs holds 1 twice"),
        ([4], [0, 2], "arc 4 is forbidden"),
        ([0, 1], [0, 2], "its vertices are not those of its arcs"),
        ([3], [0, 2], "the solution's cost is 9, but the result says 2"),
    ],
)
def test_verify_catches_a_false_tree(arcs, vertices, message):
    problem = mb.Arborescence([0, 1, 2, 0, 0], [1, 2, 1, 2, 2], [1, 1, 1, 9, None], required=[2])
    with pytest.raises(mb.VerificationError, match=message):
        mb.verify(problem, replace(mb.solve(problem), solution=TreeSolution(np.array(arcs), np.array(vertices), 0)))


@pytest.mark.parametrize("vertices", [300, 40_000, 70_000])
def test_arcs_may_come_in_any_order_and_paths_may_be_long(vertices):
    order = np.random.default_rng(0).permutation(vertices)
    problem = mb.Arborescence(order[:-1], order[1:], np.ones(vertices - 1, int), root=order[0], required=[order[-1]])
    assert np.array_equal(mb.solve(problem).solution.arcs, np.arange(vertices - 1))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_networkx_graph_comes_back_with_its_labels_and_attributes(kind):
    graph = kind()
    graph.add_weighted_edges_from(
        [("r", "hub", 4), ("hub", "a", 4), ("hub", (1, 2), 4), ("r", "a", 7), ("r", (1, 2), 7)]
    )
    graph.add_node("hub", colour="red")
    problem = mb.from_networkx(graph, root="r", required=["a", (1, 2)])
    tree = mb.to_networkx(graph, problem, mb.solve(problem))
    assert (type(tree), tree.graph["root"], tree.size("weight")) == (kind, "r", 12)
    assert tree.nodes["hub"] == {"colour": "red"}


def test_maximising_prizes_on_an_undirected_graph_gives_the_heaviest_connected_subgraph():
    graph = nx.path_graph("abcde")
    nx.set_node_attributes(graph, {"a": 3, "b": -1, "c": 2, "d": -5, "e": 3}, "score")
    problem = mb.from_networkx(graph, prize="score", maximize=True)
    assert list(mb.to_networkx(graph, problem, mb.solve(problem))) == ["a", "b", "c"]


def test_a_generated_graph_has_the_stated_shape():
    problem = mb.generate.mca(400, 0.3, 0.1, 0.2, seed=1)
    arcs = problem.data.arcs
    assert (arcs.tail < arcs.head).all()
    assert len(arcs.tail) == pytest.approx(0.3 * 400 * 399 / 2, rel=0.05)
    assert (arcs.weight < 0).mean() == pytest.approx(0.1, abs=0.01)
    assert problem.data.required.sum() == 80


def test_a_relaxation_of_ones_own_can_prove_a_tree_but_not_make_a_feasible_problem_infeasible():
    problem = mb.SteinerTree([0, 1], [1, 2], [1, 1], terminals=[0, 2])
    result = mb.solve(problem, relaxation=Scripted(bnb.Relaxed(2, (), bnb.Incumbent([0, 1], 2))))
    assert (result.status, result.objective) == ("optimal", 2)
    with pytest.raises(mb.PluginError, match="ruled out every tree, but there is one"):
        mb.solve(problem, relaxation=Scripted(bnb.Relaxed(float("inf"))))
