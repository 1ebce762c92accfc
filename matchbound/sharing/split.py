"""Shares a search's open subtrees among the workers of a Dask cluster.

The workers borrow from the ledger of the tree that has the greatest weight, while this process goes on with its own
turns. A subtree stays in the ledger until a reply has accounted for it. So a worker may die, a loan be recalled, or the
search stop, at any time.

A worker is *ready* if it answered its last errand in time, and only a ready worker is lent subtrees. Any other gets an
empty errand, for which nobody waits.
"""

from __future__ import annotations

import uuid
import warnings
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

from bnb.engine import SearchTree
from bnb.ledger import Ledger
from bnb.lending import SteeredScheduler
from bnb.steering import Frontier
from matchbound.sharing.courier import Courier
from matchbound.sharing.helper import Errand, Reply
from matchbound.sharing.journal import Journal
from matchbound_model.arrays import InputError
from relax.parameters.sharing import SharingParameters


@dataclass
class _Loan:
    """An errand that has yet to be answered."""

    tree: SearchTree[Any, Any] | None
    """Whose subtrees it holds."""
    seconds: float
    due: float
    is_recalled: bool = False


class Splitter:
    def __init__(self, courier: Courier, journal: Journal, tuned: SharingParameters) -> None:
        self._courier, self._journal, self._tuned = courier, journal, tuned
        self._name = uuid.uuid4().hex
        self._scheduler: SteeredScheduler[Any] | None = None
        self._alone_until: float | None = None
        self._stocked: Ledger | None = None
        self._loans: dict[str, _Loan] = {}
        self._ready: set[str] = set()
        self._unfit: set[str] = set()
        self._overrun = 0.0
        """The longest that a worker's last turn has taken it past the seconds of its errand."""
        journal.on_turn.append(self._share)

    def _share(self, scheduler: SteeredScheduler[Any]) -> None:
        """Gives each idle worker what the leading tree can spare."""
        self._alone_until = self._alone_until or perf_counter() + self._tuned.alone_seconds
        if perf_counter() < self._alone_until:
            return
        if scheduler is not self._scheduler:
            self._turn_to(scheduler)
        self._muster(scheduler)
        scheduler.monitor.require_nodes_left()
        if (tree := scheduler.leading_tree()) is not None:
            if self._stocked is not None:
                self._stocked.stock = 0
            self._stocked, tree.ledger.stock = tree.ledger, len(self._ready)
            for worker in sorted(self._ready.difference(self._loans)):
                self._lend(worker, tree, scheduler)

    def _turn_to(self, scheduler: SteeredScheduler[Any]) -> None:
        """A level can be proved while loans are out. Their subtrees mean nothing on the next, which has a new root."""
        for worker in self._loans:
            self._recall(worker)
        self._scheduler, self._ready = scheduler, set()

    def _muster(self, scheduler: SteeredScheduler[Any]) -> None:
        """Takes in the replies, recalls the loans of late or lost workers, and asks any others to get ready."""
        while arrival := self._courier.receive():
            self._account_for(*arrival, scheduler)
        present, now = set(self._courier.workers) - self._unfit, perf_counter()
        for worker, loan in self._loans.items():
            if now > loan.due or worker not in present:
                self._recall(worker)
        self._ready &= present
        for worker in present.difference(self._ready, self._loans):
            self._send(worker, scheduler, None, None)

    def _recall(self, worker: str) -> None:
        """The worker's reply may still bring a solution, but no longer accounts for any subtree."""
        loan = self._loans[worker]
        if loan.tree is not None:
            loan.tree.ledger.settle(worker)
        loan.tree, loan.is_recalled = None, True
        self._ready.discard(worker)

    def _lend(self, worker: str, tree: SearchTree[Any, Any], scheduler: SteeredScheduler[Any]) -> None:
        if (ceiling := scheduler.ceiling) <= scheduler.standing.bound or scheduler.standing.is_closed:
            return
        if subtrees := tree.ledger.lend(worker, ceiling):
            self._send(worker, scheduler, tree, Frontier({tree.name: subtrees}, ceiling))

    def _send(
        self,
        worker: str,
        scheduler: SteeredScheduler[Any],
        tree: SearchTree[Any, Any] | None,
        frontier: Frontier | None,
    ) -> None:
        position = replace(self._journal.position(scheduler.standing.incumbent, with_frontier=False), frontier=frontier)
        seconds, monitor = 0 if tree is None else self._tuned.errand_seconds, scheduler.monitor
        due = perf_counter() + seconds + 2 * self._overrun + self._tuned.grace_seconds
        time_left = None if monitor.limits.seconds is None else max(monitor.limits.seconds - monitor.seconds, 0)
        self._loans[worker] = _Loan(tree, seconds, due)
        self._courier.send(worker, Errand(self._name, position, seconds, time_left))

    def _account_for(self, worker: str, reply: Reply | str, scheduler: SteeredScheduler[Any]) -> None:
        if isinstance(reply, str):
            scheduler.monitor.check()  # A worker that has run into the time limit is not at fault.
            self._dismiss(worker, reply)
            return
        try:
            found = self._journal.project(reply.best)
        except InputError as error:
            self._dismiss(worker, str(error))
            return
        if found is not None:
            scheduler.standing.offer(found)
        loan = self._loans.pop(worker)
        scheduler.monitor.nodes += reply.nodes
        self._overrun = max(self._overrun, reply.seconds - loan.seconds)
        if not loan.is_recalled:
            self._ready.add(worker)
        if loan.tree is not None:
            loan.tree.ledger.settle(worker, reply.left)

    def _dismiss(self, worker: str, cause: str) -> None:
        self._recall(worker)
        del self._loans[worker]
        self._unfit.add(worker)
        warnings.warn(f"the search goes on without the worker {worker}: {cause:.200}", stacklevel=1)
