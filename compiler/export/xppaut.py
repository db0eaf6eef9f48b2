"""A model as an XPPAUT `.ode` file."""

from __future__ import annotations

from collections.abc import Iterator

from ppm.compiler.constants import to_float
from ppm.compiler.export.listing import Listing, Names
from ppm.compiler.expr import ZERO, Expr, X, Y, apply, fold
from ppm.compiler.system import System
from ppm.grammar.errors import printable

LONGEST_NAME = 9
_WORDS = """
    t pi if then else not sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs max min heav
    sign mod flr ceil ran normal delay shift ishift del_shft sum of besselj bessely besseli erf erfc lgamma
    poisson hom_bcs set start end nxxqq int done mouse_x mouse_y mouse_vx mouse_vy
"""
RESERVED = _WORDS.split() + [f"arg{k}" for k in range(1, 21)]

# XPPAUT's precedence is not the usual one, so whatever is not plain arithmetic is fully bracketed.
_TEMPLATES = {
    "pow": "(({})^({}))",
    "neg": "(-({}))",
    "if": "(if({})then({})else({}))",
    "lt": "(({})<({}))",
    "le": "(({})<=({}))",
    "and": "({}&{})",
    "or": "({}|{})",
    "not": "(not({}))",
}


def write_xppaut(system: System) -> str:
    listing = Listing(system, Names(RESERVED, LONGEST_NAME, ignore_case=True), _dialect)
    columns = [listing.names.claim(output.name) for output in system.outputs]
    assignments, rates = listing.split([*system.equations, *(output.value for output in system.outputs)])
    starts = zip(listing.states, (s.initial or ZERO for s in system.states), strict=True)
    lines = [
        *(f"# {_comment(line)}" for line in (system.title, *listing.renamings()) if line),
        *(f"par {name}={value!r}" for name, value in zip(listing.parameters, system.parameter_floats(), strict=True)),
        *(f"{name}={text}" for name, text in assignments),
        *(f"{name}'={text}" for name, text in zip(listing.states, rates[:2], strict=True)),
        *(f"aux {name}={text}" for name, text in zip(columns, rates[2:], strict=True)),
        *_events(listing),
        "init " + ",".join(f"{name}={to_float(system.bind(start))!r}" for name, start in starts),
        *_sets(listing),
        *_options(listing),
        "done",
    ]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    # XPPAUT continues any line that has a backslash, expands square brackets, and obeys #include.
    return printable(text).translate(str.maketrans("\\[]#", "/()+"))[:200]


def _dialect(current: Expr, args: list[str]) -> str | None:
    if current.op == "number":
        text = (
            str(current.value)
            if current.value.denominator == 1 and abs(current.value) < 1e9
            else repr(float(current.value))
        )
        return f"({text})" if current.value < 0 else text
    if current.op == "pow" and all(arg.replace("_", "").isalnum() for arg in args):
        return f"({args[0]}^{args[1]})"
    return _TEMPLATES[current.op].format(*args) if current.op in _TEMPLATES else None


def _level(condition: Expr) -> Expr:
    """A function that is positive where the condition holds."""

    def level(current: Expr, args: list[Expr]) -> Expr:
        if current.op in ("lt", "le"):
            return current.args[1] - current.args[0]
        if current.op in ("and", "or", "not"):
            return apply({"and": "min", "or": "max", "not": "neg"}[current.op], *args)
        return current

    return fold([condition], level)[0]


def _events(listing: Listing) -> Iterator[str]:
    for reset in listing.system.resets:
        # XPPAUT assigns one after the other, but fixed quantities keep their values from before the event.
        held = listing.names.claim("jump")
        if reset.values[1] is not Y:
            yield f"{held}={listing.text(reset.values[1])}"
        jumps = [f"{listing.states[0]}={listing.text(reset.values[0])}"] * (
            reset.values[0] is not X or reset.values[1] is Y
        )
        jumps += [f"{listing.states[1]}={held}"] * (reset.values[1] is not Y)
        yield f"global 1 {{{listing.text(_level(reset.condition))}}} {{{';'.join(jumps)}}}".replace(" + ", "+").replace(
            " - ", "-"
        )


def _sets(listing: Listing) -> Iterator[str]:
    system, labels = listing.system, Names((), longest=40, ignore_case=True)
    called = dict(zip(system.parameter_names, listing.parameters, strict=True))
    for scenario in system.scenarios:
        changed = system.in_scenario(scenario)
        values = [(called[name], value) for name, value in scenario.values]
        values += [
            (name, changed.bind(start)) for name, start in zip(listing.states, scenario.initial, strict=True) if start
        ]
        if values:
            settings = ",".join(f"{name}={to_float(value)!r}" for name, value in values)
            yield f"set {labels.claim(scenario.name)} {{{settings}}}"


def _options(listing: Listing) -> Iterator[str]:
    system = listing.system
    yield f"@ xp={listing.states[0]},yp={listing.states[1]},bound=1e30"
    for axis, state in zip("xy", system.states, strict=True):
        if state.view:
            yield "@ {0}lo={1!r},{0}hi={2!r}".format(axis, *state.view.floats())
    if system.until:
        total = to_float(system.until)
        yield f"@ total={abs(total)!r},dt={total / 4000!r}"
