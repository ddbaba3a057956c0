"""The formulation, written once: a module a subject."""
