"""Whatever has labels goes by them, and a whole-number id is never taken for a position."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from effort import seeds

import matchbound as mb
from matchbound.formats.saved_problems import problem_digest

NAMES = {
    "text": (["e", "B", "b", "a", "d"], ["Lab", "Gym", "gym"]),
    "large ids": ([105, 101, 2**60, 103, 102], [30, 10, 20]),
    "small ids": ([3, 1, 5, 2, 4], [2, 0, 1]),
}
COST = pd.DataFrame([[1, 5, 9], [5, 1, 9], [9, 5, 1]], index=["x", "y", "z"], columns=["A", "B", "C"])


def shuffled(rng, labelled):
    labelled = labelled.iloc[rng.permutation(len(labelled))]
    return labelled if labelled.ndim == 1 else labelled.iloc[:, rng.permutation(labelled.shape[1])]


def arguments(seed, by_item, by_bin, by_pair):
    def draw(low, high, *shape):
        return rng.integers(low, high, shape)

    rng = np.random.default_rng(seed)
    room = {"size": by_item(draw(1, 4, 5))} if seed % 2 else {"usage": by_pair(draw(1, 4, 5, 3))}
    return room | {
        "capacity": by_bin(draw(3, 9, 3)),
        "min_load": by_bin(draw(0, 3, 3)),
        "opening_cost": by_bin(draw(0, 9, 3)),
        "unassigned_cost": by_item(draw(9, 40, 5)),
        "min_bins": by_item(draw(0, 2, 5)),
        "max_bins": by_item(draw(1, 3, 5)),
        "tiebreak": by_pair(draw(0, 9, 5, 3)),
        "budgets": [mb.Budget(by_pair(draw(0, 9, 5, 3)), at_most=20)],
        "quotas": [
            mb.PerBin(at_most=by_bin(draw(3, 9, 3)), weight=by_item(draw(0, 4, 5))),
            mb.PerItem(at_most=by_item(draw(1, 5, 5)), weight=by_bin(draw(0, 4, 3))),
            mb.PerBin(at_least=by_bin(draw(0, 2, 3)), weight=by_pair(draw(0, 4, 5, 3))),
        ],
    }


@pytest.mark.parametrize("form", ["frame", "array", "edges", "edges in a frame"])
@pytest.mark.parametrize(("items", "bins"), NAMES.values(), ids=NAMES)
def test_shuffled_arguments_state_the_same_problem(form, items, bins):
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        cost, (item, bin_) = rng.integers(1, 30, (5, 3)), np.indices((5, 3)).reshape(2, -1)

        def by_pair(values, rng=rng):
            table = pd.DataFrame(values, items, bins)
            if form == "edges in a frame":
                return shuffled(rng, pd.Series(values.ravel()))
            return shuffled(rng, table.stack() if form == "edges" else table)

        by_side = [lambda one, side=side, rng=rng: shuffled(rng, pd.Series(one, side)) for side in (items, bins)]
        given, labels = arguments(seed, *by_side, by_pair), {"item_labels": items, "bin_labels": bins}
        texts = {name: list(map(str, names)) for name, names in labels.items()}
        if form == "frame":
            problem, labels = mb.Assignment(pd.DataFrame(cost, items, bins), **given), {}
        elif form == "array":
            problem = mb.Assignment(cost, **given, **labels)
        else:
            ends = (item, bin_) if form == "edges" else (pd.Series(item), shuffled(rng, pd.Series(bin_)))
            problem = mb.Assignment.from_edges(*ends, by_pair(cost), **given, **texts)
        plain = mb.Assignment(cost, **arguments(seed, *[np.asarray] * 3), **labels)
        assert problem_digest(problem) == problem_digest(plain), seed


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"capacity": pd.Series({"A": 1, "B": 1})}, "capacity has nothing for the bin 'C'"),
        ({"capacity": pd.Series({"A": 1, "B": 1, "c": 1})}, "capacity has the label 'c', and there is no such bin"),
        ({"size": pd.Series([1, 1, 1])}, r"size has the label '0', .* pass its to_numpy\(\)"),
        ({"size": pd.Series(1, list("xyzz"))}, "size has the label 'z' twice"),
        ({"tiebreak": COST.T}, "tiebreak has the label 'A', and there is no such item"),
        ({"budgets": [mb.Budget(COST[["A", "B"]])]}, r"budgets\[0\].amount has nothing for the bin 'C'"),
        ({"quotas": [mb.PerBin(weight=COST.A[:2])]}, r"quotas\[0\].weight has nothing for the item 'z'"),
        ({"fixed": pd.Series({"w": "A"})}, "there is no such item"),
        ({"item_labels": list("zyx")}, "item_labels has the labels of cost in another order"),
    ],
)
def test_a_missing_or_unknown_label_is_refused(given, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Assignment(COST, **given)


def test_columns_of_one_frame_go_together():
    people = pd.DataFrame({"name": list("xyz"), "size": [1, 2, 3]}, index=[7, 2, 4])
    problem = mb.Assignment(COST.to_numpy(), item_labels=people.name, size=people["size"].sort_index(), capacity=3)
    assert problem.data.loads.size.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "make",
    [
        lambda: mb.Assignment([[1, 2]], capacity=pd.Series({1: 0, 0: 1})),
        lambda: mb.Assignment([[1, 2]], capacity=pd.Series({"A": 1, "B": 0}), min_load=pd.Series({"B": 0, "A": 1})),
        lambda: mb.Assignment([pd.Series({"A": 1, "B": 2}), pd.Series({"B": 1, "A": 2})]),
        lambda: mb.MinCostFlow([1], [2], [1], None, pd.Series({1: 0, 2: 1, 3: -1})),
        lambda: mb.SteinerTree([0], [1], [1], prize=pd.Series({1: 5, 0: 0})),
    ],
)
def test_labels_that_the_costs_lack_are_refused_where_they_could_change_the_order(make):
    with pytest.raises(mb.InputError, match=r"could hold \w+ numbers|differ in their labels"):
        make()


def test_the_other_problems_align_their_arguments():
    sites = mb.FacilityLocation(pd.Series({"C": 99, "B": 0, "A": 99}), COST)
    assert mb.to_frame(sites, mb.solve(sites)).values.tolist() == [["x", "B", 5], ["y", "B", 1], ["z", "B", 5]]
    stopped = mb.solve(sites, start=pd.Series({"z": "B", "y": "B", "x": "B"}), node_limit=0)
    assert stopped.objective == 11
    with pytest.raises(mb.InputError, match=r"start .* nothing for the customer 'y'"):
        mb.solve(sites, start=pd.Series({"z": "B", "x": "B"}))
    alone = pd.Series({"c": 9, "b": 9, "a": 1})
    assert mb.solve(mb.Pairing(["a", "b"], ["b", "c"], 1, labels=list("abc"), unpaired_cost=alone)).objective == 2
    path = mb.from_networkx(nx.path_graph("abc"), pairing=True, weight=None, unpaired_cost=alone)
    assert mb.solve(path).objective == 2
    bids = mb.SetPacking(pd.Series({"p": {1}, "q": {1, 2}}), pd.Series({"q": 1, "p": 5}))
    assert mb.solve(bids).solution.chosen.tolist() == [0]
    arcs = pd.DataFrame({"u": [0, 0], "v": [1, 1], "cost": [1, 5], "room": [1, 9]})
    assert mb.solve(mb.MinCostFlow(arcs.u, arcs.v, arcs.cost[::-1], arcs.room, [2, -2])).objective == 6
    assert mb.solve(mb.SteinerTree(arcs.u, arcs.v, arcs.cost[::-1], terminals=[0, 1])).solution.arcs.tolist() == [0]


@pytest.mark.parametrize(("items", "bins"), NAMES.values(), ids=NAMES)
def test_a_solution_in_a_series_or_a_frame_goes_by_its_labels(items, bins):
    rng = np.random.default_rng(0)
    cost, taken = pd.DataFrame(np.ones((5, 3), int), items, bins), [0, 2, 2, 1, 0]
    series = shuffled(rng, pd.Series([bins[at] for at in taken], items))
    problem = mb.Assignment(cost, capacity=2)
    for given in series, series.to_frame(), series.rename_axis("item").reset_index(name="bin"):
        results = (
            mb.solve(problem, start=given),
            mb.what_if(problem, mb.solve(problem), force=given),
            mb.solve(mb.Assignment(cost, capacity=2, previous=given)),
            mb.solve(mb.Assignment(cost, capacity=2, fixed=given)),
        )
        assert results[0].status == "optimal"
        assert [result.solution.bin_of.tolist() for result in results[1:]] == [taken] * 3
    with pytest.raises(mb.InputError, match=f"start .* item '{series.index[0]}' is left out"):
        mb.solve(problem, start=series.iloc[1:])


@pytest.mark.parametrize(
    "given",
    [
        {"fixed": [(1, "A")]},
        {"fixed": {2: "A"}},
        {"fixed": np.array([[1, 0]])},
        {"previous": [(1, "A")]},
        {"apart": [[1, 2]]},
        {"together": np.array([[0, 1]])},
        {"companions": [(1, 2, 5)]},
        {"quotas": [mb.PerBin([1], at_most=0)]},
    ],
)
def test_a_number_that_could_be_an_id_or_a_position_is_refused(given):
    with pytest.raises(mb.InputError, match="name each item by its label, as text"):
        mb.Assignment(COST.set_axis([1, 2, 3]), **given)


@pytest.mark.parametrize("capacity", [1, 2])
def test_a_result_goes_by_the_labels_of_its_own_problem(capacity, tmp_path):
    result, moved = mb.solve(mb.Assignment(COST, capacity=capacity)), COST.iloc[::-1, [1, 2, 0]]
    mb.save(result, tmp_path / "result.json")
    for previous in result, tmp_path / "result.json":
        for cost in moved, moved.drop("y"):
            problem = mb.Assignment(0 * cost, capacity=3, previous=previous)
            taken = mb.to_frame(problem, mb.solve(problem))
            assert taken.bin.tolist() == [{"x": "A", "y": "B", "z": "C"}[item] for item in cost.index]
    with pytest.raises(mb.InputError, match="another order of them; give its to_frame"):
        mb.what_if(mb.Assignment(moved), result)


def test_numbers_with_one_reading_are_taken():
    for labels, two in ([10, 20, 30], [20, 30]), ([10, 20, 30], [1, 2]), ([1, 2, 3], [2, 3]), ([1, 2, 3], ["2", "3"]):
        assert mb.Assignment(COST.set_axis(labels), together=[two]).data.ties.item.tolist() == [1, 2]
    with pytest.raises(mb.InputError, match="there is no item '2'"):
        mb.Assignment(COST.set_axis([10, 20, 30]), together=[[10, 2]])


def test_the_ends_of_edges_are_ids_or_positions_as_a_whole():
    for u, v in ([1, 3], [2, 4]), ([0, 2], [1, 3]):
        problem = mb.Pairing(u, v, 1, labels=[1, 2, 3, 4])
        assert mb.to_frame(problem, mb.solve(problem)).values.tolist() == [[1, 2, 1], [3, 4, 1]]
    with pytest.raises(mb.InputError, match="could be the vertex '1' or a position"):
        mb.Pairing([1], [2], 1, labels=[1, 2, 3])
    with pytest.raises(mb.InputError, match="could be the item '1' or a position"):
        mb.Assignment.from_edges([1, 2], [0, 1], [1, 1], item_labels=[1, 2, 3])


@pytest.mark.parametrize(
    ("items", "bins"), [*NAMES.values(), (list("12345"), ["07", "7", "8"])], ids=[*NAMES, "digits"]
)
@pytest.mark.parametrize("suffix", [".json", ".mb"])
def test_an_answer_joins_its_frame_after_saving_too(items, bins, suffix, tmp_path):
    table = pd.DataFrame(np.arange(15).reshape(5, 3), items, bins)
    pairs = table.stack().rename_axis(["item", "bin"]).reset_index(name="cost")
    made = mb.read(pairs, capacity=2), mb.Assignment(table, capacity=2), mb.FacilityLocation([0, 0, 0], table)
    for at, problem in enumerate(made):
        mb.save(problem, path := tmp_path / f"{at}{suffix}")
        loaded = mb.load(path)
        assert problem_digest(loaded) == problem_digest(problem)
        for one in problem, loaded:
            assert len(mb.to_frame(one, mb.solve(one)).set_axis(pairs.columns, axis=1).merge(pairs)) == 5


def test_the_names_in_a_frame_of_arcs_keep_their_type_and_case(tmp_path):
    for u, v in ([10, 20], [20, 30]), (["a", "A"], ["A", "b"]):
        arcs = pd.DataFrame({"from": u, "to": v, "weight": [1, 2]})
        mb.save(mb.read(arcs, root=str(u[0]), spanning=True), path := tmp_path / f"{u[0]}.json")
        problem = mb.load(path)
        assert len(mb.to_frame(problem, mb.solve(problem)).merge(arcs)) == 2
