"""The type of an equilibrium or of a singular point, by the first theory that applies to it."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.budget import OverBudget
from ppm.compiler.derivative import jacobian
from ppm.compiler.expr import SMOOTH_FUNCTIONS, ZERO, Expr, X, Y, substitute, walk
from ppm.compiler.local.findings import Classification, Derivation, SectorKind, Step
from ppm.compiler.local.jets import expansions, is_rough, is_whole_power, may_jump
from ppm.compiler.local.linear import linear_facts, node_or_focus, saddle_separatrices
from ppm.compiler.local.nearness import nearness_notes
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.series import Matrix, determinant, linear_part, within
from ppm.compiler.local.signs import is_algebraic
from ppm.compiler.system import System

BALL_BITS = 256


def classify(
    system: System, coordinates: tuple[Any, Any], *, equations: tuple[Expr, Expr] | None = None, singular: bool = False
) -> Classification:
    """The coordinates are exact numbers or balls. `equations` are those that hold round the point, parameters bound.

    What cannot be decided within the budget is `undecided`, with the reason.
    """
    question = system, equations or system.bound_equations(), coordinates, singular
    return replace(_answer(*question)[0], derivation=Derivation(partial(_derivation, *question)))


def sector_kinds(system: System, coordinates: tuple[Any, Any]) -> list[SectorKind]:
    """Anticlockwise in the domain, at a point of any type with exact coordinates. Empty if they are undecided."""
    from ppm.compiler.local.quadrants import Quadrants

    point = Neighbourhood(system, system.bound_equations(), coordinates)
    with suppress(Undecided, Undefined, OverBudget), within(point.work.budget):
        return [sector.kind for sector in Quadrants(point).picture().sectors]
    return []


def _derivation(
    system: System, equations: tuple[Expr, Expr], coordinates: tuple[Any, Any], singular: bool
) -> list[Step]:
    from ppm.compiler.local.derivation import told

    return told(_answer(system, equations, coordinates, singular)[1].work, system, coordinates)


def _answer(
    system: System, equations: tuple[Expr, Expr], coordinates: tuple[Any, Any], singular: bool
) -> tuple[Classification, Neighbourhood]:
    point = Neighbourhood(system, equations, coordinates)
    facts, matrix = Classification(), None
    precision = nullcontext() if all(map(coefficients.is_exact, coordinates)) else working_precision(BALL_BITS)
    with precision, within(point.work.budget):
        try:
            if not singular and (matrix := _jacobian(point)):
                point.work.record("jacobian", matrix)
                facts = linear_facts(matrix)
            facts = _by_linear_part(point, facts, matrix)
        except (Undecided, Undefined, OverBudget) as error:
            facts = replace(facts, reason=str(error))
    numbers = [*coordinates, *(entry for row in matrix or () for entry in row)]
    evidence = facts.evidence if all(map(is_algebraic, numbers)) else "certified"
    return replace(facts, evidence=evidence, index=facts.index if point.interior else None), point


def _jacobian(point: Neighbourhood) -> Matrix | None:
    """None where the field is not differentiable."""
    with suppress(Undefined):
        field = point.jet(1)
        if min(component.order for component in field) > 1:
            return linear_part(field)
    return None


def _has_algebraic_jets(point: Neighbourhood) -> bool:
    calls = [current for current in walk(point.equations) if current.op in (*SMOOTH_FUNCTIONS, "pi", "pow")]
    for call in calls:
        with suppress(Undefined, Undecided):
            if not is_whole_power(call) and not is_algebraic(coefficients.evaluate([call], point.at)[0]):
                return False
    return True


def _has_continuous_jacobian(point: Neighbourhood) -> bool:
    if not is_rough(point.equations, point.at):
        return True
    if may_jump(point.equations, point.at):
        return False
    with suppress(Undefined, Undecided):
        return all(entry.order > 0 for entry in expansions(jacobian(point.equations), point.at, 0))
    return False


def _by_linear_part(point: Neighbourhood, facts: Classification, matrix: Matrix | None) -> Classification:
    det = coefficients.sign(determinant(matrix)) if matrix else 0
    trace = coefficients.sign(matrix[0][0] + matrix[1][1]) if matrix else 0
    if det is None:
        raise Undecided("the determinant is known only by an enclosure, which contains zero")
    if matrix and det < 0 and not _has_continuous_jacobian(point):
        from ppm.compiler.local.degenerate import rough_saddle

        return rough_saddle(point, facts)
    if matrix and det < 0:
        facts = _saddle(point, facts)
    elif matrix and det > 0 and trace:
        facts = node_or_focus(facts, matrix, trace)
    else:
        from ppm.compiler.local.degenerate import not_hyperbolic

        facts = not_hyperbolic(point, facts, matrix, det, trace)
        return facts if _has_algebraic_jets(point) else replace(facts, evidence="certified")
    return replace(facts, notes=nearness_notes(point, facts))


def _saddle(point: Neighbourhood, facts: Classification) -> Classification:
    facts = replace(facts, kind="saddle", stability="unstable", index=-1)
    separatrices = saddle_separatrices(facts, point.sides)
    for axis, state in enumerate((X, Y)):
        tangent = point.sides[axis] and any(separatrix.direction[axis] == 0 for separatrix in separatrices)
        edge = point.system.states[axis].bounds.low if point.sides[axis] > 0 else point.system.states[axis].bounds.high
        if tangent and edge and substitute([point.equations[axis]], {state: edge})[0] is not ZERO:
            # The edge may not be invariant, so the side on which the separatrix lies takes more terms.
            from ppm.compiler.local.quadrants import Quadrants

            with suppress(Undecided, Undefined, OverBudget):
                return replace(facts, separatrices=Quadrants(point.unrecorded()).picture().separatrices)
    return replace(facts, separatrices=separatrices)
