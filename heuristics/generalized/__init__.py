"""Heuristics for assignments with per-pair usage, tight bins or side constraints."""
