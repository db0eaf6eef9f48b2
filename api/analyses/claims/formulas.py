"""Claims about thresholds in closed form: the formula must make a threshold's condition vanish identically."""

from __future__ import annotations

import random
from functools import lru_cache
from typing import Any

import sympy

from ppm.analyses.claims.bifurcations import SYNONYMS
from ppm.analyses.claims.outcomes import Outcome, Truth, listed
from ppm.analyses.claims.reading import Reading
from ppm.analyses.thresholds import Thresholds, find_thresholds
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.expr import Expr, variables
from ppm.compiler.symbolic import to_sympy
from ppm.compiler.system import System
from ppm.compiler.thresholds.findings import Threshold
from ppm.grammar.errors import ModelError
from ppm.views.terminal import inline_text

KINDS = ("fold", "transcritical", "pitchfork", "hopf", "blow-up", "boundary", "bogdanov-takens", "cusp", "saddle-node")
IDENTITY_SECONDS = 5
LONGEST_CONDITION = 300


def judge_formula(reading: Reading, subject: str) -> Outcome:
    reading.allow("threshold")
    reading.adjectives(())
    kind, formulas = SYNONYMS.get(subject, subject), _formulas(reading)
    found = _thresholds(reading.system)
    candidates = [threshold for threshold in found.thresholds if threshold.kind == kind]
    for threshold in candidates:
        truth = _lies_on(threshold, formulas, reading.system)
        if truth.value:
            return Outcome(truth, _text(threshold, next(iter(formulas))))
    texts = [_text(t, symbol) for t in candidates for symbol in [*formulas][:1] if symbol in t.condition.free_symbols]
    complete = not found.missing and all(threshold.kind != kind for threshold in found.implicit_thresholds)
    texts += ["not every threshold was found in closed form"] * (not complete)
    absent = Truth(False if complete else None, "numerical")  # the list of thresholds is never proved complete
    return Outcome(absent, listed(texts, f"no {kind} threshold in that parameter"))


def _formulas(reading: Reading) -> dict[Any, Any]:
    if reading.count:
        raise ModelError("a formula takes no count", reading.claim.span, "to deny it, start with not")
    formulas: dict[Any, Any] = {}
    for relation in reading.relations("threshold", reading.system.parameter_names):
        formula: Expr = reading.formula(relation.value)
        symbol, solved = sympy.Symbol(relation.name.text), to_sympy(formula).subs(formulas)
        of_parameters = all(variable.op == "param" for variable in variables([formula]))
        if relation.operator != "=" or not of_parameters or symbol in {*solved.free_symbols, *formulas}:
            raise ModelError("a threshold reads NAME = a formula in the other parameters", relation.value.span)
        formulas[symbol] = solved
    return formulas


@lru_cache(maxsize=4)
def _thresholds(system: System) -> Thresholds:
    return find_thresholds(system)


def _lies_on(threshold: Threshold, formulas: dict[Any, Any], system: System) -> Truth:
    conditions = [condition for condition in (threshold.condition, threshold.also) if condition is not None]
    for symbol, formula in formulas.items():
        conditions = [condition.subs(symbol, formula) for condition in conditions]
    if not all(_vanishes_nearby(condition, system) for condition in conditions):
        return Truth(False)
    try:
        proved = Budget(IDENTITY_SECONDS, "the identity").run_stoppable(lambda: all(map(_cancels, conditions)))
    except OverBudget:
        proved = False
    return Truth(True, "exact" if proved else "numerical")


def _vanishes_nearby(expression: Any, system: System) -> bool:
    """To 40 digits, at arbitrary values a little above the model's own, where its radicals take their usual signs."""
    chance = random.Random(0)
    for _ in range(2):
        values = {
            sympy.Symbol(name): sympy.Float(value * (1 + chance.random() / 50) or chance.random() / 50, 80)
            for name, value in zip(system.parameter_names, system.parameter_floats(), strict=True)
        }
        terms = [term.xreplace(values).evalf(80) for term in sympy.Add.make_args(expression)]
        if not all(term.is_finite for term in terms) or abs(sum(terms)) > 1e-40 * max(1e-20, *map(abs, terms)):
            return False
    return True


def _cancels(expression: Any) -> bool:
    return sympy.expand(sympy.numer(sympy.together(expression))) == 0


def _text(threshold: Threshold, symbol: Any) -> str:
    polynomial = threshold.condition.as_poly(symbol)
    if threshold.also is None and polynomial is not None and polynomial.degree() == 1:
        slope, rest = polynomial.all_coeffs()
        text = f"{symbol} = {inline_text(sympy.factor(-rest / slope))}"
    else:
        text = " and ".join(f"{inline_text(c)} = 0" for c in (threshold.condition, threshold.also) if c is not None)
    return text if len(text) <= LONGEST_CONDITION else f"a long condition (ppm thresholds --for {symbol} prints it)"
