"""The Windows installer. It is no part of the package."""
