"""The draw among equal optima."""

from collections import Counter

import numpy as np
import pytest
from allocation_cases import flow_case, mixed_case
from assignment_cases import random_case
from effort import seeds
from generalized_cases import random_ruled_case

import matchbound as mb
from matchbound.cli import main


@pytest.mark.parametrize("draw", [mixed_case, flow_case])
def test_a_draw_gives_an_optimum_of_brute_force(draw):
    for seed in seeds(150):
        draw(seed).assert_solves(lottery=seed)


@pytest.mark.parametrize("draw", [random_case, random_ruled_case, flow_case])
def test_a_draw_keeps_the_goals_the_prices_and_the_reason(draw):
    priced = 0
    for seed in seeds(120):
        problem = draw(seed).problem
        plain, drawn = mb.solve(problem), mb.solve(problem, lottery=seed)
        assert (drawn.status, drawn.goals, drawn.reason) == (plain.status, plain.goals, plain.reason), seed
        assert mb.verify(problem, drawn).checked == mb.verify(problem, plain).checked, seed
        if drawn.solution is not None:
            priced += drawn.solution.price is not None
            assert mb.solve(problem, start=drawn, lottery=seed + 1, time_limit=0).objective == plain.objective
    assert priced


def with_many_ties(seed, order):
    """The seed fixes the problem, and `order` shuffles its rows, its columns and its rules."""
    rng, items, bins = np.random.default_rng(seed), np.array(list("abcdefghijkl")), np.array(list("WXYZ"))
    cost, amount, weight = rng.integers(0, 2, (12, 4)), rng.integers(0, 3, (12, 4)), rng.integers(1, 3, 12)
    row, column = order.permutation(12), order.permutation(4)

    def shuffled(listed):
        return [listed[at] for at in order.permutation(len(listed))]

    def some(count):
        return shuffled(rng.choice(items, count, replace=False).tolist())

    rules = {
        "apart": shuffled([some(2) for _ in range(4)]),
        "together": [some(2)],
        "companions": shuffled([(*some(2), -1) for _ in range(3)]),
        "groups": shuffled([mb.Group(shuffled(["W", "X"]), at_most=7), mb.Group(["Y", "Z"], at_most=7)]),
        "budgets": [mb.Budget(amount[row][:, column], at_most=13)],
        "quotas": shuffled(
            [
                mb.PerBin(some(6), at_most=2),
                mb.PerBin(some(6), at_most=np.array([3, 4, 5, 6])[column], weight=weight[row], bins=["W", "Y", "Z"]),
            ]
        ),
        "fixed": shuffled([(some(1)[0], "W")]),
    }
    kept = {name: rule for name, rule in rules.items() if rng.random() < 0.4}
    return mb.Assignment(cost[row][:, column], capacity=4, item_labels=items[row], bin_labels=bins[column], **kept)


def by_label(problem, **options):
    solution = mb.solve(problem, **options).solution
    return solution and frozenset((problem.item_labels[i], problem.bin_labels[b]) for i, b in solution.pairs)


def test_with_labels_no_order_of_the_input_matters():
    varied = 0
    for seed in seeds(40):
        problems = [with_many_ties(seed, np.random.default_rng(order)) for order in range(3)]
        assert len({by_label(problem, lottery=seed) for problem in problems}) == 1, seed
        varied += len({by_label(problem) for problem in problems}) > 1
    assert varied > 20


@pytest.mark.parametrize("labels", [None, list("abcd")])
def test_equals_have_equal_chances(labels):
    """Each count has a mean of 100 and a standard deviation of 9."""
    problem = mb.Assignment([[1]] * 4, partial=True, item_labels=labels)
    winners = Counter(int(mb.solve(problem, lottery=draw).solution.pairs[0, 0]) for draw in range(400))
    assert all(70 < winners[item] < 130 for item in range(4))


def test_changes_are_counted_against_the_same_earlier_solution():
    earlier = np.arange(6)[::-1]
    assert mb.solve(mb.Assignment(np.ones((6, 6)), previous=earlier), lottery=3).solution.bin_of.tolist() == [*earlier]


@pytest.mark.filterwarnings("ignore:the method is not that of the checkpoint")
@pytest.mark.parametrize(("first", "second"), [(None, 1), (1, 2), (1, None), (1, 1)])
def test_a_checkpoint_goes_on_under_any_draw(first, second, searches, tmp_path):
    problem, options = searches["simplex"]
    early = mb.solve(problem, lottery=first, node_limit=10, checkpoint=tmp_path / "search", **options)
    result = mb.solve(problem, lottery=second, checkpoint=tmp_path / "search", **options)
    assert (early.stopped_by, result.status, result.objective) == ("nodes", "optimal", mb.solve(problem).objective)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda one: mb.solve(one, lottery=-1), "lottery is -1"),
        (lambda one: mb.solve(one, lottery=True), "lottery is True"),
        (lambda one: mb.solve(mb.SetPacking([[0]], [1]), lottery=1), "lottery does not apply"),
        (lambda one: mb.solutions(one, 2, lottery=1), "takes no lottery"),
    ],
)
def test_a_draw_that_cannot_be_made_is_refused(call, message):
    with pytest.raises(mb.InputError, match=message):
        call(mb.Assignment([[1]]))


def test_the_command_draws_for_a_table_and_says_so(write, capsys):
    def winner(names, *flags):
        table = write("who,Chess\n" + "".join(f"{name},1\n" for name in names), "t.csv")
        assert main(["solve", table, "--minimize", "--partial", *flags]) == 0
        lines = capsys.readouterr().out.splitlines()
        assert f"lottery: {flags[-1] if flags else 0}" in lines
        (name,) = (name for name in names if [name, "Chess"] in (line.split()[:2] for line in lines))
        assert main(["why", table, name, "Chess", "--minimize", "--partial", *flags]) == 0
        assert "it is there already" in capsys.readouterr().out
        return name

    names = ["Ada", "Bo", "Cy", "Di"]
    assert winner(names) == winner(names[::-1])
    assert len({winner(names, "--lottery", str(draw)) for draw in range(8)}) > 1
