"""Each exported model runs in its real consumer."""

import ctypes
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import sympy
from formats.consumers import needs_xppaut, run_roadrunner, run_xppaut

import ppm
from ppm.models import bundled

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no place|left out)")

AWKWARD = r"""model "*/ \"\"\" <b>$x$</b> [1..9] ??/ #include\\"
param lambda = 0.5, α = 1/3, Α = 2, int = -1.5, time = 0.7, a_very_long_name1 = sqrt(2), a_very_long_name2 = 0.25, T = 3
let double = 2^-y + 2^α^2
let math = if x > 0 and not y < -5 or t > 4 then sqrt(abs(x)) else -x^2
x' = -lambda*x + α*double - Α*min(y, 1/3) + int*sign(y - 10)/T + math/5
y' = time*atan(x) - a_very_long_name1*y + a_very_long_name2*max(log(1 + x^2), tanh(y))*cos(pi*t) - 1/(-2 - x^2)
output total = x + y
init x = lambda, y = 0.2
until 3
scenario other { set α = 1 }
"""
BOUNCING = "x' = y\ny' = -1\nwhen x < 0 and y < 0 set x = -y/10, y = x - 0.8*y\ninit x = 1, y = 0\nuntil 3"
MODELS = {"awkward": ppm.loads(AWKWARD), "bouncing": ppm.loads(BOUNCING), "neuron": ppm.load("morris_lecar")}
POINTS = [(0.3, (0.4, 0.7)), (5.0, (-1.2, 0.1)), (1.0, (-0.5, -6.0))]


def reference(model, t, state):
    """The field and its Jacobian by SymPy."""
    states = sympy.symbols(model.states, real=True)
    values = {**dict(zip(map(sympy.Symbol, model.states), states, strict=True)), sympy.Symbol("t"): t}
    field = sympy.Matrix(model.equations).subs({**values, **{sympy.Symbol(k): v for k, v in model.params.items()}})
    at = dict(zip(states, state, strict=True))
    return np.array(field.subs(at), float).ravel(), np.array(field.jacobian(states).subs(at).doit(), float)


@pytest.mark.parametrize("name", MODELS)
def test_python(name, tmp_path):
    (tmp_path / "model.py").write_text(MODELS[name].convert("python"))
    module = runpy.run_path(str(tmp_path / "model.py"))
    for t, state in POINTS:
        field, jacobian = reference(MODELS[name], t, state)
        assert module["rhs"](t, state) == pytest.approx(field)
        assert np.array(module["jacobian"](t, state)) == pytest.approx(jacobian)
    assert not MODELS[name].title or module["__doc__"] == MODELS[name].title


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
@pytest.mark.parametrize("name", MODELS)
def test_c(name, tmp_path):
    (tmp_path / "model.c").write_text(MODELS[name].convert("c"))
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "model.c", "-o", "model.so", "-lm"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "model.so"))
    for t, state in POINTS:
        for function, expected in zip(
            (library.ppm_rhs, library.ppm_jacobian), reference(MODELS[name], t, state), strict=True
        ):
            out = (ctypes.c_double * expected.size)()
            function(ctypes.c_double(t), (ctypes.c_double * 2)(*state), library.ppm_params, out)
            assert list(out) == pytest.approx(expected.ravel())


@needs_xppaut
@pytest.mark.parametrize("name", MODELS)
def test_xppaut(name, tmp_path):
    text = MODELS[name].convert("ode")
    ours = MODELS[name].simulate(3, tol=1e-12).y[:, -1]
    assert run_xppaut(text, tmp_path, "total=3,dt=1e-5,nout=10000")[-1, 1:3] == pytest.approx(ours, rel=1e-3)
    assert ppm.loads(text, "back.ode").simulate(3, tol=1e-12).y[:, -1] == pytest.approx(ours, rel=1e-8)


@needs_xppaut
def test_scenarios_are_sets_in_xppaut(tmp_path):
    theirs = run_xppaut(MODELS["awkward"].convert("ode"), tmp_path, "dt=1e-4,nout=1000", "other")[-1, 1:3]
    assert theirs == pytest.approx(MODELS["awkward"].with_scenario("other").simulate().y[:, -1], rel=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_sbml(name):
    libsbml = pytest.importorskip("libsbml")
    text = MODELS[name].convert("sbml")
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    ours = MODELS[name].simulate(3, tol=1e-12).y[:, -1]
    assert run_roadrunner(text, 3, list(MODELS[name].states)) == pytest.approx(ours, rel=1e-6)
    assert ppm.loads(text).title == MODELS[name].title
    assert ppm.loads(text).simulate(3, tol=1e-12).y[:, -1] == pytest.approx(ours, rel=1e-8)


@pytest.mark.parametrize("model", [*MODELS.values(), *map(ppm.load, bundled())])
def test_ppm_text_is_a_fixed_point_and_keeps_the_system(model):
    again = ppm.loads(model.convert())
    assert again.convert() == model.convert()
    for part in ("equations", "parameters", "states", "title", "resets", "outputs", "until"):
        assert getattr(again._system, part) == getattr(model._system, part)


def test_conversion_keeps_values_that_were_set():
    assert ppm.loads(ppm.load("kong2024").with_params(f="1/3").convert()).params["f"] == 1 / 3


def test_from_sympy():
    x, y, k, t = sympy.symbols("x y k t")
    rates = (sympy.Piecewise((y / (1 + x) ** 2, x > 0), (0, True)), -k * sympy.sqrt(x) + sympy.E * sympy.Max(y, t))
    model = ppm.from_sympy({x: rates[0], y: rates[1] + 0.05}, {k: sympy.sqrt(2)}, domain={x: (0, None)}, title='a "b"')
    assert model.equations == (rates[0], rates[1] + sympy.Rational(1, 20))
    assert (model.title, model.params, model._system.domain_floats()[0]) == ('a "b"', {"k": 2**0.5}, (0, np.inf))


@pytest.mark.parametrize("rate", [sympy.Symbol("a; param b = 1"), sympy.gamma(sympy.Symbol("x")), sympy.I, "y"])
def test_from_sympy_refuses_what_the_language_cannot_say(rate):
    with pytest.raises(ppm.InputError):
        ppm.from_sympy({"x": rate, "y": 1})
