import math
import pickle
import random
from fractions import Fraction

import pytest
import sympy
from flint import arb, fmpq, fmpq_poly

from ppm.compiler.algebra.coefficients import closed_form, evaluate, is_zero, sign, to_float, to_sympy
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import Algebraic, algebraic
from ppm.compiler.algebra.roots import radical, rational_between, real_roots
from ppm.compiler.expr import PI, X, apply, number
from ppm.compiler.printing import to_text


def value(expr):
    return evaluate([expr])[0]


def call(op):
    return lambda argument: apply(op, argument)


sqrt, exp, log, sin, cos, tanh, atan = map(call, ("sqrt", "exp", "log", "sin", "cos", "tanh", "atan"))


@pytest.mark.parametrize(
    "zero",
    [
        sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6)),
        sqrt(2) * sqrt(3) * sqrt(5) - sqrt(30),
        (number(2) ** Fraction(1, 3)) ** 2 - number(4) ** Fraction(1, 3),
        (2 + sqrt(5)) ** Fraction(1, 3) - (1 + sqrt(5)) / 2,
        sin(PI / 3) - sqrt(3) / 2,
        cos(7 * PI) + 1,
        sin(number(1)) ** 2 + cos(number(1)) ** 2 - 1,
        sin(1 + PI / 2) - cos(number(-1)),
        exp(log(6) - log(2)) - 3,
        log(2 * exp(3)) - log(2) - 3,
        exp(2) * exp(-1) - exp(1),
        tanh(log(2)) - Fraction(3, 5),
        4 * atan(1) - PI,
        sqrt(PI) ** 2 - PI,
        (number(3) ** Fraction(37, 100)) ** 100 - 3**37,
        (PI + sqrt(2)) * (PI - sqrt(2)) - PI**2 + 2,
    ],
)
def test_identities_cancel_exactly(zero):
    assert is_zero(value(zero))
    assert sign(value(zero + Fraction(1, 10**60))) == 1


def test_an_unseen_identity_is_undecided_and_never_signed():
    machin = value(4 * atan(Fraction(1, 5)) - atan(Fraction(1, 239)) - PI / 4)
    assert sign(machin) is None
    with pytest.raises(Undecided):
        1 / machin


@pytest.mark.parametrize("expr", [1 / (sqrt(2) ** 2 - 2), log(1 - sqrt(2)), sqrt(3 - PI), apply("tan", PI / 2)])
def test_undefined_values(expr):
    with pytest.raises(Undefined):
        value(expr)


def test_only_the_branch_taken_must_be_defined():
    guarded = apply("if", apply("lt", 0, X), log(X), number(7))
    assert evaluate([guarded], {X: algebraic(-1)}) == [7]
    with pytest.raises(Undecided):
        evaluate([guarded], {X: arb(0, 1)})


def test_kinds_mix_on_either_side():
    kinds = [3, fmpq(1, 3), radical(2, 2), radical(3, 3), value(PI), arb(5)]
    for a in kinds[2:]:
        for b in kinds:
            x, y = to_float(a), to_float(b)
            got = [a + b, b + a, a - b, b - a, a * b, b * a, a / b, b / a]
            assert list(map(to_float, got)) == pytest.approx([x + y, x + y, x - y, y - x, x * y, x * y, x / y, y / x])


def test_roots_over_a_field_have_their_multiplicities():
    s = radical(2, 2)
    # (z - s)^2 (z^2 - s); the conjugate factor z^2 + s has no real root.
    roots = real_roots([-2 * s, 4, 2 - s, -2 * s, 1])
    assert [(float(r), m) for r, m in roots] == [(-(2**0.25), 1), (2**0.25, 1), (math.sqrt(2), 2)]
    assert roots[1][0] ** 2 == roots[1][0].field(s)
    assert real_roots([s, 0, 1]) == []


def test_random_roots_over_a_cubic_field_agree_with_mpmath():
    import mpmath

    rng = random.Random(1)
    generator = real_roots([1, -3, 0, 1])[1][0]
    for _ in range(25):
        coefficients = [rng.randint(-4, 4) + rng.randint(-3, 3) * generator for _ in range(4)] + [algebraic(1)]
        expected = mpmath.polyroots([float(c) for c in reversed(coefficients)], maxsteps=500, extraprec=200)
        found = real_roots(coefficients)
        assert [float(r) for r, m in found for _ in range(m)] == pytest.approx(
            sorted(float(z.real) for z in expected if abs(z.imag) < 1e-7), abs=1e-6
        )
        assert all(not sum(c * r**k for k, c in enumerate(coefficients)) for r, _ in found)


def test_comparison_across_fields_resolves_tiny_gaps():
    first, second = radical(2, 2) + 1, radical(3 + 2 * radical(2, 2), 2).simplified()
    close = radical(2 + fmpq(1, 10**90), 2) + 1
    assert first == second
    assert hash(first) == hash(second)
    assert first < rational_between(first, close) < close
    assert first.ball(2000).rel_accuracy_bits() >= 2000


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (Fraction(7, 116) + 3 * sqrt(57) / 116, "(7 + 3*sqrt(57))/116"),
        (1 / sqrt(8), "sqrt(2)/4"),
        (1 - number(2) ** Fraction(1, 3), "1 - 2^(1/3)"),
        (sqrt(2 + sqrt(2)), "sqrt(2 + sqrt(2))"),
        (sqrt(2) + sqrt(1 + sqrt(2)), "sqrt(2) + sqrt(1 + sqrt(2))"),
        (3 * PI / 2, "3*pi/2"),
    ],
)
def test_closed_forms(expr, text):
    assert to_text(closed_form(value(expr))) == text
    assert float(to_sympy(value(expr))) == pytest.approx(to_float(value(expr)))


def test_a_quintic_root_has_no_closed_form():
    [(root, _)] = real_roots(fmpq_poly([-1, -1, 0, 0, 0, 1]))
    assert root.closed_form() is None
    assert isinstance(root.to_sympy(), sympy.CRootOf)


def test_exact_values_pickle():
    for original in (value(sqrt(2) + 1), value(cos(sqrt(2)) / PI)):
        difference = pickle.loads(pickle.dumps(original)) - original
        assert isinstance(difference, Algebraic)
        assert not difference
