"""The search on an undirected network."""

from __future__ import annotations

from functools import partial

from bnb import Candidate, Incumbent, Outcome, Relaxed
from bnb.lattice import Bound, Cost
from heuristics.arborescence.recombination import RECOMBINATION
from heuristics.steiner.trees import EXCHANGES, GUIDED_PATHS
from matchbound.options import Choices
from matchbound.recipes.arborescence.ladder import Include
from matchbound.recipes.own_plugins import SearchTerms, unchanged
from matchbound.recipes.steiner.climb import Methods
from matchbound.recipes.steiner.search import NetworkSearch
from matchbound.recipes.subjects import Meaning, Subject
from matchbound.recipes.tree_search import PluginNames, TreeSearch
from matchbound_model.arrays import Integers
from matchbound_model.trees import TreeSolution
from reductions.arborescence.presolve import DECOMPOSITION, REDUCED_COST
from reductions.steiner.model import build_network, lift
from reductions.steiner.presolve import RULES
from relax.steiner.bounds import Network, Subtree
from relax.steiner.exact import EXACT_METHODS

_WITH_LP = "undirected"
NAMES = PluginNames(
    (_WITH_LP, "undirected-ascent"),
    (GUIDED_PATHS, EXCHANGES, RECOMBINATION),
    (*RULES, REDUCED_COST, DECOMPOSITION, *EXACT_METHODS),
)


def search_network(search: TreeSearch, network: Network, choices: Choices) -> Outcome[TreeSolution]:
    uses_lp = choices.relaxation == _WITH_LP
    methods = Methods(choices.reductions, choices.heuristics, search.options.parameters, uses_lp)
    if search.options.own_in("reductions"):
        shrinking = _Rebuildable(search, network, methods)
        return search.run(
            choices, shrinking, [], unchanged, shrinking.model, SearchTerms(_meaning_of, shrinking.remove)
        )
    relaxation = NetworkSearch(network, methods, search.options.seed, search.monitor)
    lifted = partial(lift, search.model, network)
    return search.run(choices, relaxation, [], lifted, relaxation.model, SearchTerms(_meaning_of, unchanged))


def _meaning_of(candidate: Candidate[Include]) -> Meaning:
    return Meaning(Subject("vertex", vertex=candidate.up.vertex))


class _Rebuildable:
    """The search on a network, with its trees in the input's terms, so that a smaller network can take over."""

    _reported: Subtree | None

    def __init__(self, search: TreeSearch, network: Network, methods: Methods) -> None:
        self._search, self._model, self._methods = search, search.model, methods
        self._has_branched = False
        self._begin(network)

    def model(self) -> list[object]:
        return self._inner.model()

    def push(self, decision: Include) -> None:
        self._has_branched = True
        self._inner.push(decision)

    def pop(self) -> None:
        self._inner.pop()

    def probe(self, cutoff: Cost | None) -> Bound:
        return self._inner.probe(cutoff)

    def solve(self, cutoff: Cost | None) -> Relaxed[Include, TreeSolution]:
        relaxed, found = self._inner.solve(cutoff), None
        if (best := relaxed.incumbent) is not None and best.solution is not self._reported:
            self._reported, found = best.solution, Incumbent(lift(self._model, self._network, best.solution), best.cost)
        return Relaxed(relaxed.bound, relaxed.candidates, found, relaxed.provisional)

    def remove(self, edges: Integers) -> None:
        """The rules merge edges, so it begins again without these. Once decisions speak of the network, they stay."""
        if not self._has_branched:
            self._model = self._model.without(edges)
            network = build_network(self._model, self._search.monitor)
            assert network is not None, "fewer edges need no more range"
            self._begin(network)

    def _begin(self, network: Network) -> None:
        self._network = network
        self._inner = NetworkSearch(network, self._methods, self._search.options.seed, self._search.monitor)
        self._reported = None
