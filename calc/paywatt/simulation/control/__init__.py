"""A controller for a battery and a generator that cannot see the future."""
