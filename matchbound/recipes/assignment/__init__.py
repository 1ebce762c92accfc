"""The recipe for `Assignment`."""
