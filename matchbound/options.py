"""The arguments of `solve`, checked, and the plug-ins that every problem can name."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import bnb
from matchbound_model.arrays import InputError
from relax.parameters import DEFAULTS, Parameters

_Plugin = TypeVar("_Plugin")

BRANCHING_RULES: Mapping[str, Callable[[], bnb.BranchingRule]] = {
    "reliability": bnb.ReliabilityBranching,
    "strong": bnb.StrongBranching,
    "most-fractional": bnb.MostFractional,
    "first": bnb.FirstCandidate,
}
NODE_SELECTORS: Mapping[str, Callable[[], bnb.NodeSelector]] = {
    "best-bound-diving": bnb.BestBoundDiving,
    "best-bound": bnb.BestBound,
    "depth-first": bnb.DepthFirst,
}
MAX_THREADS = 64
_NO_LIMITS = bnb.Limits()
_METHODS = {
    "relaxation": ("push", "pop", "solve"),
    "branching": ("choose",),
    "node_selection": ("push", "pop"),
    "heuristics": ("search",),
    "reductions": ("reduce", "name"),
}


@dataclass(frozen=True)
class Options:
    """A plug-in is a name or the user's own object; None leaves the choice to the problem's recipe."""

    seed: int = 0
    start: Any = None
    algorithm: str | None = None
    relaxation: Any = None
    branching: Any = None
    node_selection: Any = None
    heuristics: Any = None
    reductions: Any = None
    threads: int = 1
    parameters: Parameters = DEFAULTS
    lottery: int | None = None
    hint: Any = None

    @property
    def _plugins(self) -> dict[str, Any]:
        return {
            "relaxation": self.relaxation,
            "branching": self.branching,
            "node_selection": self.node_selection,
            "heuristics": self.heuristics,
            "reductions": self.reductions,
        }

    def plugins_given(self) -> list[str]:
        """The arguments in which the user has chosen a plug-in."""
        return [argument for argument, given in self._plugins.items() if given is not None]

    @property
    def asks_for_search(self) -> bool:
        """Whether the user wants a search even where a direct method would do."""
        return self.algorithm == "branch-and-bound" or bool(self.plugins_given())

    @property
    def proves_with_own(self) -> bool:
        """Whether a proof rests on the user's own plug-ins."""
        return bool(self.own_in("relaxation") or self.own_in("reductions"))

    @property
    def steers_tree(self) -> bool:
        """Whether the user has chosen a branching rule or node selector that the native searches do not follow."""
        return self.branching not in (None, "first") or self.node_selection not in (None, "depth-first")

    def algorithm_without_search(self, names: Collection[str], takes_start: bool = False) -> str | None:
        """The algorithm that is asked for, of a problem that takes no plug-ins."""
        guesses = [name for name in ("start", "hint") if getattr(self, name) is not None and not takes_start]
        for name in self.plugins_given() + guesses:
            raise InputError(f"{name} does not apply: this problem is solved without a search")
        return None if self.algorithm is None else str(choose_one("algorithm", self.algorithm, names))

    def names_in(self, argument: str) -> list[str]:
        """The built-in heuristics or reductions that the user has asked for."""
        return [one for one in _entries(self._plugins[argument]) if isinstance(one, str)]

    def own_in(self, argument: str) -> list[Any]:
        """The user's own objects in this argument."""
        given = self._plugins[argument]
        entries = _entries(given) if argument in ("heuristics", "reductions") else [given]
        return [one for one in entries if not isinstance(one, str | None)]

    def own_plugins(self) -> list[Any]:
        """All the user's own objects, each once."""
        return list({id(one): one for argument in self.plugins_given() for one in self.own_in(argument)}.values())

    def bind(self, problem: object) -> None:
        """Tells each of the user's plug-ins that asks for it which problem it will work on."""
        for plugin in self.own_plugins():
            if not isinstance(plugin, type) and callable(bind := getattr(plugin, "bind", None)):
                bind(problem)

    def require_usable(
        self, relaxation: Any, parts: Collection[str], *, branches: bool = True, has_threads: bool = False
    ) -> None:
        """Refuses what the search with this relaxation would ignore. `parts` are its heuristics and reductions."""
        search = f"the relaxation {relaxation!r}" if isinstance(relaxation, str) else "a relaxation of your own"
        search += ", which this solve gets by default," * (self.relaxation is None)
        for argument in "heuristics", "reductions":
            for name in self.names_in(argument):
                if name not in parts:
                    usable = ", ".join(map(repr, sorted(parts))) or "none"
                    raise InputError(
                        f"{argument} names {name!r}, but {search} cannot use it;"
                        f" of the built-in heuristics and reductions it takes {usable}"
                    )
        for argument in "branching", "node_selection":
            if self._plugins[argument] is not None and not branches:
                raise InputError(f"{argument} does not apply: {search} searches a tree of its own")
        if self.threads > 1 and not has_threads:
            raise InputError(f"threads is {self.threads}, but {search} searches on one thread; leave threads out")

    def branching_rule(self, default: str | None = None) -> bnb.BranchingRule:
        return _make("branching", default if self.branching is None else self.branching, BRANCHING_RULES)

    def node_selector(self, default: str | None = None) -> bnb.NodeSelector:
        return _make("node_selection", default if self.node_selection is None else self.node_selection, NODE_SELECTORS)


@dataclass(frozen=True)
class Choices:
    """The built-in plug-ins of one solve, by name. Only the relaxation may be the user's own object."""

    relaxation: Any
    heuristics: list[str]
    reductions: list[str]

    @classmethod
    def read(
        cls,
        options: Options,
        relaxations: Collection[str],
        heuristics: Collection[str],
        reductions: Collection[str],
        algorithms: Collection[str] = (),
    ) -> Choices:
        choose_one("algorithm", options.algorithm, ("branch-and-bound", *algorithms))
        options.branching_rule(), options.node_selector()
        return cls(
            choose_one("relaxation", options.relaxation, relaxations),
            choose_many("heuristics", options.heuristics, heuristics),
            choose_many("reductions", options.reductions, reductions),
        )


def choose_one(argument: str, given: Any, names: Collection[str]) -> Any:
    """`given` if it is one of `names` or has the plug-in's methods; for None, the first name."""
    if given is None:
        return next(iter(names))
    methods = _METHODS.get(argument)
    if isinstance(given, str):
        if given in names:
            return given
    elif methods and not isinstance(given, type) and all(hasattr(given, method) for method in methods):
        return given
    own = f", or an object with {', '.join(methods)}" if methods else ""
    raise InputError(f"{argument} is {given!r}: it must be one of {', '.join(map(repr, names))}{own}")


def choose_many(argument: str, given: Any, names: Collection[str]) -> list[str]:
    """The names in a list of plug-ins, all of which it checks; for None, all of `names`."""
    if given is None:
        return list(names)
    chosen = [choose_one(argument, "None" if entry is None else entry, names) for entry in _entries(given)]
    return [one for one in chosen if isinstance(one, str)]


def _entries(given: Any) -> Sequence[Any]:
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    return given if isinstance(given, list | tuple) else [given]


def read_limits(
    time_limit: Any = None, gap: Any = 0, node_limit: Any = None, memory_limit: Any = None, stop: Any = None
) -> bnb.Limits:
    if time_limit is node_limit is memory_limit is stop is None and type(gap) is int and not gap:
        return _NO_LIMITS
    if stop is not None and (isinstance(stop, type) or not callable(getattr(stop, "is_set", None))):
        raise InputError(f"stop is {stop!r:.60}: it must be a threading.Event, or another object with is_set")
    return bnb.Limits(
        seconds=None if time_limit is None else read_amount("time_limit", time_limit),
        nodes=None if node_limit is None else read_amount("node_limit", node_limit, whole=True),
        gap=read_amount("gap", gap),
        megabytes=None if memory_limit is None else read_amount("memory_limit", memory_limit),
        stop=stop,
    )


def read_parameters(given: Any) -> Parameters:
    if given is not None and not isinstance(given, Parameters):
        raise InputError(f"parameters is {given!r}: it must be an mb.Parameters, as from mb.Parameters().changed(...)")
    return given or DEFAULTS


def read_amount(name: str, given: Any, *, whole: bool = False) -> Any:
    """A limit or a seed: a number of at least 0."""
    if type(given) is int and 0 <= given < 2**63:  # Asking the abstract classes is slow beside a small solve.
        return given
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(given, bool) or not isinstance(given, kind) or not 0 <= float(given) <= math.inf:
        raise InputError(f"{name} is {given!r}: it must be a {'whole ' * whole}number of at least 0")
    return int(given) if isinstance(given, numbers.Integral) else float(given)


def _make(argument: str, given: Any, known: Mapping[str, Callable[[], _Plugin]]) -> _Plugin:
    chosen = choose_one(argument, given, known)
    return known[chosen]() if isinstance(chosen, str) else chosen
