import re

import pytest
from formats.consumers import run_roadrunner
from hypothesis import given, settings
from hypothesis import strategies as st

import ppm

libsbml = pytest.importorskip("libsbml")
math = libsbml.parseL3Formula


def enzyme(change=lambda model: None):
    """E + S <-> C -> E + 2 P in a compartment of size 2: four species and two conservation laws."""
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    cell = model.createCompartment()
    cell.setId("cell"), cell.setSize(2), cell.setConstant(True)
    for name, amount in (("S", 6), ("C", 0.5), ("E", 2), ("P", 1)):
        species = model.createSpecies()
        species.setId(name), species.setCompartment("cell"), species.setInitialAmount(amount)
        species.setHasOnlySubstanceUnits(name == "P"), species.setBoundaryCondition(False), species.setConstant(False)
    parameter(model, "on", 1.5)
    for name, reactants, products, law in (
        ("binding", {"E": 1, "S": 1}, {"C": 1}, "cell*(on*E*S - k*C)"),
        ("turnover", {"C": 1}, {"E": 1, "P": 2}, "k*C/(1 + root(3, P) + log(2, 1 + P))"),
    ):
        reaction = model.createReaction()
        reaction.setId(name), reaction.setReversible(False)
        for create, side in ((reaction.createReactant, reactants), (reaction.createProduct, products)):
            for key, count in side.items():
                reference = create()
                reference.setSpecies(key), reference.setStoichiometry(count), reference.setConstant(True)
        kinetics = reaction.createKineticLaw()
        kinetics.setMath(math(law))
        local = kinetics.createLocalParameter()
        local.setId("k"), local.setValue(0.3 if name == "binding" else 0.8)
    change(model)
    return libsbml.writeSBMLToString(document)


def parameter(model, name, value):
    created = model.createParameter()
    created.setId(name), created.setValue(value), created.setConstant(False)


def event(model, trigger, variable, value):
    created = model.createEvent()
    created.setUseValuesFromTriggerTime(True)
    condition = created.createTrigger()
    condition.setInitialValue(True), condition.setPersistent(True), condition.setMath(math(trigger))
    assignment = created.createEventAssignment()
    assignment.setVariable(variable), assignment.setMath(math(value))
    return created


def dosed(model):
    event(model, "time > 2", "on", "0.1")
    event(model, "1 <= time", "on", "4")


def third_state(model):
    rule = model.createRateRule()
    rule.setVariable("on"), rule.setMath(math("-on"))


@pytest.mark.parametrize("change", [lambda model: None, dosed])
def test_conservation_laws_leave_two_states_that_agree_with_roadrunner(change):
    text = enzyme(change)
    model = ppm.loads(text)
    assert model.states == ("S", "C")
    for form in (model, ppm.loads(model.convert())):
        assert form.simulate(3, tol=1e-12).y[:, -1] == pytest.approx(run_roadrunner(text, 3, ["[S]", "[C]"]), rel=1e-7)


@pytest.mark.parametrize(
    ("change", "construct"),
    [
        (third_state, "more than two states"),
        (lambda m: m.createAlgebraicRule().setMath(math("on - 1")), "algebraic"),
        (lambda m: m.getReaction(0).getKineticLaw().setMath(math("delay(S, 1)")), "delay"),
        (lambda m: m.getReaction(0).getKineticLaw().setMath(math("floor(S)")), "floor"),
        (lambda m: event(m, "S < 1", "on", "2"), "change a parameter"),
        (lambda m: event(m, "S < 1", "S", "2"), "conserved amount"),
        (lambda m: event(m, "time > 1", "on", "2").createDelay().setMath(math("1")), "delay"),
    ],
)
def test_refusals_name_the_construct(change, construct):
    with pytest.raises(ppm.ModelError, match=construct):
        ppm.loads(enzyme(change))


@pytest.mark.parametrize("text", ["<html></html>", "<sbml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "<a>" * 9999])
def test_other_xml_is_refused(text):
    with pytest.raises(ppm.ModelError):
        ppm.loads(text)


def test_a_missing_extra_is_named(monkeypatch):
    text = enzyme()
    monkeypatch.setitem(__import__("sys").modules, "libsbml", None)
    with pytest.raises(ppm.InputError, match=r"\.\[sbml\]"):
        ppm.loads(text)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 9999), st.sampled_from(["", "S", "on", "t", "0", "minus", "true"])), max_size=2)
)
def test_any_damaged_file_gives_a_model_or_a_model_error(splices):
    tokens = re.findall(r"\w+|\W+", enzyme(dosed))
    for place, token in splices:
        tokens[place % len(tokens)] = token
    try:
        assert len(ppm.loads("".join(tokens)).states) == 2
    except ppm.ModelError as error:
        assert error.line >= 1
