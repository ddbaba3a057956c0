"""A design run by a controller that cannot see the future, and what that saves."""
