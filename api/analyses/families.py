"""The cycles' part of a bifurcation diagram."""

from __future__ import annotations

import numpy as np

from ppm.compiler.bifurcation.findings import Diagram, Ranges
from ppm.compiler.budget import Budget
from ppm.compiler.findings import Progress
from ppm.compiler.system import System
from ppm.runtime.families.atlas import Atlas
from ppm.runtime.families.flow import Flow

FAMILY_SECONDS = 30.0


def follow_families(system: System, ranges: Ranges, equilibria: Diagram, progress: Progress | None = None) -> Diagram:
    with np.errstate(all="ignore"):
        atlas = Atlas(Flow(system, ranges), equilibria, (), Budget(FAMILY_SECONDS, "following cycles"))
        atlas.explore()
        return atlas.diagram()
