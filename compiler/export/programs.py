"""A model as C or as plain Python: the right-hand side, the Jacobian, the outputs and the resets."""

from __future__ import annotations

import json
import keyword
from collections.abc import Iterator, Sequence

from ppm.compiler.constants import to_float
from ppm.compiler.derivative import jacobian
from ppm.compiler.export.listing import Listing, Names
from ppm.compiler.expr import SMOOTH_FUNCTIONS, Expr, X, Y, param, variables
from ppm.compiler.system import System

_SHARED_RESERVED = (*SMOOTH_FUNCTIONS, "pow", "t", "state", "params", "out")
_WORDS = """
    auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
    bool true false asm typeof linux unix errno fabs fmin fmax ppm_sign NAN INFINITY HUGE HUGE_VAL MAXFLOAT M_E
    M_PI M_PI_2 M_PI_4 M_LN2 M_LN10 M_SQRT2 PPM_PARAMETERS
"""
_C_RESERVED = _WORDS.split()
_C_TEMPLATES = {
    "pi": "3.141592653589793",
    "pow": "pow({}, {})",
    "abs": "fabs({})",
    "sign": "ppm_sign({})",
    "min": "fmin({}, {})",
    "max": "fmax({}, {})",
    "if": "({} ? {} : {})",
    "and": "({} && {})",
    "or": "({} || {})",
    "not": "!({})",
}
_PYTHON_TEMPLATES = {
    **{name: f"math.{name}({{}})" for name in SMOOTH_FUNCTIONS},
    "pi": "math.pi",
    "pow": "math.pow({}, {})",
    "sign": "_sign({})",
    "if": "({1} if {0} else {2})",
}


def write_c(system: System) -> str:
    listing = Listing(system, Names((*_SHARED_RESERVED, *_C_RESERVED)), lambda *node: _written(_C_TEMPLATES, *node))
    values = ", ".join(map(repr, system.parameter_floats())) or "0"
    lines = [
        *(f"/* {_c_comment(line)} */" for line in (system.title, *_legend(listing)) if line),
        "",
        "#include <math.h>",
        "",
        f"#define PPM_PARAMETERS {len(system.parameters)}",
        f"const double ppm_params[] = {{{values}}};",
        *(
            [f"const double ppm_start[2] = {{{start[0]!r}, {start[1]!r}}};"]
            if (start := system.initial_floats())
            else []
        ),
        "",
        "static inline double ppm_sign(double u) { return (u > 0) - (u < 0); }",
    ]
    for name, purpose, roots in _functions(system):
        assignments, results = listing.split(roots)
        lines += [
            "",
            f"/* {_c_comment(purpose)} */",
            f"void ppm_{name}(double t, const double *state, const double *params, double *out)",
            "{",
            "    (void)t, (void)state, (void)params;",
            *(f"    const double {name} = {text};" for name, text in (*_unpacked(listing, roots), *assignments)),
            *(f"    out[{index}] = {text};" for index, text in enumerate(results)),
            "}",
        ]
    return "\n".join(lines) + "\n"


def write_python(system: System) -> str:
    names = Names((*_SHARED_RESERVED, *keyword.kwlist, "math", "abs", "min", "max", "PARAMS"))
    listing = Listing(system, names, lambda *node: _written(_PYTHON_TEMPLATES, *node))
    lines = [
        json.dumps(system.title or "A planar ODE model."),
        "",
        *(f"# {line}" for line in _legend(listing)),
        "",
        "import math",
        "",
        f"PARAMS = {system.parameter_floats()!r}",
        f"START = {system.initial_floats()!r}",
        f"UNTIL = {to_float(system.until) if system.until else None!r}",
        "\n",
        "def _sign(u):",
        "    return 1.0 if u > 0 else -1.0 if u < 0 else 0.0",
    ]
    for name, purpose, roots in _functions(system):
        assignments, results = listing.split(roots, lazy=True)
        rows = [f"[{', '.join(results[k : k + 2])}]" for k in (0, 2)] if name == "jacobian" else results
        lines += [
            "\n",
            f"def {name}(t, state, params=PARAMS):",
            f'    """{purpose}"""',
            *(f"    {name} = {text}" for name, text in (*_unpacked(listing, roots), *assignments)),
            "    return [",
            *(f"        {row}," for row in rows),
            "    ]",
        ]
    return "\n".join(lines) + "\n"


def _functions(system: System) -> Iterator[tuple[str, str, Sequence[Expr]]]:
    yield "rhs", "The time derivatives of the two states.", system.equations
    yield "jacobian", "The Jacobian, row by row.", jacobian(system.equations)
    if system.outputs:
        names = ", ".join(output.name for output in system.outputs)
        yield "outputs", f"The outputs {names}.", [output.value for output in system.outputs]
    if system.resets:
        yield "reset_conditions", "Reset k applies when entry k turns true.", [r.condition for r in system.resets]
    for index, reset in enumerate(system.resets):
        yield f"reset_{index}", f"The state after reset {index}.", reset.values


def _legend(listing: Listing) -> list[str]:
    return [f"state: {', '.join(listing.states)}", f"params: {', '.join(listing.parameters)}", *listing.renamings()]


def _unpacked(listing: Listing, roots: Sequence[Expr]) -> Iterator[tuple[str, str]]:
    used = set(variables(roots))
    yield from ((listing.states[index], f"state[{index}]") for index, state in enumerate((X, Y)) if state in used)
    for index, name in enumerate(listing.system.parameter_names):
        if param(name) in used:
            yield listing.parameters[index], f"params[{index}]"


def _written(templates: dict[str, str], current: Expr, args: list[str]) -> str | None:
    if current.op == "number":
        return f"({float(current.value)!r})" if current.value < 0 else repr(float(current.value))
    return templates[current.op].format(*args) if current.op in templates else None


def _c_comment(text: str) -> str:
    """Printable ASCII that can neither close the comment nor join the next line to it."""
    return json.dumps(text)[1:-1].replace("*", "\\u002a").replace("??", "?\\u003f")
