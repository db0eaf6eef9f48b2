"""The map of a sweep, with the bifurcations over it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.bifurcations import Bifurcations, find_bifurcations
from ppm.analyses.sweep.axes import by_parameter
from ppm.analyses.sweep.points import Grid
from ppm.compiler.constants import to_float
from ppm.compiler.system import System
from ppm.compiler.values import constant
from ppm.grammar.errors import ComputationError, InputError
from ppm.views.document import number_text
from ppm.views.figures import INK, literal, new_figure
from ppm.views.plots.bifurcations import DOTTED, SLATE, axis_label, draw_curves, draw_legend, mark_point
from ppm.views.plots.labels import Label, place_labels

if TYPE_CHECKING:
    from ppm.analyses.sweep.results import Sweep

# Light enough for the curves to stand out, and far enough apart to tell a strip one point wide.
FILLS = ("#C9DFF0", "#FAD9B0", "#BFE3CB", "#E9C6DD", "#F5EE9E", "#C3BFEA", "#A5DDE0", "#D9C3A5", "#F4B3B0", "#CBDB8F")
RARE_FILL, FAILED_FILL, NO_CYCLE_FILL = "#C4C4C4", "#4A4A4A", "#F1F1F1"


@dataclass(frozen=True)
class _View:
    """The part of a sweep that one picture shows: one or two parameters, and the values of the others."""

    coordinates: dict[str, np.ndarray]
    part: tuple[Any, ...]  # its index in the sweep's arrays
    system: System | None  # with the other parameters set; None if they differ from point to point
    caption: str = ""
    is_grid: bool = True


def draw_sweep(result: Sweep, ax: Any, column: str, curves: bool, at: Mapping[str, Any]) -> Any:
    view = _slice(result, result._points, at) if isinstance(result._points, Grid) else _projection(result, at)
    ax = new_figure(9.0, 5.4).add_subplot() if ax is None else ax
    for axis, (name, values) in zip("xy", view.coordinates.items(), strict=False):
        ax.set(**{f"{axis}label": axis_label(result._system.parameter(name))})
        if _is_logarithmic(values):
            ax.set(**{f"{axis}scale": "log"})
        if view.is_grid and len(values) > 1:
            ax.set(**{f"{axis}lim": _edges(values)[[0, -1]]})
    if len(view.coordinates) == 1:
        _draw_line(ax, result, view, "period" if column == "regime" else column)
    elif column == "regime":
        _draw_regimes(ax, result, view)
    else:
        _draw_measure(ax, result, view, column)
    labels = []
    if curves and (diagram := _diagram(view)):
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        labels = (draw_curves if len(view.coordinates) == 2 else _draw_thresholds)(ax, diagram)
    title = ", ".join(filter(None, [result._system.title, view.caption]))
    ax.set_title(literal(title), fontsize=10.5, wrap=True)
    draw_legend(ax)
    place_labels(ax, labels)
    return ax


def _slice(result: Sweep, grid: Grid, at: Mapping[str, Any]) -> _View:
    """Through the values nearest to `at`, or to the model's own, in the parameters after the first two."""
    system, chosen = result._system, by_parameter(result._system, at)
    shown = [name for name in grid.names if name not in chosen and len(grid.axes[name]) > 1][:2] or [grid.names[0]]
    if unswept := [name for name in chosen if name not in grid.names or name in shown]:
        raise InputError(f"cannot slice at {unswept[0]}: `at` takes some of the swept {', '.join(grid.names)}, not all")
    held = {
        name: int(
            np.abs(grid.floats(name) - to_float(constant(chosen.get(name, system.parameter(name).value)))).argmin()
        )
        for name in grid.names
        if name not in shown
    }
    values = {name: grid.axes[name][k] for name, k in held.items()}
    return _View(
        {name: grid.floats(name) for name in shown},
        tuple(held.get(name, slice(None)) for name in grid.names),
        system.with_values(values),
        ", ".join(f"{name} = {number_text(to_float(value), 4)}" for name, value in values.items()),
    )


def _projection(result: Sweep, at: Mapping[str, Any]) -> _View:
    """A table's rows, in its first two columns that vary."""
    if at:
        raise InputError("`at` chooses a slice of a grid, but this sweep is of a table")
    columns = {name: result._points.floats(name) for name in result.parameters}
    varying = [name for name, values in columns.items() if np.ptp(values)] or [result.parameters[0]]
    first_row = {name: values[0] for name, values in result._points.chunk(0).values.items()}
    system = result._system.with_values(first_row) if len(varying) <= 2 else None
    caption = "" if system else f"varying also in {', '.join(varying[2:])}"
    return _View({name: columns[name] for name in varying[:2]}, (slice(None),), system, caption, is_grid=False)


def _draw_regimes(ax: Any, result: Sweep, view: _View) -> None:
    from matplotlib.colors import to_rgba_array

    regimes = result.map[view.part]
    colours = to_rgba_array(_fills(ax, result, regimes))[regimes]
    if view.is_grid:
        ax.pcolormesh(*map(_edges, view.coordinates.values()), colours.swapaxes(0, 1), rasterized=True, zorder=0)
    else:
        ax.scatter(*view.coordinates.values(), c=colours, **_dots(len(colours)))


def _draw_measure(ax: Any, result: Sweep, view: _View, column: str) -> None:
    from matplotlib.ticker import LogLocator, StrMethodFormatter

    values = result._column(column)[view.part]
    ax.set_facecolor(NO_CYCLE_FILL)
    ax.fill([], [], color=NO_CYCLE_FILL, label="no stable cycle")
    if np.isnan(values).all():
        return
    # A period grows without bound towards a homoclinic loop.
    is_wide = column == "period" and np.nanmax(values) > 10 * np.nanmin(values)
    style = {"cmap": "viridis", "norm": "log" if is_wide else None}
    if view.is_grid:
        drawn = ax.pcolormesh(*map(_edges, view.coordinates.values()), values.T, rasterized=True, zorder=0, **style)
    else:
        ax.scatter(*view.coordinates.values(), color=NO_CYCLE_FILL, **_dots(len(values)))
        drawn = ax.scatter(*view.coordinates.values(), c=values, **style, **_dots(len(values)))
    bar = ax.figure.colorbar(
        drawn, ax=ax, location="bottom", shrink=0.6, aspect=35, pad=0.03, label=_measure_label(column)
    )
    if is_wide:
        bar.locator, bar.formatter = LogLocator(subs=(1, 2, 5), numticks=8), StrMethodFormatter("{x:g}")
        bar.minorticks_off()


def _draw_line(ax: Any, result: Sweep, view: _View, column: str) -> None:
    """One parameter: the regimes as bands, under the period or an amplitude."""
    (values,) = view.coordinates.values()
    order = np.argsort(values, kind="stable")
    regimes, measure, edges = result.map[view.part][order], result._column(column)[view.part], _edges(values[order])
    fills, starts = _fills(ax, result, regimes), np.flatnonzero(np.diff(regimes, prepend=-2))
    for first, last in zip(starts, [*starts[1:], len(regimes)], strict=True):
        ax.axvspan(edges[first], edges[last], color=fills[regimes[first]], lw=0, zorder=0)
    ax.set_xlim(edges[0], edges[-1])
    if np.isnan(measure).all():
        ax.set_yticks([])
    else:
        ax.plot(values, measure, ".", color=INK, ms=4)
        ax.set_ylabel(_measure_label(column))


def _draw_thresholds(ax: Any, diagram: Bifurcations) -> list[Label]:
    labels = []
    for point in diagram.points:
        (value,) = point.params.values()
        ax.axvline(value, color=SLATE, lw=0.8, ls=DOTTED, zorder=1)
        labels.append(mark_point(ax, point, value, [ax.get_ylim()[0]]))
    return labels


def _diagram(view: _View) -> Bifurcations | None:
    ranges = {name: (float(values.min()), float(values.max())) for name, values in view.coordinates.items()}
    if view.system is None or any(low == high for low, high in ranges.values()):
        return None
    try:
        return find_bifurcations(view.system, ranges)
    except (InputError, ComputationError) as error:
        warnings.warn(f"the map has no bifurcations drawn over it: {error}", stacklevel=4)
        return None


def _fills(ax: Any, result: Sweep, shown: np.ndarray) -> list[str]:
    """A colour for each regime and last that of failure. Those that are shown are entered in the legend."""
    entries = [
        (FILLS[k], regime.description) if k < len(FILLS) else (RARE_FILL, "rarer regimes")
        for k, regime in enumerate(result.regimes)
    ] + [(FAILED_FILL, "failed")]
    for k in np.unique(shown % len(entries)):
        ax.fill([], [], color=entries[k][0], label=literal(entries[k][1]))
    return [colour for colour, _ in entries]


def _measure_label(column: str) -> str:
    return literal(f"{column.replace(' ', ' in ', 1)} of the stable cycle")


def _dots(count: int) -> dict[str, Any]:
    return {"s": np.clip(20_000 / count, 6, 70), "edgecolors": SLATE, "linewidths": 0.4, "zorder": 1.5}


def _is_logarithmic(values: np.ndarray) -> bool:
    distinct = np.unique(values)
    return len(distinct) > 3 and distinct[0] > 0 and np.median(distinct) < 0.15 * distinct[-1]


def _edges(values: np.ndarray) -> np.ndarray:
    """Of the cells round increasing values."""
    if values[0] == values[-1]:
        return values[0] + np.linspace(-0.5, 0.5, len(values) + 1) * (abs(values[0]) or 1.0)
    is_logarithmic = _is_logarithmic(values)
    even = np.log(values) if is_logarithmic else values
    padded = np.r_[2 * even[0] - even[1], even, 2 * even[-1] - even[-2]]
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_logarithmic else edges
