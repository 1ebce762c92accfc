"""Methods that solve a whole network, if it is narrow or has few terminals. They give up after a set amount of work."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import _matchbound_native as native
import numpy as np
from numpy.random import Generator

from bnb import Monitor
from matchbound_model.arrays import Mask
from relax.arborescence.bounds import FEW_TERMINALS, NO_GUIDE
from relax.parameters.steiner import SteinerParameters
from relax.steiner.bounds import Network, Subtree, ascend, draw_seed

TREEWIDTH = "treewidth"
_MAX_TERMINALS = 65


class ExactResult(NamedTuple):
    is_solved: bool
    tree: Subtree | None
    """An optimum. If the network is solved without one, no tree is within the cutoff."""
    work: int


class Task(NamedTuple):
    network: Network
    root: int
    """One of its terminals."""
    good: Mask | None
    """The vertices of a good tree."""
    cutoff: int
    work: int
    parameters: SteinerParameters


def by_treewidth(task: Task, rng: Generator, monitor: Monitor) -> ExactResult:
    return ExactResult(*native.solve_by_treewidth(task.network, task.work, draw_seed(rng), monitor.check))


def by_labels(task: Task, rng: Generator, monitor: Monitor) -> ExactResult:
    """The labels grow exponentially with the gap of the ascent that guides them, so it takes the best of several."""
    network, root, good, cutoff, work, parameters = task
    check = monitor.check
    # A label is offered to every neighbour, so a dense network needs more work for the same labels, and seldom repays
    # it.
    work = work * min(network.edges, parameters.dense * network.vertices) // max(network.edges, 1)
    if network.terminals > _MAX_TERMINALS or not native.labels_apply(network.rooted_at(root, check), work, check):
        return ExactResult(False, None, 0)
    starts = [(root, draw_seed(rng))]
    if tries := min(work // (parameters.work_per_try_and_edge * (network.edges + 1000)), parameters.most_tries):
        starts += [(int(one), draw_seed(rng)) for one in rng.choice(np.flatnonzero(network.is_terminal()), tries)]
        ascents = [ascend(network, one, good, cutoff, seed, monitor) for one, seed in starts]
        starts = [starts[np.argmax([0 if priced is None else float(priced.bound) for priced in ascents])]]
    root, seed = starts[0]
    guide = NO_GUIDE if good is None else native.spanning_arcs(network, root, good, check)
    graph, offset = network.rooted_at(root, check), network.offset_at(root)
    inside, spent = native.solve_by_labels(graph, not network.prizes, guide, seed, cutoff - offset, work, check)
    tree = native.span(network, inside, check) if inside is not None and len(inside) else None
    return ExactResult(inside is not None, tree, spent)


EXACT_METHODS: dict[str, Callable[[Task, Generator, Monitor], ExactResult]] = {
    FEW_TERMINALS: by_labels,
    TREEWIDTH: by_treewidth,
}
