"""The decisions that both searches for an assignment branch on."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias


class UseEdge(NamedTuple):
    """The edge carries all of its item, or none of it."""

    edge: int
    used: bool


class LimitCount(NamedTuple):
    """A bin or hub gets at least, or at most, `limit` items of one size."""

    target: int
    size: int
    limit: int
    at_least: bool


class UsePool(NamedTuple):
    """The item takes up room in one of some bins, or in none of them. `bins` has a bit for each."""

    item: int
    bins: int
    inside: bool


class RefuseEdges(NamedTuple):
    """None of these edges is taken. They are the images of one edge under the symmetries of column generation."""

    edges: tuple[int, ...]


class LimitEdges(NamedTuple):
    """At least, or at most, `limit` of these edges are taken. They come in rising order."""

    edges: tuple[int, ...]
    limit: int
    at_least: bool


Choice: TypeAlias = UseEdge | LimitCount
RowChoice: TypeAlias = UseEdge | LimitCount | UsePool | RefuseEdges | LimitEdges
