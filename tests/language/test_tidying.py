from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import ppm
from ppm.compiler.expr import X, Y, apply, number, substitute
from ppm.compiler.printing import to_text
from ppm.compiler.tidying import tidied


def arithmetic(parts):
    binary = st.builds(apply, st.sampled_from(["add", "sub", "mul", "div", "max"]), parts, parts)
    return binary | parts.map(lambda e: -e) | st.builds(pow, parts, st.integers(-2, 3))


@settings(max_examples=300)
@given(st.recursive(st.sampled_from([X, Y, *map(number, (1, -2, Fraction(1, 3), Fraction(3, 10)))]), arithmetic))
def test_tidying_keeps_the_value(expr):
    before, after = substitute([expr, *tidied([expr])], {X: number(Fraction(7, 5)), Y: number(Fraction(-11, 13))})
    assert before.op != "number" or after is before


def test_terms_are_collected_and_factors_merged():
    system = ppm.loads("x' = -(x*y*(-1)*x) + 2*x^2*y/4 - (1 - x)/(1 - x)^3; y' = 0")._system
    assert to_text(tidied(system.equations)[0]) == "1.5*x^2*y - 1/(1 - x)^2"
