"""Pairs within one pool: weighted matching in a general graph."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbound_model.arcs import read_ends
from matchbound_model.arrays import (
    Indices,
    InputError,
    Mask,
    Numbers,
    frozen,
    one_each,
    read_flag,
    read_own_numbers,
    refuse_flag,
)
from matchbound_model.axes import Axis, Links, is_series
from matchbound_model.exact import CarriesExact
from matchbound_model.ids import ends_by_position
from matchbound_model.read_back import kept, widened, with_infinities


@dataclass(frozen=True, eq=False)
class PairingSolution(CarriesExact):
    edges: NDArray[np.int64]
    """Indices of edges, rising."""
    partner_of: NDArray[np.int64]
    """By vertex; -1 for one that is unpaired."""
    dual: Numbers | None = None
    """One for each vertex, and then one for each blossom. docs/pairing.md says what they prove."""
    blossom_of: NDArray[np.int64] | None = None
    """For each vertex and blossom, the place in `dual` of the smallest blossom that holds it, or -1."""
    barrier: NDArray[np.int64] | None = None
    """Under `partial`: vertices without which so many odd components remain that no more pairs are possible."""


@dataclass(frozen=True, eq=False)
class PairingData:
    """A validated `Pairing`. A cost that does not apply is 0."""

    u: Indices
    v: Indices
    cost: Numbers
    forbidden: Mask | None
    unpaired_cost: Numbers
    optional: Mask
    """The vertices that may stay unpaired."""
    maximize: bool
    partial: bool
    labels: Sequence[Hashable] | None
    links: Sequence[tuple[Hashable, ...]] | None = None
    """What a NetworkX graph calls the edges."""

    @property
    def vertices(self) -> int:
        return len(self.optional)

    @property
    def costs(self) -> list[Numbers]:
        """The numbers that the objective is made of."""
        return [self.cost, self.unpaired_cost]


class Pairing:
    """Pair up the vertices of a graph along its edges, at the least total cost. By default everyone is paired.

    Args:
        u, v: the ends of the edges, in either order, as indices or as labels. Parallel edges are fine.
        cost: one number or one per edge, of either sign. None or inf forbids the edge.
        vertices: how many there are. By default as many as the labels, the unpaired costs or the edges name.
        maximize: seek the greatest total instead.
        partial: make as many pairs as possible, and among those ways take the best.
        unpaired_cost: what a vertex adds to the objective if it stays unpaired; one number or one per vertex.
            None or inf: it must be paired.
        labels: the vertices' names, for messages and tables. Whole numbers in `u` and `v` are refused if they could
            be either labels or indices.
    """

    def __init__(
        self,
        u: Any,
        v: Any,
        cost: Any,
        *,
        vertices: int | None = None,
        maximize: bool = False,
        partial: bool = False,
        unpaired_cost: Any = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        maximize, partial = read_flag("maximize", maximize), read_flag("partial", partial)
        refuse_flag("unpaired_cost", unpaired_cost)
        if partial and unpaired_cost is not None:
            raise InputError("give partial or unpaired_cost, not both: each says which vertices to leave out")
        absent = -math.inf if maximize else math.inf
        number = None if labels is None else _numbered(labels)
        names = None if number is None else list(number)
        axis = Axis("vertex", names, getattr(labels, "index", None) if is_series(labels) else None, is_numbered=True)
        unpaired_cost = axis.aligned("unpaired_cost", unpaired_cost)
        alone, required = read_own_numbers("unpaired_cost", 0 if partial else unpaired_cost, absent=absent)
        u, v = Links("edge", [u, v]).all_aligned(u=u, v=v)
        first = next(filter(is_series, (u, v)), None)
        u, v = ends_by_position("u or v", "vertex", (u, v), names)
        cost = Links("edge", (u, v), (names, names), first).aligned("cost", cost)
        if vertices is None:
            vertices = len(number) if number is not None else len(alone) if alone.ndim == 1 else None
        ends = {name: _looked_up(name, given, number) for name, given in (("u", u), ("v", v))}
        one, other, vertices = read_ends(ends, vertices, "vertices")
        if number is not None and len(number) != vertices:
            raise InputError(f"labels has {len(number)} names, for {vertices} vertices")
        costs, forbidden = read_own_numbers("cost", cost, absent=absent)
        costs = one_each("cost", costs if len(one) else costs.astype(np.int64), len(one), "edge")
        alone = one_each("unpaired_cost", alone, vertices, "vertex")
        optional = ~np.broadcast_to(False if required is None else required, vertices)
        self.data = PairingData(
            u=frozen(one),
            v=frozen(other.astype(np.int32, copy=False)),
            cost=frozen(costs),
            forbidden=None if forbidden is None else frozen(np.broadcast_to(forbidden, len(one)).copy()),
            unpaired_cost=frozen(alone if optional.any() else np.zeros(vertices, dtype=np.int16)),
            optional=frozen(optional),
            maximize=maximize,
            partial=partial,
            labels=names,
        )
        _refuse_loops(self.data)

    @property
    def vertices(self) -> int:
        return self.data.vertices

    @property
    def maximize(self) -> bool:
        return self.data.maximize

    @property
    def partial(self) -> bool:
        return self.data.partial

    @property
    @kept
    def u(self) -> Numbers:
        return widened(self.data.u)

    @property
    @kept
    def v(self) -> Numbers:
        return widened(self.data.v)

    @property
    @kept
    def cost(self) -> Numbers:
        """By edge; infinite if it is forbidden."""
        return with_infinities(self.data.cost, self.data.forbidden, self.maximize)

    @property
    @kept
    def unpaired_cost(self) -> Numbers:
        """Infinite for a vertex that must be paired."""
        return with_infinities(self.data.unpaired_cost, ~self.data.optional, self.maximize)

    @property
    def labels(self) -> tuple[Hashable, ...] | None:
        return None if self.data.labels is None else tuple(self.data.labels)

    def __repr__(self) -> str:
        return f"<Pairing of {self.vertices:,} vertices on {len(self.data.u):,} edges>"


def _numbered(labels: Any) -> dict[Hashable, int]:
    if isinstance(labels, str | bytes | set | frozenset) or not isinstance(labels, Iterable):
        raise InputError(f"labels is {labels!r:.60}: it must be a list of names")
    number: dict[Hashable, int] = {}
    for at, label in enumerate(labels.tolist() if isinstance(labels, np.ndarray) else labels):
        try:
            first = number.setdefault(label, at)
        except TypeError:
            raise InputError(f"labels[{at}] is {label!r:.60}: a name must be hashable") from None
        if first != at:
            raise InputError(f"labels has {label!r:.60} twice, at positions {first} and {at}")
    return number


def _looked_up(name: str, ends: Any, number: dict[Hashable, int] | None) -> Any:
    """The ends, with an index for each label."""
    is_list = isinstance(ends, list | tuple) or (getattr(ends, "ndim", 0) == 1 and ends.dtype.kind in "OUT")
    if not is_list or not any(issubclass(kind, str) for kind in set(map(type, ends))):
        return ends
    for at, end in enumerate(ends):
        if isinstance(end, str) and end not in (number or ()):
            known = "that needs labels" if number is None else "there is no such vertex"
            raise InputError(f"{name}[{at}] is {str(end)!r:.60}: {known}")
    assert number is not None
    return [number[end] if isinstance(end, str) else end for end in ends]


def _refuse_loops(data: PairingData) -> None:
    """A forbidden loop is harmless, and is what the diagonal of a table of costs gives."""
    is_loop = data.u == data.v
    if data.forbidden is not None:
        is_loop &= ~data.forbidden
    if is_loop.any():
        edge = int(is_loop.argmax())
        vertex = int(data.u[edge]) if data.labels is None else data.labels[data.u[edge]]
        raise InputError(
            f"u[{edge}] and v[{edge}] are both {vertex!r:.60}: a pair needs two vertices;"
            " unpaired_cost is the price of staying alone"
        )
