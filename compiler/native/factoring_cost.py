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


def convolutions(roots: Sequence[Expr]) -> float:
    return _measure(roots)[0]


def cost(roots: Sequence[Expr]) -> float:
    """The convolutions, with a little added for linear steps and for the longest chain."""
    count, linear_steps, longest_chain = _measure(roots)
    return count + LINEAR_STEP * linear_steps + CHAIN_LINK * longest_chain


def _measure(roots: Sequence[Expr]) -> tuple[float, int, int]:
    core: dict[Expr, Expr] = {}  # for each node that varies: u, where the node is a*u + b
    chain: dict[Expr, int] = {}
    pairs = set()
    count, linear_steps = 0.0, 0
    for current in walk(roots):
        inputs = [arg for arg in current.args if arg in core]
        if not inputs:
            if current.op in ("state", "time"):
                core[current], chain[current] = current, 0
            continue
        is_sum = current.op in ("add", "sub", "neg")
        is_scaled = len(inputs) == 1 and (current.op == "mul" or (current.op == "div" and current.args[1] not in core))
        core[current] = core[inputs[0]] if is_scaled or (is_sum and len(inputs) == 1) else current
        chain[current] = max(map(chain.__getitem__, inputs)) + (not is_sum and not is_scaled)
        if is_sum or is_scaled:
            linear_steps += len(inputs) - is_sum
        elif current.op in _PAIRED:
            pairs.add((_PAIRED[current.op], inputs[0]))
        else:
            count += _nonlinear(current, core)
    return count + 2 * len(pairs), linear_steps, max(chain.values(), default=0)


def _nonlinear(current: Expr, core: dict[Expr, Expr]) -> float:
    first, last = current.args[0], current.args[-1]
    if current.op == "mul":
        return SQUARE if core[first] is core[last] else 1.0
    if current.op == "pow" and last.op == "number" and last.value.denominator == 1:
        exponent = abs(last.value.numerator)
        return SQUARE * (exponent.bit_length() - 1) + exponent.bit_count() - 1 + (last.value < 0)
    return _FUNCTIONS.get(current.op, 1.0)
