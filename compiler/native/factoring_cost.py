"""What the Taylor recurrences of an expression cost, counted in convolutions.

A coefficient of a product, a quotient or a function is a convolution of all the earlier coefficients. That of a
square is symmetric and costs half, and so does that of (a*u + b)*(c*u + d) with constant a, b, c, d.
"""

from __future__ import annotations

from collections.abc import Sequence

from ppm.compiler.expr import Expr, walk

SQUARE = 0.5
LINEAR_STEP = 0.06  # a sum, or a product with a constant
CHAIN_LINK = 0.12  # each convolution that has to wait for another
_FUNCTIONS = {"sqrt": 0.5, "tan": 1.5, "tanh": 1.5, "atan": 1.5, "pow": 2.0}
_PAIRED = {"sin": "sin", "cos": "sin", "sinh": "sinh", "cosh": "sinh"}


def varying_nodes(nodes: Sequence[Expr]) -> set[Expr]:
    """Those that change along an orbit. The nodes come in the order of `walk`."""
    varying: set[Expr] = set()
    for current in nodes:
        if not varying.isdisjoint(current.args) or not (current.args or current.op in ("number", "param", "pi")):
            varying.add(current)
    return varying


def convolutions(roots: Sequence[Expr]) -> float:
    return _measure(roots)[0]


def cost(roots: Sequence[Expr]) -> float:
    """The convolutions, with a little added for linear steps and for the longest chain."""
    count, linear_steps, longest_chain = _measure(roots)
    return count + LINEAR_STEP * linear_steps + CHAIN_LINK * longest_chain


def _measure(roots: Sequence[Expr]) -> tuple[float, int, int]:
    nodes = walk(roots)
    varying = varying_nodes(nodes)
    core: dict[Expr, Expr] = {}  # u, for a node that is a*u + b
    chain = {}
    pairs = set()
    count, linear_steps = 0.0, 0
    for current in filter(varying.__contains__, nodes):
        inputs = [arg for arg in current.args if arg in varying]
        core[current], chain[current] = current, max((chain[arg] for arg in inputs), default=0)
        if not inputs:
            continue
        if current.op in ("add", "sub", "neg"):
            linear_steps += len(inputs) - 1
        elif len(inputs) == 1 and (current.op == "mul" or (current.op == "div" and current.args[1] not in varying)):
            linear_steps += 1
        else:
            chain[current] += 1
            if current.op in _PAIRED:
                pairs.add((_PAIRED[current.op], inputs[0]))
            else:
                count += _nonlinear(current, core)
            continue
        if len(inputs) == 1:
            core[current] = core[inputs[0]]
    return count + 2 * len(pairs), linear_steps, max(chain.values(), default=0)


def _nonlinear(current: Expr, core: dict[Expr, Expr]) -> float:
    first, last = current.args[0], current.args[-1]
    if current.op == "mul":
        return SQUARE if core[first] is core[last] else 1.0
    if current.op == "pow" and last.op == "number" and last.value.denominator == 1:
        exponent = abs(last.value.numerator)
        return SQUARE * (exponent.bit_length() - 1) + exponent.bit_count() - 1 + (last.value < 0)
    return _FUNCTIONS.get(current.op, 1.0)
