"""Chains of cubic Bezier arcs, and the exact test that a polynomial field crosses them one way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from flint import fmpq, fmpq_poly

from ppm.compiler.proofs.certificates import Path
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.functions import Pair, common_ring
from ppm.compiler.proofs.signs.lines import sign_changes

Terms = list[tuple[int, int, fmpq]]  # the powers of x and y, and the coefficient

_S = fmpq_poly([0, 1])
_BERNSTEIN = ((1 - _S) ** 3, 3 * _S * (1 - _S) ** 2, 3 * _S**2 * (1 - _S), _S**3)


def arcs_of(path: Path) -> list[Path]:
    return [path[start : start + 4] for start in range(0, len(path) - 1, 3)]


def require_crossing(ledger: Ledger, field: Pair, arcs: Sequence[Path]) -> None:
    """From right to left, at every point of every arc."""
    for rational in _rational_hull(field):
        for arc in arcs:
            ledger.flow.budget.check()
            ledger.insist(_crosses(rational, arc), "the field crosses every arc the same way")


def _rational_hull(field: Pair) -> Iterator[list[Terms]]:
    """Fields with rational coefficients, of which the given one is a convex combination."""
    ring = common_ring(field)
    balls = ((ring.field.generator**power).ball() for power in range(1, ring.field.degree))
    ranges = [(ball.mid().fmpq() - ball.rad().fmpq(), ball.mid().fmpq() + ball.rad().fmpq()) for ball in balls]
    for powers in product([1], *ranges):
        yield [[(int(i), int(j), c * powers[k]) for (i, j, k), c in part.over(ring)[0].terms()] for part in field]


def _crosses(field: list[Terms], arc: Path) -> bool:
    """From right to left, on the whole closed arc: by the Bernstein coefficients of the flux."""
    x, y = (sum((b * corner[k] for b, corner in zip(_BERNSTEIN, arc, strict=True)), fmpq_poly()) for k in (0, 1))
    across, up = (sum((c * x**i * y**j for i, j, c in terms), fmpq_poly()) for terms in field)
    flux = x.derivative() * up - y.derivative() * across
    return flux(0) > 0 and flux(1) > 0 and not sign_changes(flux, fmpq(0), fmpq(1))
