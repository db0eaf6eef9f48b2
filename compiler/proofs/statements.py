"""A verified certificate as a theorem that a reader can follow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ppm.compiler.proofs import certificates as kinds
from ppm.compiler.proofs.checker.diffusion import critical_ratio
from ppm.compiler.proofs.checker.ledger import Entry, Ledger
from ppm.compiler.proofs.flow import Flow, Region, closure, inside, satisfies
from ppm.compiler.proofs.functions import Place
from ppm.compiler.proofs.search.samples import coefficient_table, floats
from ppm.compiler.proofs.theorems import Certificate, Fact, Theorem, Verdict
from ppm.compiler.proofs.wording import varying_part

LONGEST_WRITTEN_REGION = 70


def theorem_from(claim: str, verdict: Verdict, ledger: Ledger, known: Mapping[Any, str]) -> Theorem:
    """`known` names the certificates that earlier theorems print; they are cited and not repeated."""
    flow, certificate = ledger.flow, ledger.certificate
    steps = list(_steps(ledger, known))
    facts = dict.fromkeys(_abbreviated([_fact(flow, step) for step in steps if isinstance(step, Entry)], ledger))
    uses = dict.fromkeys(step for step in steps if isinstance(step, str))
    curves = tuple(tuple(map(floats, curve)) for curve in _curves(certificate)) or None
    written = Certificate(ledger.method, tuple(facts), tuple(uses), curves)
    statement = _statement(flow, certificate)
    return Theorem(claim, verdict, statement, "exact", written, **_details(flow, certificate, verdict))


def _curves(certificate: Any) -> Sequence[kinds.Path]:
    if isinstance(certificate, kinds.NoCycles):
        tests = (cell.test for cell in certificate.cells)
        return [path for test in tests if isinstance(test, kinds.Passages) for path in test.paths]
    return certificate.loops if isinstance(certificate, kinds.Annulus) else ()


def _steps(ledger: Ledger, known: Mapping[Any, str]) -> Iterator[Entry | str]:
    if ledger.certificate in known:
        yield known[ledger.certificate]
        return
    for entry in ledger.entries:
        yield from _steps(entry, known) if isinstance(entry, Ledger) else [entry]


def _fact(flow: Flow, entry: Entry) -> Fact:
    return Fact(entry.text, entry.formula and f"{entry.formula[0]} = {flow.words(entry.formula[1])}")


def _abbreviated(facts: list[Fact], ledger: Ledger) -> list[Fact]:
    """With a name for each long function that bounds the region."""
    words = ledger.flow.words
    texts = [text for side in _region(ledger.certificate) if len(text := words(varying_part(side)[1])) > 20]
    for count, text in enumerate(dict.fromkeys(texts)):
        name = f"W{count + 1}" if count or "W" in words.names else "W"
        for old in (f"({text})", text):
            facts = [
                Fact(f.text.replace(old, name), f.formula and f.formula.replace(f"{old}'", f"{name}'")) for f in facts
            ]
        facts.insert(0, Fact(f"{name} = {text}"))
    return facts


def _details(flow: Flow, certificate: Any, verdict: Verdict) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if (point := _point(flow, certificate)) is not None:
        is_witness = verdict == "refuted" and not isinstance(certificate, kinds.Diffusion)
        details["witness" if is_witness else "point"] = floats(point)
    if region := _region(certificate):
        conditions = closure(region) if isinstance(certificate, kinds.Trap) else inside(region)
        details["region"] = tuple(map(flow.words.condition, conditions))
        details["_sides"] = tuple(tuple(map(tuple, coefficient_table(side).tolist())) for side in region)
    if isinstance(certificate, kinds.Diffusion) and certificate.activator is not None:
        details["ratio"] = critical_ratio(flow, certificate) ** (-1 if certificate.activator else 1)
    return details


def _point(flow: Flow, certificate: Any) -> Place | None:
    match certificate:
        case kinds.LyapunovStability():
            return flow.zeros(inside(flow.domain))[0]
        case kinds.NoGlobalAttractor(reasons):
            return _point(flow, reasons[-1]) if reasons else None
        case kinds.EdgeEscape(edge, direction, start):
            return (start * direction, edge.bound) if edge.axis else (edge.bound, start * direction)
    return getattr(certificate, "point", None)


def _region(certificate: Any) -> Region:
    if isinstance(certificate, kinds.Extinction):
        return (certificate.width - certificate.edge.distance,)
    region = getattr(certificate, "region", ())
    # A later bound on the same function makes an earlier one idle.
    return tuple({side.gradient(): side for side in region}.values()) if isinstance(certificate, kinds.Trap) else region


def _where(flow: Flow, certificate: Any, point: Place | None = None) -> str:
    region = _region(certificate)
    if not region:
        return "inside the domain"
    text = flow.words.conditions(closure(region) if isinstance(certificate, kinds.Trap) else inside(region))
    if point is not None and not region[0].is_linear and satisfies(point, inside(region)):
        return "in a region round it"
    return f"where {text}" if len(text) <= LONGEST_WRITTEN_REGION else "in the certificate's region"


def _statement(flow: Flow, certificate: Any) -> str:
    words = flow.words
    match certificate:
        case kinds.Invariance():
            return "no orbit leaves the domain"
        case kinds.Leak(_, point):
            return f"an orbit leaves the domain at {words.point(point)}"
        case kinds.RegionInvariance():
            return f"an orbit that starts {_where(flow, certificate)} stays there"
        case kinds.RegionLeak(_, point):
            return f"an orbit leaves the region at {words.point(point)}"
        case kinds.Absorption(_, region):
            return f"every orbit of the interior tends to the set where {words.conditions(closure(region))}"
        case kinds.Outsider(_, point):
            return f"the equilibrium {words.point(point)} lies outside the region"
        case kinds.Trap():
            return f"every orbit ends {_where(flow, certificate)}" if certificate.region else "the domain is bounded"
        case kinds.EdgeEscape(edge):
            return f"orbits that start far out on the line {words.condition(edge.distance.equals(0))} never come back"
        case kinds.Escape(_, function):
            return f"orbits that start where {words(function)} is large never come back"
        case kinds.NoCycles():
            return f"there is no closed orbit {_where(flow, certificate)}"
        case kinds.OnlySources() | kinds.Annulus():
            return "there is at least one closed orbit"
        case kinds.Centre(point):
            return f"closed orbits surround the centre {words.point(point)}"
        case kinds.Persistence():
            return f"an orbit that starts {_where(flow, certificate)} stays away from the domain's edges"
        case kinds.Convergence() | kinds.LyapunovStability():
            return _convergence(flow, certificate)
        case kinds.Extinction(_, edge):
            limit = f"{words.names[edge.axis]} tends to {words(edge.bound)}"
            return f"{limit} on every orbit that starts {_where(flow, certificate)}"
        case kinds.EdgeLimit(_, point):
            return f"an orbit of the interior tends to {words.point(point)}"
        case kinds.Rest(point):
            return f"{words.point(point)} is an equilibrium"
        case kinds.NoGlobalAttractor((kinds.Rest(point),)):
            return f"the equilibrium {words.point(point)} is unstable"
        case kinds.NoGlobalAttractor((kinds.Rest(first), kinds.Rest(second))):
            return f"{words.point(first)} and {words.point(second)} are both equilibria"
        case kinds.NoGlobalAttractor(reasons):
            return ", and ".join(_statement(flow, reason) for reason in reasons) or "there is no equilibrium"
    return _diffusion(flow, certificate)


def _convergence(flow: Flow, certificate: kinds.Convergence | kinds.LyapunovStability) -> str:
    point = _point(flow, certificate)
    assert point
    name = flow.words.point(point) if flow.is_defined_at(point) else f"the singular point {flow.words.point(point)}"
    return f"{name} attracts every orbit that starts {_where(flow, certificate, point)}"


def _diffusion(flow: Flow, certificate: kinds.Diffusion) -> str:
    place = flow.words.point(certificate.point)
    if certificate.activator is None:
        return f"no diffusion rates can destabilise {place}"
    slow, fast = flow.words.names[:: -1 if certificate.activator else 1]
    ratio = critical_ratio(flow, certificate)
    return f"diffusion destabilises {place} if {fast} diffuses more than {ratio:.6g} times as fast as {slow}"
