"""What accepted text means."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import ppm
from ppm.grammar.syntax import dump
from ppm.models import bundled

x, y, a, n, t = sympy.symbols("x y a n t")
R = sympy.Rational


def first_equation(text, before="param a = 2, n = 3"):
    return ppm.loads(f"{before}\nx' = {text}\ny' = -y").equations[0]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("0.1 + 1e-3*x + .5*y + 2.*a", R(1, 10) + x / 1000 + y / 2 + 2 * a),
        ("2^3^2", 512),
        ("2**3^2", 512),
        ("-x^2", -(x**2)),
        ("2^-x", 2**-x),
        ("x - y - a", x - y - a),
        ("x - (y - a)", x - y + a),
        ("x/y/a", x / (y * a)),
        ("x/y*a", x * a / y),
        ("(x + y)*a + x", (x + y) * a + x),
        ("x*-y", -x * y),
        ("ln(x) + log(y)", sympy.log(x) + sympy.log(y)),
        ("max(x, y, a)", sympy.Max(x, y, a)),
        ("sin(pi*t)", sympy.sin(sympy.pi * t)),
        ("if x > 1 then a else y + 1", sympy.Piecewise((a, sympy.Lt(1, x)), (y + 1, True))),
        ("if 0 < x <= 1 then 1 else 0", sympy.Piecewise((1, sympy.Lt(0, x) & (x <= 1)), (0, True))),
        (
            "if x < 0 or y < 0 and not a < 0 then 1 else 0",
            sympy.Piecewise((1, (x < 0) | (y < 0) & (a >= 0)), (0, True)),
        ),
        ("y + if x < 0 then 1 else 0", y + sympy.Piecewise((1, x < 0), (0, True))),
        ("x +  # a comment\n\n   y", x + y),
        ("(x\n + y)", x + y),
        ("a·x² − x×y⁻¹ + xⁿ", a * x**2 - x / y + x**n),
    ],
)
def test_expression(text, meaning):
    assert first_equation(text) == meaning


@pytest.mark.parametrize("name", ["e", "E", "I", "S", "N", "beta", "gamma", "lambda", "α", "μ", "π", "state", "inflow"])
def test_only_pi_and_t_are_predefined(name):
    assert first_equation(f"{name}*x", f"param {name} = 3") == sympy.Symbol(name) * x


def test_statements_come_in_any_order_and_states_follow_their_equations():
    model = ppm.loads("state u >= 0\ndv/dt = g(k)\nlet g(v) = v*h\nlet h = u + v\nu' = 1\nparam k = 2")
    u, v, k = sympy.symbols("u v k")
    assert model.states == ("v", "u")
    assert model.equations[0] == k * (u + v)


def test_values_are_exact():
    model = ppm.loads("param a = 1, b = 1, c = 1, d = 1; x' = a; y' = b")
    changed = model.with_params({"a": "1/3", "b": Fraction(2, 7)}, c=0.05, d=np.float32(0.1))
    values = [p.value.value for p in changed._system.parameters]
    assert values == [Fraction(1, 3), Fraction(2, 7), Fraction(1, 20), Fraction(1, 10)]
    assert model.params["a"] == 1
    assert model.with_params(a=sympy.sqrt(2) * sympy.E).params["a"] == pytest.approx(math.sqrt(2) * math.e)


def test_a_scenario_sets_values_start_and_view():
    model = ppm.loads(
        'param a = 1, b = 2\nx\' = a\ny\' = b\ninit x = a/2, y = 0\nscenario fig-2.a "A # \\"title\\"" {\n'
        "set a = 3\ninit y = 5; view x in [0, 4]\nexpect no cycles  # why\n}"
    )
    assert model.scenarios == ("fig-2.a",)
    assert model._system.scenarios[0].description == 'A # "title"'
    chosen = model.with_scenario("fig-2.a")
    assert chosen.params == {"a": 3, "b": 2}
    assert chosen._system.initial_floats() == (1.5, 5)
    assert chosen._system.states[0].view.floats() == (0, 4)
    assert [claim.text for claim in chosen._system.claims] == ["no cycles"]


@pytest.mark.parametrize("value", [2, -1, "sqrt(2)^2/2", float("nan"), None, True, "1,5", "x"])
def test_a_value_set_later_is_checked_too(value):
    with pytest.raises(ppm.ModelError):
        ppm.loads("param a = 0.5 in [0, 1); x' = a; y' = 1").with_params(a=value)


def test_a_value_set_later_may_not_divide_by_zero():
    model = ppm.loads("param K = 1, h = 1\nx' = x/K\ny' = if h > 0 then y/h else 0")
    assert model.with_params(h=0).params["h"] == 0
    with pytest.raises(ppm.ModelError, match="division by zero where K = 0") as caught:
        model.with_params(K=0)
    assert (caught.value.line, caught.value.column) == (2, 8)


CLEAN = "model \"Prédateur\"\nstate x >= 0\nparam μ = 0.5\nx' = μ*x - x^2*y\ny' = -y\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").replace("é", "e\u0301").encode(),
        CLEAN.replace(" ", "\u00a0").replace("μ =", "µ =").encode(),
        CLEAN.replace("'", "’").replace("-", "−").replace("*", "·").replace("^2", "²").replace(">=", "≥").encode(),
        CLEAN.replace('"P', "“P").replace('r"', "r”").replace("x", "𝑥").encode(),
    ],
)
def test_files_as_people_save_them(saved):
    assert ppm.loads(saved)._system == ppm.loads(CLEAN)._system


def test_a_windows_code_page_is_read_with_a_warning():
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        model = ppm.loads(CLEAN.replace("μ", "µ").replace("'", "’").encode("cp1252"))
    assert model._system == ppm.loads(CLEAN)._system


@pytest.mark.parametrize("name", bundled())
def test_bundled_models_load_in_every_scenario_and_pickle(name):
    model = ppm.load(name)
    for scenario in model.scenarios:
        assert model.with_scenario(scenario).states == model.states
    assert pickle.loads(pickle.dumps(model))._system == model._system


def test_errors_pickle():
    with pytest.raises(ppm.ModelError) as caught:
        ppm.loads("x' = z\ny' = 1")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_threads_parse_their_own_texts():
    def value(k):
        return ppm.loads("\n" * k + f"param a = {k}\nx' = {' + '.join(['a*x'] * 50)}\ny' = 1").params["a"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(value, range(40))) == list(range(40))


def test_the_syntax_tree_prints_with_places():
    outline = dump(ppm.loads("x' = y\ny' = -2*x")._syntax)
    assert "Chain 2:6 '*'" in outline
    assert "Number 2:7 2" in outline


def test_a_file_of_the_first_release_keeps_its_meaning():
    model = ppm.load(Path(__file__).with_name("version-1.ppm"))
    assert (model.title, model.params) == ('A "stored" model', {"a": 0.25, "μ": 5, "e": 2})
    assert model.rhs(2, (2, math.e)) == pytest.approx([-4, -2])
    # x' = a x^2 from x = 1 gives 1/(1 - a t) until t = 1.
    assert model.simulate(1).outputs["total"][-1] == pytest.approx(4 / 3)
    assert model.with_scenario("fig-1.a")._system.initial_floats() == (0.5, 1)
    assert [claim.verdict for claim in model.check().claims] == ["holds", "holds"]
