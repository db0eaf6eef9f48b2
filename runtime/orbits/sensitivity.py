"""Sensitivities are asked for by name: a parameter's, or a state's for that coordinate of the start."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ppm.compiler.system import System


def sensitivity_kinds(system: System, names: Sequence[str]) -> tuple[str | None, ...]:
    return tuple(None if name in system.state_names else system.parameter(name).name for name in names)


def seed_sensitivities(states: np.ndarray, system: System, names: Sequence[str]) -> None:
    """Set the derivatives of the start by its own coordinates, in rows (x, y, x by the first name, y by it, ...)."""
    for index, name in enumerate(names):
        if name in system.state_names:
            states[..., 2 + 2 * index + system.state_names.index(name)] = 1.0
