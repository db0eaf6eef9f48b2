"""Finding every equilibrium and singular point of a field."""
