import math
import re
from functools import cache

import mpmath
import numpy as np
import pytest
from numerics.processors import ARM, runnable_targets

from ppm.compiler.native.ir import INT, POINTER, VOID, Array, Module
from ppm.compiler.native.target import assembly
from ppm.compiler.native.vector_math import FUNCTIONS
from ppm.runtime.native.loader import address, load

TARGETS = runnable_targets()
BUILDS = [(name, lanes) for name, target in TARGETS.items() for lanes in (1, target.lanes)]
ULPS = dict.fromkeys(FUNCTIONS, 4) | dict.fromkeys(["exp", "log", "log1p", "pow", "atan"], 2)
SAMPLES = 400
EDGES = [0.0, 5e-324, 1e-310, 2.3e-308, 1e-17, 0.5, 1.0, 2.0, 3.0, 2.5, 746.0, 2.0**52 + 1, 2.0**53, 1.7e308, math.inf]
EDGES = [*EDGES, *(-edge for edge in EDGES), math.nan]


def module_of(names, lanes):
    module = Module()
    for name in names:
        b = module.function(f"lanes_{name}", VOID, POINTER, POINTER, POINTER, INT)
        x, y, out = (Array(pointer, lanes=lanes) for pointer in b.arguments[:3])
        with b.count(0, b.arguments[3]) as i:
            out[i] = FUNCTIONS[name](*([x[i], y[i]] if name == "pow" else [x[i]]))
        b.finish()
    return module


@cache
def library(target, lanes):
    return load(f"vector math in {lanes} lanes", lambda: module_of(FUNCTIONS, lanes), TARGETS[target])


def evaluate(name, build, *arguments):
    count = len(arguments[0])
    x, y, out = (np.resize(np.asarray(a, float), count + 8) for a in (arguments[0], arguments[-1], arguments[0]))
    library(*build).function(f"lanes_{name}", "vpppi")(address(x), address(y), address(out), count // build[1] + 1)
    return out[:count]


def arguments_for(name):
    rng = np.random.default_rng(1)

    def between(low, high):
        return rng.uniform(low, high, SAMPLES)

    def signed(values):
        return values * rng.choice([-1, 1], len(values))

    everywhere, near_one = 2 ** between(-1074, 1023.9), 1 + signed(2 ** between(-52, -1))
    if name == "pow":
        x = np.concatenate([everywhere, near_one, between(0.5, 2), between(0, 10)])
        return x, np.concatenate([between(-745, 709.7) for _ in range(3)] + [between(-3, 3)]) / np.log(x)
    if name in ("log", "log1p"):
        x = np.concatenate([everywhere, near_one, between(0.5, 2), between(0, 1)])
        return (x if name == "log" else np.concatenate([x, -between(0, 1), -(2 ** between(-60, 0))]),)
    parts = [between(-1.5, 1.5), between(-20, 20), signed(2 ** between(-60, 0)), signed(2 ** between(-1074, 0))]
    if name in ("sin", "cos", "tan"):
        parts += [np.round(2 ** between(0, 20)) * (np.pi / 2), between(-2e6, 2e6), signed(everywhere)]
    elif name in ("atan", "tanh"):
        parts += [signed(everywhere)]
    elif name in ("sinh", "cosh"):
        parts += [between(-710, 710), signed(between(709, 710.47))]
    else:
        parts += [between(-746, 709), between(-746, -705), between(709, 709.78)]
    return (np.concatenate(parts),)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_error_in_ulps_over_the_whole_range(name):
    arguments = arguments_for(name)
    function = mpmath.power if name == "pow" else getattr(mpmath, name)
    with mpmath.workprec(100):
        exact = [function(*map(mpmath.mpf, point)) for point in zip(*arguments, strict=True)]
        nearest = np.array([float(value) for value in exact])
        ulp = np.spacing(np.abs(nearest))
        offset = np.array([float((e - n) / u) for e, n, u in zip(exact, nearest, ulp, strict=True)])
    for build in BUILDS:
        errors = np.abs((evaluate(name, build, *arguments) - nearest) / ulp - offset)
        assert errors.max() <= ULPS[name], (build, [a[errors.argmax()] for a in arguments])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_special_values_are_those_of_c(name):
    arguments = [a.ravel() for a in np.meshgrid(EDGES, EDGES)] if name == "pow" else [np.array(EDGES)]
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(*arguments)
    for build in BUILDS:
        found = evaluate(name, build, *arguments)
        np.testing.assert_allclose(found, expected, rtol=1e-15, atol=0, err_msg=str(build))
        assert (np.signbit(found) == np.signbit(expected))[~np.isnan(expected)].all(), build


@pytest.mark.parametrize("target", [*TARGETS.values(), ARM], ids=[*TARGETS, "arm"])
def test_only_huge_angles_leave_the_lanes(target):
    code = assembly(str(module_of(FUNCTIONS, target.lanes)), target)
    assert set(re.findall(r"\b_?(exp|expm1|log|log1p|pow|fma|rint|floor|a?(?:sin|cos|tan)h?)\b", code)) == {
        "sin",
        "cos",
        "tan",
    }
