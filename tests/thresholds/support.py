"""Checks of thresholds against the model itself, by SymPy's derivatives and NumPy's eigenvectors."""

import functools

import numpy as np
import sympy

import ppm
from ppm.compiler.symbolic import vector_field

QUADRANT = "state x >= 0; state y >= 0; "


@functools.cache
def solved(source, parameter=None, fix=()):
    model = ppm.loads(source) if "=" in source else ppm.load(source)
    return model.thresholds(parameter, fix=fix)


def of_kind(result, kind):
    return [threshold for threshold in result.thresholds if threshold.kind == kind]


def parsed(result, text):
    names = (*result._system.parameter_names, *result._system.state_names)
    return sympy.sympify(text, locals={name: sympy.Symbol(name) for name in names})


def same(first, second):
    return sympy.cancel(sympy.together(first - second)) == 0


def present(system):
    return dict(zip(map(sympy.Symbol, system.parameter_names), system.parameter_floats(), strict=True))


def number(expr, values):
    return complex(expr.xreplace({symbol: sympy.Float(value, 30) for symbol, value in values.items()}).n(30))


def tensors(system, values, order):
    """The field and its derivatives up to this order; the last index is the equation's."""
    states = [sympy.Symbol(name) for name in system.state_names]
    arrays = [sympy.Array(vector_field(system)).xreplace({s: v for s, v in values.items() if s not in states})]
    for _ in range(order):
        arrays.append(sympy.derive_by_array(arrays[-1], states))
    return [np.array(array.subs(values).tolist(), dtype=float) for array in arrays]


def kuznetsov_l1(system, values):
    """Formula (3.20) of Elements of Applied Bifurcation Theory, with <q,q> = <p,q> = 1."""
    _, jacobian, second, third = tensors(system, values, 3)
    eigenvalues, vectors = np.linalg.eig(jacobian.T)
    k = np.argmax(eigenvalues.imag)
    omega, q, p = eigenvalues[k].imag, vectors[:, k], np.linalg.inv(vectors)[k]
    g20, g11 = (np.einsum("ijk,i,j,k", second, q, other, p) for other in (q, q.conj()))
    g21 = np.einsum("ijkl,i,j,k,l", third, q, q, q.conj(), p)
    return (1j * g20 * g11 + omega * g21).real / (2 * omega**2)


def vanishes(expr, values):
    """Relative to how much it changes when each symbol changes by a thousandth."""
    moved = [{**values, symbol: values[symbol] * 1.001 + 1e-3} for symbol in expr.free_symbols]
    return abs(number(expr, values)) <= 1e-7 * max([abs(number(expr, other)) for other in moved], default=0)


def verify(result):
    """Check each threshold wherever the present parameters meet it. Returns the kinds that were checked."""
    system, checked = result._system, set()
    for threshold in (*result.thresholds, *result.implicit_thresholds):
        for value in threshold.values:
            if value.holds:
                values = present(system) | {sympy.Symbol(name): v for name, v in value.params.items()}
                values |= dict(zip(map(sympy.Symbol, system.state_names), value.point, strict=True))
                _verify_formulas(threshold, value, values)
                if threshold.kind != "blow-up":
                    _verify_in_the_model(system, threshold, values)
                checked.add(threshold.kind)
    return checked


def _verify_formulas(threshold, value, values):
    for expr in (threshold.condition, *threshold.where, *filter(None, [threshold.also])):
        assert vanishes(expr, values), expr
    for name, formulas in (
        (threshold.parameter, threshold.formulas),
        (threshold.also_parameter, threshold.also_formulas),
    ):
        if formulas:
            assert any(np.isclose(number(f, values), value.params[name], rtol=1e-7) for f in formulas)
    assert np.allclose([number(coordinate, values) for coordinate in threshold.point], value.point, atol=1e-7)
    for relation in threshold.requires:
        assert number(relation.gts - relation.lts, values).real > -1e-9, relation
    if by_state := threshold.parametrisation:
        assert all(vanishes(expr, values) for expr in by_state.where)
        assert all(np.isclose(number(f, values), values[sympy.Symbol(name)]) for name, f in by_state.params.items())


def _verify_in_the_model(system, threshold, values):
    rates, jacobian, second = tensors(system, values, 2)
    scale = max(abs(jacobian).max(), 1e-3)
    assert abs(rates).max() < 1e-8 * max(scale, 1)
    if threshold.kind in ("hopf", "bogdanov-takens"):
        assert abs(np.trace(jacobian)) < 1e-7 * scale
    if threshold.kind == "hopf":
        assert np.linalg.det(jacobian) > 0
        if threshold.l1 is not None:
            assert np.isclose(number(threshold.l1, values), kuznetsov_l1(system, values), rtol=1e-6, atol=1e-9)
    elif threshold.kind != "boundary":
        assert abs(np.linalg.det(jacobian)) < 1e-7 * scale**2
    if threshold.kind in ("cusp", "pitchfork"):
        left, _, right = np.linalg.svd(jacobian.T)
        assert abs(np.einsum("ijk,i,j,k", second, right[1], right[1], left[:, 1])) < 1e-6 * max(abs(second).max(), 1)
