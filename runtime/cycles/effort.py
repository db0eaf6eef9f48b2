"""How finely and how far the search looks. Lengths are shares of the landscape's size."""

from typing import NamedTuple


class Effort(NamedTuple):
    nearest: float  # the stretch of each ray that is searched
    farthest: float
    spacing: float  # the ratio of neighbouring samples' distances where the return map is not linear
    resolution: float  # the narrowest gap that is divided, as a share of its distance
    probes: int  # on one section
    first_steps: int  # of one orbit, before it is asked whether more are needed
    most_steps: int  # of one orbit
    seconds: float  # of processor time for the surveys of one search
    curve_spacing: float  # between the points of a cycle's curve, as a share of its extent
    tries_implicitly: bool = False  # where stiffness holds orbits up


THOROUGH = Effort(1e-12, 1e9, 1.1, 1e-13, 1500, 600, 8_000_000, 6.0, 0.008, tries_implicitly=True)
QUICK = Effort(1e-6, 1e3, 1.6, 1e-6, 120, 200, 100_000, 0.03, 0.04)
