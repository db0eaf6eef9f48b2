"""The state of the page, as each request brings it. Every part is checked when it is read."""

from __future__ import annotations

import json
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ppm.analyses.obstacle import portrait_obstacle
from ppm.compiler.findings import Box, Point
from ppm.compiler.system import System
from ppm.grammar.errors import InputError
from ppm.model import Model

MOST_ORBITS = 24
LARGEST = 1e300


class Start(NamedTuple):
    point: Point
    is_backward: bool


class Scene:
    def __init__(self, original: Model, request: bytes) -> None:
        """`original` is the model as its file has it."""
        self.original = original
        try:
            self._fields = json.loads(request, parse_int=float)
        except (ValueError, RecursionError):
            self._fields = None
        if not isinstance(self._fields, dict):
            raise InputError("a request must be a JSON object")

    def field(self, name: str, kind: type, default: Any = None) -> Any:
        value = default if self._fields.get(name) is None else self._fields[name]
        if not isinstance(value, kind):
            raise InputError(f"the request's {name!r} must be a {kind.__name__}")
        return value

    @cached_property
    def model(self) -> Model:
        scenario = self.field("scenario", str, "")
        chosen = self.original.with_scenario(scenario) if scenario else self.original
        return chosen.with_params(self.field("params", dict, {}))

    @property
    def system(self) -> System:
        return self.model._system

    @property
    def has_portrait(self) -> bool:
        return portrait_obstacle(self.system) is None

    @cached_property
    def view(self) -> Box:
        sides = [_pair(side, "a side of the view") for side in self.field("view", list)]
        if len(sides) != 2 or any(low >= high for low, high in sides):
            raise InputError("the view must be two ranges, each from low to high")
        return sides[0], sides[1]

    @cached_property
    def view_in_domain(self) -> Box | None:
        first, second = (
            (max(low, floor), min(high, ceiling))
            for (low, high), (floor, ceiling) in zip(self.view, self.system.domain_floats(), strict=True)
        )
        return (first, second) if first[0] < first[1] and second[0] < second[1] else None

    @property
    def size(self) -> np.ndarray:
        return np.ptp(self.view, axis=1)

    @property
    def starts(self) -> list[Start]:
        starts = self.field("starts", list, [])
        if len(starts) > MOST_ORBITS or not all(isinstance(start, dict) for start in starts):
            raise InputError(f"the starts must be at most {MOST_ORBITS} objects")
        return [Start(_pair(start.get("point"), "a start"), bool(start.get("backward"))) for start in starts]

    @property
    def duration(self) -> float | None:
        duration = self.field("duration", float, 0.0)
        if not 0 <= duration < math.inf:
            raise InputError("the duration must be a positive number")
        return duration or None


def _pair(value: Any, what: str) -> tuple[float, float]:
    if not (isinstance(value, list) and len(value) == 2 and all(type(v) is float and abs(v) < LARGEST for v in value)):
        raise InputError(f"{what} must be two finite numbers")
    return value[0], value[1]
