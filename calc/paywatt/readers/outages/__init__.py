"""Tables of past outages, as a log of lengths or as a dated record."""
