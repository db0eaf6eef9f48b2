"""Numerical continuation of equilibria and of their bifurcation curves."""
