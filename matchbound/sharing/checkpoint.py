"""A search's position on the disk."""

from __future__ import annotations

import math
import warnings
from itertools import islice, pairwise
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from bnb.ledger import Subtree
from bnb.lending import SteeredScheduler
from bnb.steering import FIRST_TREE, Frontier
from matchbound.formats.disk import FileName, name_of, require_writable
from matchbound.formats.documents import (
    VERSION,
    Document,
    digest,
    naming_errors,
    read_document,
    require_document_name,
    write_document,
)
from matchbound.formats.saved_problems import problem_digest
from matchbound.formats.saved_results import solution_document, solution_from
from matchbound.kinds import Problem
from matchbound.recipes.arborescence.ladder import Include
from matchbound.sharing.journal import Journal, Position
from matchbound_model.arrays import InputError
from relax.decisions import LimitCount, LimitEdges, RefuseEdges, UseEdge, UsePool
from relax.packing.linear import Take

_DECISIONS: dict[str, Any] = {
    "edge": UseEdge,
    "count": LimitCount,
    "pool": UsePool,
    "refuse": RefuseEdges,
    "edges": LimitEdges,
    "vertex": Include,
    "set": Take,
}
_PROOF_RULES = 1
"""Rises whenever a fault in the searches is mended. The proofs of a file with another number are made again."""


class Checkpoint:
    def __init__(self, path: FileName, seconds: float, problem: Problem, pause_per_write: float) -> None:
        """After a write, the search goes on for `seconds`, or for `pause_per_write` times as long as the write took."""
        self._pause_per_write = pause_per_write
        require_writable(path)
        require_document_name(path)
        self._path, self._seconds = path, seconds
        self._problem = problem_digest(problem)
        self._due = perf_counter() + seconds

    def read(self) -> Position | None:
        if not Path(self._path).exists():
            return None
        document = read_document(self._path)
        with naming_errors(name_of(self._path)):
            if document["kind"] != "Checkpoint":
                raise InputError(f"it holds a {document['kind']!r:.40}, and no checkpoint; give another name")
            if document["problem"] != self._problem:
                raise InputError("it is the checkpoint of a different problem; delete it, or give another name")
            starts, tree = tuple(map(solution_from, document["starts"])), document["frontier"]
            best, grids = solution_from(document["best"]), document.get("grids", "")
            ceiling = document.get("cost_ceiling") or math.inf
            position = Position(starts, best, document["fingerprint"], _frontier_from(tree), grids, ceiling)
            # A subtree that went missing would make a false proof.
            if _checksum(document) != document["checksum"]:
                raise InputError("it has been changed since it was written")
            return position if document.get("proof_rules") == _PROOF_RULES else Position((best,), best)

    def follow(self, journal: Journal) -> None:
        def write_if_due(scheduler: SteeredScheduler[Any]) -> None:
            if (begun := perf_counter()) >= self._due:
                self._write(journal.position(scheduler.standing.incumbent))
                self._due = perf_counter() + max(self._seconds, (perf_counter() - begun) * self._pause_per_write)

        journal.on_turn.append(write_if_due)
        journal.on_end.append(self._write)

    def _write(self, position: Position) -> None:
        document = {
            "version": VERSION,
            "kind": "Checkpoint",
            "problem": self._problem,
            "starts": list(map(solution_document, position.starts)),
            "best": solution_document(position.best),
            "fingerprint": position.fingerprint,
            "grids": position.grids,
            "cost_ceiling": None if position.cost_ceiling == math.inf else position.cost_ceiling,
            "proof_rules": _PROOF_RULES,
            "frontier": position.frontier and _frontier_document(position.frontier),
        }
        try:
            write_document({**document, "checksum": _checksum(document)}, self._path)
        except InputError as error:  # a full disk must not end the search, or lose its result
            warnings.warn(f"the checkpoint is not written: {error}", stacklevel=1)


def _checksum(document: Document) -> str:
    """The digest of a form that is the same whether the arrays were stored as such or as lists."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(inner) for key, inner in value.items() if key != "checksum"}
        return value.tolist() if isinstance(value, np.ndarray) else value

    return digest(plain({**document, "starts": list(map(plain, document["starts"]))}))


def _frontier_document(frontier: Frontier) -> Document:
    """The frontier as stored. Each distinct decision is spelled once, and a subtree's path lists their numbers."""
    names = {kind: name for name, kind in _DECISIONS.items()}
    numbers: dict[Any, int] = {}
    subtrees = [subtree for some in frontier.subtrees.values() for subtree in some]
    paths = [numbers.setdefault(one, len(numbers)) for subtree in subtrees for one in subtree.decisions]
    return {
        "decisions": [[names[type(one)], *(np.asarray(field).tolist() for field in one)] for one in numbers],
        "paths": np.array(paths, dtype=np.int32),
        "start": np.cumsum([0] + [len(subtree.decisions) for subtree in subtrees]),
        "bounds": [None if subtree.bound == -math.inf else subtree.bound for subtree in subtrees],
        "trees": [[name, len(some)] for name, some in frontier.subtrees.items()],
        "bound": frontier.bound if math.isfinite(frontier.bound) else None,
        "ceiling": None if frontier.ceiling == math.inf else frontier.ceiling,
        "pace": frontier.pace,
    }


def _frontier_from(document: Document | None) -> Frontier | None:
    """A file that names no trees holds the subtrees of one."""
    if document is None:
        return None
    decisions = [
        _DECISIONS[name](*(tuple(field) if isinstance(field, list) else field for field in fields))
        for name, *fields in document["decisions"]
    ]
    paths = [decisions[number] for number in document["paths"]]
    subtrees = (
        Subtree(tuple(paths[first:last]), -math.inf if bound is None else bound)
        for (first, last), bound in zip(pairwise(document["start"]), document["bounds"], strict=True)
    )
    counts = document.get("trees", [[FIRST_TREE, len(document["bounds"])]])
    ceiling, bound = document["ceiling"], document.get("bound")
    return Frontier(
        {name: list(islice(subtrees, count)) for name, count in counts},
        math.inf if ceiling is None else ceiling,
        tuple(document["pace"]),
        -math.inf if bound is None else bound,
    )
