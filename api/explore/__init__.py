"""The live phase plane: a local server, its worker processes and its page."""
