"""Which searches on rows an assignment gets by default, and which of them is the favourite.

benchmarks/methods.py times them against each other.
"""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class PortfolioParameters(ParameterGroup):
    columns_entries: int = 200_000
    """The most entries of a program that gets column generation."""
    columns_rows: int = within(400, most=5000)
    """The most rows of its master, since among bins that differ it converges soon only where that is small. It takes
    no more than 5,000."""
    symmetric_columns_entries: int = 4_000_000
    """As `columns_entries`, among identical bins, where no other relaxation says much."""
    symmetric_columns_rows: int = within(3000, most=5000)
    """As `columns_rows`, among identical bins. The root of 1,000 rows takes about a second."""
    columns_rows_per_bin: int = 20
    """The most rows of the master for each bin, so that a bin holds few items. With more, it slows the other
    searches and seldom proves anything."""
    columns_pieces: int = within(1000, most=4000)
    """The most edges that speak of one bin, unless the bins are identical. It takes no more than 4,000."""
    spare_share: float = within(0.2, least=0.01, most=1)
    """Identical bins that no good solution needs are left out if they are this share of all, or more. Fewer do not
    pay for stating the problem again."""
    most_pairs_with_spare_bins: int = 20_000_000
    """The most pairs that are then kept. No limit stops the first solution, which takes about a second for so many."""
    first_solution_work: int = 100
    """The most work of that solution, for each pair. Constructing one takes about a tenth of it."""
    first_split_work: int = 500
    """The work of the first turn of `splitting`, for each edge and entry. An easy split takes a tenth of that."""
    split_work_per_bin: int = 50_000
    """The least work for each bin that `splitting` gives a selection other than the best."""
    split_share: float = 0.2
    """Such a selection also gets this share of the work that all before it have had."""
    nogoods_edges: int = 3000
    """The most edges of a program on which nogoods get a larger share. They do well on a small one that is mostly
    rules."""
    nogoods_items_per_cost: int = 3
    """That also takes so many items for each edge that costs anything, with a bin counted as three items."""
