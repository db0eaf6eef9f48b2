"""Text to a syntax tree with spans, and the readers of other formats."""
