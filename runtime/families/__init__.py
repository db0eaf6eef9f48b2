"""Families of cycles in one parameter, and the curves of their bifurcations in two."""
