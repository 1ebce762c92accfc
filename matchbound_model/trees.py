"""Problems whose solution is a tree in a graph: arborescences, Steiner trees and connected subgraphs."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arcs import MAX_VERTICES, Arcs, name_vertices, read_arcs
from matchbound_model.arrays import (
    InputError,
    Mask,
    Numbers,
    compact_copy,
    frozen,
    length_of,
    one_each,
    read_complete,
    read_count,
    read_flag,
    read_indices,
)
from matchbound_model.axes import by_vertex
from matchbound_model.read_back import kept, members_of, widened, with_infinities


@dataclass(frozen=True, eq=False)
class TreeSolution:
    arcs: NDArray[np.int64]
    """Indices into the input's arcs or edges, rising."""
    vertices: NDArray[np.int64]
    """Rising, with the root."""
    root: int


@dataclass(frozen=True, eq=False)
class ForestSolution:
    arcs: NDArray[np.int64]
    """Indices into the input's edges, rising."""
    vertices: NDArray[np.int64]
    """Rising, with those that are a tree by themselves."""
    roots: NDArray[np.int64]
    """One vertex of each tree, rising."""


@dataclass(frozen=True, eq=False)
class TreeData:
    """A validated tree problem, as the solvers and the checks read it."""

    vertices: int
    root: int | None
    arcs: Arcs
    directed: bool
    required: Mask
    prize: Numbers | None
    collects: bool
    """Whether the objective counts the prizes in the tree, instead of those left out."""
    maximize: bool
    labels: Sequence[Hashable] | None = None
    """What messages call the vertices."""
    links: Sequence[tuple[Hashable, ...]] | None = None
    """What a NetworkX graph calls the arcs."""
    tree_cost: Numbers | None = None
    """If the solution is a forest: the price of each tree, as an array of one."""

    @property
    def is_needed(self) -> Mask:
        """The required vertices and the root."""
        return np.asarray(self.required | (np.arange(self.vertices) == self.root))

    @property
    def costs(self) -> list[Numbers]:
        """The numbers that the objective is made of."""
        return [self.arcs.weight] + [part for part in (self.prize, self.tree_cost) if part is not None]

    def name_vertices(self, vertices: Sequence[int]) -> str:
        """For example "vertices 0, 4", or "vertex 'Oslo'"."""
        return name_vertices(self.labels, vertices)


class TreeProblem:
    """What the three problems have in common. It keeps read-only copies of its arguments."""

    directed: bool

    def __init__(
        self,
        ends: dict[str, Any],
        weight: Any,
        vertices: Any,
        root: Any,
        required: tuple[str, Any],
        prize: tuple[str, Any],
        *,
        spanning: Any = False,
        collects: bool = False,
        maximize: bool = False,
    ) -> None:
        """`ends`, `required` and `prize` come with the names that they have in the subclass."""
        arcs, count = read_arcs(ends, weight, vertices, -math.inf if maximize else math.inf)
        name, given = required
        chosen, reach = read_indices(
            name, sorted(given) if isinstance(given, set | frozenset) else given, vertices, "vertices", MAX_VERTICES
        )
        if root is not None:
            root = read_count("root", root, MAX_VERTICES - 1 if vertices is None else count - 1)
        name, given = prize
        count = max(count, reach, 0 if root is None else root + 1, length_of(given) * (vertices is None))
        if not count:
            raise InputError("vertices is 0: a tree needs at least one")
        prizes = None
        if given is not None:
            prizes = frozen(compact_copy(one_each(name, read_complete(name, by_vertex(name, given)), count, "vertex")))
        is_required = np.full(count, read_flag("spanning", spanning))
        is_required[chosen] = True
        self.data = TreeData(count, root, arcs, self.directed, frozen(is_required), prizes, collects, maximize)

    @property
    def vertices(self) -> int:
        return self.data.vertices

    @property
    def root(self) -> int | None:
        return self.data.root

    @property
    def maximize(self) -> bool:
        return self.data.maximize

    @property
    @kept
    def tail(self) -> Numbers:
        return widened(self.data.arcs.tail)

    @property
    @kept
    def head(self) -> Numbers:
        return widened(self.data.arcs.head)

    @property
    @kept
    def weight(self) -> Numbers:
        """By arc; infinite if it is forbidden."""
        return with_infinities(self.data.arcs.weight, self.data.arcs.forbidden, self.maximize)

    @property
    @kept
    def required(self) -> Numbers:
        """The vertices that the tree must hold, rising."""
        return members_of(self.data.required)

    @property
    @kept
    def prize(self) -> Numbers | None:
        return None if self.data.prize is None else widened(self.data.prize)

    @property
    def spanning(self) -> bool:
        return bool(self.data.is_needed.all())

    def __repr__(self) -> str:
        links = "arcs" if self.directed else "edges"
        return f"<{type(self).__name__} on {self.vertices:,} vertices and {len(self.data.arcs.tail):,} {links}>"


class Arborescence(TreeProblem):
    """The lightest tree of arcs that lead away from a root, on any subset of the vertices.

    Args:
        tail, head, weight: the arcs. Weights may have either sign; None or inf forbids an arc.
        root: None lets any vertex be the root.
        required: vertices that the tree must hold.
        spanning: it must hold them all.
        prize: one per vertex. The objective is then the weights plus the prizes left out.
        vertices: how many there are; by default, as many as the other arguments mention.
        maximize: seek the greatest objective instead.
    """

    directed = True

    def __init__(
        self,
        tail: Any,
        head: Any,
        weight: Any,
        *,
        root: int | None = 0,
        required: Any = (),
        spanning: bool = False,
        prize: Any = None,
        vertices: int | None = None,
        maximize: bool = False,
    ) -> None:
        super().__init__(
            {"tail": tail, "head": head},
            weight,
            vertices,
            root,
            ("required", required),
            ("prize", prize),
            spanning=spanning,
            maximize=read_flag("maximize", maximize),
        )


class _UndirectedProblem(TreeProblem):
    directed = False

    @property
    def u(self) -> Numbers:
        return self.tail

    @property
    def v(self) -> Numbers:
        return self.head


class SteinerTree(_UndirectedProblem):
    """The lightest tree in an undirected graph that holds all the terminals, and at least one vertex.

    Args:
        u, v, weight: the edges.
        terminals: vertices that the tree must hold.
        prize: one per vertex. The objective is then the weights plus the prizes left out.
        root: one more terminal, which the solution will call its root.
        tree_cost: given, the solution is a forest of any number of trees, even none, and each adds this much.
    """

    def __init__(
        self,
        u: Any,
        v: Any,
        weight: Any,
        *,
        terminals: Any = (),
        prize: Any = None,
        root: int | None = None,
        vertices: int | None = None,
        tree_cost: float | None = None,
    ) -> None:
        super().__init__({"u": u, "v": v}, weight, vertices, root, ("terminals", terminals), ("prize", prize))
        if tree_cost is not None:
            if (price := read_complete("tree_cost", tree_cost)).ndim:
                raise InputError(f"tree_cost must be one number, but has shape {price.shape}")
            self.data = replace(self.data, tree_cost=frozen(compact_copy(price.reshape(1))))

    @property
    def terminals(self) -> Numbers:
        return self.required

    @property
    def tree_cost(self) -> int | float | None:
        return None if self.data.tree_cost is None else self.data.tree_cost.item()


class ConnectedSubgraph(_UndirectedProblem):
    """The connected set of vertices, not empty, of the greatest total weight. Its solution's arcs span it.

    Args:
        u, v: the edges.
        weight: one per vertex, of either sign.
        required: vertices that the set must hold.
    """

    def __init__(self, u: Any, v: Any, weight: Any, *, required: Any = ()) -> None:
        if not length_of(weight):
            raise InputError("weight must be a list with one number per vertex")
        free = np.zeros(length_of(u), dtype=np.int16)
        super().__init__(
            {"u": u, "v": v},
            free,
            length_of(weight),
            None,
            ("required", required),
            ("weight", weight),
            collects=True,
            maximize=True,
        )

    @property
    def weight(self) -> Numbers:
        """By vertex."""
        assert self.prize is not None
        return self.prize
