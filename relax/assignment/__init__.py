"""The min-cost-flow relaxation of multiplicity assignment."""
