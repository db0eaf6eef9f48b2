"""Bifurcation curves of equilibria in two parameters, and their points of codimension two, for any field.

On the equilibria of each pair of factors, one more equation gives a curve: the pair's determinant for folds, the trace
for Hopf points, another factor where branches cross, and an edge of the domain or a switch for boundaries.
The seeds are the bifurcations along some lines of the parameter plane, and a cloud of starts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from ppm.compiler.bifurcation import classify
from ppm.compiler.bifurcation.assembly import Piece
from ppm.compiler.bifurcation.expansion import Expansion
from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Diagram
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import ONE, ZERO, Expr, X, Y, apply, substitute
from ppm.compiler.local.focus import first_focus_numerator
from ppm.compiler.local.series import Series
from ppm.compiler.native.switching import freeze
from ppm.runtime.continuation.arclength import Node
from ppm.runtime.continuation.frame import Frame
from ppm.runtime.continuation.locus import Crossings, Locus, Mark, Trail


def follow_curves(frame: Frame, seeds: dict[str, list[Array]], budget: Budget) -> Diagram:
    """`seeds` has bifurcation points by kind, as rows (x, y, p, q)."""
    search = _Curves(frame, seeds, budget)
    pieces: list[Piece] = []
    notes: tuple[str, ...] = ()
    try:
        pieces.extend(search.pieces())
    except OverBudget as error:
        notes = (f"The search stopped early, so curves are missing: {error}.",)
    return replace(frame.assembler().two_parameters(pieces, search.points), notes=notes)


class _Curves:
    def __init__(self, frame: Frame, seeds: dict[str, list[Array]], budget: Budget) -> None:
        self.frame, self.seeds, self.budget = frame, seeds, budget
        self.points: list[BifurcationPoint] = []
        self._sheets = {pair: Locus(frame, pair).project(frame.cloud()) for pair in frame.factors.pairs()}
        self._singular: list[Locus] = []

    def pieces(self) -> Iterator[Piece]:
        frame, factors = self.frame, self.frame.factors
        crossings = [*self.seeds.get("transcritical", []), *self.seeds.get("pitchfork", [])]
        for pair in self._sheets:
            for third in (factor for factor in (*factors.first, *factors.second) if factor not in pair):
                yield from self._zero_eigenvalues(*self._locus(pair, third, crossings))
        for pair in self._sheets:
            if left := [z for z in crossings if not any(locus.covers(z) for locus in self._singular)]:
                yield from self._zero_eigenvalues(Crossings(frame, pair), left)
            fx, fy, gx, gy = jacobian(pair)
            yield from self._zero_eigenvalues(*self._locus(pair, fx * gy - fy * gx, self.seeds.get("fold", [])))
            yield from self._hopf(*self._locus(pair, frame.trace, self.seeds.get("hopf", [])))
        edges = [
            state - Fraction(end)
            for k, state in enumerate((X, Y))
            for end in (frame.low[k], frame.high[k])
            if np.isfinite(end)
        ]
        for pair, edge in product(self._sheets, dict.fromkeys([*edges, *factors.poles])):
            locus, seeds = self._locus(pair, edge, self.seeds.get("boundary", []), is_boundary=True)
            for trail in locus.explore(seeds, self.budget, list(self._singular)):
                yield Piece("boundary", frame.cleaned(trail.rows()), (None, None))
            self._singular.append(locus)
        for pair in self._sheets:
            for exprs in _on_switches(pair):
                locus = Locus(frame, exprs, is_boundary=True)
                for trail in locus.explore(self._seeds(locus, pair, self.seeds.get("boundary", [])), self.budget):
                    yield Piece("boundary", frame.cleaned(trail.rows()), (None, None))

    def _locus(
        self, pair: tuple[Expr, Expr], third: Expr, known: Sequence[Array], is_boundary: bool = False
    ) -> tuple[Locus, list[Array]]:
        locus = Locus(self.frame, [*pair, third], is_boundary)
        return locus, [] if third is ZERO else self._seeds(locus, pair, known)

    def _seeds(self, locus: Locus, pair: tuple[Expr, Expr], known: Sequence[Array]) -> list[Array]:
        return [*known, *locus.thinned(locus.project(self._sheets[pair]))]

    def _zero_eigenvalues(self, locus: Locus, seeds: Sequence[Array]) -> Iterator[Piece]:
        frame, others = self.frame, list(self._singular)
        self._singular.append(locus)
        for trail in locus.explore(seeds, self.budget, others):
            kind = frame.classified(classify.across_curve, locus.middle(trail).z).kind
            marks: list[Mark] = []
            if kind != "degenerate":
                marks += self._special(locus, trail, lambda node: frame.invariants(node.z)[1], classify.double_zero)
            for row in (0, 1) if kind == "fold" else ():
                marks += self._special(locus, trail, lambda node, row=row: self._flatness(node, row), _cusp_if_flat)  # type: ignore[misc]
            kind = "boundary" if kind == "degenerate" else kind
            yield from (Piece(kind, frame.cleaned(part.rows()), part.ends) for part in locus.cut(trail, marks))

    def _hopf(self, locus: Locus, seeds: Sequence[Array]) -> Iterator[Piece]:
        frame = self.frame
        for trail in locus.explore(seeds, self.budget):
            ends = self._special(locus, trail, lambda node: frame.invariants(node.z)[0], classify.double_zero)
            for part in locus.cut(trail, ends):
                middle = locus.middle(part).z
                if not frame.invariants(middle)[0] > 0:
                    continue
                if frame.classified(classify.hopf, middle).criticality in (None, "degenerate"):
                    yield Piece("hopf", part.rows(), part.ends, "degenerate")
                    continue
                for side in locus.cut(part, self._special(locus, part, self._focus, _bautin_if_focus)):
                    yield Piece(
                        "hopf",
                        side.rows(),
                        side.ends,
                        classify.CRITICALITY[int(np.sign(self._focus(locus.middle(side))))],
                    )

    def _special(
        self, locus: Locus, trail: Trail, test: Callable[[Node], float], classifier: classify.Classifier
    ) -> list[Mark]:
        marks = []
        for mark in locus.marks(trail, test):
            point = None if mark[2] else self.frame.classified(classifier, mark[1].z)
            if point is None or point.kind != "ordinary":
                marks.append(mark)
                self.points += [point] if point else []
        return marks

    def _flatness(self, node: Node, row: int) -> float:
        """The slope of the determinant along the kernel of one row of the Jacobian."""
        gradients = node.data * self.frame.scale(node.z)
        (a, b), (c, d) = gradients[[row, 2], :2]
        return float(a * d - b * c) if abs(a * d - b * c) > 1e-13 * (abs(a * d) + abs(b * c)) else 0.0

    @cached_property
    def _taylor(self) -> tuple[list[tuple[int, int]], Callable[[Array], Array]]:
        terms: dict[tuple[int, int], tuple[Expr, ...]] = {(0, 0): self.frame.equations}
        for i, j in ((i, degree - i) for degree in (1, 2, 3) for i in range(degree + 1)):
            lower, by, count = ((i - 1, j), X, i) if i else ((i, j - 1), Y, j)
            terms[i, j] = tuple(slope / count for slope in differentiate(terms[lower], by))
        return list(terms), self.frame.compiled([expr for pair in terms.values() for expr in pair])

    def _focus(self, node: Node) -> float:
        """Has the sign of l1, and stays finite at a Bogdanov-Takens point."""
        monomials, function = self._taylor
        f, g = (
            Series(dict(zip(monomials, column, strict=True)), 4)
            for column in function(node.z).reshape(-1, 2).T.tolist()
        )
        return float(first_focus_numerator((f, g)) * np.sign(f[0, 1] - g[1, 0]))


def _on_switches(pair: tuple[Expr, Expr]) -> Iterator[list[Expr]]:
    """The pair as it is on one side of a switch, with its gap. Where the field jumps, both sides count."""
    frozen = freeze(pair)
    for switch in frozen.switches:
        for side in (ONE, -ONE) if switch.may_jump else (ONE,):
            modes = {switch.mode: side}
            for other in frozen.switches:
                modes.setdefault(other.mode, apply("sign", *substitute([other.gap], modes)))
            yield substitute([*frozen.exprs, switch.gap], modes)


def _cusp_if_flat(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    flat = local.pivot is None or not local.sign(local.g_ss())
    return classify.cusp(base, local) if flat else replace(base, kind="ordinary")


def _bautin_if_focus(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    return classify.bautin(base, local) if local.sign(local.det) > 0 else replace(base, kind="ordinary")
