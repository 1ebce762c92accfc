"""Builds the compact model of an assignment, and bounds its goals with no rows."""
