"""The least *radius*: the best worst item if the only limit is on how many bins are open.

A radius is within reach if some bins cover the items, each by a pair that costs no more. Few items decide that. So the
cover is sought for the items *in question* only, and those that it serves worst then join them. If even those have no
cover, the radius is out of reach (Chen and Chen, "New relaxation-based algorithms for the optimal solution of the
continuous and discrete p-center problems", 2009).
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from matchbound_model.arrays import Amounts, Integers
from relax.generalized.covers import Check, cover_within
from relax.generalized.root import CALL_WORK
from relax.parameters.covering import CoveringParameters

NEVER = 2**62
"""The cost of a pair that is not allowed."""


@dataclass(frozen=True, eq=False)
class Sites:
    """The bins that may close, of which `most` may be open."""

    cost: Amounts
    """By site and item."""
    fallback: Amounts
    """By item: the least that it pays with none of the sites."""
    most: int

    def paid(self, opened: Integers) -> Amounts:
        """Returns what each item pays if these sites are open."""
        return np.asarray(np.minimum(self.fallback, self.cost[opened].min(axis=0, initial=NEVER)))


class RadiusSearch:
    def __init__(self, sites: Sites, tuned: CoveringParameters, check: Check) -> None:
        self._sites, self._tuned, self._check = sites, tuned, check
        self.bound = int(sites.paid(np.arange(len(sites.cost))).max())
        """No radius is less. It is `NEVER` if the sites cannot serve all the items."""
        self.best = NEVER
        """Only a lesser radius is of use."""
        self._opened: Integers | None = None
        self._in_question = np.zeros(len(sites.fallback), dtype=np.bool_)
        self._steps = self._bisect()

    @property
    def is_finished(self) -> bool:
        return self.bound >= self.best

    def advance(self, work: int) -> int:
        """Works for about so much, and returns the work done."""
        spent = 0
        while spent < work and not self.is_finished:
            spent += next(self._steps, 0)
            self._check()
        return spent

    def take_sites(self) -> Integers | None:
        """Returns the sites of the best radius, if it has found those since the last call."""
        opened, self._opened = self._opened, None
        return opened

    def _bisect(self) -> Iterator[int]:
        sites = self._sites
        yield from self._extend(np.zeros(0, dtype=np.int64), self.bound)
        while not self.is_finished:
            # Only a cost of the items in question can be their radius.
            cost, fallback = sites.cost[:, self._in_question], sites.fallback[self._in_question]
            radii = np.concatenate([one[(self.bound <= one) & (one < self.best)] for one in (cost, fallback)])
            radii = np.unique(np.append(radii, self.bound))
            yield CALL_WORK + 2 * cost.size
            yield from self._decide(int(radii[(len(radii) - 1) // 2]))

    def _decide(self, radius: int) -> Iterator[int]:
        """Ends with the best radius at most this one, or with the bound above it."""
        sites = self._sites
        while radius < self.best:
            cost, fallback = sites.cost[:, self._in_question], sites.fallback[self._in_question]
            covers = (cost[:, fallback > radius] <= radius).T
            opened = yield from cover_within(covers, sites.most, self._tuned, self._check)
            if opened is None:
                self.bound = min(int(one[one > radius].min(initial=NEVER)) for one in (cost, fallback))
                return
            yield from self._extend(opened, radius)

    def _extend(self, opened: Integers, radius: int) -> Generator[int, None, None]:
        """Serves the worst item by one more site, over and over. The first sites are kept as far as they may be open.

        Each such item that was outside the radius comes into question. Those items lie far apart, as do the next ones.
        """
        sites, chosen = self._sites, opened.tolist()
        paid = sites.paid(opened)
        for _ in range(2 * sites.most - len(opened) + self._tuned.least_added):
            is_within = paid[worst := int(paid.argmax())] <= radius
            if len(chosen) == sites.most or (is_within and len(chosen) < sites.most):
                self._offer(np.unique(np.array(chosen, dtype=np.int64)))
            if is_within:
                return
            self._in_question[worst] = True
            chosen.append(site := int(sites.cost[:, worst].argmin()))
            paid = np.minimum(paid, sites.cost[site])
            paid[worst] = min(paid[worst], radius)
            yield CALL_WORK // 10 + len(paid)

    def _offer(self, opened: Integers) -> None:
        if (radius := int(self._sites.paid(opened).max())) < self.best:
            self.best, self._opened = radius, opened
