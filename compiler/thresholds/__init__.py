"""Bifurcation conditions in closed form, with the parameters left as symbols."""
