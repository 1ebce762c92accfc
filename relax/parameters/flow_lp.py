"""When the first-order method on a tree's flow LP goes on. Both searches for trees use it."""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class FlowLpParameters(ParameterGroup):
    worth_a_new_program: float = within(0.3, most=1)
    """The LP is set up anew once its duals leave less than this share of its arcs."""
    first_verdict: int = within(4, least=1, most=1000)
    """Epochs before its progress is judged."""
    last_epoch: int = within(40, least=1, most=10**6)
    """The most epochs of one LP."""
    tailing_off: float = within(0.15, most=1)
    """The share of the gap that the latest third of the epochs must have closed."""
    tailing_off_late: float = within(0.07, most=1)
    """The same once most of the gap is closed, since such an LP may well close all of it."""
    mostly_closed: float = 4
    """Most of the gap is closed when the first epoch's was this many times as large."""
    dense: float = 16
    """Arcs for each vertex above which those shares double: an epoch is then dear, and branching does well."""
    unsettled: float = 0.6
    """The LP also goes on while its estimate moves by this share of the gap, as the flows are still finding their
    ways."""
    still: float = 0.02
    """It has converged when neither the bound nor the estimate moves by this share of the gap in three epochs."""
