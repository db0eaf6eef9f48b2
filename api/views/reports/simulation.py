"""Short reports on an orbit, an ensemble and a compilation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppm.views.document import Block, Figure, Heading, Paragraph, Table, counted, number_text

if TYPE_CHECKING:
    from ppm.analyses.simulation_results import Compilation, Ensemble, Orbit

_MEANINGS = {
    "ok": "reached the end time",
    "escaped": "left the domain or went to infinity",
    "singular": "reached a point where the model is undefined",
    "failed": "could not be integrated",
}


def orbit_blocks(orbit: Orbit) -> list[Block]:
    summary = f"{orbit.message[0].upper()}{orbit.message[1:]} ({counted(orbit.steps, 'step')})."
    blocks: list[Block] = [Heading("Orbit"), Paragraph(summary)]
    if len(orbit.t):
        rows = [[name, number_text(values[0]), number_text(values[-1])] for name, values in orbit._columns().items()]
        blocks.append(Table(["", "first", "last"], rows))
    return [*blocks, Figure(orbit.plot, "The orbit against time.")]


def ensemble_blocks(ensemble: Ensemble) -> list[Block]:
    counts = {status: int((ensemble.status == status).sum()) for status in _MEANINGS}
    rows = [[status, str(count), _MEANINGS[status]] for status, count in counts.items() if count]
    return [Heading(f"Ensemble of {counted(len(ensemble.end), 'orbit')}"), Table(["status", "orbits", "meaning"], rows)]


def compilation_blocks(done: Compilation) -> list[Block]:
    code = f"{done.size / 1000:.0f} kB of native code for {done.cpu} ({done.lanes} lanes) in {done.seconds:.2f} s"
    place = f"It is cached in {done.cache}." if done.cache else "The cache cannot be written: see PPM_CACHE_DIR."
    return [Paragraph(f"{'Loaded' if done.cached else 'Compiled'} {code}. {place}")]
