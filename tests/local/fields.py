"""Fields for the tests of the local theory, changes of coordinates, and checks that do not use that theory."""

import math
import random
from fractions import Fraction

from flint import fmpq, fmpq_poly
from scipy.integrate import solve_ivp

import ppm
from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.rational import rational_form
from ppm.compiler.algebra.roots import real_roots
from ppm.compiler.derivative import jacobian
from ppm.compiler.expr import ZERO, X, Y, apply, number, substitute
from ppm.compiler.local.classify import classify
from ppm.compiler.system import Interval, State, System

LETTERS = {"hyperbolic": "H", "elliptic": "E", "parabolic-attracting": "A", "parabolic-repelling": "R"}
QUADRANT = "state x >= 0; state y >= 0; "


def system_of(text):
    """From statements with semicolons between them, or from a pair of expressions."""
    if isinstance(text, str):
        return ppm.loads(text.replace(";", "\n"))._system
    return System((State("x"), State("y")), tuple(text))


def in_quadrant(equations):
    return System((State("x", Interval(ZERO)), State("y", Interval(ZERO))), tuple(equations))


def classified(source, at=(0, 0), singular=False):
    system = source if isinstance(source, System) else system_of(source)
    place = evaluate([each if hasattr(each, "op") else number(each) for each in at])
    return classify(system, tuple(place), singular=singular)


def word(point):
    """The sectors anticlockwise, a letter each."""
    return "".join(LETTERS[sector.kind] for sector in point.sectors)


def necklace(letters):
    """The same for all ways of reading a full turn."""
    return min((text[k:] + text[:k] for text in (letters, letters[::-1]) for k in range(len(text))), default="")


def pulled_back(equations, x, y):
    """The field in new coordinates, given the old ones in terms of the new."""
    f, g = substitute(equations, {X: x, Y: y})
    a, b, c, d = jacobian((x, y))
    return (d * f - b * g) / (a * d - b * c), (a * g - c * f) / (a * d - b * c)


def hidden(equations, rng, *, analytic=False, nonlinear=True):
    """The field after a random change of coordinates and of time, and where the origin went."""
    while True:
        a, b, c, d = (rng.randint(-2, 2) for _ in range(4))
        if a * d != b * c:
            break
    place = Fraction(rng.randint(-2, 2), 2), Fraction(rng.randint(-2, 2))
    u, v = X - place[0], Y - place[1]
    if analytic:
        u, v = apply(rng.choice(["sin", "tanh", "atan"]), u), apply("exp", v) - 1
    x, y = a * u + b * v, c * u + d * v
    if nonlinear:
        x, y = x + rng.randint(-1, 1) * u * v, y + rng.randint(-1, 1) * u**2
    speed = rng.randint(1, 3) + nonlinear * rng.randint(-1, 1) * u
    return [speed * each for each in pulled_back(equations, x, y)], place


def random_polynomial(rng, lowest, highest, terms):
    degrees = [rng.randint(lowest, highest) for _ in range(terms)]
    powers = [(n - (j := rng.randint(0, n)), j) for n in degrees]
    return sum((rng.choice([-3, -2, -1, -1, 1, 1, 2, 3]) * X**i * Y**j for i, j in powers), ZERO)


def random_fields(seed, count, lowest=2, highest=5):
    """Sparse polynomial fields without a common factor, each with its own generator."""
    rng = random.Random(seed)
    while count:
        equations = [random_polynomial(rng, lowest, highest, rng.randint(1, 4)) for _ in range(2)]
        p, q = rational_form(equations).numerators
        if p.gcd(q).is_one():
            count -= 1
            yield equations, random.Random(rng.random())


def winding_number(equations):
    """Exactly, round a tiny square about the origin: half the signed crossings of the vertical by the field."""
    form, size, total = rational_form(equations), fmpq(1, 10**12), 0
    corners = [(1, fmpq(-9, 8)), (fmpq(8, 7), 1), (-1, fmpq(7, 6)), (fmpq(-6, 5), -1)]
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        side = [fmpq_poly([a * size, (b - a) * size]) for a, b in zip(start, end, strict=True)]
        p, q = (
            sum((c * side[0] ** int(i) * side[1] ** int(j) for (i, j, _), c in part.terms()), fmpq_poly())
            for part in form.numerators
        )
        for root, multiplicity in real_roots(p):
            if 0 < root < 1 and multiplicity % 2:
                slope = p
                for _ in range(multiplicity):
                    slope = slope.derivative()
                total -= _sign_at(slope, root) * _sign_at(q, root)
    return total // 2


def _sign_at(polynomial, root):
    value = root * 0
    for coefficient in reversed(polynomial.coeffs()):
        value = value * root + coefficient
    return value.sign()


def numerical(equations):
    """A polynomial field as a function of floats, with its speed set to the distance from the origin."""
    parts = [
        [(int(i), int(j), float(c)) for (i, j, _), c in part.terms()] for part in rational_form(equations).numerators
    ]

    def direction(_, point):
        x, y = point
        f, g = (sum(c * x**i * y**j for i, j, c in part) for part in parts)
        scale = math.hypot(x, y) / math.hypot(f, g)
        return f * scale, g * scale

    return direction


def growth_in_one_turn(equations, start):
    """The logarithm of the factor by which an orbit from (start, 0) has moved when it is back on that axis."""
    direction = numerical(equations)

    def crossing(_, point):
        return point[1]

    crossing.direction, crossing.terminal = math.copysign(1, direction(0, (start, 0))[1]), 2
    run = solve_ivp(
        direction, (0, 1e3), (start, 0), "DOP853", events=crossing, rtol=1e-11, atol=1e-40, first_step=1e-20
    )
    return math.log(run.y_events[0][-1][0] / start)


def tends_to_origin(equations, start, sense):
    """Whether the orbit comes a hundred times nearer before it goes a hundred times farther."""
    direction, radius = numerical(equations), math.hypot(*start)

    def decided(_, point):
        return math.log(100) - abs(math.log(math.hypot(*point) / radius))

    decided.terminal = True
    run = solve_ivp(direction, (0, sense * 1e3), start, "LSODA", events=decided, rtol=1e-8, atol=1e-30, first_step=1e-9)
    return math.hypot(*run.y[:, -1]) < radius
