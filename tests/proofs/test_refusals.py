"""What a method cannot use is refused before any search, in the name of the argument at fault."""

import pytest
from scripted import Scripted

import matchbound as mb

MATCHING = mb.Assignment([[1, 2], [2, 1]])
RULED = mb.Assignment([[1, 2], [2, 1], [1, 1]], size=[1, 2, 3], capacity=4, apart=[[0, 1]])
GIFTS = mb.generate.gifts(200, 8, 3)
PACKING = mb.SetPacking([[0, 1, 2], [2, 3, 4]], [1, 2])
DIGRAPH = mb.Arborescence([0], [1], [-1])
NETWORK = mb.MaxFlow([0], [1], [1], 0, 1)
OWN = Scripted(None)


def refuse_events(event):
    raise AssertionError("the search has begun")


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (RULED, {"reductions": ["hub"]}),
        (RULED, {"reductions": ["cuts"], "relaxation": "knapsack"}),
        (RULED, {"reductions": ["pools"], "relaxation": "knapsack"}),
        (RULED, {"heuristics": ["dive"]}),
        (RULED, {"heuristics": ["ils"], "relaxation": OWN}),
        (RULED, {"branching": "strong", "relaxation": "column-generation"}),
        (RULED, {"node_selection": "best-bound", "relaxation": "nogoods"}),
        (RULED, {"scheduler": object(), "relaxation": "nogoods"}),
        (RULED, {"threads": 2, "relaxation": OWN}),
        (RULED, {"checkpoint_every": 5}),
        (MATCHING, {"reductions": ["hub", "cuts"]}),
        (MATCHING, {"algorithm": "network-simplex", "relaxation": "simplex"}),
        (MATCHING, {"algorithm": "network-simplex", "relaxation": OWN}),
        (MATCHING, {"branching": "first", "algorithm": "auction"}),
        (mb.Assignment([[1]], size=2), {"heuristics": ["lns"], "relaxation": "flow"}),
        (GIFTS, {"threads": 2}),
        (PACKING, {"threads": 2}),
        (PACKING, {"heuristics": ["wedelin"], "relaxation": "lp"}),
        (PACKING, {"reductions": ["cuts"], "relaxation": "clique-cover"}),
        (PACKING, {"reductions": ["reduced-cost"], "relaxation": OWN}),
        (PACKING, {"branching": "first", "relaxation": "nogoods"}),
        (DIGRAPH, {"threads": 2}),
        (DIGRAPH, {"reductions": ["few-terminals"], "relaxation": "dual-ascent"}),
        (DIGRAPH, {"reductions": ["dominance"], "relaxation": OWN}),
        (NETWORK, {"threads": 2}),
        (NETWORK, {"scheduler": object()}),
    ],
)
def test_the_first_of_these_options_is_refused(problem, options):
    with pytest.raises(mb.InputError, match=f"^{next(iter(options))} "):
        mb.solve(problem, on_event=refuse_events, **options)


def test_threads_are_no_fault_where_an_assignment_needs_no_tree():
    assert mb.solve(MATCHING, threads=2).objective == 2


@pytest.mark.parametrize(
    "options",
    [{"relaxation": OWN}, {"algorithm": "auction"}, {"heuristics": ["none"]}, {"threads": 0}, {"on_event": 1}],
    ids=lambda options: next(iter(options)),
)
def test_a_question_checks_its_options_even_if_it_needs_no_solve(options):
    with pytest.raises(mb.InputError, match=f"^{next(iter(options))} "):
        mb.what_if(MATCHING, mb.solve(MATCHING), force=[(0, 0), (1, 0)], **options)
    with pytest.raises(mb.InputError, match=f"^{next(iter(options))} "):
        mb.solutions(MATCHING, **options)


@pytest.mark.parametrize("options", [{"relaxation": "flow"}, {"reductions": ["hub"]}], ids=str)
def test_what_the_second_solution_cannot_use_is_refused_before_the_first(options):
    assert next(mb.solutions(MATCHING, count=1, **options)).objective == 2
    with pytest.raises(mb.InputError, match=f"^{next(iter(options))} "):
        mb.solutions(MATCHING, **options)


def test_a_listener_hears_of_a_question():
    events = []
    mb.what_if(MATCHING, mb.solve(MATCHING), force=[(0, 1)], on_event=events.append)
    assert events[-1].kind == "end"


def test_a_sum_that_is_too_large_is_blamed_on_its_own_argument():
    most = 2**62 - 1
    assert mb.solve(mb.Assignment([[most, most - 1]], max_bins=2, goals=["worst-item"])).objective == most - 1
    assert mb.solve(mb.Assignment([[most] * 3], min_bins=3, goals=["worst-item"])).objective == 3 * most
    budget = mb.Budget([[most, 1], [most - 1, 1]], at_most=most)
    with pytest.raises(mb.InputError, match=r"^budgets: over items that are together"):
        mb.solve(mb.Assignment([[1, 2]] * 2, capacity=2, together=[[0, 1]], budgets=[budget]))
    with pytest.raises(mb.InputError, match=r"^unassigned_cost: over an item's missing places"):
        mb.solve(mb.Assignment([[1, 2]], min_bins=2, unassigned_cost=most, goals=["worst-item"]))
