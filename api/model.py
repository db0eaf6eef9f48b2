"""The front door. Each method hands the checked system to one module of `ppm.analyses`, imported when first used."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ppm.compiler.expr import Expr
from ppm.compiler.system import System
from ppm.grammar.errors import InputError, did_you_mean
from ppm.grammar.source import Span, normal_name

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from ppm.analyses.analysis import Analysis
    from ppm.analyses.basins import Basins
    from ppm.analyses.bifurcations import Bifurcations
    from ppm.analyses.claims.checking import Verdicts
    from ppm.analyses.cycles import Cycles
    from ppm.analyses.proofs import Proofs
    from ppm.analyses.simulation import Compilation, Ensemble, Orbit, Simulator
    from ppm.analyses.skeleton import Skeleton
    from ppm.analyses.sweep.results import Sweep
    from ppm.analyses.thresholds import Thresholds
    from ppm.compiler.findings import Box, Progress
    from ppm.grammar.syntax import File


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A planar system at given parameter values. It is immutable; `ppm.load` and `ppm.loads` make one."""

    _syntax: File
    _system: System
    _places: Mapping[Expr, Span]
    _scenario: str | None = None

    @classmethod
    def _from_syntax(cls, file: File, *, tolerant: bool = False) -> Model:
        from ppm.compiler.lowering import lower

        lowered = lower(file, tolerant=tolerant)
        return cls(file, lowered.system, lowered.places)

    @property
    def title(self) -> str:
        return self._system.title

    @property
    def states(self) -> tuple[str, str]:
        """The names of the states, in the order of their equations."""
        return self._system.state_names

    @property
    def params(self) -> dict[str, float]:
        """The parameters' values, rounded to floats."""
        return dict(zip(self._system.parameter_names, self._system.parameter_floats(), strict=True))

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(scenario.name for scenario in self._system.scenarios)

    @property
    def equations(self) -> tuple[Any, Any]:
        """The two right-hand sides as SymPy expressions, with the parameters as symbols."""
        from ppm.compiler.symbolic import vector_field

        return vector_field(self._system)

    def with_params(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> Model:
        """A new model at other values, which are exact: "1/3", "sqrt(2)", and 0.05 for 1/20. Nothing is recompiled."""
        from ppm.compiler.values import with_checked_values

        if not isinstance(values, Mapping | None):
            raise InputError(f"parameter values come as a mapping or as keywords, not as {type(values).__name__}")
        return replace(self, _system=with_checked_values(self._system, {**(values or {}), **more}, self._places))

    def with_scenario(self, name: str) -> Model:
        """A new model with the scenario's values, start, view and claims."""
        from ppm.compiler.wellformed import require_defined

        for scenario in self._system.scenarios:
            if scenario.name == normal_name(str(name)):
                if scenario.mistake:
                    raise scenario.mistake
                system = self._system.in_scenario(scenario)
                require_defined(system, self._places)
                return replace(self, _system=system, _scenario=scenario.name)
        hint = did_you_mean(str(name), self.scenarios) or f"it has {', '.join(self.scenarios) or 'none'}"
        raise InputError(f"the model has no scenario {name!r}; {hint}")

    def analyze(self, *, infinity: bool = False) -> Analysis:
        """Every equilibrium and singular point with its type; with `infinity`, the points at infinity too."""
        from ppm.analyses.analysis import analyze

        return analyze(self._system, infinity=infinity)

    def portrait(self, ax: Any = None, *, basins: bool = False) -> Any:
        """Draw the phase portrait, and return the Matplotlib axes."""
        from ppm.views.plots.portrait import draw_portrait

        return draw_portrait(self._system, ax, basins=basins)

    def close_up(self, point: ArrayLike, ax: Any = None) -> Any:
        """Draw the sectors and separatrices of the equilibrium or singular point nearest to `point`."""
        from ppm.views.plots.close_up import draw_close_up
        from ppm.views.plots.close_ups import nearest_point

        return draw_close_up(self._system, nearest_point(self._system, point), ax)

    def compile(self) -> Compilation:
        """Compile to native code now, or load it from the cache. The other methods do this when they need it."""
        return self._simulator.compile()

    def rhs(self, t: float, y: ArrayLike) -> np.ndarray:
        """The compiled right-hand side, as SciPy's solvers call it."""
        return self._simulator.rhs(t, y)

    def jacobian(self, t: float, y: ArrayLike) -> np.ndarray:
        """The compiled Jacobian, as SciPy's solvers call it."""
        return self._simulator.jacobian(t, y)

    def simulate(
        self,
        until: float | None = None,
        start: ArrayLike | Mapping[str, float] | None = None,
        *,
        t_eval: ArrayLike | None = None,
        tol: float = 1e-9,
        sensitivity: Sequence[str] = (),
        method: str = "auto",
    ) -> Orbit:
        """One orbit from time 0 to `until`, which may be negative. The defaults are the file's `until` and `init`."""
        return self._simulator.simulate(until, start, t_eval=t_eval, tol=tol, sensitivity=sensitivity, method=method)

    def ensemble(
        self,
        starts: ArrayLike,
        until: float | None = None,
        *,
        params: Mapping[str, ArrayLike] | None = None,
        tol: float = 1e-9,
        threads: int | None = None,
        method: str = "auto",
    ) -> Ensemble:
        """The ends of many orbits, in SIMD lanes and on threads. `params` gives a parameter one value an orbit."""
        return self._simulator.ensemble(starts, until, params=params, tol=tol, threads=threads, method=method)

    def cycles(self) -> Cycles:
        """The limit cycles, found with no starting guess."""
        from ppm.analyses.cycles import find_cycles

        return find_cycles(self._system)

    def separatrices(self) -> Skeleton:
        """Each separatrix, followed to where it ends."""
        from ppm.analyses.skeleton import follow_separatrices

        return follow_separatrices(self._system)

    def basins(
        self,
        *,
        region: Box | None = None,
        resolution: int = 300,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Basins:
        """The attractors, and a map of their basins over `region`, by default the portrait's view."""
        from ppm.analyses.basins import map_basins

        return map_basins(self._system, region=region, resolution=resolution, threads=threads, progress=progress)

    def bifurcations(
        self, vary: Mapping[str, Any], *, cycles: bool = True, progress: Progress | None = None
    ) -> Bifurcations:
        """The diagram in one or two parameters; `vary` gives each (low, high), or None for its declared range."""
        from ppm.analyses.bifurcations import find_bifurcations

        return find_bifurcations(self._system, vary, cycles=cycles, progress=progress)

    def thresholds(
        self, parameter: str | None = None, *, fix: Collection[str] = (), budget: float = 60.0
    ) -> Thresholds:
        """Bifurcation conditions in closed form, solved for `parameter`. Those in `fix` keep their values."""
        from ppm.analyses.thresholds import find_thresholds

        return find_thresholds(self._system, parameter, fix=fix, budget=budget)

    def prove(self, *, dulac: str | None = None, lyapunov: str | None = None) -> Proofs:
        """Global theorems with certificates. A Dulac or Lyapunov function of your own is tried first."""
        from ppm.analyses.proofs import prove

        return prove(self._system, dulac=dulac, lyapunov=lyapunov)

    def check(self, *, progress: Progress | None = None) -> Verdicts:
        """A verdict on every `expect` line: those of all scenarios, or of the one that was chosen."""
        from ppm.analyses.claims.checking import check

        return check(self._system, self._places, self._scenario, progress)

    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        table: Any = None,
        resolution: int | None = None,
        output: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        scheduler: Any = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """The attractors at each point of a grid, where `vary` gives each axis (low, high, count), or of a table.

        Results stream to the folder `output`, where the same call resumes. `scheduler` is a Dask address or client.
        """
        from ppm.analyses.sweep.running import checked_points, sweep

        points = checked_points(self._system, vary, table, resolution)
        return sweep(self._system, self._places, points, output, workers, scheduler, progress)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        vary: Mapping[str, Any] | None = None,
        solve_for: str | None = None,
        fix: Collection[str] = (),
        skip: Collection[str] = (),
    ) -> None:
        """Write the whole study as one .html file, or as .tex with a folder of figures beside it."""
        from ppm.analyses.report import write_report

        write_report(self, path, vary=vary, solve_for=solve_for, fix=fix, skip=skip)

    def convert(self, to: str = "ppm") -> str:
        """The model at its current values as text: "ppm", "ode" (XPPAUT), "sbml", "c" or "python"."""
        from ppm.converting import convert

        return convert(self._syntax, self._system, to)

    def __repr__(self) -> str:
        return f"<ppm.Model {self.title or self._syntax.span.source.name!r} in {', '.join(self.states)}>"

    def _repr_html_(self) -> str:
        from ppm.views.html import notebook_html
        from ppm.views.reports.model import model_summary

        return notebook_html(model_summary(self._syntax, self._system))

    def __reduce__(self) -> tuple[Any, ...]:
        # Native code stays behind: the receiver compiles for its own CPU.
        return Model, (self._syntax, self._system, self._places, self._scenario)

    @cached_property
    def _simulator(self) -> Simulator:
        from ppm.analyses.simulation import Simulator

        return Simulator(self._system)
