"""The report of a bifurcation diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ppm.compiler.bifurcation.findings import BifurcationPoint
from ppm.views.document import Block, Bullets, Figure, Heading, Paragraph, Table, counted, number_text, point_text

if TYPE_CHECKING:
    from ppm.analyses.bifurcations import Bifurcations

# The name of each kind, and its label in diagrams.
KINDS = {
    "fold": ("fold", "LP"),
    "transcritical": ("transcritical", "TC"),
    "pitchfork": ("pitchfork", "PF"),
    "hopf": ("Hopf", "H"),
    "boundary": ("boundary", "B"),
    "degenerate": ("degenerate", "D"),
    "cusp": ("cusp", "CP"),
    "bogdanov-takens": ("Bogdanov-Takens", "BT"),
    "bautin": ("Bautin", "GH"),
    "cycle-fold": ("fold of cycles", "LPC"),
    "homoclinic": ("homoclinic", "Hom"),
    "heteroclinic": ("heteroclinic", "Het"),
    "snic": ("saddle-node on a cycle", "SNIC"),
}
QUANTITIES = {
    "omega": "ω",
    "l1": "l1",
    "l2": "l2",
    "transversality": "d Re λ/d{}",
    "a": "a",
    "b": "b",
    "cubic": "cubic term",
    "period": "period",
    "saddle_quantity": "saddle quantity",
}
SOTOMAYOR = {
    "fold": ("w_fp", "w_d2f_vv"),
    "transcritical": ("w_dfp_v", "w_d2f_vv"),
    "pitchfork": ("w_dfp_v", "w_d3f_vvv"),
}
SOTOMAYOR_NAMES = {"w_fp": "w·F_{}", "w_dfp_v": "w·DF_{} v", "w_d2f_vv": "w·D²F(v,v)", "w_d3f_vvv": "w·D³F(v,v,v)"}


def kind_name(kind: str) -> str:
    return KINDS.get(kind, (kind,))[0]


def bifurcation_blocks(result: Bifurcations) -> list[Block]:
    ranges = " and ".join(f"{name} from {low:.10g} to {high:.10g}" for name, (low, high) in result.vary.items())
    blocks: list[Block] = [Heading(f"Bifurcations for {ranges}"), Paragraph(_summary(result))]
    if result.points:
        blocks.append(_points_table(result))
    blocks += [
        Figure(result.plot, f"The bifurcation diagram for {ranges}."),
        Heading("Regimes", 2),
        _regimes_table(result),
    ]
    if remarks := [*_unfinished(result), *result.notes, *(["Cycles were not followed."] * (not result._with_cycles))]:
        blocks.append(Bullets(remarks))
    return blocks


def _summary(result: Bifurcations) -> str:
    if len(result.vary) == 1:
        text = f"{counted(len(result.points), 'bifurcation point')}."
    else:
        kinds = ", ".join(dict.fromkeys(kind_name(curve.kind) for curve in result.curves)) or "none"
        text = f"Curves: {kinds}. {counted(len(result.points), 'special point').capitalize()}."
    proof = "is proved complete" if result.complete else "is not proved complete"
    if result.region:
        sides = zip(result._system.state_names, result.region, strict=True)
        proof += ": the search began in " + ", ".join(f"{low:.3g} ≤ {name} ≤ {high:.3g}" for name, (low, high) in sides)
    return f"{text[0].upper()}{text[1:]} For the equilibria, the diagram {proof}."


def _points_table(result: Bifurcations) -> Table:
    digits = {name: _digits([point.params[name] for point in result.points]) for name in result.vary}
    rows = [
        [
            " ".join(filter(None, [point.criticality or _flag(point), kind_name(point.kind)])),
            *(_value(point, name, digits[name]) for name in result.vary),
            point_text(point.point) if point.point else "",
            _details(point),
        ]
        for point in result.points
    ]
    return Table(["kind", *result.vary, f"({', '.join(result._system.state_names)})", "details"], rows)


def _flag(point: BifurcationPoint) -> str | None:
    return "degenerate" if point.degenerate and point.kind != "degenerate" else None


def _digits(values: Sequence[float]) -> int:
    """Enough to tell the values apart."""
    distinct = {number_text(value, 13) for value in values}
    return next(digits for digits in range(7, 14) if len({number_text(v, digits) for v in values}) >= len(distinct))


def _value(point: BifurcationPoint, name: str, digits: int) -> str:
    text, exact = number_text(point.params[name], digits), (point.exact or {}).get(name)
    if exact is None or len(exact) > 24 or float(text) == float(number_text(point.params[name], 15)):
        return text
    return f"{text} = {exact}"


def _details(point: BifurcationPoint) -> str:
    name = next(iter(point.params))
    values = {label: getattr(point, key) for key, label in QUANTITIES.items()}
    if point.sotomayor and len(point.params) == 1:
        values |= {SOTOMAYOR_NAMES[key]: getattr(point.sotomayor, key) for key in SOTOMAYOR.get(point.kind, ())}
    numbers = ", ".join(f"{label.format(name)} = {number_text(v, 4)}" for label, v in values.items() if v is not None)
    return "; ".join(filter(None, [point.note, numbers, "regular unfolding" if point.regular else None]))


def _regimes_table(result: Bifurcations) -> Table:
    regimes = result.regimes
    if len(result.vary) == 2:
        header = f"({', '.join(result.vary)}), for example"
        places = [point_text(list(regime.params.values()), 12) for regime in regimes]
    else:
        intervals = [regime.interval for regime in regimes if regime.interval]
        header, digits = next(iter(result.vary)), _digits([end for interval in intervals for end in interval])
        places = [f"{number_text(low, digits)} to {number_text(high, digits)}" for low, high in intervals]
    rows = [[r.label, place, r.description, r.unstable] for r, place in zip(regimes, places, strict=True)]
    return Table(["", header, "orbits settle on", "unstable"], rows)


def _unfinished(result: Bifurcations) -> Iterator[str]:
    groups = {"branch of equilibria": result.branches, "branch of cycles": result.cycles, "curve": result.curves}
    for noun, items in groups.items():
        for reason, count in Counter(item.unfinished for item in items if item.unfinished).items():  # type: ignore[attr-defined]
            plural = noun.replace("branch", "branches").replace("curve", "curves")
            yield f"Unfinished: {counted(count, noun, plural)}, where {reason}."
