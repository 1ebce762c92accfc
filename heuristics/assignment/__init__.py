"""Construction and local search for multiplicity assignment."""
