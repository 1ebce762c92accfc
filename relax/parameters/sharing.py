"""The tuned numbers of a search that is saved, or split over a cluster."""

from __future__ import annotations

from relax.parameters.group import ParameterGroup


class SharingParameters(ParameterGroup):
    pause_per_write: float = 10
    """The search goes on for at least so many times as long as its last checkpoint took to write."""
    alone_seconds: float = 0.3
    """A search that ends this soon is not worth sending anywhere."""
    errand_seconds: float = 0.5
    """How long a worker searches before it gives back what is open, and hears of better solutions."""
    grace_seconds: float = 1.0
    """How late a reply may be before its subtrees are taken back."""
