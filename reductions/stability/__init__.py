"""Stable assignments: the market, the pairs that no stable solution has, and the rows of the cut-offs."""
