"""The tuned numbers of `Pairing`."""

from __future__ import annotations

from relax.parameters.group import ParameterGroup
from relax.parameters.ranges import within


class PairingParameters(ParameterGroup):
    first_width: int = within(6, least=1, most=10**6)
    """Edges that each vertex brings to the first working set. With fewer, more rounds have to price all the edges."""
    last_resort_steps: int = 1_000_000
    """Steps of the kernel that a stopped solve may still spend on pairing the vertices that are left."""
    last_resort_passes: int = within(20, most=10**6)
    """Further such steps for each edge and vertex."""
