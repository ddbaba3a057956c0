"""The papers' equations, a module for each paper and a function for each equation."""

from paywatt.options import equations as option_equations
from paywatt.saidi import equations as saidi_equations

__all__ = ["option_equations", "saidi_equations"]
