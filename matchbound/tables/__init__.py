"""Spreadsheets in and out: file -> grid -> table -> layout -> problem, and a solution back to a table."""
