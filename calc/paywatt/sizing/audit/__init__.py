"""Checks of a design that do not trust the solver. A design that fails is never returned."""
