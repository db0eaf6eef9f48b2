"""Turing instability of a stable equilibrium with the Jacobian [[a, b], [c, d]].

With diffusion rates D1 and D2, the mode of wave number k has the Jacobian J - k^2 diag(D1, D2). Its trace is negative,
and its determinant is D1 D2 k^4 - (a D2 + d D1) k^2 + det J. That is negative for some k exactly if
a D2 + d D1 > 2 sqrt(D1 D2 det J), which needs a > 0 or d > 0. For a > 0 it says
D2/D1 > ((sqrt(det J) + sqrt(-bc))/a)^2.
"""

from __future__ import annotations

from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.proofs.certificates import Diffusion, Rest
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.flow import Flow, jacobian_at


def check_diffusion(ledger: Ledger, certificate: Diffusion) -> None:
    flow, words = ledger.flow, ledger.flow.words
    ledger.method = "the signs of the Jacobian"
    ledger.premise(Rest(certificate.point))
    a, b, c, d = entries = jacobian_at(flow.field, certificate.point)
    ledger.note("its Jacobian [[a, b], [c, d]] is [[{}, {}], [{}, {}]]".format(*map(words.short, entries)))
    ledger.confirm(a + d < 0 < a * d - b * c, "a + d < 0 and a*d - b*c > 0, so it is stable without diffusion")
    if certificate.activator is None:
        ledger.confirm(a <= 0 and d <= 0, "a <= 0 and d <= 0, so every spatial mode is stable too")
        return
    name, (slow, fast) = "ad"[certificate.activator], words.names[:: -1 if certificate.activator else 1]
    threshold = f"D_{fast}/D_{slow} > ((sqrt(a*d - b*c) + sqrt(-b*c))/{name})^2"
    ledger.confirm((a, d)[certificate.activator] > 0, f"{name} > 0, so some mode grows exactly if {threshold}")


def critical_ratio(flow: Flow, certificate: Diffusion) -> float:
    """The inhibitor's diffusion rate over the activator's."""
    a, b, c, d = jacobian_at(flow.field, certificate.point)
    with working_precision(128):
        root = ((a * d - b * c).ball().sqrt() + (-b * c).ball().sqrt()) / (d if certificate.activator else a).ball()
        return float((root * root).mid())
