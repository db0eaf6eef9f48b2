"""What the page can ask for. Jobs of one lane share a worker and its memory; lanes never wait for each other."""

from __future__ import annotations

import base64
import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ppm.explore import layers, orbits, saving
from ppm.explore.diagram import diagram
from ppm.explore.scene import Scene
from ppm.grammar.errors import ComputationError, InputError, ModelError
from ppm.model import Model

Answer = tuple[int, bytes]  # an HTTP status, and JSON


class Job(NamedTuple):
    lane: str
    run: Callable[[Scene], Any]


JOBS = {
    "values": Job("flow", lambda scene: {"values": scene.model.params}),
    "flow": Job("flow", layers.flow),
    "orbits": Job("orbits", orbits.orbits),
    "home": Job("structure", layers.home),
    "points": Job("structure", layers.points),
    "curves": Job("structure", layers.curves),
    "diagram": Job("diagram", diagram),
    "scenario": Job("saving", saving.scenario),
    "figure": Job("saving", saving.figure),
}


def answer(model: Model, job: str, request: bytes) -> Answer:
    try:
        with np.errstate(all="ignore"):
            result = JOBS[job].run(Scene(model, request))
        return 200, json.dumps(result, default=_packed, allow_nan=False).encode()
    except InputError as error:
        return refusal(400, error.message if isinstance(error, ModelError) else str(error))
    except ComputationError as error:
        return refusal(500, str(error))
    except Exception as error:  # one layer's fault must not end the session
        return refusal(500, f"{type(error).__name__}: {error}")


def refusal(status: int, message: str) -> Answer:
    return status, json.dumps({"error": message}).encode()


def _packed(array: np.ndarray) -> dict[str, str]:
    """Curves travel as raw doubles: quick to write and to read, and NaN survives to mark a gap."""
    return {"doubles": base64.b64encode(np.asarray(array, dtype="<f8").tobytes()).decode()}
