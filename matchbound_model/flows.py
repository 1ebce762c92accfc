"""Minimum-cost flow, maximum flow and maximum charge."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from matchbound_model.amounts import measure_exactly, scale_down
from matchbound_model.arcs import MAX_VERTICES, name_vertices, read_ends
from matchbound_model.arrays import (
    InputError,
    Integers,
    Mask,
    Numbers,
    frozen,
    length_of,
    one_each,
    read_complete,
    read_count,
    read_flag,
    refuse,
)
from matchbound_model.axes import Links, by_vertex
from matchbound_model.decimals import Scaled, magnitude
from matchbound_model.exact import CarriesExact
from matchbound_model.noise import read_all_amounts, read_amounts
from matchbound_model.reason import name_all


@dataclass(frozen=True, eq=False)
class FlowSolution(CarriesExact):
    flow: Numbers
    potential: Numbers
    """By node. At an optimum, `cost - potential[tail] + potential[head]` is at least 0 on an arc that could
    carry more, and at most 0 on one that could carry less."""


@dataclass(frozen=True, eq=False)
class MaxFlowSolution(CarriesExact):
    flow: Numbers
    source_side: NDArray[np.int64]
    """The nodes on the source's side of a minimum cut."""
    cut: NDArray[np.int64]
    """The arcs that leave them."""


@dataclass(frozen=True, eq=False)
class ChargeSolution:
    charge: Numbers
    cover: Numbers
    """The dual: 0, 1/2 or 1 for each vertex. An edge whose ends add up to less than 1 is full."""


@dataclass(frozen=True, eq=False)
class NetworkData:
    """What the data of the three problems have in common. Amounts are integers, in steps of `1 / scale`."""

    nodes: int
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    capacity: NDArray[np.int64]
    unlimited: Mask
    """The arcs whose `capacity` does not apply."""
    scale: int
    is_float: bool
    """Whether the user gave an amount as a float."""
    labels: Sequence[Hashable] | None = field(default=None, kw_only=True)
    """What messages call the nodes."""

    @property
    def costs(self) -> list[Numbers]:
        """The numbers in the objective that are not amounts."""
        return []

    def in_user_units(self, amounts: Integers, divisor: int = 1) -> Numbers:
        """`amounts / divisor` as the user sees them: integers if the input was, or if floats would lose digits."""
        if divisor > 1 and (amounts % divisor).any():
            return frozen(amounts / float(divisor * self.scale))
        # A kernel's array is in C's long long, which NumPy prints as another type.
        whole = amounts // divisor if divisor > 1 else amounts.astype(np.int64, copy=False).view(np.int64)
        shown = scale_down(whole, self.scale)
        return frozen(1.0 * shown if self.is_float and magnitude([shown]) <= 2**53 else shown)

    def exactly(self, flow: Integers) -> Scaled | None:
        """The flow with its unit; None if floats are long enough to show it."""
        return Scaled(flow, Fraction(1, self.scale)) if self.scale > 1 and magnitude([flow]) > 10**15 else None

    def name_nodes(self, nodes: Sequence[int]) -> str:
        """For example "nodes 0, 4", or "node 'Oslo'"."""
        return name_vertices(self.labels, nodes, "node")

    def name_arcs(self, arcs: Sequence[int]) -> str:
        """For example "arcs 0, 4", or "arc 'Oslo' -> 'Bergen'"."""
        names = self.labels
        return name_all(
            "arc", arcs if names is None else [f"{names[self.tail[a]]!r} -> {names[self.head[a]]!r}" for a in arcs]
        )


@dataclass(frozen=True, eq=False)
class MinCostFlowData(NetworkData):
    supply: NDArray[np.int64]
    lower: NDArray[np.int64]
    cost: Numbers

    @property
    def costs(self) -> list[Numbers]:
        return [self.cost]


@dataclass(frozen=True, eq=False)
class MaxFlowData(NetworkData):
    source: int
    sink: int


@dataclass(frozen=True, eq=False)
class ChargeData(NetworkData):
    """`tail` and `head` are the ends of the edges, in either order."""

    vertex_capacity: NDArray[np.int64]
    signed: bool


def _read_network(
    ends: dict[str, Any], nodes: int | None, name: str, capacity: Any, **others: Numbers
) -> tuple[NetworkData, list[Any]]:
    """The network, and the other amounts scaled like its capacities. `name` is what the user calls those."""
    tail, head, nodes = read_ends(ends, nodes, "nodes")
    values, missing = read_amounts(name, capacity)
    # No flow comes near the limit on integers, so a capacity beyond it can be cut down to it.
    amounts = {name: np.minimum(values, 4e18) if values.dtype.kind == "f" else values, **others}
    (values, *rest), scale, _ = measured = measure_exactly(amounts)
    is_float = any(amount.dtype.kind == "f" and amount.size for amount in amounts.values())
    if scale > 1:
        values = np.minimum(values, np.int64(4 * 10**18 // scale))
    limits, *scaled = (
        measured.checked_steps(*one).astype(np.int64) for one in zip(amounts, (values, *rest), strict=True)
    )
    limits = frozen(_for_each_arc(name, limits, len(tail)))
    unlimited = frozen(np.full(len(tail), False if missing is None else missing))
    return NetworkData(
        nodes, frozen(tail), frozen(head.astype(np.int32, copy=False)), limits, unlimited, scale, is_float
    ), scaled


def _for_each_arc(name: str, amounts: Integers, arcs: int) -> NDArray[np.int64]:
    """As `one_each`. Zeros take neither time nor memory until they are written."""
    is_zero = not amounts.ndim and amounts == 0
    return (
        np.zeros(arcs, dtype=np.int64) if is_zero else one_each(name, amounts.astype(np.int64, copy=False), arcs, "arc")
    )


def _refuse_negative(name: str, network: NetworkData) -> None:
    refuse(name, network.in_user_units(network.capacity), network.capacity < 0, "a capacity cannot be negative")


Data = TypeVar("Data", bound=NetworkData)


class CapacitatedGraph(Generic[Data]):
    """What the three problems have in common."""

    data: Data

    @property
    def nodes(self) -> int:
        return self.data.nodes

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.nodes:,} nodes and {len(self.data.tail):,} arcs>"


class MinCostFlow(CapacitatedGraph[MinCostFlowData]):
    """The cheapest flow that meets every node's supply.

    Args:
        tail, head, cost: the arcs. Costs may have either sign; parallel arcs and self-loops are fine.
        capacity: one number or one per arc. None or inf is no limit.
        supply: one per node; a demand is negative.
        lower: the least flow, one number or one per arc; 0 if not given.
    """

    maximize = False

    def __init__(self, tail: Any, head: Any, cost: Any, capacity: Any, supply: Any, *, lower: Any = None) -> None:
        tail, head, cost, capacity, lower = Links("arc", (tail, head)).all_aligned(
            tail=tail, head=head, cost=cost, capacity=capacity, lower=lower
        )
        supply = by_vertex("supply", supply)
        supplies, least = read_all_amounts("supply", supply), read_all_amounts("lower", 0 if lower is None else lower)
        if supplies.ndim != 1:
            raise InputError(f"supply must be a list with one number per node, but has shape {supplies.shape}")
        ends = {"tail": tail, "head": head}
        network, (supplies, least) = _read_network(
            ends, len(supplies), "capacity", capacity, supply=supplies, lower=least
        )
        has_no_limits = capacity is None and lower is None  # One array of zeros then serves for both.
        least = network.capacity if has_no_limits else _for_each_arc("lower", least, len(network.tail))
        if not has_no_limits and (crossed := ~network.unlimited & (network.capacity < least)).any():
            refuse("capacity", network.in_user_units(network.capacity), crossed, "it is below the arc's lower bound")
        costs = one_each("cost", read_complete("cost", cost), len(network.tail), "arc")
        costs = costs if costs.dtype.kind == "f" and len(costs) else costs.astype(np.int64, copy=False)
        self.data = MinCostFlowData(**vars(network), supply=frozen(supplies), lower=frozen(least), cost=frozen(costs))


class MaxFlow(CapacitatedGraph[MaxFlowData]):
    """The greatest flow from `source` to `sink`. A capacity of None or inf is no limit."""

    maximize = True

    def __init__(
        self, tail: Any, head: Any, capacity: Any, source: int, sink: int, *, nodes: int | None = None
    ) -> None:
        tail, head, capacity = Links("arc", (tail, head)).all_aligned(tail=tail, head=head, capacity=capacity)
        network, _ = _read_network({"tail": tail, "head": head}, nodes, "capacity", capacity)
        _refuse_negative("capacity", network)
        last = (MAX_VERTICES if nodes is None else network.nodes) - 1
        source, sink = read_count("source", source, last), read_count("sink", sink, last)
        if source == sink:
            raise InputError(f"source and sink are both {source}: they must differ")
        network = replace(network, nodes=max(network.nodes, source + 1, sink + 1))
        self.data = MaxFlowData(**vars(network), source=source, sink=sink)

    @property
    def source(self) -> int:
        return self.data.source

    @property
    def sink(self) -> int:
        return self.data.sink


class MaxCharge(CapacitatedGraph[ChargeData]):
    """The greatest total charge on the edges of an undirected graph, within the capacities.

    Args:
        u, v: the edges. A self-loop's charge counts twice at its vertex.
        edge_capacity: one number or one per edge. None or inf is no limit.
        vertex_capacity: the most that the charges at a vertex add up to; one number or one per vertex.
        signed: charges may be negative too. Edges then have no capacity.
    """

    maximize = True

    def __init__(self, u: Any, v: Any, edge_capacity: Any, vertex_capacity: Any, *, signed: bool = False) -> None:
        u, v, edge_capacity = Links("edge", (u, v)).all_aligned(u=u, v=v, edge_capacity=edge_capacity)
        limits = read_all_amounts("vertex_capacity", by_vertex("vertex_capacity", vertex_capacity))
        refuse("vertex_capacity", limits, limits < 0, "a capacity cannot be negative")
        count = length_of(limits) if limits.ndim else None
        network, (limits,) = _read_network(
            {"u": u, "v": v}, count, "edge_capacity", edge_capacity, vertex_capacity=limits
        )
        _refuse_negative("edge_capacity", network)
        limits = frozen(one_each("vertex_capacity", limits, network.nodes, "vertex"))
        self.data = ChargeData(**vars(network), vertex_capacity=limits, signed=read_flag("signed", signed))
        if self.signed and not network.unlimited.all():
            raise InputError("edge_capacity must be None when signed is set")

    @property
    def signed(self) -> bool:
        return self.data.signed

    @classmethod
    def fractional_matching(cls, u: Any, v: Any) -> Self:
        return cls(u, v, None, 1)
