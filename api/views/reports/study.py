"""The sections of a full report, in the order of a paper. Each runs its own analyses."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile
from typing import TYPE_CHECKING, Any, NamedTuple

from ppm.analyses.obstacle import portrait_obstacle
from ppm.compiler.algebra.rational import is_rational
from ppm.views.document import Block, Figure, Heading, Paragraph, point_text
from ppm.views.plots.close_up import draw_close_up
from ppm.views.reports.derivation import derivation_blocks
from ppm.views.reports.infinity import infinity_blocks
from ppm.views.reports.local import type_text
from ppm.views.reports.model import model_blocks

if TYPE_CHECKING:
    from ppm.model import Model

THRESHOLD_SECONDS = 20.0
MOST_CLOSE_UPS = 4


@dataclass(frozen=True)
class Study:
    model: Model
    vary: Mapping[str, Any]
    solve_for: str | None
    fix: Collection[str]


class Section(NamedTuple):
    """A section that yields no block is left out."""

    title: str
    blocks: Callable[[Study], Iterable[Block]]
    needs_portrait: bool = True


def _model(study: Study) -> Iterator[Block]:
    yield from model_blocks(study.model._syntax, study.model._system)
    if obstacle := portrait_obstacle(study.model._system):
        yield Paragraph(obstacle)


def _equilibria(study: Study) -> Iterator[Block]:
    # What comes before the first subheading states the model again.
    blocks = study.model.analyze()._blocks()
    yield from dropwhile(lambda block: not (isinstance(block, Heading) and block.level == 2), blocks)
    yield Figure(study.model.portrait, "The phase portrait. Filled marks are stable, and open ones unstable.")


def _derivations(study: Study) -> Iterator[Block]:
    analysis = study.model.analyze()
    yield from _body(derivation_blocks(analysis))
    for point in [point for point in (*analysis.equilibria, *analysis.singular_points) if point.sectors][
        :MOST_CLOSE_UPS
    ]:
        caption = f"The sectors of the {type_text(point)} at {point_text(point.point)}."
        yield Figure(partial(draw_close_up, study.model._system, point), caption)


def _infinity(study: Study) -> Iterator[Block]:
    if is_rational(study.model._system):
        analysis = study.model.analyze(infinity=True)
        assert analysis.infinity
        yield from _body(infinity_blocks(analysis.infinity, study.model._system))
        yield Figure(analysis.plot, "The portrait on the Poincaré disc, whose rim is infinity.")


def _cycles(study: Study) -> Iterator[Block]:
    yield from _body(study.model.cycles()._blocks())


def _basins(study: Study) -> Iterator[Block]:
    yield Heading("Separatrices", 2)
    yield from _body(study.model.separatrices()._blocks())
    basins = study.model.basins()
    yield Heading("Basins of attraction", 2)
    yield from _body(basins._blocks())
    if len(basins.attractors) > 1:
        yield Figure(basins.plot, "The basins of attraction.")


def _simulation(study: Study) -> Iterator[Block]:
    system = study.model._system
    if system.until and system.initial_floats():
        yield from _body(study.model.simulate()._blocks())


def _thresholds(study: Study) -> Iterator[Block]:
    if study.model.params:
        yield from _body(study.model.thresholds(study.solve_for, fix=study.fix, budget=THRESHOLD_SECONDS)._blocks())


def _bifurcations(study: Study) -> Iterator[Block]:
    diagrams = [{name: ends} for name, ends in study.vary.items()]
    for vary in [*diagrams, study.vary] if len(diagrams) == 2 else diagrams:
        yield from _lowered(study.model.bifurcations(vary)._blocks())


def _proofs(study: Study) -> Iterator[Block]:
    proofs = study.model.prove()
    yield from _lowered(_body(proofs._blocks()))
    if any(theorem.region for theorem in proofs.theorems):
        yield Figure(proofs.plot, "The regions of the theorems.")


def _claims(study: Study) -> Iterator[Block]:
    system = study.model._system
    if system.claims or any(scenario.claims for scenario in system.scenarios):
        yield from _body(study.model.check()._blocks())


def _body(blocks: list[Block]) -> list[Block]:
    """Without a result's own title."""
    return blocks[1:] if blocks and isinstance(blocks[0], Heading) else blocks


def _lowered(blocks: Iterable[Block]) -> list[Block]:
    return [Heading(block.text, block.level + 1) if isinstance(block, Heading) else block for block in blocks]


SECTIONS = {
    "model": Section("The model", _model, needs_portrait=False),
    "equilibria": Section("Equilibria and stability", _equilibria),
    "derivations": Section("Derivation of the types", _derivations),
    "infinity": Section("Infinity", _infinity),
    "cycles": Section("Limit cycles", _cycles),
    "basins": Section("Where orbits end", _basins),
    "thresholds": Section("Thresholds", _thresholds),
    "proofs": Section("Global theorems", _proofs),
    "bifurcations": Section("Bifurcation diagrams", _bifurcations),
    "simulation": Section("Simulation", _simulation, needs_portrait=False),
    "claims": Section("Claims", _claims, needs_portrait=False),
}
