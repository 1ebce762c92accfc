"""Presolve rules and reduced-cost fixing. Whatever changes a problem can also map its solutions back."""
