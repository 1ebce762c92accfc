"""Seeded instances. The same arguments give the same problem on every machine and in every release."""

from matchbound.generate.allocations import gap, projects, sized
from matchbound.generate.digraphs import mca, mwra
from matchbound.generate.networks import bipartite, charge_graph, network
from matchbound.generate.wishlists import gifts

__all__ = ["bipartite", "charge_graph", "gap", "gifts", "mca", "mwra", "network", "projects", "sized"]
