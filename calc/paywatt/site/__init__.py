"""One site as arrays, a design on it, and the ledger that prices them."""
