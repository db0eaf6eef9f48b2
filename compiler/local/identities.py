"""Expressions as rational functions of the states and of their other parts, and proofs that one is identically zero.

A part that is not rational, such as sin(x), counts as one more unknown. What cancels then is an identity. Parity,
constant shifts, cos² + sin² = 1 and the powers of roots are known; other identities go unseen.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from flint import arb, fmpq_mpoly

from ppm.compiler.algebra.coefficients import closed_form, evaluate, sign
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import Algebraic, to_fraction
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.rational import RationalForm, rational_form, without_constant_choices
from ppm.compiler.algebra.subresultants import pseudo_remainder
from ppm.compiler.expr import ONE, ZERO, Expr, X, Y, apply, fingerprint, fold, number, substitute, variables, walk
from ppm.compiler.local.jets import is_whole_power

_ODD, _EVEN = ("sin", "sinh", "tanh", "atan", "sign"), ("cos", "cosh", "abs")
_PROBES = (0.37, 0.21), (1.7, 2.3), (-0.37, 0.21), (0.37, -0.21)


def ring_form(exprs: Iterable[Expr]) -> RationalForm:
    """The ring's variables are the two states and then the parts that are not rational."""
    exprs = without_constant_choices(exprs)
    form = rational_form(exprs) or rational_form(exprs, (X, Y, *_opaque_parts(exprs)))
    if form is None:
        raise Undecided("the equations could not be brought to one denominator")
    return form


def _opaque_parts(exprs: Sequence[Expr]) -> list[Expr]:
    """In an order that depends on nothing but the parts themselves."""
    needed, parts = set(exprs), []
    for current in reversed(walk(exprs)):
        if current not in needed or current.op in ("state", "number"):
            continue
        if is_whole_power(current) or current.op in ("add", "sub", "mul", "div", "neg"):
            needed.update(current.args)
        elif variables([current]) or not isinstance(evaluate([current])[0], Algebraic):
            parts.append(current)
    return sorted(parts, key=lambda part: fingerprint([part]))


def exact_expr(ring: Ring, polynomial: fmpq_mpoly) -> Expr:
    if any(abs(coefficient).closed_form() is None for coefficient in ring.terms(polynomial).values()):
        raise Undecided("a coefficient has no closed form")
    return ring.to_expr(polynomial)


def in_lowest_terms(expr: Expr) -> Expr:
    form = ring_form([expr])
    return exact_expr(form.ring, form.numerators[0]) / exact_expr(form.ring, form.denominators[0])


def constant_expr(value: object) -> Expr:
    if (form := closed_form(value)) is None:
        raise Undecided("the point has no closed form")
    return form


def is_identically_zero(expr: Expr) -> bool:
    """True is proved; False only means that no proof was found."""
    if _is_somewhere_not_zero(expr):
        return False
    try:
        if rational := rational_form([expr]):
            return rational.numerators[0].is_zero()
        expr = fold([expr], _canonical)[0]
        relations = {part: relation for part in walk([expr]) if (relation := _relation(part))}
        form = ring_form([expr, *relations.values()])
    except (Undecided, Undefined):
        return False
    ring, (numerator, *vanishing) = form.ring, form.numerators
    for part, relation in reversed(list(zip(relations, vanishing, strict=True))):
        if part in ring.variables:
            numerator = ring.reduce(pseudo_remainder(numerator, relation, ring.variables.index(part)))
    return numerator.is_zero()


def _is_somewhere_not_zero(expr: Expr) -> bool:
    """A quick way out, before anything is expanded."""
    with working_precision(128):
        for x, y in _PROBES:
            with suppress(Undecided, Undefined):
                return bool(sign(evaluate([expr], {X: arb(x), Y: arb(y)})[0]))
    return False


def _relation(part: Expr) -> Expr | None:
    """Something that is zero, and is a polynomial in the part."""
    if part.op == "cos":
        return part**2 + apply("sin", *part.args) ** 2 - 1
    if part.op == "cosh":
        return part**2 - apply("sinh", *part.args) ** 2 - 1
    if part.op == "pow" and part.args[1].op == "number" and part.args[1].value.denominator > 1:
        return part ** part.args[1].value.denominator - part.args[0]
    return None


def _canonical(current: Expr, args: list[Expr]) -> Expr:
    op = current.op
    if not args or op in ("add", "sub", "mul", "div", "neg"):
        return apply(op, *args) if args else current
    if op == "sqrt":
        op, args = "pow", [args[0], ONE / 2]
    if op == "pow" and args[1].op == "number":
        exponent = args[1].value
        if exponent.denominator == 1:
            return args[0] ** exponent
        return _called("pow", _expanded(args[0])[0], ONE / exponent.denominator) ** exponent.numerator
    if op == "tan":
        return _function("sin", args[0]) / _function("cos", args[0])
    return _function(op, args[0]) if op in (*_ODD, *_EVEN, "exp", "log") else _called(op, *args)


def _function(op: str, argument: Expr) -> Expr:
    argument, negative = _expanded(argument)
    if op in ("sin", "cos", "exp") and variables([argument]) and (shift := _constant_term(argument)) is not ZERO:
        rest = argument - shift
        if op == "exp":
            return _function("exp", shift) * _function("exp", rest)
        sine, cosine = _function("sin", rest), _function("cos", rest)
        first, second = (sine, cosine) if op == "sin" else (cosine, -sine)
        return first * _function("cos", shift) + second * _function("sin", shift)
    if negative and op != "log":
        mirrored = _called(op, _expanded(-argument)[0])
        return 1 / mirrored if op == "exp" else -mirrored if op in _ODD else mirrored
    return _called(op, argument)


def _called(op: str, *args: Expr) -> Expr:
    """The node, or its value if that is rational."""
    result = apply(op, *args)
    if not variables([result]) and isinstance(value := evaluate([result])[0], Algebraic):
        return result if (ratio := value.rational()) is None else number(to_fraction(ratio))
    return result


def _expanded(expr: Expr) -> tuple[Expr, bool]:
    """One way of writing the expression, and whether its leading coefficient is negative."""
    form = ring_form([expr])
    ring, top, bottom = form.ring, form.numerators[0], form.denominators[0]
    leading = next(iter(ring.terms(top).values()), 0)
    return exact_expr(ring, top) / exact_expr(ring, bottom), leading < 0


def _constant_term(expr: Expr) -> Expr:
    """Of a polynomial in the states; zero for anything else."""
    form = ring_form([expr])
    if not form.denominators[0].is_one() or variables(form.ring.variables[2:]):
        return ZERO
    return _expanded(substitute([expr], {X: ZERO, Y: ZERO})[0])[0]
