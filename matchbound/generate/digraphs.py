"""The random digraphs of Pereira and Ritt's experiments. Vertex 0 is the root."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from matchbound.generate.draws import random_stream, read_share
from matchbound_model.arcs import MAX_ARCS
from matchbound_model.arrays import InputError, Integers, read_count, read_flag
from matchbound_model.trees import Arborescence

_MAX_VERTICES = 50_000  # every pair gets a draw
_CELLS_PER_BLOCK = 4_000_000


class Digraph(NamedTuple):
    tail: Integers
    head: Integers
    weight: Integers
    required: Integers


def mwra(
    vertices: int, p_arc: float, p_negative: float, seed: int = 0, acyclic: bool = True, reachable: bool = True
) -> Arborescence:
    """Each arc exists with probability `p_arc`. Its weight lies in [-100, -1] or else in [0, 100].

    With `reachable`, each vertex also gets an arc from some earlier one. The published experiments have no such arcs.
    """
    flags = read_flag("acyclic", acyclic), read_flag("reachable", reachable)
    return as_problem(digraph(vertices, p_arc, p_negative, 0, 100, seed, *flags))


def mca(vertices: int, p_arc: float, p_negative: float, required: float, seed: int = 0) -> Arborescence:
    """Acyclic, with weights up to 1000 in magnitude, and this share of the vertices required. All are reachable."""
    return as_problem(digraph(vertices, p_arc, p_negative, required, 1000, seed, True))


def as_problem(graph: Digraph) -> Arborescence:
    return Arborescence(graph.tail, graph.head, graph.weight, required=graph.required)


def digraph(
    vertices: int,
    p_arc: float,
    p_negative: float,
    required: float,
    top: int,
    seed: int,
    acyclic: bool,
    reachable: bool = True,
) -> Digraph:
    n = read_count("vertices", vertices, _MAX_VERTICES)
    for name, share in ("p_arc", p_arc), ("p_negative", p_negative), ("required", required):
        read_share(name, share)
    if not n or p_arc * n * n / (1 + acyclic) > MAX_ARCS:
        raise InputError(f"vertices is {n}: there must be at least 1, and at most {MAX_ARCS:,} arcs")
    rng = random_stream(seed)
    everyone = np.arange(n)
    lifeline = (rng.random_sample(n) * everyone).astype(np.int64)  # an arc from some earlier vertex
    blocks = []
    for heads in np.array_split(everyone[:, None], 1 + n * n // _CELLS_PER_BLOCK):
        drawn = (rng.random_sample((len(heads), n)) < p_arc) | (reachable & (everyone == lifeline[heads]))
        row, tail = np.nonzero(drawn & (everyone < heads if acyclic else (everyone != heads) & (heads > 0)))
        blocks.append((tail, heads[row, 0]))
    tail, head = map(np.concatenate, zip(*blocks, strict=True))
    weight = rng.randint(0, top + 1, len(tail), dtype=np.int64)
    negative = np.flatnonzero(rng.random_sample(len(tail)) < p_negative)
    weight[negative] = rng.randint(-top, 0, len(negative), dtype=np.int64)
    return Digraph(tail, head, weight, np.sort(1 + rng.permutation(n - 1)[: int(required * n)]))
