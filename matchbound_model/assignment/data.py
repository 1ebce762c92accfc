"""An assignment's data once it has been read: what the other packages work from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from matchbound_model.arrays import SHAREABLE, Amounts, Integers, Mask, Numbers, compact_copy, constant, every_index
from matchbound_model.assignment.companions import Companions
from matchbound_model.assignment.forest import GroupForest, as_forest
from matchbound_model.assignment.goals import Goal, default_goals
from matchbound_model.assignment.labels import Labels
from matchbound_model.assignment.loads import Loads
from matchbound_model.assignment.opening import Opening
from matchbound_model.assignment.pairs import ChosenPairs, Pairs
from matchbound_model.assignment.previous import Previous
from matchbound_model.assignment.provenance import Sides
from matchbound_model.assignment.rows import require_few_entries
from matchbound_model.assignment.rules.item_sets import ItemSets
from matchbound_model.assignment.rules.protocol import FlowLimits, Rules
from matchbound_model.assignment.soft import SoftRules

_Kind = TypeVar("_Kind", bound=Rules)


@dataclass(frozen=True, eq=False)
class AssignmentData:
    items: int
    bins: int
    maximize: bool
    pairs: Pairs
    default_cost: int | float | None
    loads: Loads
    partial: bool
    unassigned_cost: Numbers | None
    optional: Mask
    """The items that may have fewer than their `min_bins`."""
    min_bins: Integers
    max_bins: Integers
    opening: Opening | None
    companions: Companions | None
    goals: tuple[Goal, ...]
    item_labels: Labels
    bin_labels: Labels
    rules: tuple[Rules, ...]
    """Those that must hold: one object for each kind of which the problem has any."""
    previous: Previous | None = None
    questioned: Previous | None = None
    """The solution that `what_if` stays near."""
    soft: SoftRules | None = None

    @property
    def costs(self) -> list[Numbers]:
        """All the numbers that the total cost is made of."""
        opening, companions = self.opening, self.companions
        costs = [*self.pair_costs, *([opening.cost] if opening else []), *([companions.amount] if companions else [])]
        if self.soft is not None and Goal.BREACHES not in self.goals:
            costs.append(-self.soft.prices if self.maximize else self.soft.prices)
        return costs

    @property
    def stated_rules(self) -> tuple[Rules, ...]:
        """The hard and the soft rules, each kind in the user's order."""
        if self.soft is None:
            return self.rules
        by_kind: dict[type[Rules], Rules] = {type(rules): rules for rules in (*self.rules, *self.soft.stated)}
        return tuple(by_kind.values())

    @cached_property
    def pair_costs(self) -> tuple[Numbers, Numbers, Numbers]:
        """Of the listed pairs; of an unlisted one; and by item, of a missing place. What does not apply is 0."""
        default = constant(0, 1, np.int16) if self.default_cost is None else compact_copy(np.array([self.default_cost]))
        if self.unassigned_cost is None or not np.count_nonzero(self.optional):
            return self.pairs.cost, default, constant(0, self.items, np.int16)
        return self.pairs.cost, default, self.unassigned_cost

    @property
    def pair_count(self) -> int:
        """How many pairs there are once the unlisted ones are spelled out."""
        return len(self.pairs.bin) if self.default_cost is None else self.items * self.bins

    @cached_property
    def cost_steps(self) -> list[int | float]:
        """The distinct costs of the allowed pairs, the best first."""
        pairs = self.pairs
        steps = set(np.unique(pairs.cost if pairs.forbidden is None else pairs.cost[~pairs.forbidden]).tolist())
        if self.default_cost is not None and self.pair_count > len(pairs.bin):
            steps.add(self.default_cost)
        return sorted(steps, reverse=self.maximize)

    @property
    def has_one_bin_each(self) -> bool:
        """Whether every item takes exactly one bin, unless it is left out."""
        if self.items <= SHAREABLE and self.min_bins is self.max_bins is constant(1, self.items, np.int64):
            return True
        return not self._has_other_bin_counts

    @cached_property
    def _has_other_bin_counts(self) -> bool:
        return bool((self.min_bins != 1).any() or (self.max_bins != 1).any())

    @cached_property
    def has_several_bins(self) -> bool:
        """Whether some item can have two bins."""
        return bool((self.max_bins > 1).any())

    @property
    def is_transportation(self) -> bool:
        """Whether, but for its rules, it only puts each item of some size in one open bin at the least total.

        Changes add up pair by pair too, so they may come anywhere among the goals.
        """
        is_plain = self.opening is None and self.companions is None and self.loads.usage is None
        is_plain = is_plain and self.soft is None
        goals = self.goals
        if self.previous or self.questioned:
            goals = tuple(goal for goal in goals if not goal.is_on_changes) or default_goals(False)
        return is_plain and self.has_one_bin_each and goals in (default_goals(False), default_goals(True))

    @cached_property
    def is_plain_matching(self) -> bool:
        """Whether it only gives each item a listed bin of its own, or leaves it out at a price, at the least total."""
        has_more = self.rules or self.partial or self.default_cost is not None or self.pairs.forbidden is not None
        is_cost_only = self.goals == default_goals(False) and self.pairs.tiebreak is None
        return not has_more and is_cost_only and self.items > 0 and self.is_transportation and self.loads.are_single

    @cached_property
    def ties(self) -> ItemSets:
        """The sets of items that the rules put in the same bins."""
        return ItemSets.joined([rules.ties() for rules in self.rules])

    @property
    def has_rivals(self) -> bool:
        return any(rules.rivals() for rules in self.rules)

    @cached_property
    def flow_limits(self) -> FlowLimits | None:
        """All the rules as limits on a flow of the merged items; None unless each kind offers itself as that."""
        offers = [rules.as_flow() for rules in self.rules]
        return None if None in offers else FlowLimits.joined([offer for offer in offers if offer is not None])

    @cached_property
    def forest(self) -> GroupForest | None:
        """The limits on groups of bins, if there are any and a flow can hold them."""
        offers = (rules.as_flow() for rules in self.rules)
        return as_forest([group for offer in offers if offer for group in offer.groups], self.loads)

    def with_costs(self, cost: Numbers) -> AssignmentData:
        """The same problem with other costs on its listed pairs. It keeps what it has found out but for
        `cost_steps`."""
        pairs, is_plain, (_, *others) = self.pairs, self.is_plain_matching, self.pair_costs
        vars(data := object.__new__(AssignmentData)).update(
            vars(self),
            pairs=Pairs(pairs.start, pairs.bin, cost, pairs.tiebreak, pairs.forbidden),
            pair_costs=(cost, *others),
            is_plain_matching=is_plain,
        )
        vars(data).pop("cost_steps", None)
        return data

    def earlier_for(self, goal: Goal) -> Previous:
        """The solution that a goal on changes counts against."""
        earlier = self.previous if goal is Goal.CHANGES else self.questioned
        assert earlier is not None
        return earlier

    def rules_of(self, kind: type[_Kind]) -> _Kind | None:
        return next((rules for rules in self.rules if type(rules) is kind), None)

    @property
    def sides(self) -> Sides:
        return self.item_labels.names, self.bin_labels.names

    @property
    def every_bin(self) -> Amounts:
        return every_index(self.bins)

    def open_bins(self, used: Integers) -> Mask:
        """Which bins are open when these hold an item."""
        is_open = np.ones(self.bins, dtype=np.bool_) if self.opening is None else ~self.opening.may_close
        is_open[used] = True
        return is_open

    def allowed_pairs(self) -> ChosenPairs:
        """Every pair that is not forbidden, by rising item. An item's listed pairs come before its others."""
        pairs = self.pairs
        if pairs.forbidden is None:
            listed = ChosenPairs(pairs.item, pairs.bin, np.arange(len(pairs.bin), dtype=np.int32))
        else:
            listed = ChosenPairs(pairs.item[kept := np.flatnonzero(~pairs.forbidden)], pairs.bin[kept], kept)
        if self.default_cost is None:
            return listed
        require_few_entries(self.pair_count)
        item, bin_ = pairs.unlisted(self.bins)
        columns = np.r_[listed.item, item], np.r_[listed.bin, bin_], np.r_[listed.pair, np.full(len(item), -1)]
        order = np.argsort(columns[0], kind="stable")
        return ChosenPairs(*(column[order] for column in columns))

    def choosing(self, item: Integers, bin_: Integers) -> ChosenPairs:
        """These pairs, which are sorted, with their places in the list."""
        return ChosenPairs(item, bin_, self.pairs.find(item, bin_))

    def are_forbidden(self, chosen: ChosenPairs) -> Mask:
        is_listed = chosen.pair >= 0
        is_forbidden = ~is_listed & (self.default_cost is None)
        if self.pairs.forbidden is not None:
            is_forbidden[is_listed] = self.pairs.forbidden[chosen.pair[is_listed]]
        return is_forbidden

    def usage_of(self, chosen: ChosenPairs) -> Integers:
        """The room that each of these pairs takes."""
        usage, size = self.loads.usage, self.loads.size
        return size[chosen.item] if usage is None else chosen.pick(usage, size)
