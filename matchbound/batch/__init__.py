"""Batch runs: config -> jobs -> one process each -> rows -> report."""
