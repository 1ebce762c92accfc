"""The tuned numbers of the method for assignments with `priority`.

Work is in the kernels' steps. They were tuned on generated admissions with bands of priority and with tied wishes.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within
from relax.parameters.searches import Weights


class StabilityParameters(ParameterGroup):
    breaking_work_per_pair: int = within(300, most=10**5)
    """Work for the runs of deferred acceptance that promote the items left out. One run takes about 10 a pair."""
    most_breaking_work: int = within(20_000_000, most=10**10)
    """The most such work. A large problem gains more from the flows at fixed cut-offs."""
    least_searched_pairs: int = 5000
    """If other rules make each step of the walk a search, a problem with fewer pairs gets its rows at once."""
    patience: int = within(2, most=1000)
    """Steps of the walk on cut-offs that gain nothing, after which the rows are written."""
    step_work_per_pair: int = within(20_000, least=1, most=10**8)
    """The most work for one such step, if other rules make it a search."""
    step_overhead: int = within(3_000_000, least=1)
    """Work that a step takes whatever its size."""
    entries_per_pair: int = within(12, least=1)
    """About how many entries the rows have for each pair that is left."""
    walk: Weights = within((0.5, 0.15, 2, 5), 0.01, 50)
    """The share of that walk beside the searches on rows."""
