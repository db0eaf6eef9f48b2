"""The picture of each result."""
