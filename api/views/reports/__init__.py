"""What each result says, as document blocks."""
