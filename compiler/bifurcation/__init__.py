"""Bifurcations of equilibria: their classification, and their exact location in rational fields."""
