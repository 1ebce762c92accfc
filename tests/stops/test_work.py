"""Between two polls, and after a stop, a solve makes no more than some passes over its input.

Work is counted, not timed: in lines of Python, and in basic blocks of C++, which only the sanitized build counts.
"""

import sys
import tracemalloc
from enum import Enum
from typing import NamedTuple

import _matchbound_native as native
import numpy as np
import pytest
from stop_cases import CASES, clashes, draw, solve_with

import bnb
import matchbound as mb
from reductions.assignment.model import build_flow_model
from reductions.assignment.together import merge

LINES, LINES_PER_NUMBER = 20_000, 25
BLOCKS, BLOCKS_PER_NUMBER = 1_500_000, 500
LAST_RESORT_LINES, LAST_RESORT_BLOCKS = 200_000, 300_000_000  # a fixed allowance for a search that finds nothing
POLLS = 1000 if hasattr(native, "blocks_run") else 100

blocks_run = getattr(native, "blocks_run", lambda: 0)


def many_apart():
    return mb.Assignment(draw(100, 8), capacity=None, apart=clashes(100, 50)), {}


def apart_across_two_sides():
    pairs = np.argwhere(np.ones((60, 60)))
    pairs[:, 1] += 60
    return mb.Assignment(draw(120, 3), capacity=None, apart=pairs), {}


def one_set_against_many(sets=3000):
    return mb.SetPacking([range(sets), *np.arange(sets)[:, None].tolist()], [2 * sets] + [1] * sets), {}


def a_size_of_its_own_for_every_item(items=4000):
    size = 2 * items + np.arange(items)
    arguments = {"items": items, "bins": items, "default_cost": 1, "size": size, "capacity": 3 * items}
    return mb.Assignment.from_edges([0], [0], [0], **arguments), {}


def leaves_at_the_end_of_a_chain(length=3000):
    """With no root given, one has to be found that reaches all the leaves."""
    tail, head = np.arange(2 * length - 1).clip(max=length - 1), np.arange(1, 2 * length)
    return mb.Arborescence(tail, head, np.ones_like(tail), root=None, required=np.arange(length, 2 * length)), {}


SHAPES = {
    **{name: lambda make=make: make(60) for name, make in CASES.items()},
    **{
        make.__name__: make
        for make in (
            many_apart,
            apart_across_two_sides,
            one_set_against_many,
            a_size_of_its_own_for_every_item,
            leaves_at_the_end_of_a_chain,
        )
    },
}


def numbers_in(value):
    """The size of a problem: the numbers in all the arrays that it holds."""
    if isinstance(value, np.ndarray):
        return value.size
    if isinstance(value, tuple | list):
        return sum(map(numbers_in, value))
    return (
        sum(map(numbers_in, vars(value).values())) if hasattr(value, "__dict__") and not isinstance(value, Enum) else 0
    )


class Work(NamedTuple):
    lines: int
    blocks: int


def work_between_polls(problem, options, polls):
    """From the start to the first poll, from each to the next, and from the last to the end."""
    lines, marks = 0, [Work(0, blocks_run())]

    def trace(frame, event, argument):
        nonlocal lines
        lines += 1
        return trace

    class Polled(bnb.Monitor):
        def check(self):
            marks.append(Work(lines, blocks_run()))
            if len(marks) > 1 + polls:
                raise bnb.Stopped(bnb.StoppedBy.TIME)

    tracer = sys.gettrace()
    sys.settrace(trace)
    try:
        solve_with(Polled, problem, **options)
    finally:
        sys.settrace(tracer)
    return [Work(*step) for step in np.diff([*marks, Work(lines, blocks_run())], axis=0).tolist()]


@pytest.fixture(scope="module", autouse=True)
def _imports_are_done():
    """Otherwise an import would count as the work of whichever test first needs it."""
    import highspy  # noqa: F401

    for name in "packing", "apart":
        mb.solve(CASES[name](4)[0])


@pytest.mark.parametrize("polls", [0, POLLS])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_work_between_two_polls_is_linear(shape, polls):
    problem, options = SHAPES[shape]()
    size = numbers_in(problem)
    *steps, last = work_between_polls(problem, options, polls)
    if shape in ("apart", "too-few-bins", "many_apart"):
        last = Work(last.lines - LAST_RESORT_LINES, last.blocks - LAST_RESORT_BLOCKS)
    assert max(step.lines for step in (*steps, last)) <= LINES + LINES_PER_NUMBER * size
    assert max(step.blocks for step in (*steps, last)) <= BLOCKS + BLOCKS_PER_NUMBER * size


def test_greedy_fills_the_bins_that_it_passed_long_ago():
    """Each large item needs a bin of its own. The small ones fit only into the room that those have left."""
    size = np.r_[9000 + np.arange(2000), np.full(2000, 1000)]
    problem = mb.Assignment.from_edges([0], [0], [0], items=4000, bins=2000, default_cost=1, size=size, capacity=12_000)
    assert mb.solve(problem, time_limit=0).solution is not None


def test_maximising_takes_no_more_memory_to_build_than_minimising():
    """No limit can stop the building of the model, and most of that is waiting for fresh memory."""
    item, bin_ = np.divmod(np.arange(1_000_000), 500)
    gain, peaks = 1 + draw(len(item)), {}
    for sign in 1, -1:
        problem = mb.Assignment.from_edges(item, bin_, -sign * gain, capacity=4, default_cost=0, maximize=sign < 0)
        tracemalloc.start()
        build_flow_model(merge(problem.data))
        peaks[sign] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[-1] < peaks[1] + len(gain) // 2
