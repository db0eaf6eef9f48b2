"""What simulations return."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ppm.analyses.simulation_input import reals
from ppm.compiler.native.stops import Stop
from ppm.grammar.errors import InputError
from ppm.result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.analyses.simulation import Simulator
    from ppm.compiler.findings import Point
    from ppm.compiler.system import System
    from ppm.views.document import Block

Status = Literal["ok", "escaped", "singular", "failed"]
Request = tuple[tuple[float, ...], float, str]  # the first states and sensitivities, `tol` and `method`

_STATUSES: dict[int, Status] = {
    Stop.TIME: "ok",
    Stop.ESCAPED: "escaped",
    Stop.LEFT_DOMAIN: "escaped",
    Stop.SINGULAR: "singular",
    Stop.ZENO: "singular",
}
_STATUS_BY_STOP = np.array([_STATUSES.get(stop, "failed") for stop in Stop])
_MESSAGES: dict[int, str] = {
    Stop.ESCAPED: "the orbit escapes to infinity at t = {t}",
    Stop.LEFT_DOMAIN: "the orbit leaves the declared domain at t = {t}, at {point}",
    Stop.SINGULAR: "the orbit reaches {point} at t = {t}, where the equations are undefined or unbounded",
    Stop.ZENO: "resets or switches come ever faster as t nears {t}, at {point}, so the orbit cannot go on",
    Stop.FAILED: "a reset or a sensitivity cannot be computed at t = {t}, at {point}: it is undefined or out of range",
    Stop.STEPS: "at t = {t} the steps are so short that the end is out of reach; try an earlier end, or method 'auto'",
    Stop.FULL: "there are too many steps to store by t = {t}; give t_eval, the times to keep",
}


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(Result):
    """`t` has the shape (n,); `y` and each sensitivity (2, n); each output (n,). Call it for the state at any time."""

    states: tuple[str, str]
    status: Status
    message: str
    t_end: float  # the end time, or where it stopped
    end: Point
    steps: int
    t: np.ndarray
    y: np.ndarray
    sensitivity: dict[str, np.ndarray]
    outputs: dict[str, np.ndarray]
    _simulator: Simulator
    _request: Request

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Orbit:
        """A frozen dataclass sets its fields one by one, which takes as long as ten steps."""
        orbit = object.__new__(cls)
        object.__setattr__(orbit, "__dict__", fields)
        return orbit

    def __call__(self, t: ArrayLike) -> np.ndarray:
        """The states, with the shape (2, *shape of t), to the orbit's own tolerance."""
        times = reals(t, "the times")
        if not times.size:
            return np.empty((2, *times.shape))
        if times.min() < min(0.0, self.t_end) or times.max() > max(0.0, self.t_end):
            raise InputError(f"the orbit is known only from t = 0 to {self.t_end:g}")
        order = np.argsort(np.abs(times), axis=None)
        wanted, values = times.ravel()[order], np.empty((2, times.size))
        begin, start = self._known_before(wanted[0])
        reached = self._simulator.sample((start, *self._request[1:]), (begin, float(wanted[-1])), wanted)[1:]
        values[:] = np.array(self.end)[:, None]  # for times that fall within rounding of where the orbit stopped
        values[:, order[: reached.shape[1]]] = reached
        return values.reshape(2, *times.shape)

    def plot(self, ax: Any = None) -> Any:
        """Draw the time series, with any sensitivities beneath them; return the (first) axes."""
        from ppm.views.plots.orbit import draw_orbit

        return draw_orbit(self, ax)

    def __repr__(self) -> str:
        return f"<ppm.Orbit {self.status}: {len(self.t)} points, {self.message}>"

    def _known_before(self, time: float) -> tuple[float, Point]:
        """A stored point to integrate from. A zero will not do: it may stand for a population too small to store."""
        index = int(np.searchsorted(self.t if self.t_end >= 0 else -self.t, abs(time), side="right")) - 1
        while index >= 0 and not self.y[:, index].all():
            index = index // 2 - 1
        if index < 0:
            x, y, *_ = self._request[0]
            return 0.0, (x, y)
        return self.t.item(index), (self.y.item(0, index), self.y.item(1, index))

    def _columns(self) -> dict[str, np.ndarray]:
        columns = {"t": self.t, **dict(zip(self.states, self.y, strict=True)), **self.outputs}
        for name, slopes in self.sensitivity.items():
            by = f"{name}(0)" if name in self.states else name
            columns |= {f"d{state}/d{by}": slope for state, slope in zip(self.states, slopes, strict=True)}
        return columns

    def _rows(self) -> list[dict[str, Any]]:
        columns = self._columns()
        return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.simulation import orbit_blocks

        return orbit_blocks(self)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """For each orbit its last point, the time of that, and its status."""

    states: tuple[str, str]
    end: np.ndarray
    t_end: np.ndarray
    status: np.ndarray

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(self.status.tolist()).most_common())
        return f"<ppm.Ensemble of {len(self.end)} orbits: {counts}>"

    def _rows(self) -> list[dict[str, Any]]:
        ends = zip(self.t_end.tolist(), self.end.tolist(), self.status.tolist(), strict=True)
        return [{"t": t, **dict(zip(self.states, end, strict=True)), "status": status} for t, end, status in ends]

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.simulation import ensemble_blocks

        return ensemble_blocks(self)


@dataclass(frozen=True)
class Compilation(Result):
    cpu: str
    lanes: int
    size: int  # of the machine code, in bytes
    cached: bool  # whether it was on disk already
    cache: str | None  # the folder; None if it cannot be written
    seconds: float

    def _rows(self) -> list[dict[str, Any]]:
        return [vars(self).copy()]

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.simulation import compilation_blocks

        return compilation_blocks(self)


def explain(system: System, stop: int, time: float, end: Point) -> tuple[Status, str]:
    status = _STATUSES.get(stop, "failed")
    if status == "ok":
        return status, f"reached t = {time:g}"
    point = ", ".join(f"{name} = {value + 0.0:.6g}" for name, value in zip(system.state_names, end, strict=True))
    return status, _MESSAGES[stop].format(t=f"{time:.9g}", point=point)


def status_of(stops: np.ndarray) -> np.ndarray:
    return _STATUS_BY_STOP.take(stops)
