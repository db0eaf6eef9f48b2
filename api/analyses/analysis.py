"""`analyze`: every equilibrium and singular point, with its type."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from ppm.compiler.derivative import jacobian
from ppm.compiler.equilibria.points import Equilibrium, find_equilibria
from ppm.compiler.equilibria.sites import Curve
from ppm.compiler.equilibria.sliding import PseudoEquilibrium
from ppm.compiler.expr import Expr
from ppm.compiler.findings import OMIT_NONE, Box, Evidence
from ppm.compiler.printing import to_text
from ppm.compiler.system import System
from ppm.compiler.tidying import tidied
from ppm.result import Result, plain

if TYPE_CHECKING:
    from ppm.compiler.local.infinity import Infinity
    from ppm.views.document import Block


@dataclass(frozen=True)
class Analysis(Result):
    """Nothing is missing in `region` outside the `unresolved` boxes; `complete` says that this is the whole domain."""

    states: tuple[str, str]
    equilibria: tuple[Equilibrium, ...]
    singular_points: tuple[Equilibrium, ...]
    equilibrium_curves: tuple[Curve, ...]
    pseudo_equilibria: tuple[PseudoEquilibrium, ...]
    complete: bool
    evidence: Evidence  # of the list; each point has its own
    region: Box
    unresolved: tuple[Box, ...]
    notes: tuple[str, ...]
    infinity: Infinity | None = field(metadata=OMIT_NONE)
    _system: System = field(repr=False)

    @cached_property
    def jacobian(self) -> Any:
        """A SymPy matrix in the states and the parameters."""
        import sympy

        from ppm.compiler.symbolic import to_sympy

        return sympy.Matrix(2, 2, [to_sympy(entry, self.states) for entry in self._jacobian_entries])

    @cached_property
    def _jacobian_entries(self) -> list[Expr]:
        return tidied(jacobian(self._system.equations))

    def to_dict(self) -> dict[str, Any]:
        entries = [self._python_text(entry) for entry in self._jacobian_entries]
        return {
            **super().to_dict(),
            "equilibria": list(map(self._record, self.equilibria)),
            "singular_points": list(map(self._record, self.singular_points)),
            "jacobian": [entries[:2], entries[2:]],
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw the phase portrait, on the Poincaré disc if infinity was analysed, and return the axes."""
        if self.infinity is not None:
            from ppm.views.plots.disc import draw_disc

            return draw_disc(self._system, ax)
        from ppm.views.plots.portrait import draw_portrait

        return draw_portrait(self._system, ax)

    def _record(self, point: Equilibrium) -> dict[str, Any]:
        exact = [form and self._python_text(form) for form in point._closed_forms]
        return {"point": None, "exact": exact, **plain(point)}

    def _python_text(self, expr: Expr) -> str:
        return to_text(expr, self.states).replace("^", "**")

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.analysis import analysis_blocks

        return analysis_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        keys = ("kind", "stability", "trace", "det", "evidence")
        return [
            {
                **{key: getattr(point, key) for key in keys},
                "singular": point._site.singular,
                **dict(zip(self.states, point.point, strict=True)),
            }
            for point in (*self.equilibria, *self.singular_points)
        ]


def analyze(system: System, *, infinity: bool = False) -> Analysis:
    return _analysis(system, bool(infinity))


@lru_cache(maxsize=64)
def _analysis(system: System, with_infinity: bool) -> Analysis:
    found = find_equilibria(system)
    infinity = None
    if with_infinity:
        from ppm.compiler.local.infinity import points_at_infinity

        infinity = points_at_infinity(system)
    findings = dict(vars(found))
    findings["equilibrium_curves"] = findings.pop("curves")
    return Analysis(states=system.state_names, infinity=infinity, _system=system, **findings)
