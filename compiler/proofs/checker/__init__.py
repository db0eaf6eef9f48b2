"""Verifies certificates. Nothing here imports the search or uses floating point."""
