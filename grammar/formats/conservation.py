"""The conservation laws of a reaction network."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

Row = dict[str, Fraction]


def conservation_laws(stoichiometry: Mapping[str, Row]) -> dict[str, Row]:
    """For each species whose row (reaction: net change) is a combination of earlier rows, that combination.

    Its amount then differs from the same combination of their amounts by a constant.
    """
    reduced: list[tuple[str, Row, Row]] = []  # a pivot reaction, the row, and the species that make it up
    laws = {}
    for species, original in stoichiometry.items():
        row, makeup = {r: change for r, change in original.items() if change}, {species: Fraction(1)}
        for pivot, earlier, earlier_makeup in reduced:
            share = row.get(pivot, 0) / earlier[pivot]
            row, makeup = _less(row, share, earlier), _less(makeup, share, earlier_makeup)
        if row:
            reduced.append((next(iter(row)), row, makeup))
        else:
            laws[species] = {other: -weight for other, weight in makeup.items() if other != species}
    return laws


def _less(row: Row, share: Fraction, other: Row) -> Row:
    difference = {key: row.get(key, 0) - share * other.get(key, 0) for key in (*row, *other)}
    return {key: value for key, value in difference.items() if value}
