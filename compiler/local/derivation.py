"""The recorded steps of a classification, as sentences with SymPy equations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import sympy

from ppm.compiler.expr import Expr
from ppm.compiler.local.blow_up_story import JACOBIAN, BlowUpStory
from ppm.compiler.local.charts import Chart
from ppm.compiler.local.findings import Step
from ppm.compiler.local.formulas import Pair, fresh, matrix, number, polynomial, primed, rates, text, with_remainder
from ppm.compiler.local.neighbourhood import Work
from ppm.compiler.local.normal_forms import CentreManifold, TakensForm
from ppm.compiler.local.rescaling import Rescaling
from ppm.compiler.local.series import Field, Matrix, determinant
from ppm.compiler.local.signs import sign_of
from ppm.compiler.local.substitution import Substitution
from ppm.compiler.symbolic import to_sympy
from ppm.compiler.system import System


def told(work: Work, system: System, coordinates: tuple[Any, Any] = (0, 0)) -> list[Step]:
    story = _Story(system, coordinates)
    for name, arguments in work.steps:
        getattr(story, name)(*arguments)
    return list(story.flattened(story.outline))


class _Story(BlowUpStory):
    """Each recorded step is told by the method of its name."""

    def __init__(self, system: System, coordinates: tuple[Any, Any]) -> None:
        super().__init__({*system.state_names, *system.parameter_names})
        self.system = system
        self.states = tuple(map(sympy.Symbol, system.state_names))
        self.place = tuple(map(number, coordinates))
        x, y = (s if at == 0 else fresh(f"δ{s}", self.taken) for s, at in zip(self.states, self.place, strict=True))
        self.offsets = x, y
        self.u, self.v = fresh("u", self.taken), fresh("v", self.taken)

    def _moved(self) -> list[Pair]:
        triples = zip(self.states, self.place, self.offsets, strict=True)
        return [(state, at + offset) for state, at, offset in triples if state != offset]

    def _in_basis(self, basis: Matrix, variables: Pair) -> list[Pair]:
        return list(zip(self.states, matrix(basis) * sympy.Matrix(variables) + sympy.Matrix(self.place), strict=True))

    def jacobian(self, rows: Matrix) -> None:
        trace, det = number(rows[0][0] + rows[1][1]), number(determinant(rows))
        lines = (JACOBIAN, matrix(rows)), (sympy.Symbol("trace"), trace), (sympy.Symbol("det"), det)
        self.tell("The Jacobian at the point is", *lines)

    def centre_manifold(self, manifold: CentreManifold, term: tuple[int, Any]) -> None:
        u, v, power = self.u, self.v, term[0]
        self.tell("One eigenvalue is zero. Take the eigenvectors as axes.", *self._in_basis(manifold.basis, (u, v)))
        parity = "odd, which makes a node or a saddle" if power % 2 else "even, which makes a saddle-node"
        self.tell(
            f"These are the centre manifold and the flow on it. The flow's first power, {power}, is {parity}.",
            (v, with_remainder(manifold.graph, u, power + 1)),
            (primed(u), with_remainder(manifold.flow, u, power + 1)),
        )

    def takens_form(self, form: TakensForm) -> None:
        jordan = fresh("p", self.taken), fresh("q", self.taken)
        self.tell("The Jacobian is nilpotent. Bring it to Jordan's form.", *self._in_basis(form.basis, jordan))
        force, damping = sympy.Function("g")(self.u), sympy.Function("f")(self.u)
        self.tell(
            f"A change of coordinates gives Takens's form up to degree {math.ceil(form.force.order) - 1}. "
            "By Andreev's theorem, the first terms of f and g give the type.",
            (self.u, polynomial(form.coordinate, jordan)),
            *rates((self.u, self.v), (self.v, force + damping * self.v)),
            (force, with_remainder(form.force, self.u)),
            (damping, with_remainder(form.damping, self.u)),
        )

    def cusp(self, codim: int, power: int, value: Any) -> None:
        self._lienard_term(f"that is no function of ∫g, and it gives the cusp codimension {codim}", power, value)

    def nilpotent_focus(self, power: int, value: Any) -> None:
        self._lienard_term(f"with an odd power, so orbits spiral {'out' if sign_of(value) > 0 else 'in'}", power, value)

    def _lienard_term(self, meaning: str, power: int, value: Any) -> None:
        xi = fresh("ξ", self.taken)
        sentence = f"Choose {xi} = {self.u} + … so that ∫g is one power of it. This is the first term of ∫f {meaning}."
        self.tell(sentence, (sympy.Symbol(f"F{power}"), number(value) * xi**power))

    def focus_value(self, order: int, value: Any, field: Field) -> None:
        sentence = f"The terms up to degree {2 * order + 1} give"
        if order == 1:
            cubic = [polynomial(part.without_constant().truncated(4), self.offsets) for part in field]
            opening = "The eigenvalues are ±iω, where ω² = det. Up to the third degree the field is"
            self.tell(opening, *self._moved(), *rates(self.offsets, cubic))
            sentence = (
                "A Lyapunov function, built degree by degree, gives the coefficients of the normal form "
                "z' = iωz + c1 z|z|² + c2 z|z|⁴ + …, with ⟨q,q⟩ = ⟨p,q⟩ = 1."
            )
        self.tell(sentence, (sympy.re(sympy.Symbol(f"c{order}")), number(value)))

    def centre(self, reason: str) -> None:
        self.tell(f"Orbits go round the point, and {reason}. So they are closed.")

    def rescaling(self, rescaling: Rescaling, chart: Chart) -> None:
        factors = (rescaling.ring.to_sympy(f, self.system.state_names) ** -power for f, power in rescaling.factors)
        multiplier = sympy.Mul(*factors) * (-1 if chart.negated else 1)
        sentence = f"Rescale time: multiply the field by {text(multiplier)}."
        if multiplier == 1:
            sentence = "For the blow-up, write the field about the point."
        elif any(wall.power % 2 for wall in chart.walls):
            sentence += " Where that is negative, the orbits found below run the other way."
        self.show(chart, self.offsets, sentence + _cut_off(chart), *self._moved())

    def substitution(self, substitution: Substitution, chart: Chart) -> None:
        variables = self.u, self.v
        images = [at + polynomial(image, variables) for at, image in zip(self.place, chart.images, strict=True)]
        equations = [to_sympy(each, [v.name for v in variables]) for each in substitution.equations]
        quadrant = self.tell(
            f"The field is not analytic at the point. In one quadrant substitute, for {self.u}, {self.v} ≥ 0,",
            *zip(self.states, images, strict=True),
            *rates(variables, equations),
        )
        self.show(chart, variables, f"Clear denominators and common factors.{_cut_off(chart)}", under=quadrant)

    def logarithm(self, substitution: Substitution) -> None:
        variables = self.u, self.v
        parts = zip(self.place, substitution.signs, variables, substitution.powers, strict=True)
        equations = [to_sympy(each, [v.name for v in variables]) for each in substitution.equations]
        self.tell(
            f"In one quadrant, for {self.u}, {self.v} ≥ 0, a logarithm outweighs the rest of its state's rate and "
            "fixes its sign. The flow on the edge where that state is zero decides the rest.",
            *zip(self.states, (at + sign * v**power for at, sign, v, power in parts), strict=True),
            *rates(variables, equations),
        )

    def leading_part(self, field: Sequence[Expr]) -> None:
        self.tell(
            "The field is not analytic at the point. This is its homogeneous leading part, whose turning and radial "
            "rates are enclosed in every direction.",
            *self._moved(),
            *rates(self.offsets, [to_sympy(each, [v.name for v in self.offsets]) for each in field]),
        )

    def mean_energy(self, growth: int) -> None:
        self.tell(
            f"The linear part conserves a quadratic form. Over one turn, the terms that are not smooth "
            f"{'raise' if growth > 0 else 'lower'} it."
        )

    def chart_at_infinity(self, basis: Matrix, chart: Chart, degree: int) -> None:
        z = fresh("z", self.taken)
        sentence = (
            f"With its denominators cleared the field has degree {degree}. In Poincaré's chart, where {z} = 0 is "
            f"infinity, and with time rescaled by a power of {z}, it is"
        )
        images = matrix(basis) * sympy.Matrix([1, self.u]) / z
        self.show(chart, (self.u, z), sentence, *zip(self.states, images, strict=True))

    def monodromic(self) -> None:
        self.tell("No orbit reaches the point in a definite direction, so orbits go round it.")

    def return_map(self, growth: int) -> None:
        self.tell(f"By the leading terms, a full turn takes an orbit farther {'out' if growth > 0 else 'in'}.")

    def mean_divergence(self, growth: int) -> None:
        sign, fate = ("positive", "out") if growth > 0 else ("negative", "in")
        self.tell(
            f"The leading terms are Hamiltonian. Inside their closed orbits the divergence is {sign} on average, "
            f"so orbits spiral {fate}."
        )


def _cut_off(chart: Chart) -> str:
    return f" Terms of degree {chart.unknown[0][0]} and more are left out." if chart.unknown else ""
