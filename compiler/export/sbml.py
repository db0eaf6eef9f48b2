"""A model as SBML Level 3 Version 2: the states are parameters with rate rules."""

from __future__ import annotations

from typing import Any

import libsbml

from ppm.compiler.constants import to_float
from ppm.compiler.export.listing import Listing, Names
from ppm.compiler.expr import ZERO, Expr, X, Y, variables
from ppm.compiler.system import System
from ppm.grammar.errors import ComputationError, printable

# libSBML's formula syntax reads these as constants, whatever their case.
RESERVED = ("time", "pi", "avogadro", "exponentiale", "true", "false", "inf", "infinity", "nan", "notanumber")

_TEMPLATES = {
    "time": "time",
    "log": "ln({})",
    "pow": "pow({}, {})",
    "sign": "piecewise(1, {0} > 0, -1, {0} < 0, 0)",
    "min": "piecewise({0}, {0} <= {1}, {1})",
    "max": "piecewise({0}, {0} >= {1}, {1})",
    "if": "piecewise({1}, {0}, {2})",
    "and": "and({}, {})",
    "or": "or({}, {})",
    "not": "not({})",
}


def write_sbml(system: System) -> str:
    reserved = [
        name
        for name in (*system.state_names, *system.parameter_names, *dict(system.definitions))
        if name.lower() in RESERVED
    ]
    listing = Listing(system, Names([*RESERVED, *reserved]), _dialect)
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    model.setName(printable(system.title))
    for name, parameter in zip(listing.parameters, system.parameters, strict=True):
        _declare(model, name, parameter.description, constant=True).setValue(to_float(parameter.value))
    assignments, formulas = listing.split([*system.equations, *(output.value for output in system.outputs)])
    for name, state, rate in zip(listing.states, system.states, formulas[:2], strict=True):
        start = state.initial or ZERO
        _declare(model, name, state.description).setValue(to_float(system.bind(start)))
        _set(model.createRateRule(), name, rate)
        if variables([start]):
            given = model.createInitialAssignment()
            given.setSymbol(name)
            given.setMath(_parsed(listing.text(start)))
    columns = [
        (output.name, text) for output, text in zip(system.outputs, formulas[2:], strict=True) if output.name != text
    ]
    for name, text in (*assignments, *((listing.names.claim(name), text) for name, text in columns)):
        _declare(model, name, "")
        _set(model.createAssignmentRule(), name, text)
    _add_events(model, listing)
    return libsbml.writeSBMLToString(document)


def _add_events(model: Any, listing: Listing) -> None:
    for reset in listing.system.resets:
        event = model.createEvent()
        event.setUseValuesFromTriggerTime(True)
        trigger = event.createTrigger()
        trigger.setInitialValue(True)
        trigger.setPersistent(True)
        trigger.setMath(_parsed(listing.text(reset.condition)))
        for name, before, after in zip(listing.states, (X, Y), reset.values, strict=True):
            if after is not before:
                _set(event.createEventAssignment(), name, listing.text(after))


def _dialect(current: Expr, args: list[str]) -> str | None:
    if current.op == "number":
        return f"({float(current.value)!r})"
    return _TEMPLATES[current.op].format(*args) if current.op in _TEMPLATES else None


def _declare(model: Any, name: str, description: str, constant: bool = False) -> Any:
    parameter = model.createParameter()
    parameter.setId(name)
    parameter.setConstant(constant)
    if description:
        parameter.setName(printable(description))
    return parameter


def _set(element: Any, variable: str, formula: str) -> None:
    element.setVariable(variable)
    element.setMath(_parsed(formula))


def _parsed(formula: str) -> Any:
    parsed = libsbml.parseL3Formula(formula)
    if parsed is None:
        raise ComputationError(f"libSBML could not take a formula: {libsbml.getLastParseL3Error()}")
    return parsed
