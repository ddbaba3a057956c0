"""Cash, a loan, a lease and a PPA side by side, for the sizing result and both calculators."""
