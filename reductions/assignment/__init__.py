"""Reductions for multiplicity assignment."""
