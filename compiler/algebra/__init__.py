"""Exact real algebra on FLINT, and rigorous enclosures."""
