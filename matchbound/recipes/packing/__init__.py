"""The recipe for `SetPacking`."""
