"""Reads an SBML model whose rate rules and reactions, after its conservation laws, leave two states.

A species stands for its concentration, as it does in SBML's formulas, unless it has only substance units.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ppm.grammar import limits, syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.formats.conservation import Row, conservation_laws
from ppm.grammar.formats.sbml_document import line_of, open_document
from ppm.grammar.formats.sbml_math import exact, formula
from ppm.grammar.formats.steps import Step, stepped, timed_step
from ppm.grammar.formats.trees import Nodes, fresh_name, require_shallow, rewritten, unsupported
from ppm.grammar.source import Source
from ppm.grammar.syntax import Expression, Statement


def read_sbml(source: Source) -> syntax.File:
    document = open_document(source)
    reader = _Reader(source, document.getModel())
    return syntax.File(source.span(0, 0), tuple(reader.statements()), tuple(reader.left_out()))


class _Reader:
    def __init__(self, source: Source, model: Any) -> None:
        self._source, self._model = source, model
        quantities = (*model.getListOfCompartments(), *model.getListOfParameters(), *model.getListOfSpecies())
        self._quantities = {quantity.getId(): quantity for quantity in quantities}
        self._rates = {rule.getVariable(): rule for rule in model.getListOfRules() if rule.isRate()}
        self._assigned = {rule.getVariable(): rule for rule in model.getListOfRules() if rule.isAssignment()}
        self._initial = {given.getSymbol(): given for given in model.getListOfInitialAssignments()}
        self._names: dict[str, str] = {}
        for element in (*quantities, *model.getListOfFunctionDefinitions(), *model.getListOfReactions()):
            self._claim(element.getId(), element.getId())
        self._stoichiometry = self._net_changes()
        self._laws = self._needed_laws()
        self._steps = self._timed_changes()
        self._states = [key for key in (*self._stoichiometry, *self._rates) if key not in self._laws]

    def statements(self) -> Iterator[Statement]:
        self._require_planar()
        yield syntax.Title(self._at(self._model).span, self._model.getName() or self._model.getId())
        for key, quantity in self._quantities.items():
            yield from self._quantity(key, quantity)
        for definition in self._model.getListOfFunctionDefinitions():
            yield self._function(definition)
        for reaction in self._model.getListOfReactions():
            yield from self._reaction(reaction)
        for key in self._states:
            nodes = self._at(self._rates.get(key) or self._quantities[key])
            yield syntax.Equation(
                self._name(key), self._formula(self._rates[key]) if key in self._rates else self._rate(key)
            )
            yield syntax.Init(nodes.name(self._names[key]), self._start(key))
        for event in self._model.getListOfEvents():
            yield from self._reset(event)

    def left_out(self) -> Iterator[str]:
        if self._model.getNumConstraints():
            yield "the constraints"
        for event in self._model.getListOfEvents():
            if event.getLevel() > 2 and event.isSetTrigger() and not event.getTrigger().getInitialValue():
                yield f"that the event on line {event.getLine()} may fire at time zero"

    def _net_changes(self) -> dict[str, Row]:
        changes: dict[str, Row] = defaultdict(lambda: defaultdict(Fraction))
        for reaction in self._model.getListOfReactions():
            for sign, references in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
                for reference in references:
                    nodes = self._at(reference)
                    if reference.isSetStoichiometryMath() or reference.getId() in (
                        self._rates | self._assigned | self._initial
                    ):
                        raise unsupported("stoichiometry given by a formula", nodes.span)
                    changes[reference.getSpecies()][reaction.getId()] += sign * exact(
                        nodes, reference.getStoichiometry()
                    )
        return {
            species.getId(): changes[species.getId()]
            for species in self._model.getListOfSpecies()
            if any(changes[species.getId()].values()) and not (species.getBoundaryCondition() or species.getConstant())
        }

    def _needed_laws(self) -> dict[str, Row]:
        """The last species give way, and only as many as must."""
        surplus = len(self._stoichiometry) + len(self._rates) - 2
        if not 0 < surplus < limits.PARAMETERS:
            return {}
        return dict(list(conservation_laws(self._stoichiometry).items())[-surplus:])

    def _require_planar(self) -> None:
        for key in (*self._rates, *self._assigned):
            if key not in self._quantities:
                raise ModelError(f"a rule sets {key}, which the model does not declare", self._at(self._model).span)
        for species in self._model.getListOfSpecies():
            if species.getCompartment() in (self._rates | self._assigned) and self._size(species):
                raise unsupported("concentrations in a compartment whose size follows a rule", self._at(species).span)
        if len(self._states) != 2:
            which = "more" if len(self._states) > 2 else "fewer"
            count = f"this model has {len(self._states)} after its conservation laws ({', '.join(self._states[:8])})"
            raise unsupported(f"{which} than two states: {count}", self._at(self._model).span)

    def _quantity(self, key: str, quantity: Any) -> Iterator[Statement]:
        name, description = self._name(key), quantity.getName() if quantity.getName() != key else ""
        if key in self._states:
            yield syntax.State(name, None, description)
        elif key in self._laws:
            yield from self._conserved(key)
        elif key in self._assigned:
            yield syntax.Let(name, (), self._formula(self._assigned[key]))
        elif key in self._steps:
            yield syntax.Let(name, (), stepped(self._start(key), self._steps[key]))
        elif quantity.getElementName() != "compartment" or quantity.isSetSize() or key in self._initial:
            yield self._constant(name, self._start(key), description)
        else:
            yield self._constant(name, self._at(quantity).number(1), description)
        if quantity.getElementName() == "species" and key in (self._laws | self._assigned):
            yield syntax.Output(name, name)

    def _constant(self, name: syntax.Name, value: Expression, description: str) -> Statement:
        return syntax.Let(name, (), value) if syntax.names_in(value) else syntax.Param(name, value, None, description)

    def _conserved(self, key: str) -> Iterator[Statement]:
        """amount = total + Σ weight * (amount of an independent species)"""
        nodes, law = self._at(self._quantities[key]), self._laws[key]
        total = nodes.name(self._claim(f"total {key}", f"total_{key}"))
        at_start = [(-weight, self._amount(other, self._start(other))) for other, weight in law.items()]
        value = _combination(nodes, [(Fraction(1), self._amount(key, self._start(key))), *at_start])
        yield self._constant(total, value, "a conserved amount")
        now = [(weight, self._amount(other, self._name(other))) for other, weight in law.items()]
        yield syntax.Let(self._name(key), (), self._per_size(key, _combination(nodes, [(Fraction(1), total), *now])))

    def _rate(self, key: str) -> Expression:
        terms = [(change, self._name(reaction)) for reaction, change in self._stoichiometry[key].items() if change]
        return self._per_size(key, _combination(self._at(self._quantities[key]), terms))

    def _start(self, key: str, depth: int = 0) -> Expression:
        """The value at time zero, in terms of the constants."""
        quantity = self._quantities[key]
        nodes, given = self._at(quantity), self._initial.get(key) or self._assigned.get(key)
        require_shallow(10 * depth, nodes.span)
        changing = {self._names[other]: other for other in (*self._states, *self._laws, *self._assigned, *self._steps)}

        def at_start(name: syntax.Name) -> Expression:
            if name.text in changing:
                return self._start(changing[name.text], depth + 1)
            return nodes.number(0) if name.text == "t" else name

        if given:
            return rewritten(self._formula(given), at_start)
        if quantity.getElementName() != "species":
            is_parameter = quantity.getElementName() == "parameter"
            return nodes.number(exact(nodes, quantity.getValue() if is_parameter else quantity.getSize()))
        if quantity.isSetInitialAmount():
            return self._per_size(key, nodes.number(exact(nodes, quantity.getInitialAmount())))
        concentration = nodes.number(exact(nodes, quantity.getInitialConcentration()))
        return (
            concentration
            if self._size(quantity)
            else nodes.operate("*", concentration, self._name(quantity.getCompartment()))
        )

    def _size(self, species: Any) -> Expression | None:
        """What turns the species' value into an amount; None where it is one already."""
        compartment = self._model.getCompartment(species.getCompartment())
        if compartment is None:
            raise ModelError("this species is in no compartment of the model", self._at(species).span)
        is_point = compartment.isSetSpatialDimensions() and compartment.getSpatialDimensionsAsDouble() == 0
        return None if species.getHasOnlySubstanceUnits() or is_point else self._name(compartment.getId())

    def _amount(self, key: str, value: Expression) -> Expression:
        size = self._size(self._quantities[key])
        return Nodes(value.span).operate("*", size, value) if size else value

    def _per_size(self, key: str, amount: Expression) -> Expression:
        size = self._size(self._quantities[key])
        return Nodes(amount.span).operate("/", amount, size) if size else amount

    def _function(self, definition: Any) -> Statement:
        nodes = self._at(definition)
        arguments = [definition.getArgument(k).getName() for k in range(definition.getNumArguments())]
        local = [self._names.get(text) or self._claim(text, text) for text in arguments]
        body = formula(definition.getBody(), nodes, lambda key: self._names.get(key, key))
        return syntax.Let(self._name(definition.getId()), tuple(map(nodes.name, local)), nodes.quantity(body))

    def _reaction(self, reaction: Any) -> Iterator[Statement]:
        law = reaction.getKineticLaw()
        if law is None:
            raise ModelError(f"the reaction {reaction.getId()} has no kinetic law", self._at(reaction).span)
        local = {}
        for parameter in law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters():
            key, nodes = parameter.getId(), self._at(parameter)
            wanted = f"{reaction.getId()}_{key}" if key in self._names.values() else key
            local[key] = self._claim(f"{reaction.getId()} {key}", wanted)
            yield self._constant(nodes.name(local[key]), nodes.number(exact(nodes, parameter.getValue())), "")
        yield syntax.Let(self._name(reaction.getId()), (), self._formula(law, local))

    def _timed_changes(self) -> dict[str, list[Step]]:
        """Events that change something other than a state must do so at a fixed time, to a fixed value."""
        steps: dict[str, list[Step]] = defaultdict(list)
        moving = {*self._stoichiometry, *self._rates}
        for event in self._model.getListOfEvents():
            for assignment in event.getListOfEventAssignments():
                key = assignment.getVariable()
                if key in moving:
                    continue
                step = timed_step(self._trigger(event), self._formula(assignment))
                if step is None or key not in self._quantities or self._model.getCompartment(key):
                    construct = f"events that change a parameter ({key}), other than to a number at a given time"
                    raise unsupported(construct, self._at(assignment).span)
                steps[key].append(step)
        return dict(steps)

    def _reset(self, event: Any) -> Iterator[Statement]:
        assignments = [a for a in event.getListOfEventAssignments() if a.getVariable() not in self._steps]
        for assignment in assignments:
            if self._laws and assignment.getVariable() in self._stoichiometry:
                raise unsupported("events that change a conserved amount", self._at(assignment).span)
        if assignments:
            jumps = tuple(syntax.Assignment(self._name(a.getVariable()), self._formula(a)) for a in assignments)
            yield syntax.Reset(self._trigger(event), jumps)

    def _trigger(self, event: Any) -> Expression:
        nodes, trigger = self._at(event), event.getTrigger()
        return nodes.condition(formula(trigger and trigger.getMath(), nodes, lambda key: self._names.get(key, key)))

    def _formula(self, element: Any, local: Mapping[str, str] | None = None) -> Expression:
        nodes, names = self._at(element), {**self._names, **(local or {})}
        return nodes.quantity(formula(element.getMath(), nodes, lambda key: names.get(key, key)))

    def _claim(self, key: str, wanted: str) -> str:
        self._names[key] = fresh_name(wanted, set(self._names.values()).__contains__)
        return self._names[key]

    def _name(self, key: str) -> syntax.Name:
        return self._at(self._model.getElementBySId(key) or self._model).name(self._names[key])

    def _at(self, element: Any) -> Nodes:
        return Nodes(line_of(self._source, element))


def _combination(nodes: Nodes, terms: Sequence[tuple[Fraction, Expression]]) -> Expression:
    parts = [
        term if abs(weight) == 1 else nodes.operate("*", nodes.number(abs(weight)), term) for weight, term in terms
    ]
    first = parts[0] if terms[0][0] > 0 else nodes.operate("-", parts[0])
    signs = ["+" if weight > 0 else "-" for weight, _ in terms[1:]]
    return syntax.Chain(nodes.span, signs, [first, *parts[1:]]) if signs else first
