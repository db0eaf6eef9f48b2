"""What is refused, and in which words."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ppm
from ppm.compiler.expr import SMOOTH_FUNCTIONS, X, Y, apply, number, param
from ppm.compiler.printing import to_text
from ppm.compiler.values import expression
from ppm.grammar import limits
from ppm.models import bundled

STORED = [case.split("\n---\n") for case in Path(__file__).with_name("mistakes.txt").read_text("utf-8").split("===\n")]


@pytest.mark.parametrize(("source", "message"), STORED)
def test_message(source, message):
    with pytest.raises(ppm.ModelError) as caught:
        ppm.loads(source, "m.ppm")
    error = caught.value
    assert str(error) == message.rstrip("\n")
    assert message.startswith(f"{error.file}:{error.line}:{error.column}: ")


def with_lets(step, count, start="x + y"):
    lets = [f"let a0 = {start}", *(f"let a{k + 1} = {step.format(f'a{k}')}" for k in range(count))]
    return "\n".join([*lets, f"x' = a{count}", "y' = 1"])


def with_functions(count):
    lets = ["let f0(u) = u + sin(u)/2", *(f"let f{k + 1}(u) = f{k}(u + 1) + f{k}(u + pi)" for k in range(count))]
    return "\n".join([*lets, f"x' = f{count}(x)", "y' = 1"])


BEYOND_A_LIMIT = {
    "bytes": "#" * (limits.FILE_BYTES + 1),
    "tokens": "y' = 1\nx' = x" + " + 0" * limits.TOKENS,
    "brackets": "y' = 1\nx' = " + "(" * 5000 + "x" + ")" * 5000,
    "signs": "y' = 1\nx' = " + "-" * 5000 + "x",
    "powers": "y' = 1\nx' = " + "x^" * 5000 + "x",
    "choices": "y' = 1\nx' = " + "if x < 0 then 1 else " * 5000 + "x",
    "name": "y' = 1\nx' = " + "a" * 5000,
    "digits": "y' = 1\nx' = 0." + "1" * 5000,
    "parameters": "".join(f"param a{k} = 1\n" for k in range(limits.PARAMETERS + 1)) + "x' = 1; y' = 1",
    "operations": "y' = 1\nx' = " + " + ".join(f"{k}*x" for k in range(limits.DISTINCT_OPERATIONS)),
    "calls": "y' = 1\nx' = " + " + ".join(f"sin(x + {k})" for k in range(limits.FUNCTION_CALLS + 1)),
    "doubling": with_lets("{0} + {0}", 60),
    "squaring": with_lets("{0}^2", 60),
    "deep lets": with_lets("sin({})", 2000),
    "functions": with_functions(60),
    "growing number": with_lets("{0}*{0}", 60, start="1.000001"),
}


@pytest.mark.parametrize("name", BEYOND_A_LIMIT)
def test_limits(name):
    with pytest.raises(ppm.ModelError, match=r"limit|too large") as caught:
        ppm.loads(BEYOND_A_LIMIT[name])
    assert len(str(caught.value)) < 500


def test_a_long_sum_is_no_nesting():
    model = ppm.loads("y' = 1\nx' = " + " + ".join(f"{k}*x" for k in range(1, 1201)))
    assert model.equations[1].args[0] == 1200 * 1201 // 2


def test_control_characters_do_not_reach_the_terminal():
    with pytest.raises(ppm.ModelError) as caught:
        ppm.loads("x' = \x1b[2J\ny' = 1")
    assert "\x1b" not in str(caught.value)


def loads_or_refuses(content):
    try:
        assert len(ppm.loads(content).states) == 2
    except ppm.ModelError as error:
        assert error.line >= 1 and error.column >= 1


TOKENS = [re.findall(r"\w+|\s|.", path.read_text("utf-8").split("\nscenario")[0]) for path in bundled().values()]
SPLICES = [*"()[]{}'\"=,;^*/+-<\n#0²∞", "if", "else", "let", "in", "1e308", "sqrt(", "t", "when", "scenario", ""]


@settings(max_examples=400)
@given(st.sampled_from(TOKENS), st.lists(st.tuples(st.integers(0, 999), st.sampled_from(SPLICES)), max_size=3))
def test_any_damaged_model_gives_a_model_or_a_model_error(tokens, splices):
    damaged = list(tokens)
    for place, token in splices:
        damaged[-1 - place % len(damaged)] = token
    loads_or_refuses("".join(damaged))


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@given(st.binary(max_size=60) | st.text(max_size=60))
def test_any_bytes_give_a_model_or_a_model_error(content):
    loads_or_refuses(content)


def operations(parts):
    compared = st.builds(apply, st.sampled_from(["lt", "le"]), parts, parts)
    conditions = compared | st.builds(apply, st.just("not"), compared)
    conditions |= st.builds(apply, st.sampled_from(["and", "or"]), conditions, conditions)
    return st.one_of(
        st.builds(apply, st.sampled_from(["add", "sub", "mul", "div", "pow", "min"]), parts, parts),
        st.builds(apply, st.sampled_from(["neg", "abs", *SMOOTH_FUNCTIONS[:2]]), parts),
        st.builds(apply, st.just("if"), conditions, parts, parts),
    )


LEAVES = st.sampled_from([X, Y, param("a"), number(2), number(-1) / 2, number(1) / 3])


@settings(max_examples=300)
@given(st.recursive(LEAVES, operations, max_leaves=8))
def test_printed_expressions_parse_back(expr):
    system = ppm.loads("param a = 1; x' = 1; y' = 1")._system
    assert expression(system, to_text(expr)) is expr
