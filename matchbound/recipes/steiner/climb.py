"""The work on one node of an undirected search: reduce, bound and prune its network until nothing more helps.

Each method is a generator that pauses whenever the engine should hear of a new bound or solution. It is not resumed
once its node is settled, or pruned by its bound. Work is counted in the kernels' steps, each a few nanoseconds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from bnb.lattice import Bound
from heuristics.steiner.trees import EXCHANGES, GUIDED_PATHS, TreeFinder
from matchbound_model.arrays import Numbers
from reductions.steiner.presolve import NetworkPresolver, size_of
from relax.arborescence.commodities import FlowProgram, can_flow, fractionality
from relax.parameters import Parameters
from relax.steiner.bounds import Network, RootedDuals, Subtree, ascend, draw_seed
from relax.steiner.exact import EXACT_METHODS, Task

NO_CUTOFF = 2**59


class Persistence(NamedTuple):
    progress: float
    """A round of dual ascent is idle unless it prunes this share of the network."""
    patience: int
    """So many idle rounds in a row are borne."""


@dataclass(frozen=True)
class Methods:
    reductions: Collection[str]
    heuristics: Collection[str]
    parameters: Parameters
    uses_lp: bool
    is_brief: bool = False
    """The search serves a heuristic, and leaves out what is dear."""


class Searched(NamedTuple):
    tree: Subtree | None
    is_finished: bool
    work: int


Search = Callable[[Network, Methods, int | None, int | None, int], Searched]
"""A search within the search. It also takes a node limit, a weight to stay below, and a seed."""


@dataclass
class NetworkNode:
    network: Network
    is_root: bool
    preferred: int | None = None
    """The label of the terminal from which the dual ascent has done best."""
    bound: Bound = -math.inf
    is_settled: bool = False
    score: Numbers | None = None
    """By vertex: how much branching on it promises."""
    fractional: Numbers | None = None
    """The same by the LP."""
    attempted_size: float = math.inf

    def move_to(self, network: Network) -> None:
        if network is not self.network:
            kept = np.searchsorted(self.network.label(), network.label())
            self.score, self.fractional = (None if old is None else old[kept] for old in (self.score, self.fractional))
            self.network = network

    def best_root(self) -> int:
        found = np.flatnonzero((self.network.label() == self.preferred) & self.network.is_terminal())
        return int(found[0]) if len(found) else self.network.richest()


class Climber:
    def __init__(self, original: Network, methods: Methods, search: Search, seed: int, monitor: Monitor) -> None:
        self._methods = methods
        self._parameters = parameters = methods.parameters.steiner
        self._at_root = Persistence(parameters.root_progress, parameters.root_patience)
        self._in_tree = Persistence(parameters.node_progress, parameters.node_patience)
        self._in_heuristic = Persistence(parameters.brief_progress, parameters.brief_patience)
        self._search = search
        self._monitor = monitor
        self._rng = np.random.default_rng(seed)
        self._presolver = NetworkPresolver(methods.reductions, monitor, parameters)
        self._root_bounds: tuple[Bound, Bound] = math.inf, -math.inf  # before the LP, and after it
        self._next_review = math.inf
        self._recombining_work = 0
        self._has_pruned = False
        self.finder = TreeFinder(original, methods.heuristics, self._rng, monitor, parameters)
        self.cutoff = NO_CUTOFF
        self.work = 0

    def climb_root(self, node: NetworkNode) -> Iterator[None]:
        if node.network.edges > self._parameters.large:
            self.finder.grow_unguided(node.network)
            yield
        # The first solution and bound come before the dearer rules, which have less to do once those have pruned.
        node.move_to(self._presolver.shrink_quickly(node.network, at_root=True))
        persistence, is_lp_due = self._in_heuristic if self._methods.is_brief else self._at_root, True
        while True:
            yield from self._ascend_repeatedly(node, persistence)
            size, gap = size_of(node.network), self.cutoff - node.bound
            yield from self._recombine(node, node.score)
            node.move_to(self._presolver.shrink(node.network, at_root=True, thorough=True))
            self._decompose(node)
            kept = 1 - persistence.progress
            if size_of(node.network) < kept * size or self.cutoff - node.bound < kept * gap:
                continue
            if self._methods.is_brief:
                yield from self._attempt(node, 2 * self.work)
                return
            # Whatever costs less than the LP comes first. Where no ascent has pruned, the LP has a long way to go.
            is_far = self._is_sparse(node.network) and not self._has_pruned
            lp_work = (
                self._parameters.lp_work_per_edge * node.network.edges * (self._parameters.long_way if is_far else 1)
            )
            yield from self._attempt(node, max(self.work, lp_work))
            if not is_lp_due:
                break
            is_lp_due = yield from self._solve_lp(node)
        self._next_review = 2 * self.work

    def climb_below(self, node: NetworkNode, root: NetworkNode) -> Iterator[None]:
        if self.work > self._next_review:  # As the search goes on, the root's network is worth more effort.
            yield from self._recombine(root, root.score)
            yield from self._attempt(root, self.work // 4)
            self._next_review = 2 * self.work
        node.move_to(self._presolver.shrink_quickly(node.network, at_root=False))
        yield from self._ascend_repeatedly(node, self._in_tree)
        if self._lp_pays(root):
            self._decompose(node)
            yield from self._attempt(node, self._parameters.lp_work_per_edge * node.network.edges)
            yield from self._solve_lp(node)
            yield from self._ascend_repeatedly(node, self._in_tree)
        if self._decompose(node):
            yield from self._ascend_repeatedly(node, self._in_tree)

    def promise(self, node: NetworkNode) -> Numbers:
        """By vertex: how much branching on it promises. The node has been climbed."""
        assert node.score is not None
        return node.fractional if node.fractional is not None and self._lp_pays(node) else node.score

    def _ascend_repeatedly(self, node: NetworkNode, persistence: Persistence) -> Iterator[None]:
        """Each round takes another root, or another order of the terminals, and so prunes other edges."""
        idle = 0
        best: Bound = -math.inf
        while True:
            network = node.network
            if not network.edges or network.terminals == network.vertices:
                everything = np.ones(network.vertices, np.bool_)
                yield from self._settle(node, native.span(network, everything, self._monitor.check))
            if idle > persistence.patience:
                return
            root = node.best_root()
            if best > -math.inf and network.terminals:
                if size_of(network) < self._parameters.worth_an_attempt * node.attempted_size:
                    work = self._parameters.call_work + self._parameters.quick_attempt_work_per_edge * network.edges
                    yield from self._attempt(node, max(work, self.work) if persistence is self._at_root else work)
                root = int(self._rng.choice(np.flatnonzero(network.is_terminal())))
            if (bound := (yield from self._ascend(node, root))) > best:
                best, node.preferred = bound, int(network.label()[root])
            idle = 0 if size_of(node.network) < (1 - persistence.progress) * size_of(network) else idle + 1

    def _ascend(self, node: NetworkNode, root: int) -> Generator[None, None, Bound]:
        """One round: a bound, which it returns, a tree from that, and the pruning."""
        network, finder = node.network, self.finder
        self.work += self._parameters.call_work + self._parameters.round_work_per_edge * network.edges
        good = finder.in_best(network) if self._rng.random() < self._parameters.guided_share else None
        priced = ascend(network, root, good, self.cutoff, draw_seed(self._rng), self._monitor)
        if priced is None:
            yield from self._settle(node, None)
            return math.inf
        node.bound, tree = max(node.bound, priced.bound), None
        if node.bound <= self.cutoff:
            tree = finder.follow(network, root, priced.support)
        yield
        if tree is not None and (node.is_root or self._rng.random() < self._parameters.polished_share):
            if network.edges > self._parameters.large:  # The first pass gains the most.
                tree = finder.polish(network, tree, passes=1)
                yield
            tree = finder.polish(network, tree)
            yield
        node.score = _branching_score(network, priced, tree)
        is_cheap = tree is not None and len(tree.vertices()) < self._parameters.small_tree * network.edges
        if node.is_root and is_cheap and 2 * self._recombining_work < self.work:
            yield from self._recombine(node, node.score, briefly=True)
        self._prune(node, priced)
        return priced.bound

    def _solve_lp(self, node: NetworkNode) -> Generator[None, None, bool]:
        """Raises the bound while that pays. Returns whether it has pruned so much that a new LP may get further."""
        network, monitor, begun = node.network, self._monitor, self.work
        if not (self._methods.uses_lp and network.terminals and self.cutoff < NO_CUTOFF):
            return False
        root = node.best_root()
        first = ascend(network, root, None, self.cutoff, 0, monitor)
        if first is None or not can_flow(graph := self._presolver.useful_arcs(first, self.cutoff), monitor):
            return False
        program = FlowProgram(graph, self.cutoff - first.offset, monitor, self._methods.parameters.flow_lp)
        gap_at_trial, is_done = self._gap(first.bound), False
        while not is_done:
            value, work = program.run_epoch()
            self.work += work
            priced = RootedDuals(graph, first.offset, program.best, np.zeros_like(first.support))
            priced.support[graph.id()] = value
            node.bound, node.fractional = max(node.bound, priced.bound), fractionality(graph, value)
            if node.bound <= self.cutoff and (tree := self.finder.follow(network, root, priced.support)):
                self.finder.polish(network, tree)
            yield
            cutoff = self.cutoff - first.offset
            is_cheap = node.is_root and 2 * (self.work - begun) < begun and not program.has_converged(cutoff)
            is_done = program.is_outgrown(cutoff) or not (is_cheap or program.is_promising(cutoff))
            if node.is_root and (is_done or program.epochs % self._parameters.epochs_per_recombination == 0):
                yield from self._recombine(node, np.bincount(graph.head(), value, network.vertices))
            if self._gap(priced.bound) < self._parameters.worth_a_trial * gap_at_trial:
                gap_at_trial = self._gap(priced.bound)
                yield from self._attempt_as_pruned(node, priced, self.work - begun)
        if node.is_root:
            self._root_bounds = min(first.bound, self._root_bounds[0]), node.bound
        self._prune(node, priced)
        is_outgrown = program.is_outgrown(self.cutoff - first.offset)
        return size_of(node.network) < size_of(network) / (1 if is_outgrown else 2)

    def _is_sparse(self, network: Network) -> bool:
        return network.edges < self._parameters.sparse * network.vertices

    def _gap(self, bound: Bound) -> Bound:
        return self.cutoff + 1 - bound

    def _lp_pays(self, node: NetworkNode) -> bool:
        """Whether the LP has left so much less of the root's gap than the ascent that every node should have it."""
        ascent, lp = self._root_bounds
        gain = self._parameters.sparse_lp_gain if self._is_sparse(node.network) else self._parameters.lp_gain
        return ascent < lp and self._gap(ascent) > gain * self._gap(lp)

    def _attempt(self, node: NetworkNode, work: int) -> Iterator[None]:
        """Gives each exact method so much work."""
        network = node.network
        node.attempted_size = size_of(network)
        for name, method in EXACT_METHODS.items():
            if name in self._methods.reductions and network.terminals:
                task = Task(
                    network, node.best_root(), self.finder.in_best(network), self.cutoff, work, self._parameters
                )
                attempt = method(task, self._rng, self._monitor)
                self.work += attempt.work
                if attempt.is_solved:
                    self._monitor.removed[name] += network.edges * node.is_root
                    yield from self._settle(node, attempt.tree)

    def _attempt_as_pruned(self, node: NetworkNode, priced: RootedDuals, work: int) -> Iterator[None]:
        """The node's own network stays as it is, for the LP to go on with."""
        trial = replace(node, is_root=False)
        self._prune(trial, priced)
        for _ in self._attempt(trial, work):
            node.bound, node.is_settled = trial.bound, True
            yield

    def _recombine(self, node: NetworkNode, promise: Numbers | None, briefly: bool = False) -> Iterator[None]:
        methods = replace(self._methods, heuristics=(GUIDED_PATHS, EXCHANGES), uses_lp=False, is_brief=True)

        def search_part(part: Network, below: int, nodes: int) -> tuple[Subtree | None, bool]:
            tree, is_finished, work = self._search(part, methods, nodes, below, draw_seed(self._rng))
            self.work += work
            self._recombining_work += work
            return tree, is_finished

        yield from self.finder.recombine(node.network, promise, search_part, briefly)

    def _decompose(self, node: NetworkNode) -> bool:
        """Says whether it has changed the network."""

        def solve_piece(piece: Network) -> Subtree | None:
            nodes = 1 if self._methods.is_brief else self._monitor.limits.nodes
            tree, is_finished, work = self._search(piece, self._methods, nodes, None, draw_seed(self._rng))
            self.work += work
            return tree if is_finished else None

        before = node.network
        if before.terminals:
            node.move_to(self._presolver.decompose(before, node.best_root(), solve_piece, node.is_root))
        return node.network is not before

    def _prune(self, node: NetworkNode, priced: RootedDuals) -> None:
        pruned = self._presolver.prune(node.network, priced, self.cutoff, node.is_root)
        self._has_pruned |= pruned.edges < (1 - self._at_root.progress) * node.network.edges
        node.move_to(self._presolver.shrink(pruned, node.is_root))

    def _settle(self, node: NetworkNode, optimum: Subtree | None) -> Iterator[None]:
        """None stands for no tree within the cutoff."""
        if optimum is not None:
            self.finder.admit(node.network, optimum)
        node.bound, node.is_settled = math.inf if optimum is None else optimum.weight, True
        yield


def _branching_score(network: Network, priced: RootedDuals, tree: Subtree | None) -> Numbers:
    if not network.terminals:  # Requiring any vertex gives the tree a root, and so a much stronger bound.
        return priced.duals.regret
    saturated = np.bincount(priced.graph.tail(), priced.support, network.vertices)
    return saturated / 8 + (0 if tree is None else network.degrees_in(tree))
