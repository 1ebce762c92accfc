"""Seeded instances. The same arguments give the same problem on every machine and in every release."""

from matchbound.generate.wishlists import gifts

__all__ = ["gifts"]
