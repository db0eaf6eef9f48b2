"""The portrait at every point of one tile of a grid.

Pilot points, which cut the tile into cells, are analysed in full. A cell whose corners disagree on the special points
is halved until they agree. The points between are then solved in bulk. Last, a point is analysed in full too if floats
were doubtful there, or if a neighbour has an equilibrium or a cycle that it lacks. That goes on until nothing changes,
so whatever is found at one point is followed to its border.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from ppm.compiler.findings import Box
from ppm.compiler.system import System
from ppm.runtime.sweep.bulk import continue_portraits
from ppm.runtime.sweep.escapes import with_escapes
from ppm.runtime.sweep.findings import Portrait

Place = tuple[int, ...]
Cell = tuple[tuple[int, int], ...]  # the first and the last index along each axis


def survey_tile(
    system: System, parameters: np.ndarray, pilots: Sequence[Sequence[int]], examine: Callable[[Place], Portrait]
) -> list[Portrait]:
    """`parameters` has the tile's shape and one more axis. `pilots` has indices on each axis, the ends included."""
    tile = _Tile(parameters.shape[:-1], examine, system.domain_floats())
    cells = [
        cell
        for coarse in product(*(list(pairwise(along)) or [(0, 0)] for along in pilots))
        for cell in tile.uniform_cells(coarse)
    ]
    owners = np.full(tile.shape, -1)
    for number, cell in enumerate(cells):
        owners[tuple(slice(first, last + 1) for first, last in cell)] = number
    between = ~tile.is_examined
    if between.any():
        corners = [[tile.portraits[place] for place in product(*cell)] for cell in cells]
        continued = continue_portraits(system, parameters[between], owners[between], corners)
        for place, portrait in zip(_places(between), continued, strict=True):
            tile.enter(place, portrait or tile.examined(place))
        while suspects := tile.suspects():
            for place in suspects:
                tile.examined(place)
    portraits = [tile.portraits[place] for place in np.ndindex(tile.shape)]
    return with_escapes(system, parameters.reshape(len(portraits), -1), portraits)


class _Tile:
    def __init__(self, shape: tuple[int, ...], examine: Callable[[Place], Portrait], domain: Box) -> None:
        self.shape, self._examine, self._domain = shape, examine, domain
        self.portraits: dict[Place, Portrait] = {}
        self.is_examined = np.zeros(shape, dtype=bool)
        self._counts = np.zeros((*shape, 5), dtype=int)

    def enter(self, place: Place, portrait: Portrait) -> None:
        self.portraits[place] = portrait
        self._counts[place] = _inventory(portrait, self._domain)

    def examined(self, place: Place) -> Portrait:
        if not self.is_examined[place]:
            self.is_examined[place] = True
            self.enter(place, self._examine(place))
        return self.portraits[place]

    def uniform_cells(self, cell: Cell) -> Iterator[Cell]:
        """Parts of the cell that can be continued from their corners. All its other points get examined."""
        kinds = {place: _kind(self.examined(place)) for place in product(*cell)}
        if None not in kinds.values() and len(set(kinds.values())) == 1:
            yield cell
            return
        widths = [last - first for first, last in cell]
        if max(widths) <= 1:
            return
        changing = [
            axis
            for axis, (first, _) in enumerate(cell)
            if any(kind != kinds[(*place[:axis], first, *place[axis + 1 :])] for place, kind in kinds.items())
        ]
        axis = max(changing or range(len(cell)), key=widths.__getitem__)
        first, last = cell[axis]
        middle = (first + last) // 2
        for half in ((first, middle), (middle if middle > first else last, last)):
            yield from self.uniform_cells((*cell[:axis], half, *cell[axis + 1 :]))

    def suspects(self) -> list[Place]:
        """The points that lack something that a neighbour has, and one of each inventory that was never confirmed."""
        lacking = np.zeros(self.shape, dtype=bool)
        for axis in range(len(self.shape)):
            change, marks = np.diff(np.moveaxis(self._counts, axis, 0), axis=0), np.moveaxis(lacking, axis, 0)
            marks[:-1] |= (change > 0).any(axis=-1)
            marks[1:] |= (change < 0).any(axis=-1)
        codes = self._counts @ 1000 ** np.arange(self._counts.shape[-1])
        for code in np.setdiff1d(codes, codes[self.is_examined]):
            lacking.flat[np.argmax(codes == code)] = True
        return _places(lacking & ~self.is_examined)


def _places(mask: np.ndarray) -> list[Place]:
    return list(map(tuple, np.argwhere(mask).tolist()))


def _kind(portrait: Portrait) -> object:
    return (portrait.special, portrait.remarks) if portrait.is_regular else None


def _inventory(portrait: Portrait, domain: Box) -> list[int]:
    """The numbers of equilibria on the edge, of saddles and others inside, and of stable and other cycles."""
    counts = [0] * 5
    for (x, y), role, *_ in portrait.hyperbolic:
        counts[0 if x in domain[0] or y in domain[1] else 1 if role == "saddle" else 2] += 1
    for cycle in portrait.cycles:
        counts[3 if cycle.stability == "stable" else 4] += 1
    return counts
