"""Upper bounds. The names here know no problem, and are public."""

from heuristics.dive import Dive
from heuristics.ils import Acceptance, Landscape, accept_better, accept_by_chance, iterated_local_search

__all__ = ["Acceptance", "Dive", "Landscape", "accept_better", "accept_by_chance", "iterated_local_search"]
