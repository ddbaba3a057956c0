"""The decision paper as a Word document."""
