"""A syntax tree as a tidy `.ppm` file."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from ppm.compiler.expr import Expr, node, number, param
from ppm.compiler.printing import to_text
from ppm.compiler.system import Interval, Scenario, System
from ppm.grammar import syntax
from ppm.grammar.errors import printable

WIDTH = 110

_OPS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def write_ppm(file: syntax.File, system: System) -> str:
    """The formulas as `file` has them, and the values, start, view and claims of `system`."""
    comments = [s.text for s in file.statements if isinstance(s, syntax.Comment)]
    notes = [line for note in file.left_out for line in textwrap.wrap(f"Left out: {note}.", WIDTH - 2)]
    sections = [
        [f"# {printable(line)}" for line in (*comments, *notes)],
        [f"model {quoted(system.title)}"] if system.title else [],
        [
            f"state {s.name}{_bound(s.bounds)}{_note(s.description)}"
            for s in system.states
            if s.bounds != Interval() or s.description
        ],
        [*_parameters(system)],
        *([*_formulas(file.statements, kind)] for kind in (syntax.Let, syntax.Equation, syntax.Reset, syntax.Output)),
        [
            *_start_and_view(system, [s.initial for s in system.states], [s.view for s in system.states]),
            *([f"until {to_text(system.until)}"] if system.until else []),
        ],
        [f"expect {claim.text}" for claim in system.claims],
        *([*_scenario(system, scenario)] for scenario in system.scenarios),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def formula_text(written: syntax.Expression) -> str:
    return to_text(_as_written(written))


def _as_written(written: syntax.Expression) -> Expr:
    """Nodes that only serve for printing: nothing is resolved, inlined or folded."""
    match written:
        case syntax.Number():
            return number(written.value)
        case syntax.Name():
            return param(written.text)
        case syntax.Call():
            return node("call", tuple(map(_as_written, written.arguments)), written.function.text)
        case syntax.Operation(operator="+"):
            return _as_written(written.operands[0])
        case syntax.Operation():
            op = "neg" if written.operator == "-" else _OPS.get(written.operator, written.operator)
            return node(op, tuple(map(_as_written, written.operands)))
    result = _as_written(written.operands[0])
    for operator, operand in zip(written.operators, written.operands[1:], strict=True):
        result = node(_OPS.get(operator, operator), (result, _as_written(operand)))
    return result


def _note(description: str) -> str:
    return f" {quoted(description)}" if description else ""


def _bound(interval: Interval) -> str:
    if interval.low and not interval.high:
        return f" {'>' if interval.low_open else '>='} {to_text(interval.low)}"
    return "" if interval == Interval() else f" in {interval}"


def _parameters(system: System) -> Iterator[str]:
    for is_bare, group in groupby(system.parameters, lambda p: p.admissible == Interval() and not p.description):
        line = ""
        for parameter in group:
            admissible = "" if parameter.admissible == Interval() else f" in {parameter.admissible}"
            text = f"{parameter.name} = {to_text(parameter.value)}{admissible}{_note(parameter.description)}"
            if line and not (is_bare and len(line + text) < WIDTH - 2):
                yield line
                line = ""
            line += f", {text}" if line else f"param {text}"
        yield line


def _formulas(statements: Sequence[syntax.Statement], kind: type) -> Iterator[str]:
    for statement in (s for s in statements if isinstance(s, kind)):
        match statement:
            case syntax.Let(name, arguments, value):
                signature = f"({', '.join(argument.text for argument in arguments)})" if arguments else ""
                yield f"let {name.text}{signature} = {formula_text(value)}"
            case syntax.Equation(name, value):
                yield f"{name.text}' = {formula_text(value)}"
            case syntax.Output(name, value):
                yield f"output {name.text} = {formula_text(value)}"
            case syntax.Reset(condition, assignments):
                jumps = ", ".join(f"{a.name.text} = {formula_text(a.value)}" for a in assignments)
                yield f"when {formula_text(condition)} set {jumps}"


def _start_and_view(system: System, starts: Sequence[Expr | None], views: Sequence[Interval | None]) -> Iterator[str]:
    names = system.state_names
    if any(starts):
        yield "init " + ", ".join(
            f"{name} = {to_text(start)}" for name, start in zip(names, starts, strict=True) if start
        )
    if any(views):
        yield "view " + ", ".join(f"{name} in {view}" for name, view in zip(names, views, strict=True) if view)


def _scenario(system: System, scenario: Scenario) -> Iterator[str]:
    yield f"scenario {scenario.name}{_note(scenario.description)} {{"
    if scenario.values:
        yield "    set " + ", ".join(f"{name} = {to_text(value)}" for name, value in scenario.values)
    yield from (f"    {line}" for line in _start_and_view(system, scenario.initial, scenario.view))
    yield from (f"    expect {claim.text}" for claim in scenario.claims)
    yield "}"
