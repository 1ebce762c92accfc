"""Finds trees in the networks of a search, and keeps the best. The kernels are in native/heuristics/steiner/."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator

import _matchbound_native as native
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bnb import Monitor
from heuristics.arborescence.recombination import RECOMBINATION
from matchbound_model.arrays import Integers, Mask, Numbers
from relax.parameters.steiner import SteinerParameters
from relax.steiner.bounds import Network, Subtree, draw_seed

GUIDED_PATHS, EXCHANGES = "guided-paths", "exchanges"

PartSearch = Callable[[Network, int, int], tuple[Subtree | None, bool]]
"""Seeks a tree below a weight, within a node limit, and says whether it came to the end."""

_ALL_PASSES = 2**30


class TreeFinder:
    """A tree outlives its network as the labels of its vertices."""

    def __init__(
        self, original: Network, names: Collection[str], rng: Generator, monitor: Monitor, parameters: SteinerParameters
    ) -> None:
        self._parameters = parameters
        self._original = original
        self._names = names
        self._rng = rng
        self._check = monitor.check
        self._pool: list[tuple[int, Integers]] = []
        self._in_best = np.zeros(original.vertices, dtype=np.bool_)
        self.best: Subtree | None = None
        """A tree of the original network."""

    def in_best(self, network: Network) -> Mask | None:
        """The vertices of `network` that are terminals or in the best tree, if there is one yet."""
        return None if self.best is None else self._in_best[network.label()] | network.is_terminal()

    def admit(self, network: Network, tree: Subtree) -> None:
        if all(tree.weight != weight for weight, _ in self._pool):
            self._pool.append((tree.weight, network.label()[tree.vertices()]))
            self._pool.sort(key=lambda entry: entry[0])
            del self._pool[self._parameters.pool_size :]
        self._keep_if_best(network, tree)

    def grow_unguided(self, network: Network) -> None:
        """Takes a tree of shortest paths, which needs no bound."""
        unguided = np.zeros(0, dtype=np.float32)
        if self._names and (tree := native.grow_tree(network, network.richest(), unguided, 0, 0, self._check)):
            self.admit(network, tree)

    def follow(self, network: Network, root: int, support: NDArray[np.float32]) -> Subtree | None:
        """A tree along the arcs that a relaxation uses."""
        if GUIDED_PATHS not in self._names:
            if self.best is not None or not {EXCHANGES, RECOMBINATION} & set(self._names):
                return None
            support = support[:0]  # The other heuristics need a tree to begin with.
        noise = self._rng.choice((0.05, 0.5))
        tree = native.grow_tree(network, root, support, noise, draw_seed(self._rng), self._check)
        if tree is not None:
            self._keep_if_best(network, tree)
        return tree

    def recombine(self, network: Network, promise: Numbers | None, search: PartSearch, briefly: bool) -> Iterator[None]:
        """Searches ever larger parts of the network, with a pause after each.

        A part is the union of the best tree, some others, and the vertices of the highest `promise`.
        """
        label, searched = network.label(), 0
        for parents, extra in self._parameters.unions[: 2 if briefly else None] if RECOMBINATION in self._names else ():
            if self.best is None:
                return
            in_union = self._in_best.copy()
            for at in self._rng.permutation(len(self._pool))[:parents]:
                in_union[self._pool[at][1]] = True
            inside = in_union[label] | network.is_terminal()
            if promise is not None:
                outside = np.flatnonzero(~inside)
                inside[outside[np.argsort(-promise[outside], kind="stable")[: int(extra * inside.sum())]]] = True
            inside[root := network.richest()] = True
            if (
                not searched
                < (searched := int(inside.sum()))
                <= self._parameters.most_of_the_vertices * network.vertices
            ):
                continue
            part = native.induced(network, inside, root, self._check)
            found, is_finished = search(part, self.best.weight, 1 + network.edges // (1 + 2 * part.edges))
            if found is not None:
                chosen = np.zeros_like(inside)
                chosen[np.flatnonzero(inside)[found.vertices()]] = True
                if tree := native.span(network, chosen, self._check):
                    self.polish(network, tree)
            yield
            if not is_finished:
                return

    def polish(self, network: Network, tree: Subtree, passes: int = _ALL_PASSES) -> Subtree:
        """Improves the tree by local search, and admits it."""
        if EXCHANGES in self._names:
            work = self._parameters.exchange_work + self._parameters.exchange_work_per_edge * network.edges
            tree = native.exchange_paths(network, tree, passes, work, self._check)
        self.admit(network, tree)
        return tree

    def _keep_if_best(self, network: Network, tree: Subtree) -> None:
        if self.best is None or tree.weight < self.best.weight:
            self.best = native.span(self._original, network.lift(tree), self._check)
            assert self.best is not None
            self._in_best.fill(False)
            self._in_best[self.best.vertices()] = True
