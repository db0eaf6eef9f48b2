"""The equilibria of a system with their types: what every other analysis starts from. SymPy is not needed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any

from ppm.compiler.algebra.coefficients import Coefficient, closed_form, is_exact, to_ball, to_sympy
from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.equilibria.regions import BALL_BITS
from ppm.compiler.equilibria.search import locate
from ppm.compiler.equilibria.sites import Curve, Site
from ppm.compiler.equilibria.sliding import PseudoEquilibrium
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Box, Evidence, Point
from ppm.compiler.local.classify import classify
from ppm.compiler.local.findings import Classification
from ppm.compiler.system import System

LARGEST_QUICK_DEGREE = 2


@dataclass(frozen=True, kw_only=True)
class Equilibrium(Classification):
    """An equilibrium or a singular point: where it is, and its classification."""

    point: Point
    _site: Site = field(repr=False, compare=False)

    @property
    def exact(self) -> tuple[Any, Any] | None:
        """The coordinates as SymPy numbers, if they are known exactly."""
        x, y = self._site.coordinates
        return (to_sympy(x), to_sympy(y)) if self._site.evidence == "exact" else None

    @cached_property
    def _closed_forms(self) -> tuple[Expr | None, Expr | None]:
        x, y = self._site.coordinates
        return closed_form(x), closed_form(y)


@dataclass(frozen=True)
class Equilibria:
    equilibria: tuple[Equilibrium, ...]
    singular_points: tuple[Equilibrium, ...]
    curves: tuple[Curve, ...]
    pseudo_equilibria: tuple[PseudoEquilibrium, ...]
    complete: bool
    evidence: Evidence
    region: Box
    unresolved: tuple[Box, ...]
    notes: tuple[str, ...]


@lru_cache(maxsize=64)
def find_equilibria(system: System) -> Equilibria:
    found = locate(system)
    points = [_classified(system, site) for site in found.sites]
    return Equilibria(
        tuple(point for point in points if not point._site.singular),
        tuple(point for point in points if point._site.singular),
        found.curves,
        found.pseudo_equilibria,
        found.complete,
        found.evidence,
        found.region,
        found.unresolved,
        found.notes,
    )


def _classified(system: System, site: Site) -> Equilibrium:
    local = _classification(system, site)
    values = {each.name: getattr(local, each.name) for each in fields(local)}
    if site.evidence == "certified" and local.evidence == "exact":
        values["evidence"] = site.evidence
    return Equilibrium(**values, point=site.point, _site=site)


def _classification(system: System, site: Site) -> Classification:
    """A sign that shows in a ball needs no arithmetic in a large field, and may show where that is given up."""
    at = partial(classify, system, equations=site.equations, singular=site.singular)
    degrees = [_degree(coordinate) for coordinate in site.coordinates]
    if max(degrees) == 1 or site.singular or site.on_switch:
        return at(site.coordinates)
    x, y = (c if degree == 1 else to_ball(c, BALL_BITS) for c, degree in zip(site.coordinates, degrees, strict=True))
    enclosed = cache(lambda: at((x, y)))
    if max(degrees) > LARGEST_QUICK_DEGREE and enclosed().kind in ("node", "focus", "saddle") and enclosed().det:
        return replace(enclosed(), evidence=site.evidence)
    exact = at(site.coordinates)
    return enclosed() if exact.kind == "undecided" and enclosed().kind != "undecided" else exact


def _degree(coordinate: Coefficient) -> int:
    """Of the field in which it is held; a transcendental constant counts as 2, and a ball as 1."""
    if isinstance(coordinate, Algebraic):
        return coordinate.field.degree if coordinate.rational() is None else 1
    return 1 + is_exact(coordinate)
