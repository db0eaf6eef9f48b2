import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import ppm
from ppm.compiler.expr import TIME, X, Y, apply, fingerprint, fold, node, number, param, walk
from ppm.compiler.native.factoring import factor
from ppm.compiler.native.factoring_cost import convolutions, cost

UFUNCS = {"sub": "subtract", "mul": "multiply", "div": "divide", "neg": "negative", "pow": "power", "max": "maximum"}
MORRIS_LECAR = """
let tau = 1/cosh((x - c)/(2*d))
x' = (k - a*(x - b) - h*y*(x - m) - q*(1 + tanh((x - r)/s))/2*(x - e))/n
y' = f*((1 + tanh((x - c)/d))/2 - y)/tau
"""

# Each count is that of the factoring in the comment; * and / cost 1, and a product within one variable 0.5.
BEST_KNOWN = [
    # x*((1 - x)(x/b - 1) - (1 + a y)y - h), y*(1 - y/x)
    ("x' = x*(1 - x)*(x/b - 1) - (1 + a*y)*x*y - h*x\ny' = m*y*(1 - y/x)", 4),
    # x*(a - b x - c y - m/(x + d)), y*(k x - e)/(y + f)
    ("x' = x*(a - b*x - m/(x + d)) - c*x*y\ny' = y/(y + f)*(-e + k*c*x)", 4),
    # x(r - m - (r/k + d) x) - q u, c u + y*(s (1 - y/h)y/(y + e) - n), where u = x*y/(a + x)
    (
        "x' = r*x*(1 - x/k) - q*x*y/(a + x) - m*x - d*x^2\ny' = s*y*(1 - y/h)*y/(y + e) + c*x*y/(a + x) - n*y",
        5,
    ),
    # x^2*(r/(1 + k y) - d - x - c y - q/(1 + x)), y*(x - y)
    ("x' = x^2*(r/(1 + k*y) - d - x - c*y) - q*x^2/(1 + x)\ny' = s*y*(x - y)", 4.5),
    # x*((1 - x)(x - a)/(1 + f y) - (1 + b y)y), y*(1 - y/x)
    ("x' = r*x/(1 + f*y)*(1 - x)*(x - a) - (1 + b*y)*x*y\ny' = s*y*(1 - y/(n*x))", 5),
    # Two tanh, one cosh, x*(all conductances) and one product in y'
    (MORRIS_LECAR, 7),
    # x*(x - a)(1 - x)
    ("x' = x*(x - a)*(1 - x) - y + c\ny' = e*(x - b*y)", 1.5),
    # u = x*y/(1 + h x) in both
    ("x' = x*(1 - x/k) - a*x*y/(1 + h*x)\ny' = y*(b*x/(1 + h*x) - m)", 2.5),
    # u = x^2*y in both
    ("x' = a - (b + 1)*x + x^2*y\ny' = b*x - x*y*x", 1.5),
    # x^2*(a x + b) + c x
    ("x' = a*x*x*x + b*x*x + c*x\ny' = x", 1.5),
    # (a y + b x^2)/(1 + x)
    ("x' = a*y/(1 + x) + b*x^2/(1 + x)\ny' = x", 1.5),
    # u = exp(x) and u^2
    ("x' = exp(x) - y\ny' = exp(2*x + 1)", 1.5),
    # sinh(x)/cosh(x)
    ("x' = tanh(x) - y\ny' = cosh(x)", 3),
]


def equations_of(text):
    return ppm.loads("param " + ", ".join(f"{name} = 1" for name in "abcdefhkmnqrs") + "\n" + text)._system.equations


def values(roots, x, y, seed=0):
    def value(current, args):
        if current.op == "number":
            return np.float64(current.value)
        if current.op == "param":
            return np.float64(random.Random(f"{seed}{current.value}").uniform(0.5, 2))
        if not args:
            return {X: x, Y: y, TIME: x - y}[current]
        return getattr(np, UFUNCS.get(current.op, current.op))(*args)

    with np.errstate(all="ignore"):
        return np.array([np.broadcast_to(v, np.shape(x)) for v in fold(roots, value)])


def random_equations(rng, functions):
    pool = [X, Y, X, Y, TIME, param("a"), param("b"), number(1), number(Fraction(-3, 2)), 1 + X, param("a") - Y]
    for _ in range(rng.randint(4, 16)):
        op = rng.choice(["add", "sub", "mul", "mul", "add", "mul", "div", "neg", "pow", *functions])
        first, second = rng.choice(pool[-4:]), rng.choice(pool)
        if op == "pow":
            pool.append(first ** rng.choice([2, 3, -1, -2]))
        else:
            pool.append(apply(op, *rng.sample([first, second], 1 if op in ("neg", "exp", "tanh", "cosh") else 2)))
    return [pool[-1] + pool[-3] * X, pool[-2] * Y - pool[-4]]


@pytest.mark.parametrize(("text", "count"), BEST_KNOWN)
def test_models_reach_the_best_known_factoring_with_their_values(text, count):
    typed = equations_of(text)
    factored = factor(typed)
    assert convolutions(factored) <= count
    x, y = np.random.default_rng(0).uniform(0.1, 3, (2, 50))
    np.testing.assert_allclose(values(factored, x, y), values(typed, x, y), rtol=1e-11)


@pytest.mark.parametrize("text", [text for text, _ in BEST_KNOWN[:5] + BEST_KNOWN[7:8]])
def test_small_populations_keep_their_relative_accuracy(text):
    typed = equations_of(text)
    x, y = np.array([[1e-120, 0.7, 1e-120, 0.7], [0.3, 1e-280, 3e-120, 0.0]])
    np.testing.assert_allclose(values(factor(typed), x, y), values(typed, x, y), rtol=1e-13, atol=0)


def test_a_ratio_of_tiny_states_does_not_underflow():
    typed = [Y**2 - X, Y - Y * (Y / X)]
    assert values(factor(typed), 1e-200, 3e-200)[1] == pytest.approx(-6e-200, rel=1e-14, abs=0)


def test_sums_are_not_multiplied_out():
    typed = [(X - 10**8) * (Y - 10**8) + (X - 10**8 - 1) * (X - 10**8) * 3, (X - 10**8) ** 3]
    x, y = 1e8 + 0.3, 1e8 + 0.7
    np.testing.assert_allclose(values(factor(typed), x, y), values(typed, x, y), rtol=1e-7)


def test_what_the_code_generator_matches_stays_as_typed():
    rate = (X + 55) / (1 - apply("exp", -(X + 55) / 10))
    kept = [rate, apply("exp", X) - 1, apply("abs", X * Y + X * X)]
    assert set(kept) <= set(walk(factor([sum(part * Y for part in kept), X])))


def test_the_arguments_of_an_unknown_operation_are_factored():
    (factored,) = factor([node("unknown", (X * Y + X * TIME,), "label")])
    assert (factored.op, factored.value, convolutions(factored.args)) == ("unknown", "label", 1)


def test_random_rational_equations_keep_their_exact_values():
    def exactly(roots, point):
        def value(current, args):
            return apply(current.op, *args) if args else point.get(current, current)

        return fold(roots, value)

    rng = random.Random(1)
    for _ in range(150):
        typed = random_equations(rng, [])
        factored = factor(typed)
        assert cost(factored) <= cost(typed)
        for _ in range(3):  # small integers, so that parameters vanish and poles are hit
            point = {v: number(rng.randint(-3, 3)) for v in (X, Y, TIME, param("a"), param("b"))}
            expected = exactly(typed, point)
            if all(n.op == "number" for n in exactly(walk(typed), point)):
                assert exactly(factored, point) == expected, typed


def test_random_equations_with_functions_keep_their_values():
    rng = random.Random(2)
    x, y = np.random.default_rng(2).uniform(-1.5, 1.5, (2, 40))
    for _ in range(100):
        typed = random_equations(rng, ["exp", "tanh", "cosh", "max"])
        expected = values(typed, x, y)
        tame = (np.abs(values(walk(typed), x, y)) < 1e3).all(axis=0)
        np.testing.assert_allclose(values(factor(typed), x, y)[:, tame], expected[:, tame], rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("depth", [60, 120, 2000])
def test_deep_and_repeated_definitions_end(depth):
    squared, nested = X + Y, X
    for _ in range(depth):
        squared, nested = squared * squared, apply("tanh", nested)
    for typed in ([squared, X], [nested, X], [X ** (10**9), Y]):
        assert cost(factor(typed)) <= cost(typed)


def test_another_process_finds_the_same_form():
    program = (
        "from ppm.compiler.expr import *; from ppm.compiler.native.factoring import factor\n"
        "print(fingerprint(factor([X*Y*Y + X*X*Y - X/(1 + Y), X*Y/(1 + Y) + Y*Y*X])))"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.strip() == fingerprint(factor([X * Y * Y + X * X * Y - X / (1 + Y), X * Y / (1 + Y) + Y * Y * X]))
