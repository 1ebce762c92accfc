"""What a `Pairing` takes and refuses, what it says when there is none, and what `verify` rejects."""

import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import matchbound as mb

TRIANGLES = [0, 1, 2, 3, 4, 5], [1, 2, 0, 4, 5, 3]
BRIDGED = mb.Pairing([*TRIANGLES[0], 0], [*TRIANGLES[1], 3], [2, 2, 2, 2, 2, 2, 10])
STAR = [0, 0, 0], [1, 2, 3]


def test_labels_may_stand_for_the_ends():
    problem = mb.Pairing(
        ["Ada", "Ada", 2],
        np.array(["Ben", "Cy", "Ben"]),
        [0.1, 0.2, 0.4],
        labels=["Ada", "Ben", "Cy", "Di"],
        unpaired_cost=[9, 0.3, 9, 0.1],
    )
    result = mb.solve(problem)
    assert (result.objective, result.solution.partner_of.tolist()) == (0.6, [2, -1, 0, -1])
    frame = mb.to_frame(problem, result).fillna("")
    assert frame.to_numpy().tolist() == [["Ada", "Cy", 0.2], ["Ben", "", 0.3], ["Di", "", 0.1]]


@pytest.mark.parametrize(
    ("problem", "message", "odd_sets", "barrier"),
    [
        (
            mb.Pairing(*TRIANGLES, 1),
            "the sets {0, 1, 2}, {3, 4, 5} are of odd size, so each needs a partner from outside,"
            " but no edge leads out",
            [(0, 1, 2), (3, 4, 5)],
            [],
        ),
        (
            mb.Pairing(*STAR, 1, labels=[*"hxyz"]),
            "vertices 'x', 'y', 'z' can be paired only with vertex 'h'",
            [(1,), (2,), (3,)],
            [0],
        ),
        (
            mb.Pairing(*STAR, 1, unpaired_cost=[0, None, 0, None]),
            "vertices 1, 3 can be paired only with vertex 0",
            [(1,), (3,)],
            [0],
        ),
        (mb.Pairing([0], [1], [None], unpaired_cost=[0, None]), "no edge leads to vertex 1", [(1,)], []),
        (
            mb.Pairing(*np.triu_indices(9, 1), 1),
            "the set {0, 1, 2, 3, 4, 5, 6 and 2 more} has an odd number of vertices",
            [tuple(range(9))],
            [],
        ),
    ],
)
def test_an_infeasible_one_names_the_odd_sets(problem, message, odd_sets, barrier):
    reason = mb.solve(problem).reason
    assert str(reason).startswith(message)
    assert (reason.kind, list(reason.odd_sets), list(reason.vertices)) == ("odd-sets", odd_sets, barrier)


@pytest.mark.parametrize(
    ("problem", "odd_sets", "barrier"),
    [
        (BRIDGED, [(0, 1, 2), (3, 4, 5)], []),
        (BRIDGED, [(3, 4, 5)], [0]),
        (BRIDGED, [(1, 2), (4, 5), ()], [0, 3]),
        (mb.Pairing([0], [1], 1), [(1,), (1,)], [0]),
        (mb.Pairing(*TRIANGLES, 1, unpaired_cost=[0, *[None] * 5]), [(0, 1, 2)], []),
    ],
)
def test_a_false_reason_is_rejected(problem, odd_sets, barrier):
    claim = mb.solve(mb.Pairing(*TRIANGLES, 1))
    with pytest.raises(mb.VerificationError):
        mb.verify(problem, replace(claim, reason=replace(claim.reason, odd_sets=odd_sets, vertices=barrier)))


def claim_on_bridged(**changes):
    """The optimum, with duals that were worked out by hand."""
    result = mb.solve(BRIDGED)
    proof = {"dual": np.array([5] * 6 + [-8] * 2), "blossom_of": np.array([6, 6, 6, 7, 7, 7, -1, -1])}
    return replace(
        result, solution=replace(result.solution, **proof | {name: np.array(new) for name, new in changes.items()})
    )


def test_duals_from_elsewhere_are_a_proof_too():
    assert mb.verify(BRIDGED, claim_on_bridged()).checked == ("solution", "objective", "optimality")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": [0, 1]}, "vertex 1 is in 2 pairs"),
        ({"edges": [0, 3]}, "vertex 2 has no partner"),
        ({"edges": [1, 4, 7]}, "edges holds 7, which is out of range"),
        ({"partner_of": [1, 0, 3, 2, 5, 4]}, "partner_of does not agree"),
        ({"dual": [1] * 6 + [0, 0]}, "the duals prove 6,"),
        ({"dual": [5] * 6 + [-8, 8]}, "dual[7] has the wrong sign"),
        ({"dual": [5, 5, 5, 5, 6, 4, -8, -8]}, "the duals prove"),
        ({"dual": [5] * 6}, "dual has shape (6,)"),
        ({"dual": [5.1] * 8}, "dual is not exact"),
        ({"dual": [np.nan] * 8}, "no number"),
        ({"blossom_of": [6, 6, 7, 6, 7, 7, -1, -1]}, "the duals prove"),
        ({"blossom_of": [6, 6, 6, 7, 7, 7, 7, 6]}, "blossom_of[7] is no later blossom"),
        ({"blossom_of": [1, 6, 6, 7, 7, 7, -1, -1]}, "blossom_of[0] is no later blossom"),
    ],
)
def test_a_false_solution_or_proof_is_rejected(changes, message):
    with pytest.raises(mb.VerificationError, match=re.escape(message)):
        mb.verify(BRIDGED, claim_on_bridged(**changes))


@pytest.mark.parametrize(
    ("solved", "other", "message"),
    [
        (mb.Pairing([0, 0], [1, 1], [2, 3]), mb.Pairing([0, 0], [1, 1], [2, 1]), "the duals prove 1,"),
        (mb.Pairing([0, 0], [1, 1], [2, 3]), mb.Pairing([0, 0], [1, 1], [None, 3]), "edge 0 is forbidden"),
        (mb.Pairing([0], [1], 2), mb.Pairing([0], [1], 2, unpaired_cost=0), "the duals prove 0,"),
        (
            mb.Pairing(*STAR, 1, partial=True),
            mb.Pairing([*STAR[0], 2, 1], [*STAR[1], 3, 2], [1, 1, 1, 99, 99], partial=True),
            "the barrier proves that 0 vertices stay unpaired, and not 2",
        ),
        (mb.Pairing(*STAR, [4, 5, 6], partial=True), mb.Pairing(*STAR, [4, 5, 3], partial=True), "the duals prove"),
    ],
)
def test_a_proof_does_not_carry_over_to_a_problem_with_another_optimum(solved, other, message):
    with pytest.raises(mb.VerificationError, match=message):
        mb.verify(other, mb.solve(solved))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0], [1, 2], 1), {}, "u and v must be equally long"),
        (([0], [1], [1, 2]), {}, "cost must be one number or one per edge (1)"),
        (([0], [1], [np.nan]), {}, "cost[0] is nan"),
        (([0, 1], [1, 1], 1), {}, "u[1] and v[1] are both 1: a pair needs two vertices"),
        (([0], [2], 1), {"vertices": 2}, "v[0] is 2: out of range"),
        (([0], [1], 1), {"vertices": 10**9}, "vertices is 1000000000"),
        (
            ([0], [1], 1),
            {"vertices": 3, "unpaired_cost": [1, 1]},
            "unpaired_cost must be one number or one per vertex (3)",
        ),
        (([0], [1], 1), {"unpaired_cost": True}, "unpaired_cost is True"),
        (([0], [1], 1), {"unpaired_cost": 1, "partial": True}, "give partial or unpaired_cost, not both"),
        (([0], [1], 1), {"maximize": "yes"}, "maximize is 'yes'"),
        ((["a"], ["b"], 1), {}, "u[0] is 'a': that needs labels"),
        ((["a"], ["c"], 1), {"labels": ["a", "b"]}, "v[0] is 'c': there is no such vertex"),
        (([0], [1], 1), {"labels": ["a", "a"]}, "labels has 'a' twice"),
        (([0], [1], 1), {"labels": "ab"}, "labels is 'ab'"),
        (([0], [1], 1), {"labels": [[], []]}, "labels[0] is []"),
        (([0], [1], 1), {"labels": ["a", "b"], "vertices": 4}, "labels has 2 names, for 4 vertices"),
    ],
)
def test_bad_input_is_refused_with_the_place(arguments, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.Pairing(*arguments, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [0]}, "start is not a feasible solution: vertex 2 has no partner"),
        ({"relaxation": "lp"}, "relaxation does not apply"),
        ({"algorithm": "auction"}, "it must be one of 'blossom'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.solve(BRIDGED, **options)


@pytest.mark.parametrize("small", [0.1, 1 / 3])
def test_a_huge_cost_for_never_does_not_blur_the_others(small):
    problem = mb.Pairing([0, 2, 0, 1, 0], [1, 3, 2, 3, 3], [small, 0.5, small, 0.4, 1e30])
    result = mb.solve(problem)
    assert (result.solution.edges.tolist(), mb.verify(problem, result).checked[-1]) == ([2, 3], "optimality")


def test_a_checkpoint_is_refused_and_a_listener_hears_the_end(tmp_path):
    events = []
    problem = mb.Pairing(*STAR, [0.5, 0.25, 1], partial=True)
    with pytest.raises(mb.InputError, match="checkpoint does not apply"):
        mb.solve(problem, checkpoint=tmp_path / "search")
    assert mb.solve(problem, on_event=events.append).objective == 0.25
    assert events[-1].incumbent == 0.25


def test_a_networkx_graph_goes_in_and_its_pairs_come_out():
    graph = nx.MultiGraph(
        [("a", "b", {"weight": 5}), ("a", "b", {"weight": 2}), ("b", (1, 2), {"weight": 1}), ("a", "a")]
    )
    graph.nodes[1, 2]["bye"] = 0.5
    problem = mb.from_networkx(graph, pairing=True, unpaired_cost="bye")
    pairs = mb.to_networkx(graph, problem, result := mb.solve(problem))
    assert (result.objective, list(pairs.edges(keys=True)), list(pairs)) == (2.5, [("a", "b", 1)], list(graph))
    assert mb.solve(mb.from_networkx(graph, pairing=True, maximize=True, partial=True)).objective == 5
    assert mb.solve(mb.from_networkx(nx.petersen_graph(), pairing=True, weight=None)).objective == 5


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.DiGraph(), {"pairing": True}, "needs an undirected one"),
        (nx.Graph(), {"pairing": True, "spanning": True}, "do not apply with pairing"),
        (nx.Graph(), {"partial": True}, "apply only with pairing=True"),
    ],
)
def test_the_options_of_a_graph_must_fit_together(graph, options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.from_networkx(graph, **options)
