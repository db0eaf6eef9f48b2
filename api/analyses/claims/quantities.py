"""The numbers that a claim can name at an equilibrium, exactly where that is possible.

An equilibrium of f with the Jacobian J moves with a parameter p at the rate -J⁻¹ f_p (the implicit function theorem).
"""

from __future__ import annotations

from ppm.analyses.claims.numbers import UNKNOWN, Value
from ppm.compiler.algebra.coefficients import evaluate, sign, to_float
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.equilibria.points import Equilibrium, find_equilibria
from ppm.compiler.equilibria.regions import BALL_BITS
from ppm.compiler.expr import Expr, param, state
from ppm.compiler.findings import Point
from ppm.compiler.system import System

OF_A_WEAK_FOCUS = ("omega", "l1", "re_c1", "l2", "order")
WHOLE_NUMBERS = ("index", "multiplicity", "codim", "order")
QUANTITIES = ("trace", "det", *OF_A_WEAK_FOCUS, "codim", "index", "multiplicity")


def sensitivities(system: System) -> dict[str, tuple[int, str]]:
    """Each name such as dx/dK, with the axis of its state and its parameter."""
    return {f"d{s}/d{p}": (axis, p) for axis, s in enumerate(system.state_names) for p in system.parameter_names}


def equilibrium_at(place: Point | None, system: System) -> Equilibrium | None:
    """The equilibrium or singular point that another analysis reports by its floats."""
    found = find_equilibria(system)
    return next((point for point in (*found.equilibria, *found.singular_points) if point.point == place), None)


def coordinates(point: Equilibrium) -> list[Value]:
    pairs = zip(point.point, point._site.coordinates, strict=True)
    return [Value(number, point._site.evidence, exact) for number, exact in pairs]


def quantity(point: Equilibrium, name: str, system: System) -> Value:
    if name in system.state_names:
        return coordinates(point)[system.state_names.index(name)]
    if name not in QUANTITIES:
        return _sensitivity(point, *sensitivities(system)[name], system)
    number = getattr(point, name)
    if number is None:
        return Value(None, point.evidence) if _cannot_have(point, name) else UNKNOWN
    if name in ("trace", "det"):
        a, b, c, d = jacobian(point._site.equations)
        return Value(number, point.evidence, _at(point, a + d if name == "trace" else a * d - b * c).exact)
    return Value(number, point.evidence, number if name in WHOLE_NUMBERS else None)


def discriminant(point: Equilibrium) -> Value:
    """It is zero where the two eigenvalues are equal."""
    a, b, c, d = jacobian(point._site.equations)
    return _at(point, (a - d) * (a - d) + 4 * b * c)


def _cannot_have(point: Equilibrium, name: str) -> bool:
    if point.kind == "undecided":
        return False
    if name in OF_A_WEAK_FOCUS:
        return point.kind not in ("weak-focus", "center")
    return name == "codim" and point.kind != "cusp"


def _sensitivity(point: Equilibrium, axis: int, parameter: str, system: System) -> Value:
    a, b, c, d = jacobian(system.equations)
    f_p, g_p = differentiate(system.equations, param(parameter))
    return _at(point, system.bind((b * g_p - d * f_p, c * f_p - a * g_p)[axis] / (a * d - b * c)))


def _at(point: Equilibrium, formula: Expr) -> Value:
    if point._site.singular or point._site.on_switch:
        return UNKNOWN
    try:
        with working_precision(BALL_BITS):
            (exact,) = evaluate([formula], {state(axis): value for axis, value in enumerate(point._site.coordinates)})
    except (Undefined, Undecided):
        return UNKNOWN
    return Value(0.0, "numerical") if sign(exact) is None else Value(to_float(exact), point._site.evidence, exact)
