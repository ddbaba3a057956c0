"""Model predictive control of a battery and a generator, which cannot see the future."""
