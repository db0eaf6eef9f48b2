"""The attractors at many parameter values, and the workers that share them out."""
