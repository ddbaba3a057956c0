"""A sparse program and the routes that solve it. Nothing here knows about energy."""
