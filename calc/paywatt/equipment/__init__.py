"""Each kind of equipment: its sizes, cash lines, variables, limits and part in an outage."""
