"""A syntax tree to a checked `System`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from ppm.compiler.constants import sign, to_float
from ppm.compiler.expr import Expr, X, Y, param, variables
from ppm.compiler.scope import PREDEFINED, Scope
from ppm.compiler.system import Interval, Output, Parameter, Reset, Scenario, State, System
from ppm.compiler.wellformed import check_values, require_defined
from ppm.grammar import limits, syntax
from ppm.grammar.errors import ModelError, did_you_mean
from ppm.grammar.mistakes import FUNCTIONS, RESERVED
from ppm.grammar.source import Span

S = TypeVar("S")
Named = TypeVar("Named", syntax.State, syntax.View, syntax.Scenario, syntax.Assignment)


@dataclass(frozen=True)
class Lowered:
    system: System
    places: Mapping[Expr, Span]  # for messages about values that are set later


def lower(file: syntax.File, *, tolerant: bool = False) -> Lowered:
    """If `tolerant`, a scenario keeps its mistake, which is not raised."""
    statements = file.statements
    equations = _two_equations(file)
    names = equations[0].name.text, equations[1].name.text
    scope = _declare(statements, equations)
    system = System(
        states=_states(statements, names, scope),
        equations=(scope.quantity(equations[0].value), scope.quantity(equations[1].value)),
        parameters=tuple(_parameter(written, scope) for written in _all(syntax.Param, statements)),
        title=_title(statements),
        resets=tuple(_reset(written, names, scope) for written in _all(syntax.Reset, statements)),
        outputs=_outputs(statements, equations, scope),
        until=_until(statements, scope),
        claims=tuple(claim.span for claim in _all(syntax.Expect, statements)),
        definitions=tuple(
            (d.name.text, scope.values[d.name.text]) for d in _all(syntax.Let, statements) if not d.arguments
        ),
        functions=tuple(scope.functions.items()),
    )
    require_defined(system, scope.places)
    _require_start_inside(system, statements)
    scenarios = tuple(_scenarios(statements, system, scope, tolerant))
    return Lowered(replace(system, scenarios=scenarios), scope.places)


def lower_constant(written: syntax.Expression, scope: Scope, what: str) -> Expr:
    value = scope.quantity(written)
    for variable in variables([value]):
        name = next(name for name, known in {**scope.values, **PREDEFINED}.items() if known is variable)
        hint = "a value that follows other quantities is written with let" if "parameter" in what else None
        raise ModelError(f"{what} must be a constant, but this depends on {name}", written.span, hint)
    check_values([value], {}, scope.places)
    return value


def require_admissible(parameter: Parameter, value: Expr, place: Span) -> None:
    if not parameter.admissible.contains(value):
        message = f"{parameter.name} = {to_float(value):.10g} is outside its range {parameter.admissible}"
        raise ModelError(message, place)


def _all(kind: type[S], statements: Iterable[syntax.Statement]) -> list[S]:
    return [statement for statement in statements if isinstance(statement, kind)]


def _by_name(statements: Iterable[Named], repeated: str) -> dict[str, Named]:
    found: dict[str, Named] = {}
    for statement in statements:
        first = found.setdefault(statement.name.text, statement)
        if first is not statement:
            raise ModelError(f"{repeated.format(first.name.text)}, on line {first.name.span.line}", statement.name.span)
    return found


def _for_states(statements: Iterable[Named], names: Sequence[str], repeated: str) -> list[Named | None]:
    found = _by_name(statements, repeated)
    for name, statement in found.items():
        if name not in names:
            hint = did_you_mean(name, names) or f"the equations are for {names[0]} and {names[1]}"
            raise ModelError(f"{name} is not a state: it has no equation", statement.name.span, hint)
    return [found.get(name) for name in names]


def _two_equations(file: syntax.File) -> list[syntax.Assignment]:
    written: list[syntax.Assignment] = [*_all(syntax.Equation, file.statements)]
    equations = list(_by_name(written, "{} already has an equation").values())
    if len(equations) > 2:
        hint = "hold one state fixed with param, or express it through the other two with let"
        raise ModelError("a third equation: ppm is for systems of two states", equations[2].name.span, hint)
    if len(equations) < 2:
        place = equations[0].name.span if equations else file.span.source.span(0, 0)
        count = "only one equation" if equations else "no equations"
        raise ModelError(f"the model has {count}", place, "it needs two, such as x' = y and y' = -x")
    return equations


def _declare(statements: Sequence[syntax.Statement], equations: list[syntax.Assignment]) -> Scope:
    declared: dict[str, syntax.Name] = {}
    for statement in statements:
        if isinstance(statement, syntax.Equation | syntax.Param | syntax.Let):
            _require_fresh(statement.name, declared)
    parameters = _all(syntax.Param, statements)
    if len(parameters) > limits.PARAMETERS:
        message = f"the model has more than the limit of {limits.PARAMETERS} parameters"
        raise ModelError(message, parameters[limits.PARAMETERS].name.span)
    scope = Scope({equations[0].name.text: X, equations[1].name.text: Y})
    scope.values.update({p.name.text: param(p.name.text) for p in parameters})
    for let in _in_dependency_order(_all(syntax.Let, statements)):
        scope.define(let)
    return scope


def _require_fresh(name: syntax.Name, declared: dict[str, syntax.Name]) -> None:
    meanings = {"t": "the time", "pi": "the constant π", "∞": "infinity"}
    meanings |= dict.fromkeys(FUNCTIONS, "a built-in function") | dict.fromkeys(RESERVED, "a keyword")
    if name.text in meanings:
        raise ModelError(f"{name.text} is {meanings[name.text]}", name.span, "choose another name")
    first = declared.setdefault(name.text, name)
    if first is not name:
        raise ModelError(f"{name.text} is already defined, on line {first.span.line}", name.span)


def _in_dependency_order(lets: list[syntax.Let]) -> list[syntax.Let]:
    by_name = {let.name.text: let for let in lets}

    def uses(let: syntax.Let) -> list[str]:
        local = {argument.text for argument in let.arguments}
        return [name.text for name in syntax.names_in(let.value) if name.text in by_name and name.text not in local]

    try:
        return [by_name[name] for name in TopologicalSorter({n: uses(d) for n, d in by_name.items()}).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        shown = circle if len(circle) < 8 else [*circle[:3], "…", circle[-1]]
        raise ModelError(f"a circular definition: {' uses '.join(shown)}", by_name[circle[0]].name.span) from None


def _outputs(
    statements: Sequence[syntax.Statement], equations: list[syntax.Assignment], scope: Scope
) -> tuple[Output, ...]:
    """An output names a column, not a quantity, so it may share its name with a `let` or a parameter."""
    columns = {equation.name.text: equation.name for equation in equations}
    for output in _all(syntax.Output, statements):
        _require_fresh(output.name, columns)
    return tuple(Output(o.name.text, scope.quantity(o.value)) for o in _all(syntax.Output, statements))


def _title(statements: Sequence[syntax.Statement]) -> str:
    titles = _all(syntax.Title, statements)
    if len(titles) > 1:
        raise ModelError(f"the model already has a title, on line {titles[0].span.line}", titles[1].span)
    return titles[0].text if titles else ""


def _until(statements: Sequence[syntax.Statement], scope: Scope) -> Expr | None:
    ends = [until.value for until in _all(syntax.Until, statements)]
    if len(ends) > 1:
        raise ModelError(f"'until' is already given, on line {ends[0].span.line}", ends[1].span)
    return lower_constant(ends[0], scope, "the end time") if ends else None


def _interval(written: syntax.Interval | None, scope: Scope) -> Interval:
    if written is None:
        return Interval()
    low, high = _end(written.low, "-", scope), _end(written.high, "+", scope)
    if low and high and sign(high - low) <= 0:
        raise ModelError("this interval is empty or a single point", written.span, "the lower end comes first")
    return Interval(low, high, written.low_open and low is not None, written.high_open and high is not None)


def _end(written: syntax.Expression | None, side: str, scope: Scope) -> Expr | None:
    if written is None:
        return None
    signed = isinstance(written, syntax.Operation) and written.operator in ("+", "-")
    direction, size = (written.operator, written.operands[0]) if signed else ("+", written)  # type: ignore[union-attr]
    if isinstance(size, syntax.Name) and size.text in ("inf", "∞") and direction == side:
        return None
    return lower_constant(written, scope, "the end of an interval")


def _parameter(written: syntax.Param, scope: Scope) -> Parameter:
    value = lower_constant(written.value, scope, "a parameter's value")
    parameter = Parameter(written.name.text, value, _interval(written.admissible, scope), written.description)
    require_admissible(parameter, value, written.value.span)
    return parameter


def _states(statements: Sequence[syntax.Statement], names: tuple[str, str], scope: Scope) -> tuple[State, State]:
    declarations = _for_states(_all(syntax.State, statements), names, "the state {} is already declared")
    first, second = (
        State(
            name,
            _interval(written.bounds if written else None, scope),
            written.description if written else "",
            start,
            view,
        )
        for name, written, start, view in zip(
            names, declarations, _starts(statements, names, scope), _views(statements, names, scope), strict=True
        )
    )
    return first, second


def _written_starts(statements: Sequence[syntax.Statement], names: Sequence[str]) -> list[syntax.Assignment | None]:
    written: list[syntax.Assignment] = [*_all(syntax.Init, statements)]
    return _for_states(written, names, "the start of {} is already given")


def _starts(
    statements: Sequence[syntax.Statement], names: Sequence[str], scope: Scope
) -> tuple[Expr | None, Expr | None]:
    def start(written: syntax.Assignment) -> Expr:
        value = scope.quantity(written.value)
        if any(variable.op != "param" for variable in variables([value])):
            raise ModelError("a start may depend on the parameters only", written.value.span)
        return value

    first, second = (start(written) if written else None for written in _written_starts(statements, names))
    return first, second


def _require_start_inside(system: System, statements: Sequence[syntax.Statement]) -> None:
    for state, written in zip(system.states, _written_starts(statements, system.state_names), strict=True):
        if written and state.initial and not state.bounds.contains(system.bind(state.initial)):
            raise ModelError(f"this start is outside the range {state.bounds} of {state.name}", written.value.span)


def _views(
    statements: Sequence[syntax.Statement], names: Sequence[str], scope: Scope
) -> tuple[Interval | None, Interval | None]:
    def view(written: syntax.View) -> Interval:
        window = _interval(written.window, scope)
        if not (window.low and window.high):
            raise ModelError("a view needs two finite ends", written.window.span)
        return window

    views = _for_states(_all(syntax.View, statements), names, "the view of {} is already given")
    first, second = (view(written) if written else None for written in views)
    return first, second


def _reset(written: syntax.Reset, names: Sequence[str], scope: Scope) -> Reset:
    first, second = _for_states(written.assignments, names, "{} is already reset")
    values = scope.quantity(first.value) if first else X, scope.quantity(second.value) if second else Y
    return Reset(scope.condition(written.condition), values)


def _scenarios(
    statements: Sequence[syntax.Statement], system: System, scope: Scope, tolerant: bool
) -> Iterator[Scenario]:
    firsts: dict[str, syntax.Scenario] = {}
    for written in _all(syntax.Scenario, statements):
        claims = tuple(claim.span for claim in _all(syntax.Expect, written.statements))
        scenario = Scenario(written.name.text, written.description, claims=claims, mistake=written.mistake)
        try:
            _by_name([firsts.setdefault(scenario.name, written), written], "a scenario called {} is already defined")
            yield _with_settings(scenario, written, system, scope)
        except ModelError as mistake:
            if not tolerant:
                raise
            yield replace(scenario, mistake=mistake)


def _with_settings(scenario: Scenario, written: syntax.Scenario, system: System, scope: Scope) -> Scenario:
    settings: list[syntax.Assignment] = [*_all(syntax.Set, written.statements)]
    values = []
    for name, setting in _by_name(settings, "{} is already set").items():
        if name not in system.parameter_names:
            is_state = name in system.state_names
            hint = f"write init {name} = …" if is_state else did_you_mean(name, system.parameter_names)
            raise ModelError(f"{name} is not a parameter", setting.name.span, hint)
        values.append((name, lower_constant(setting.value, scope, "a parameter's value")))
        require_admissible(system.parameter(name), values[-1][1], setting.value.span)
    scenario = replace(
        scenario,
        values=tuple(values),
        initial=_starts(written.statements, system.state_names, scope),
        view=_views(written.statements, system.state_names, scope),
    )
    _require_start_inside(system.in_scenario(scenario), written.statements)
    return scenario
