"""Resolves the names in a written expression and builds its graph, within the limits on size."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ppm.compiler.expr import CONDITION_OPS, PI, TIME, ZERO, Expr, apply, fold, node, number, param, state
from ppm.compiler.measures import Measures
from ppm.compiler.system import Function, System
from ppm.grammar import syntax
from ppm.grammar.errors import ModelError, did_you_mean
from ppm.grammar.mistakes import FUNCTIONS
from ppm.grammar.source import Span

PREDEFINED = {"pi": PI, "t": TIME}

_OPS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow", "<": "lt", "<=": "le", "ln": "log"}
_MIRRORED = {">": "lt", ">=": "le"}
_FOREIGN_FUNCTIONS = {
    "heav": "write if x >= 0 then 1 else 0",
    "heaviside": "write if x >= 0 then 1 else 0",
    "pow": "write x^n",
    "log10": "write log(x)/log(10)",
    "arctan": "did you mean 'atan'?",
}


@dataclass
class Scope:
    values: dict[str, Expr] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    places: dict[Expr, Span] = field(default_factory=dict)  # where each operation was first written
    _measures: Measures = field(default_factory=Measures)

    @classmethod
    def of(cls, system: System) -> Scope:
        """The states, parameters and `let` definitions of a checked model."""
        states = {name: state(index) for index, name in enumerate(system.state_names)}
        parameters = {name: param(name) for name in system.parameter_names}
        return cls({**states, **parameters, **dict(system.definitions)}, dict(system.functions))

    def define(self, let: syntax.Let) -> None:
        local: dict[str, Expr] = {}
        for index, argument in enumerate(let.arguments):
            if argument.text in local:
                raise ModelError(f"{let.name.text} has two arguments called {argument.text}", argument.span)
            local[argument.text] = node("argument", value=(let.name.text, index))
        body = self._lower(let.value, local)
        if local:
            self.functions[let.name.text] = Function(tuple(local.values()), body)
        else:
            self.values[let.name.text] = body

    def quantity(self, written: syntax.Expression, local: Mapping[str, Expr] | None = None) -> Expr:
        lowered = self._lower(written, local or {})
        if lowered.op in CONDITION_OPS:
            raise ModelError("a condition is not a number", written.span, "write (if CONDITION then 1 else 0)")
        return lowered

    def condition(self, written: syntax.Expression, local: Mapping[str, Expr] | None = None) -> Expr:
        lowered = self._lower(written, local or {})
        if lowered.op not in CONDITION_OPS:
            raise ModelError("a condition is needed here", written.span, "compare with <, <=, > or >=")
        return lowered

    def _lower(self, written: syntax.Expression, local: Mapping[str, Expr]) -> Expr:
        match written:
            case syntax.Number():
                return number(written.value)
            case syntax.Name():
                return self._value(written, local)
            case syntax.Call():
                return self._call(written, local)
            case syntax.Operation():
                return self._operation(written, local)
        lower = self.condition if written.operators[0] in ("and", "or") else self.quantity
        first, *others = written.operands
        result = lower(first, local)
        for operator, operand in zip(written.operators, others, strict=True):
            place = operand.span if operator == "/" else first.span.to(operand.span)
            value = lower(operand, local)
            if operator == "/" and value is ZERO:
                raise ModelError("division by zero", place)
            result = self._apply(place, _OPS.get(operator, operator), result, value)
        return result

    def _operation(self, written: syntax.Operation, local: Mapping[str, Expr]) -> Expr:
        operator, (first, *others) = written.operator, written.operands
        head = self.condition(first, local) if operator in ("if", "not") else self.quantity(first, local)
        operands = [head, *(self.quantity(other, local) for other in others)]
        if operator in _MIRRORED:
            return self._apply(written.span, _MIRRORED[operator], *reversed(operands))
        if operator == "+":
            return head
        return self._apply(written.span, "neg" if operator == "-" else _OPS.get(operator, operator), *operands)

    def _value(self, name: syntax.Name, local: Mapping[str, Expr]) -> Expr:
        # π is the constant only where the model does not use the letter for something else.
        for names in (local, self.values, PREDEFINED, {"π": PI}):
            if name.text in names:
                return names[name.text]
        if name.text in self.functions or name.text in FUNCTIONS:
            raise ModelError(f"{name.text} is a function", name.span, f"give its argument: {name.text}(…)")
        raise ModelError(f"unknown name '{name.text}'", name.span, _likely_fix(name.text, [*local, *self.values]))

    def _call(self, call: syntax.Call, local: Mapping[str, Expr]) -> Expr:
        name = call.function.text
        if name not in self.functions and name not in FUNCTIONS:
            raise self._not_a_function(call, [*local, *self.values, *PREDEFINED])
        function = self.functions.get(name)
        wanted, given = len(function.arguments) if function else 1, len(call.arguments)
        if given < 2 if name in ("min", "max") else given != wanted:
            takes = "2 or more arguments" if name in ("min", "max") else f"{wanted} argument{'s' * (wanted > 1)}"
            raise ModelError(f"{name} takes {takes}, not {given}", call.span)
        arguments = [self.quantity(argument, local) for argument in call.arguments]
        if function:
            return self._inlined(function, arguments, call.span)
        result, *others = arguments
        for other in others:
            result = self._apply(call.span, name, result, other)
        return result if others else self._apply(call.span, _OPS.get(name, name), result)

    def _inlined(self, function: Function, arguments: list[Expr], place: Span) -> Expr:
        given = dict(zip(function.arguments, arguments, strict=True))

        def rebuilt(current: Expr, args: list[Expr]) -> Expr:
            return self._apply(place, current.op, *args) if args else given.get(current, current)

        return fold([function.body], rebuilt)[0]

    def _not_a_function(self, call: syntax.Call, values: list[str]) -> ModelError:
        name, place = call.function.text, call.function.span
        if name in values:
            argument = call.arguments[0].span.text
            hint = (
                f"write {name} alone" if argument == "t" else f"multiplication is always written: {name}*({argument})"
            )
            return ModelError(f"{name} is not a function", place, hint)
        known = [*self.functions, *FUNCTIONS]
        product = _as_product(name, [*values, *known])
        fix = _FOREIGN_FUNCTIONS.get(name.lower()) or (product and f"multiplication is always written: {product}(…)")
        hint = fix or did_you_mean(name, known) or f"define it: let {name}(u) = …"
        return ModelError(f"unknown function '{name}'", place, hint)

    def _apply(self, place: Span, op: str, *operands: Expr) -> Expr:
        result = apply(op, *operands)
        self._measures.admit(result, place)
        if result.args:
            self.places.setdefault(result, place)
        return result


def _likely_fix(name: str, known: list[str]) -> str:
    if name == "e":
        return "write e^x as exp(x), or declare it: param e = 1"
    if name in ("inf", "∞"):
        return "infinity can only be the end of an interval"
    product = _as_product(name, known)
    if product:
        return f"multiplication is always written: {product}"
    return did_you_mean(name, [*known, "pi"]) or f"declare it: param {name} = 1"


def _as_product(word: str, known: list[str]) -> str | None:
    """`word` as known names run together, such as 'b*x*y' for 'bxy'."""
    products = {0: ""}
    for end in range(1, len(word) + 1):
        start = next((start for start in products if word[start:end] in known), None)
        if start is not None:
            products[end] = f"{products[start]}*{word[start:end]}"
    return products.get(len(word), "").lstrip("*") or None
