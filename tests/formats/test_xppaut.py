import random
import re

import pytest
from formats.consumers import needs_xppaut, run_xppaut
from hypothesis import given, settings
from hypothesis import strategies as st

import ppm
from ppm.compiler.constants import to_float

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

NEURON = """# a driven, bouncing cell
p Drive=1.3 leak=.5, kick=-2e-1
number two=2
!rate=two*LEAK
w(0)=0.25
gain(u,drive)=drive*heav(u)+ \\
  if(u<(-1))then(u)else(0)
current=gain(sin(T),DRIVE)
dV/dt=1+Current-leak*v
W'=-rate*w+.1*v^2
aux I.total=current+w
global 1 {v-1} {v=kick;w=w+V}
set quiet {drive=0,v=0.5,dt=.1}
i V=.1
@ total=12, xp=v,yp=w,xlo=-1,xhi=2,ylo=-3,yhi=3
done
this is not read
"""


def read(text):
    return ppm.loads(text, "model.ode")


def value_of(formula):
    return to_float(read(f"x'={formula}\ny'=0")._system.equations[0])


@pytest.mark.parametrize(
    ("formula", "value"),
    [("2^3^2", 64), ("2*3>5", 0), ("-2^2", -4), ("heav(0)", 1), ("mod(-1,3)", 2), ("LOG(exp(2))", 2), ("1|0+1", 2)],
)
def test_xppauts_own_meanings(formula, value):
    assert value_of(formula) == pytest.approx(value)


def test_declarations_carry_over_and_survive_conversion():
    model = read(NEURON)
    for form in (model, ppm.loads(model.convert())):
        assert form.states == ("V", "W")
        assert form.params == {"Drive": 1.3, "leak": 0.5, "kick": -0.2}
        assert form._system.initial_floats() == (0.1, 0.25)
        assert form._system.states[1].view.floats() == (-3, 3)
        assert form._system.equations == model._system.equations
        assert form.with_scenario("quiet")._system.initial_floats() == (0.5, 0.25)
    assert "# a driven, bouncing cell" in model.convert()


def test_nothing_is_dropped_in_silence():
    with pytest.warns(UserWarning, match=r"boundary conditions.*dt, meth"):
        model = read("x'=y\ny'=-x\nbndry x-x'\n@ dt=.1,meth=euler")
    assert "# Left out: the options dt, meth." in model.convert()


@pytest.mark.parametrize(
    ("line", "construct"),
    [
        ("wiener n", "noise"),
        ("aux u=ran(1)", "noise"),
        ("table f f.tab", "tables"),
        ("aux u=delay(x,1)", "delay"),
        ("z'=1", "more than two states"),
        ("u[1..9]'=1", "arrays"),
        ("markov z 2", "Markov"),
        ("0=x+y", "algebraic"),
        ("u(t+1)=u", "difference"),
        ("@ meth=discrete", "difference"),
        ("aux u=int{x}", "integral"),
        ("aux u=mod(t,2)", "mod"),
        ("global 1 x {a=2}", "change a parameter"),
        ("global 0 t {x=2}", "exact zero"),
        ("par b=1/2", "not a plain number"),
        ("par b=0,5", "comma"),
        ("par A=2", "already defined"),
        ("aux u=zz", "unknown name 'zz'"),
    ],
)
def test_refusals_name_the_construct_and_its_line(line, construct):
    with pytest.raises(ppm.ModelError, match=construct) as caught:
        read(f"x'=y\ny'=-x\npar a=1\n{line}\n")
    assert caught.value.line == 4


@needs_xppaut
def test_an_imported_orbit_agrees_with_xppaut(tmp_path):
    theirs = run_xppaut(NEURON, tmp_path, "dt=1e-5,nout=10000")[-1]
    assert read(NEURON).simulate(theirs[0], tol=1e-12).y[:, -1] == pytest.approx(theirs[1:3], abs=1e-3)


@needs_xppaut
def test_events_that_set_each_other_off_agree_with_xppaut(tmp_path):
    kicks = ["global 1 u-1 {u=0;w=w+.3}", "global 1 w-1 {w=0;u=u+.3}", "global 0 u-1 {u=0}", "global 0 w-1 {w=0}"]
    text = "\n".join(["u'=1.5-u", "w'=1.4-w", *kicks, "init w=.1", "done"])
    theirs = run_xppaut(text, tmp_path, "total=3,dt=1e-5,nout=10000")[-1]
    assert read(text).simulate(theirs[0]).y[:, -1] == pytest.approx(theirs[1:3], abs=1e-3)


@needs_xppaut
def test_random_formulas_agree_with_xppaut(tmp_path):
    pick = random.Random(1).choice

    def formula(depth):
        if not depth:
            return pick(["1", "2", "3", ".5"])
        operators = ["+", "-", "*", "<", ">=", "==", "&", "|", "^2*", "/2-"]
        shapes = ["{}" + pick(operators) + "{}"] * 6 + ["(-{})", "(not({}))", "if({})then({})else(3)", "heav({})"]
        shapes += ["atan2({},{}-2.25)", "max({},{})", "asin(sin({})/2)", "acos(cos({})/2)", "log10(1+abs({}))"]
        return pick(shapes).format(formula(depth - 1), formula(depth - 1))

    formulas = [formula(3) for _ in range(150)]
    text = "\n".join(["x'=0", "y'=0", *(f"aux a{k}={f}" for k, f in enumerate(formulas)), "done"])
    theirs = run_xppaut(text, tmp_path, "total=1,dt=1,bound=1e30")[0, 3:]
    assert [to_float(output.value) for output in read(text)._system.outputs] == pytest.approx(
        theirs, rel=1e-6, abs=1e-9
    )


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from([*"(){}[]'=,;^&|!@#\\\n 0t", "if", ""])), max_size=3))
def test_any_damaged_file_gives_a_model_or_a_model_error(splices):
    tokens = re.findall(r"\w+|\s|.", NEURON)
    for place, token in splices:
        tokens[place % len(tokens)] = token
    try:
        model = read("".join(tokens))
    except ppm.ModelError:
        return
    assert ppm.loads(model.convert())._system.equations == model._system.equations
