"""Splitting an equation that is not rational into simpler ones.

Where an expression is defined, it is zero exactly where one of its factors is. A sum is factored as a polynomial in
the states and in its atoms, the subexpressions that are not rational. Monotone functions are inverted.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import fmpq_mpoly

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.numbers import Algebraic, to_fraction
from ppm.compiler.algebra.rational import RationalForm, rational_form
from ppm.compiler.budget import OverBudget
from ppm.compiler.equilibria.powers import whole_powers
from ppm.compiler.equilibria.regions import PLANE, STATES, Line
from ppm.compiler.expr import ONE, ZERO, Expr, apply, fingerprint, fold, number, param, substitute, variables, walk
from ppm.compiler.findings import Box

# In terms.
SHORT_POLYNOMIAL = 12
LONGEST_POLYNOMIAL = 300

LARGEST_FACTORED_DEGREE = 24
LARGEST_CLEARED_POWER = 10
_RATIONAL_OPS = ("state", "number", "add", "sub", "mul", "div", "neg")
_SAME_ZEROS = ("neg", "tanh", "sinh", "atan")
_INVERSES = {"exp": "log", "log": "exp"}


@dataclass(frozen=True)
class Factor:
    """Factors that are multiples of each other are equal."""

    expanded: Expr
    expr: Expr = field(compare=False)  # as it was typed, if it was


def strict_sign(expr: Expr, box: Box) -> int:
    """1 or -1 if the expression has that sign wherever it is defined in the box; 0 if that is not seen."""
    nodes = walk([expr])
    values = dict(zip(nodes, Enclosure(nodes)(box).values, strict=True))

    def side_of(current: Expr, sides: list[int]) -> int:
        low, high = values[current] or ranges.LINE
        if low > 0 or high < 0 or current.op in ("exp", "moment"):
            return -1 if high < 0 else 1
        if current.op in ("mul", "div"):
            return sides[0] * sides[1]
        if current.op in ("pow", "sqrt", "neg"):
            return -sides[0] if current.op == "neg" else int(sides[0] > 0)
        if current.op not in ("add", "sub"):
            return 0
        a, b = (values[arg] or ranges.LINE for arg in current.args)
        b, second = (ranges.neg(b), -sides[1]) if current.op == "sub" else (b, sides[1])
        side = sides[0] or second
        return side if min(a[0], b[0]) >= 0 or max(a[1], b[1]) <= 0 or sides[0] == second else 0

    return fold([expr], side_of)[0]


def factorise(expr: Expr, box: Box) -> dict[Factor, Fraction]:
    """The factors that may vanish in the box, with their orders: negative for poles, and 0 where they cancel."""
    orders: dict[Factor, Fraction] = {}
    pending = [(expr, Fraction(1))]
    while pending:
        current, order = pending.pop()
        if strict_sign(current, box):
            continue
        parts = _parts(current, box)
        if isinstance(parts, Factor):
            orders[parts] = orders.get(parts, Fraction(0)) + order
        else:
            pending += [(part, order * times) for part, times in parts]
    return orders


def _parts(current: Expr, box: Box) -> Factor | Sequence[tuple[Expr, Fraction | int]]:
    if not variables([current]):
        return Factor(ZERO, ZERO) if vanishes(current) else Factor(current, current)
    args = current.args
    match current.op:
        case "mul" | "div":
            return [(args[0], 1), (args[1], 1 if current.op == "mul" else -1)]
        case "sqrt":
            return [(args[0], Fraction(1, 2))]
        case "pow":
            return [(args[0], args[1].value if args[1].op == "number" else strict_sign(args[1], box) or 1)]
        case "log":
            return [(args[0] - 1, 1)]
        case "add" | "sub":
            return _parts_of_sum(current, box)
    return [(args[0], 1)] if current.op in _SAME_ZEROS else Factor(current, current)


def _parts_of_sum(total: Expr, box: Box) -> Factor | list[tuple[Expr, int]]:
    expansion = Expansion.of([total], box)
    if expansion is None:
        return Factor(total, total)
    top, bottom = expansion.form.numerators[0], expansion.form.denominators[0]
    if top.is_zero():
        return Factor(ZERO, ZERO)
    polynomials = [*_factors(top), *((factor, -times) for factor, times in _factors(bottom))]
    parts = [(expansion.written(factor), times) for factor, times in polynomials]
    vanishing = [k for k, (part, _) in enumerate(parts) if not strict_sign(part, box)]
    if len(vanishing) != 1 or parts[vanishing[0]][1] != 1 or len(only := polynomials[vanishing[0]][0]) == 1:
        return parts
    if (inverted := expansion.inverted(only)) is not None:
        return [(inverted, 1)]
    expanded = parts[vanishing[0]][0]
    has_pole = any(not strict_sign(divisor, box) for divisor in divisors(total))
    simpler = len(parts) > 1 and len(only) <= SHORT_POLYNOMIAL
    return Factor(expanded, expanded if has_pole or simpler else total)


def divisors(expr: Expr) -> Iterator[Expr]:
    for current in walk([expr]):
        if current.op == "div" or (current.op == "pow" and strict_sign(current.args[1], PLANE) < 0):
            yield current.args[current.op == "div"]


def _factors(polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """Monic, but not always irreducible: 1 + u^99 is better left whole."""
    monomial = polynomial.term_content()
    rest, strides = (polynomial / monomial).deflation()
    found = rest.factor()[1] if rest.total_degree() <= LARGEST_FACTORED_DEGREE else [(rest, 1)]
    inflated = [(factor.inflate(strides) / factor.leading_coefficient(), times) for factor, times in found]
    return [*monomial.factor()[1], *inflated]


@dataclass(frozen=True)
class Expansion:
    """Expressions as rational functions of roots of the states, and of atoms."""

    form: RationalForm
    orders: tuple[int, int]
    atoms: list[Expr]

    @classmethod
    def of(cls, exprs: Sequence[Expr], box: Box) -> Expansion | None:
        """None if it would be long."""
        exprs = fold(exprs, lambda current, args: _with_sigmoid_atoms(current, args, box))
        roots = whole_powers(exprs, box)
        atoms = [atom for atom in _atoms(exprs, set(roots.monomials)) if variables([atom])]
        names = {atom: param(str(k)) for k, atom in enumerate(atoms)}
        hidden = substitute(exprs, names)
        roots = whole_powers(hidden, box)
        hidden = roots.applied(hidden)
        # Constants come last, as the substitution makes new ones such as 2^(5/2).
        constants = [atom for atom in _atoms(hidden, set()) if atom.op != "param"]
        try:
            form = rational_form(hidden, [*STATES, *names.values(), *constants])
        except (OverBudget, Undefined):
            return None
        if form is None or any(len(p) > LONGEST_POLYNOMIAL for p in form.numerators):
            return None
        return cls(form, roots.orders, atoms + constants)

    def written(self, polynomial: fmpq_mpoly, index: int = 0) -> Expr:
        """Collected by powers of each variable in turn, which keeps its intervals narrow."""
        ring = self.form.ring
        if ring.is_constant(polynomial):
            return ZERO if polynomial.is_zero() else number(to_fraction(polynomial.leading_coefficient()))
        base, order = (STATES[index], self.orders[index]) if index < 2 else (self.atoms[index - 2], 1)
        total = ZERO
        for exponent, coefficient in enumerate(ring.coefficients(polynomial, index)):
            if not coefficient.is_zero():
                term, raised = self.written(coefficient, index + 1), base ** Fraction(exponent, order)
                total = (
                    total - -term.value * raised if term.op == "number" and term.value < 0 else total + term * raised
                )
        return total

    def inverted(self, polynomial: fmpq_mpoly) -> Expr | None:
        """u - log(c) for exp(u) - c, and the like."""
        ring = self.form.ring
        symbols = [*STATES, *self.atoms]
        varying = [k for k, symbol in enumerate(symbols) if polynomial.degrees()[k] and variables([symbol])]
        if len(varying) != 1 or polynomial.degrees()[index := varying[0]] != 1 or symbols[index].op not in _INVERSES:
            return None
        constant, slope = map(self.written, ring.coefficients(polynomial, index))
        target, atom = -constant / slope, symbols[index]
        if not strict_sign(slope, PLANE) or (atom.op == "exp" and strict_sign(target, PLANE) != 1):
            return None
        return atom.args[0] - simplified(apply(_INVERSES[atom.op], target))


def _is_rational_step(current: Expr) -> bool:
    whole_power = current.op == "pow" and current.args[1].op == "number" and current.args[1].value.denominator == 1
    return whole_power or current.op in _RATIONAL_OPS


def _is_steep(expr: Expr) -> bool:
    """Whether it has an exponential of a state, or a power whose expansion would be long."""
    for current in walk([expr]):
        exponent = current.args[1].value if current.op == "pow" and current.args[1].op == "number" else 0
        steep = current.op in ("exp", "cosh", "moment") or abs(exponent.numerator) > LARGEST_CLEARED_POWER
        if steep and variables([current]):
            return True
    return False


def _with_sigmoid_atoms(current: Expr, args: list[Expr], box: Box) -> Expr:
    """Clearing a denominator such as 1 + exp(x) gains nothing and loses its bounds, so its inverse is an atom."""
    if current.op == "div" and args[1].op != "exp" and _is_steep(args[1]) and strict_sign(args[1], box):
        return args[0] * args[1] ** -1
    return apply(current.op, *args) if args else current


def _atoms(exprs: Sequence[Expr], monomials: set[Expr]) -> list[Expr]:
    """In an order that depends on nothing but themselves, so that equal polynomials are written alike."""
    atoms, needed = [], set(exprs)
    for current in reversed(walk(exprs)):
        if current not in needed:
            continue
        if current.op == "pow" and current.args[1] is -ONE and current.args[0].op != "exp" and _is_steep(current):
            atoms.append(current)
        elif _is_rational_step(current) or (current in monomials and variables([current])):
            needed.update(current.args)
        else:
            atoms.append(current)
    return sorted(atoms, key=lambda atom: fingerprint([atom]))


def simplified(expr: Expr) -> Expr:
    """With each constant that is rational, such as exp(0) or sin(pi), replaced by its value."""

    def folded(current: Expr, args: list[Expr]) -> Expr:
        if not args:
            return current
        rebuilt = apply(current.op, *args)
        if rebuilt.op == "number" or variables(args):
            return ZERO if current.op == "div" and args[0] is ZERO and variables(args) else rebuilt
        try:
            [value] = evaluate([rebuilt])
        except (Undefined, Undecided):
            return rebuilt
        ratio = value.rational() if isinstance(value, Algebraic) else None
        return rebuilt if ratio is None else number(to_fraction(ratio))

    return fold([expr], folded)[0]


def vanishes(expr: Expr) -> bool:
    """Whether the expression is seen to be zero wherever it is defined."""
    expr = simplified(expr)
    if expr.op == "number" or not variables([expr]):
        return expr is ZERO
    expansion = Expansion.of([expr], PLANE)
    return expansion is not None and expansion.form.numerators[0].is_zero()


def vanishes_on(expr: Expr, line: Line) -> bool:
    axis, value = line
    return vanishes(substitute([expr], {STATES[axis]: value})[0])


def balance(f: Expr, g: Expr, box: Box) -> Expr | None:
    """A constant combination in which all that is not rational cancels, as a transfer between the states does.

    With either equation it has the same zeros as the two.
    """
    shared = set(walk([f])) & set(walk([g]))
    if all(_is_rational_step(n) or not variables([n]) for n in shared) or not (expansion := Expansion.of([f, g], box)):
        return None
    ring, (p, q) = expansion.form.ring, expansion.form.numerators
    varying = [k for k, atom in enumerate(expansion.atoms, 2) if variables([atom])]
    if not varying or min(p.degrees()[varying[0]], q.degrees()[varying[0]]) < 1:
        return None
    a, b = (ring.coefficients(each, varying[0])[-1].leading_coefficient() for each in (p, q))
    combination = a * q - b * p
    return None if any(combination.degrees()[k] for k in varying) else expansion.written(combination)


def eliminants(equations: Sequence[Expr], box: Box) -> list[Expr]:
    """Combinations of two equations without a state or an atom that both have. They vanish at every common zero."""
    expansion = Expansion.of(equations, box)
    if expansion is None:
        return []
    ring, (p, q) = expansion.form.ring, expansion.form.numerators
    inside = variables(expansion.atoms)
    combinations = []
    for index, symbol in enumerate([*STATES, *expansion.atoms]):
        degrees = p.degrees()[index] * q.degrees()[index]
        if symbol in inside or not variables([symbol]) or not 0 < degrees <= 36 or len(p) * len(q) > 900:
            continue
        combination = p.resultant(q, index)
        if degrees == 1:
            combination /= ring.coefficients(p, index)[1].gcd(ring.coefficients(q, index)[1])
        combinations.append(combination)
    return [expansion.written(each) for each in combinations if len(each) <= LONGEST_POLYNOMIAL]
