"""Simulation: single orbits, ensembles, and the compiled right-hand side for other solvers."""

from __future__ import annotations

import time
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ppm.analyses import simulation_input as checked
from ppm.analyses.simulation_results import Compilation, Ensemble, Orbit, Request, explain, status_of
from ppm.compiler.constants import to_float
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import param
from ppm.compiler.native.problem import Task
from ppm.compiler.system import System
from ppm.runtime.native.evaluator import Evaluator, evaluator
from ppm.runtime.orbits.kernels import Kernel, kernel_for, orders_for, simulation_problem
from ppm.runtime.orbits.sensitivity import seed_sensitivities, sensitivity_kinds
from ppm.runtime.orbits.trajectory import integrate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["Compilation", "Ensemble", "Orbit", "Simulator"]

DEFAULT_TOLERANCE = 1e-9


class Simulator:
    """Each kernel is compiled when it is first needed, and shared by all parameter values."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._params, self._domain = system.parameter_floats(), system.domain_floats()
        self._names = system.state_names
        self._kernels: dict[Hashable, Kernel] = {}

    def simulate(
        self,
        until: float | None = None,
        start: ArrayLike | Mapping[str, float] | None = None,
        *,
        t_eval: ArrayLike | None = None,
        tol: float = DEFAULT_TOLERANCE,
        sensitivity: Sequence[str] = (),
        method: str = "auto",
    ) -> Orbit:
        system = self.system
        end, point = checked.end_time(system, until), checked.start(system, self._domain, start)
        names = checked.sensitivity_names(system, sensitivity)
        states = (*point, *self._first_sensitivities(names, start)) if names else point
        tol, method = checked.tolerance(tol), checked.method(method)
        times = None if t_eval is None else checked.sample_times(t_eval, end)
        kernel = self.kernel("record", tol, names)
        samples, stop, reached, last, steps = integrate(kernel, states, self._params, (0.0, end), tol, method, times)
        t, y = samples[0], samples[1:3]
        status, message = explain(system, stop, reached, last)
        fields = {
            "states": self._names,
            "status": status,
            "message": message,
            "t_end": reached,
            "end": last,
            "steps": steps,
            "t": t,
            "y": y,
            "sensitivity": {name: samples[3 + 2 * i : 5 + 2 * i] for i, name in enumerate(names)} if names else {},
            "outputs": self.outputs(t, y) if system.outputs else {},
            "_simulator": self,
            "_request": (states, tol, method),
        }
        return Orbit._from_fields(fields)

    def sample(
        self, request: Request, span: tuple[float, float], times: np.ndarray | None, sensitivity: tuple[str, ...] = ()
    ) -> np.ndarray:
        """Rows of times and states: at those of `times` that the orbit reaches, or else at its steps."""
        states, tol, method = request
        kernel = self.kernel("record", tol, sensitivity)
        return integrate(kernel, states, self._params, span, tol, method, times).samples

    def outputs(self, t: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
        outputs = self.system.outputs
        if not outputs:
            return {}
        values = evaluator([output.value for output in outputs], self.system.parameter_names)(
            y[0], y[1], self._params, t
        )
        return {output.name: row for output, row in zip(outputs, values, strict=True)}

    def ensemble(
        self,
        starts: ArrayLike,
        until: float | None = None,
        *,
        params: Mapping[str, ArrayLike] | None = None,
        tol: float = DEFAULT_TOLERANCE,
        threads: int | None = None,
        method: str = "auto",
    ) -> Ensemble:
        from ppm.runtime.orbits.ensemble import find_ends

        system = self.system
        end, points, tol = checked.end_time(system, until), checked.starts(system, starts), checked.tolerance(tol)
        varied = checked.varied_parameters(system, params, len(points))
        options = checked.method(method), checked.thread_count(threads)
        ends = find_ends(self.kernel("end", tol), points, self._params, varied, end, tol, *options)
        return Ensemble(system.state_names, ends.point, ends.time, status_of(ends.stop))

    def rhs(self, t: float, y: ArrayLike) -> np.ndarray:
        return self._evaluate(self._field, t, y)

    def jacobian(self, t: float, y: ArrayLike) -> np.ndarray:
        entries = self._evaluate(self._jacobian, t, y)
        return entries.reshape(2, 2, *entries.shape[1:])

    def compile(self) -> Compilation:
        from ppm.compiler.native.target import host
        from ppm.runtime.native import cache

        started = time.perf_counter()
        kernels = [self.kernel(task, DEFAULT_TOLERANCE) for task in ("record", "end")]
        kernels[0].optimise()
        libraries = [kernel.library for kernel in kernels] + [self._field.library, self._jacobian.library]
        size, cached = sum(library.size for library in libraries), all(library.was_cached for library in libraries)
        stored = all(cache.read(library.key) for library in libraries)
        place, seconds = cache.directory() if stored else None, time.perf_counter() - started
        return Compilation(host().cpu, host().lanes, size, cached, place, seconds)

    def kernel(self, task: Task, tol: float, sensitivity: tuple[str, ...] = ()) -> Kernel:
        key = task, orders_for(task, tol), sensitivity
        if (kernel := self._kernels.get(key)) is None:
            kinds = sensitivity_kinds(self.system, sensitivity)
            kernel = self._kernels[key] = kernel_for(simulation_problem(self.system, task, tol, kinds))
        return kernel

    def __reduce__(self) -> tuple[type[Simulator], tuple[System]]:
        return Simulator, (self.system,)

    def _first_sensitivities(self, names: tuple[str, ...], start: object) -> list[float]:
        """A start that is left to `init` moves with the parameters in it."""
        system, states = self.system, np.zeros(2 + 2 * len(names))
        for index, coordinate in enumerate(system.states):
            if coordinate.initial and (start is None or (isinstance(start, Mapping) and coordinate.name not in start)):
                slopes = [differentiate([coordinate.initial], param(name))[0] for name in names]
                states[2 + index :: 2] = [to_float(system.bind(slope)) for slope in slopes]
        seed_sensitivities(states, system, names)
        return states[2:].tolist()

    def _evaluate(self, function: Evaluator, t: float, y: ArrayLike) -> np.ndarray:
        if type(y) is np.ndarray and y.shape == (2,):
            first, second = y.tolist()
            return function.at(first, second, self._params, t)
        points = checked.coordinates(y)
        return function(points[0], points[1], self._params, checked.real(t, "the time"))

    @cached_property
    def _field(self) -> Evaluator:
        return evaluator(self.system.equations, self.system.parameter_names)

    @cached_property
    def _jacobian(self) -> Evaluator:
        return evaluator(jacobian(self.system.equations), self.system.parameter_names)
