"""The class in which a user states an assignment."""

from __future__ import annotations

from typing import Any, Self

from matchbound_model.arrays import (
    read_flag,
)
from matchbound_model.assignment.arguments import Arguments
from matchbound_model.assignment.read_back import AssignmentArguments
from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.budgets import Budgets
from matchbound_model.assignment.rules.fixed import Fixed
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.needs import Needs
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.assignment.rules.together import Together


class Assignment(AssignmentArguments):
    """Assign items to bins at the least total cost.

    Args:
        cost: items x bins. None, a masked cell or inf forbids a pair.
        size: the room each item takes; one number or one per item. 1 if not given.
        usage: the room an item takes in each bin, shaped like `cost`; in place of `size`.
        capacity: the most that a bin holds; one number or one per bin. None or inf is no limit.
        min_load: the least that a bin must hold. `min_load=capacity` is an exact fill.
        maximize: seek the greatest total instead.
        tiebreak: a second objective, shaped like `cost`, that decides among the optima of the first.
        partial: assign as many items as possible, and among those ways take the best.
        unassigned_cost: what an item adds to the objective if it is left out; one number or one per
            item. None or inf: it may not be left out.
        groups: a list of `Group`, each a limit on the total load of some bins.
        apart: lists of items; no two of one list share a bin.
        together: lists of items; all of one list share a bin, or are all left out.
        budgets: a list of `Budget`, each a limit on a sum over the chosen pairs.
        quotas: a list of `PerBin` and `PerItem`: limits on what each bin holds, or on what each item takes.
        min_bins, max_bins: how many different bins an item takes; one number or one per item. The most is by
            default the fewest. `partial` and `unassigned_cost` speak of each place below `min_bins`.
        opening_cost: what an open bin adds to the objective; one number or one per bin. If it is given, a bin that
            holds nothing is closed, and exempt from `min_load` and `PerBin`. None for one bin: it is always open.
        max_open: bins may stay closed, and at most this many are open.
        companions: a list of (item, item, amount); the amount is added for each bin that the two share.
        goals: names, the most important first, out of "cost", "tiebreak", "worst-item", "generous",
            "rank-maximal", "peak-load", "even-loads", "breaches" and "changes". By default the cost, and then any
            tiebreak. The penalties of soft rules are part of the cost, unless "breaches" is named.
        fixed: a list of (item, bin), each a pair that must be taken.
        previous: an earlier result, solution, list of pairs or saved table. The goal "changes" counts its pairs that
            are given up, and decides last unless `goals` names it.
        priority: how the bins rank the items, lowest first, with ties allowed; shaped like `cost`, or one number per
            item. The solution is then stable, with `cost` as each item's order of liking.
        needs: a list of (item, items); each bin that the item takes also holds at least one of those items.
        item_labels, bin_labels: names, for messages. The rules may use them for indices. By default, those of a
            frame of costs. A pandas Series or frame in any other argument is aligned to them.

    The problem keeps read-only copies of its arguments, and gives each back as an attribute of the same name.
    """

    reading: Any = None
    """How `read` understood the file, if the problem comes from one."""

    def __init__(
        self,
        cost: Any,
        *,
        size: Any = None,
        capacity: Any = 1,
        min_load: Any = 0,
        maximize: bool = False,
        tiebreak: Any = None,
        partial: bool = False,
        unassigned_cost: Any = None,
        groups: Any = (),
        usage: Any = None,
        apart: Any = (),
        together: Any = (),
        budgets: Any = (),
        item_labels: Any = None,
        bin_labels: Any = None,
        quotas: Any = (),
        min_bins: Any = 1,
        max_bins: Any = None,
        opening_cost: Any = None,
        max_open: int | None = None,
        companions: Any = (),
        goals: Any = None,
        fixed: Any = (),
        previous: Any = None,
        priority: Any = None,
        needs: Any = (),
    ) -> None:
        self.data = Arguments(
            size=size,
            usage=usage,
            capacity=capacity,
            min_load=min_load,
            tiebreak=tiebreak,
            partial=partial,
            unassigned_cost=unassigned_cost,
            min_bins=min_bins,
            max_bins=max_bins,
            opening_cost=opening_cost,
            max_open=max_open,
            companions=companions,
            goals=goals,
            previous=previous,
            item_labels=item_labels,
            bin_labels=bin_labels,
            rules={
                Groups: groups,
                Apart: apart,
                Together: together,
                Budgets: budgets,
                Quotas: quotas,
                Fixed: fixed,
                Needs: needs,
                Priority: () if priority is None else priority,
            },
        ).read_table(cost, read_flag("maximize", maximize))

    @classmethod
    def from_edges(
        cls,
        item: Any,
        bin: Any,
        cost: Any,
        *,
        items: int | None = None,
        bins: int | None = None,
        default_cost: float | None = None,
        size: Any = None,
        capacity: Any = 1,
        min_load: Any = 0,
        maximize: bool = False,
        tiebreak: Any = None,
        partial: bool = False,
        unassigned_cost: Any = None,
        groups: Any = (),
        usage: Any = None,
        apart: Any = (),
        together: Any = (),
        budgets: Any = (),
        item_labels: Any = None,
        bin_labels: Any = None,
        quotas: Any = (),
        min_bins: Any = 1,
        max_bins: Any = None,
        opening_cost: Any = None,
        max_open: int | None = None,
        companions: Any = (),
        goals: Any = None,
        fixed: Any = (),
        previous: Any = None,
        priority: Any = None,
        needs: Any = (),
    ) -> Self:
        """The same problem from a list of pairs, in any order: `item[k]` costs `cost[k]` in `bin[k]`.

        Args:
            items, bins: how many there are. If not given, the length of a per-item or per-bin argument
                says so, or else the largest index does.
            default_cost: the cost of every pair that is not listed; None forbids them. Such a pair has a
                tiebreak of 0, takes the item's `size` whatever `usage` says, and adds nothing to a budget.
        """
        self = cls.__new__(cls)
        arguments = Arguments(
            size=size,
            usage=usage,
            capacity=capacity,
            min_load=min_load,
            tiebreak=tiebreak,
            partial=partial,
            unassigned_cost=unassigned_cost,
            min_bins=min_bins,
            max_bins=max_bins,
            opening_cost=opening_cost,
            max_open=max_open,
            companions=companions,
            goals=goals,
            previous=previous,
            item_labels=item_labels,
            bin_labels=bin_labels,
            rules={
                Groups: groups,
                Apart: apart,
                Together: together,
                Budgets: budgets,
                Quotas: quotas,
                Fixed: fixed,
                Needs: needs,
                Priority: () if priority is None else priority,
            },
        )
        self.data = arguments.read_list(item, bin, cost, (items, bins), default_cost, read_flag("maximize", maximize))
        return self

    def __repr__(self) -> str:
        return f"<Assignment of {self.items:,} items to {self.bins:,} bins, {len(self.data.pairs.bin):,} listed pairs>"
