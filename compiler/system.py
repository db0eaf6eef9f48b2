"""The checked model: what every analysis and the code generator start from."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ppm.compiler.constants import sign, to_float
from ppm.compiler.expr import TIME, Expr, param, substitute, walk
from ppm.compiler.printing import to_text
from ppm.grammar.errors import InputError, ModelError, did_you_mean
from ppm.grammar.source import Span


@dataclass(frozen=True)
class Interval:
    """The ends are constants; None is an infinite end."""

    low: Expr | None = None
    high: Expr | None = None
    low_open: bool = False
    high_open: bool = False

    def floats(self) -> tuple[float, float]:
        return to_float(self.low) if self.low else -math.inf, to_float(self.high) if self.high else math.inf

    def contains(self, constant: Expr) -> bool:
        above = self.low is None or sign(constant - self.low) >= self.low_open
        return above and (self.high is None or sign(self.high - constant) >= self.high_open)

    def __str__(self) -> str:
        low = f"{'(' if self.low_open else '['}{to_text(self.low)}" if self.low else "(-inf"
        high = f"{to_text(self.high)}{')' if self.high_open else ']'}" if self.high else "inf)"
        return f"{low}, {high}"


@dataclass(frozen=True)
class State:
    name: str
    bounds: Interval = Interval()
    description: str = ""
    initial: Expr | None = None  # may depend on the parameters
    view: Interval | None = None  # what pictures show


@dataclass(frozen=True)
class Parameter:
    name: str
    value: Expr  # a constant
    admissible: Interval = Interval()
    description: str = ""


@dataclass(frozen=True)
class Reset:
    """When `condition` turns from false to true, the states jump to `values`, both computed from the old state."""

    condition: Expr
    values: tuple[Expr, Expr]


@dataclass(frozen=True)
class Output:
    """A quantity that a simulation reports beside the states."""

    name: str
    value: Expr


@dataclass(frozen=True)
class Function:
    arguments: tuple[Expr, ...]  # the placeholders in the body
    body: Expr


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str = ""
    values: tuple[tuple[str, Expr], ...] = ()
    initial: tuple[Expr | None, Expr | None] = (None, None)
    view: tuple[Interval | None, Interval | None] = (None, None)
    claims: tuple[Span, ...] = ()  # the text after each `expect`
    mistake: ModelError | None = None  # only a model that was read to be checked has such a scenario


@dataclass(frozen=True)
class System:
    states: tuple[State, State]
    equations: tuple[Expr, Expr]
    parameters: tuple[Parameter, ...] = ()
    title: str = ""
    resets: tuple[Reset, ...] = ()
    outputs: tuple[Output, ...] = ()
    until: Expr | None = None  # how long a simulation runs unless told
    scenarios: tuple[Scenario, ...] = ()
    claims: tuple[Span, ...] = ()  # `expect` lines outside any scenario
    definitions: tuple[tuple[str, Expr], ...] = ()  # each `let` without arguments; the equations have them inlined
    functions: tuple[tuple[str, Function], ...] = ()  # each `let` with arguments

    @property
    def state_names(self) -> tuple[str, str]:
        return self.states[0].name, self.states[1].name

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.parameters)

    def parameter(self, name: str) -> Parameter:
        for candidate in self.parameters:
            if candidate.name == name:
                return candidate
        known = self.parameter_names
        hint = did_you_mean(str(name), known) or (f"it has {', '.join(known)}" if known else "it has none")
        raise InputError(f"the model has no parameter {name!r}; {hint}")

    def parameter_floats(self) -> tuple[float, ...]:
        return tuple(to_float(p.value) for p in self.parameters)

    def domain_floats(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return self.states[0].bounds.floats(), self.states[1].bounds.floats()

    def initial_floats(self) -> tuple[float, float] | None:
        """The start that `init` gives, if it gives both states."""
        first, second = (s.initial for s in self.states)
        return (to_float(self.bind(first)), to_float(self.bind(second))) if first and second else None

    def bind(self, expr: Expr, free: Collection[str] = ()) -> Expr:
        """`expr` with the value of each parameter that is not `free` put in."""
        return substitute([expr], {param(p.name): p.value for p in self.parameters if p.name not in free})[0]

    def bound_equations(self, free: Collection[str] = ()) -> tuple[Expr, Expr]:
        return self.bind(self.equations[0], free), self.bind(self.equations[1], free)

    def with_values(self, values: Mapping[str, Expr]) -> System:
        """The system at other constant parameter values. Their ranges are not checked here."""
        return replace(self, parameters=tuple(replace(p, value=values.get(p.name, p.value)) for p in self.parameters))

    def in_scenario(self, scenario: Scenario) -> System:
        """The system with the scenario's values, start, view and claims, and no scenarios of its own."""
        first, second = (
            replace(state, initial=initial or state.initial, view=view or state.view)
            for state, initial, view in zip(self.states, scenario.initial, scenario.view, strict=True)
        )
        changed = self.with_values(dict(scenario.values))
        return replace(changed, states=(first, second), claims=scenario.claims, scenarios=())

    def require_autonomous(self, purpose: str) -> None:
        """Refuse what has no phase portrait. `purpose` completes 'cannot …', as in 'find cycles'."""
        if TIME in walk(self.equations) and TIME in walk(self.bound_equations()):
            reason = "its equations use the time t, so it has no fixed phase portrait"
        elif self.resets:
            reason = "it has resets ('when'), so its orbits jump"
        else:
            return
        raise InputError(f"cannot {purpose}: {reason}. It can still be simulated")
