"""Cash lines, the ledger that adds them up, and financing, for sizing and both calculators."""
