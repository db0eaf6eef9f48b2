"""Exact decisions on the signs of polynomials in the plane."""
