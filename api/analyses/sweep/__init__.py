"""Maps of regimes over a grid or a table of parameter values."""
