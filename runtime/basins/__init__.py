"""Where orbits end: attractors, their basins, and the limits of single orbits."""
