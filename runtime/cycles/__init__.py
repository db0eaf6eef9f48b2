"""Limit cycles, from return maps on rays that start at the equilibria."""
