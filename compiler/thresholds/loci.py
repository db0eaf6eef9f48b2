"""The irreducible sets of states and parameters on which equilibria exist, and on which they bifurcate.

The work is split by pairs of irreducible nullclines f = 0, g = 0, so that the equilibria on an axis never wait for
those in the interior. The Jacobian is singular where the two touch or where a third nullcline passes through.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from flint import nmod, nmod_mpoly_ctx

from ppm.compiler.thresholds.chains import Chain, Witness, follow, generic_points
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.findings import Kind
from ppm.compiler.thresholds.kinds import steady_state_kind
from ppm.compiler.thresholds.polynomials import STATES, Poly, Ratio, degree, distinct, initial, size

Pair = tuple[Poly, Poly]
Search = Literal["fold and crossing", "Hopf", "boundary", "Bogdanov-Takens", "cusp"]


@dataclass(frozen=True)
class Branch:
    """One state is a root of `chain[1]`, and `chain[0]` then gives the other."""

    pair: Pair
    chain: Chain
    witness: Witness

    def reaches(self, witness: Witness) -> bool:
        return witness.lies_on(self.chain) and all(map(witness.zeroes, self.pair))


@dataclass(frozen=True)
class Locus:
    kind: Kind
    pair: Pair
    equations: list[Poly]  # they define it near the witness
    states: tuple[int, int]  # in the order in which to eliminate them
    chain: Chain  # the cheapest description, solved for any variables
    witness: Witness

    @property
    def codimension(self) -> int:
        return len(self.chain) - 2


def pairs_of(family: Family) -> list[Pair]:
    first, second = family.nullclines
    common = [curve for curve in first if curve in second]
    pairs = [(f, g) for f in first for g in second if f not in common and g not in common]
    return sorted(pairs, key=lambda pair: size(pair[0]) * size(pair[1]))


def branches_of(pair: Pair, equations: Sequence[Poly], nonzero: Sequence[Poly]) -> list[Branch]:
    """The families of common zeros that exist for all parameters."""
    found: list[Branch] = []
    for _, witness in generic_points(equations, nonzero, 2):
        if any(witness.is_regular_on(branch.chain) for branch in found):
            continue
        chains = [follow(witness, pair, order) for order in (STATES[::-1], STATES)]
        chain = min(chains, key=_effort)
        if sorted(variable for variable, _ in chain) == list(STATES):
            found.append(Branch(pair, chain, witness))
    return found


def _effort(chain: Chain) -> tuple[int, ...]:
    divisor = initial(chain[0][1], chain[0][0])
    return *(degree(poly, state) for state, poly in chain), size(divisor), sum(size(poly) for _, poly in chain)


def loci_of(family: Family, pair: Pair, branches: Sequence[Branch], search: Search) -> Iterator[Locus]:
    """A component may come more than once, but from one pair only."""
    length = 4 if search in ("Bogdanov-Takens", "cusp") else 3
    earlier = pairs_of(family)[: pairs_of(family).index(pair)]
    for extra in _defining_equations(family, pair, search):
        for chain, witness in generic_points([*pair, *extra], family.poles, length):
            meeting = [branch for branch in branches if branch.reaches(witness)]
            own = [branch for branch in meeting if branch.pair == pair]
            if any(all(map(witness.zeroes, other)) for other in earlier):
                continue
            kind = _kind(family, witness, meeting, search)
            if kind is not None:
                states = tuple(variable for variable, _ in own[0].chain) if own else STATES[::-1]
                equations = _simplest_equations(family, kind, own, witness) or [*pair, *extra]
                yield Locus(kind, pair, equations, (states[0], states[1]), chain, witness)


def _defining_equations(family: Family, pair: Pair, search: Search) -> list[list[Poly]]:
    touching = _jacobian_determinant(*pair)
    match search:
        case "fold and crossing":
            others = distinct(curve for curves in family.nullclines for curve in curves if curve not in pair)
            return [[equation] for equation in (*others, touching)]
        case "Hopf":
            return [[_trace_on(family, pair)]]
        case "boundary":
            return [[margin.top] for margin, _ in family.margins]
        case "Bogdanov-Takens":
            return [[touching, _trace_on(family, pair)]]
        case "cusp":
            return [[touching, *(_jacobian_determinant(touching, curve) for curve in pair)]]


def _jacobian_determinant(f: Poly, g: Poly) -> Poly:
    return f.derivative(0) * g.derivative(1) - f.derivative(1) * g.derivative(0)


def jacobian_on(family: Family, pair: Pair) -> list[Ratio]:
    """The Jacobian's entries, without the terms that vanish on the two nullclines."""
    return [
        Ratio(rate.top / curve * curve.derivative(state), rate.bottom)
        for rate, curve in zip(family.field, pair, strict=True)
        for state in STATES
    ]


def _trace_on(family: Family, pair: Pair) -> Poly:
    a, _, _, d = jacobian_on(family, pair)
    return (a + d).top


def _simplest_equations(family: Family, kind: Kind, own: Sequence[Branch], witness: Witness) -> list[Poly] | None:
    """Where one state is a function of the other, a fold is a double root of the branch's polynomial."""
    if len(own) != 1 or kind not in ("fold", "bogdanov-takens", "cusp") or not witness.is_regular_on(own[0].chain):
        return None
    (other, link), (state, poly) = own[0].chain
    if degree(link, other) > 1:
        return None
    slope = poly.derivative(state)
    last = {"fold": [], "bogdanov-takens": [_trace_on(family, own[0].pair)], "cusp": [slope.derivative(state)]}
    return [link, poly, slope, *last[kind]]


def _kind(family: Family, witness: Witness, meeting: Sequence[Branch], search: Search) -> Kind | None:
    """None for what is not the bifurcation searched for."""
    singular = witness.zeroes(family.det.top)
    always_neutral = any(branch.witness.zeroes(family.trace.top) for branch in meeting)
    if search == "Hopf":
        triangular = any(witness.zeroes(entry.top) for entry in family.jacobian[1:3])
        return None if singular or always_neutral or triangular else "hopf"
    if search == "boundary":
        leaves = any(witness.zeroes(m.top) and not b.witness.zeroes(m.top) for m, _ in family.margins for b in meeting)
        return "boundary" if leaves and not singular else None
    kind = _kind_at(family, witness)
    if search == "cusp":
        return "cusp" if kind == "cusp" and not witness.zeroes(family.trace.top) else None
    if search == "Bogdanov-Takens":
        return "bogdanov-takens" if kind == "fold" and not always_neutral else None
    crossing = len(meeting) > 1 or any(sum(map(witness.zeroes, curves)) > 1 for curves in family.nullclines)
    if kind in ("fold", "pitchfork") or (kind == "transcritical" and crossing):
        return kind
    return "degenerate" if is_isolated([rate.top for rate in family.field], witness) else None


def _kind_at(family: Family, witness: Witness) -> Kind:
    draw = random.Random(witness.prime)
    x, y, t = nmod_mpoly_ctx.get(("w", 3), modulus=witness.prime).gens()
    steps = [x, y, *(t * draw.randrange(witness.prime) for _ in witness.values[2:])]
    around = [step + value for step, value in zip(steps, witness.values, strict=True)]
    jets = [_reduced(rate.top, witness).compose(*around).to_dict() for rate in family.field]

    def derivative(equation: int, variables: tuple[int, ...]) -> nmod:
        powers = tuple(map(variables.count, range(3)))
        return nmod(int(jets[equation].get(powers, 0)), witness.prime) * math.prod(map(math.factorial, powers))

    return steady_state_kind(derivative, lambda value: value == 0)


def _reduced(poly: Poly, witness: Witness) -> Poly:
    context = nmod_mpoly_ctx.get(("v", len(witness.values)), modulus=witness.prime)
    return context.from_dict({powers: int(c % witness.prime) for powers, c in poly.terms()})


def is_isolated(rates: Sequence[Poly], witness: Witness) -> bool:
    """Whether the point lies on no curve of zeros, at the witness's parameters."""
    parameters = {k: value for k, value in enumerate(witness.values) if k not in STATES}
    first, second = (_reduced(rate, witness).subs(parameters) for rate in rates)
    return first.gcd(second)(*witness.values) != 0
