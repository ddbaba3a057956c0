"""A battery and a generator stepped through time, and the policies that run them."""
