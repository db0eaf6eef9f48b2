"""Bifurcation diagrams. Stable is solid and unstable is dashed; special points carry their usual labels."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.compiler.bifurcation.findings import Array, BifurcationPoint
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name
from ppm.views.figures import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION, literal, new_figure, state_label
from ppm.views.plots.labels import Label, place_labels
from ppm.views.reports.bifurcations import KINDS, kind_name
from ppm.views.typesetting.characters import GREEK

if TYPE_CHECKING:
    from ppm.analyses.bifurcations import Bifurcations

DASHED, DOTTED, DASH_DOTTED, SLATE = (0, (4, 2.2)), (0, (1, 1.6)), (0, (5, 1.6, 1, 1.6)), "#7A828C"
# Label, colour, dashes and width.
BRANCHES = {
    "sink": ("stable equilibrium", INK, "-", 2.0),
    "source": ("unstable node or focus", VERMILION, DASHED, 1.4),
    "saddle": ("saddle", SLATE, DASHED, 1.4),
}
CYCLES = {"stable": (GREEN, "-"), "unstable": (BLUE, DASHED), "undecided": (SLATE, DOTTED)}
CURVES = {
    "fold": (BLUE, "-"),
    "hopf": (VERMILION, "-"),
    "transcritical": (INK, "-"),
    "pitchfork": (INK, DASH_DOTTED),
    "cycle-fold": (PURPLE, "-"),
    "homoclinic": (GREEN, "-"),
    "heteroclinic": (ORANGE, "-"),
    "snic": (SKY, DASHED),
}
MARKERS = {
    "fold": ("o", BLUE),
    "hopf": ("s", VERMILION),
    "transcritical": ("D", ORANGE),
    "pitchfork": ("v", ORANGE),
    "cusp": ("^", BLUE),
    "bogdanov-takens": ("o", INK),
    "bautin": ("s", PURPLE),
    "cycle-fold": ("o", PURPLE),
    "homoclinic": ("p", GREEN),
    "heteroclinic": ("h", ORANGE),
    "snic": ("p", SKY),
}
TINTS = ("#E4EEF7", "#FBEBDD", "#E2F2E8", "#F4E6F1", "#FBF6D5", "#E6E4F6", "#DDF1F2", "#F1E9DF", "#FADFDF", "#EAEAEA")


def draw_diagram(result: Bifurcations, ax: Any = None, state: str | None = None) -> Any:
    one = len(result.vary) == 1
    index = state_index(result._system.state_names, state)
    is_own = ax is None
    ax = new_figure(8.4, 5.0 if one else 5.4).add_subplot() if is_own else ax
    axes = [result._system.parameter(name) for name in result.vary]
    ax.set(xlabel=axis_label(axes[0]), xlim=result.vary[axes[0].name])
    if one:
        ax.set_ylabel(axis_label(result._system.states[index]))
        labels = _draw_branches(ax, result, index)
    else:
        ax.set(ylabel=axis_label(axes[1]), ylim=result.vary[axes[1].name])
        labels = [*draw_curves(ax, result), *_draw_regions(ax, result)]
    if result._system.title:
        ax.set_title(literal(result._system.title), fontsize=10.5, wrap=True)
    draw_legend(ax)
    if is_own and (legend := ax.get_legend()):
        # A legend that is taller than the figure would squeeze the axes flat.
        figure = ax.get_figure(root=True)
        needed = legend.get_window_extent().height / figure.dpi + 1.0
        figure.set_size_inches(figure.get_size_inches() * max(1.0, needed / figure.get_figheight()))
    place_labels(ax, labels)
    return ax


def state_index(names: Sequence[str], state: str | None) -> int:
    if state is not None and normal_name(state) not in names:
        raise InputError(f"the model has no state {state!r}; it has {names[0]} and {names[1]}")
    return names.index(normal_name(state)) if state else 0


def axis_label(quantity: Any) -> str:
    """Of a state or a parameter, with a Greek name as its letter."""
    return state_label(replace(quantity, name=GREEK.get(quantity.name, quantity.name)))


def _draw_branches(ax: Any, result: Bifurcations, index: int) -> list[Label]:
    (name,) = result.vary
    for branch in result.branches:
        dashes: Any = "-" if branch.stability == "stable" else DASHED if branch.stability == "unstable" else DOTTED
        label, colour, dashes, width = BRANCHES.get(
            branch.kind, (f"non-hyperbolic, {branch.stability}", PURPLE, dashes, 1.6)
        )
        line = branch.params[name], branch.points[:, index]
        ax.plot(*line, color=colour, ls=dashes, lw=width, label=label, zorder=2 + (branch.stability == "stable"))
        _mark_unfinished(ax, line, branch.unfinished)
    for cycle in result.cycles:
        colour, dashes = CYCLES[cycle.stability]
        extremes = cycle.min[:, index], cycle.max[:, index]
        if cycle.stability == "stable":
            ax.fill_between(cycle.params[name], *extremes, color=colour, alpha=0.08, lw=0)
        for extreme in extremes:
            ax.plot(
                cycle.params[name], extreme, color=colour, ls=dashes, lw=1.7, label=f"{cycle.stability} cycle: min, max"
            )
            _mark_unfinished(ax, (cycle.params[name], extreme), cycle.unfinished)
    _limit_height(ax, result, index)
    labels = []
    for point in result.points:
        heights = _heights(result, point, index)
        if not heights or point.kind in ("homoclinic", "heteroclinic", "snic"):
            ax.axvline(point.params[name], color=SLATE, lw=0.6, ls=DOTTED, zorder=1)
        labels.append(mark_point(ax, point, point.params[name], heights or [ax.get_ylim()[1]]))
    return labels


def _heights(result: Bifurcations, point: BifurcationPoint, index: int) -> list[float]:
    """Where a point is marked: at the extremes of a cycle that ends in it, or else at its equilibrium."""
    ((name, value),) = point.params.items()
    ends = [(abs(c.params[name][-k] - value), k, c) for c in result.cycles for k in (0, 1) if c.ends[k] == point.kind]
    if ends and point.kind != "hopf" and (point.point is None or point.kind in ("cycle-fold", "homoclinic", "snic")):
        _, k, cycle = min(ends, key=lambda end: end[0])
        return [cycle.max[-k, index], cycle.min[-k, index]]
    return [point.point[index]] if point.point else []


def _limit_height(ax: Any, result: Bifurcations, index: int) -> None:
    """A branch that goes off to infinity is shown over most of its interval only."""
    (name,) = result.vary
    special = [[point.point[index]] for point in result.points if point.point]
    cycles = [np.r_[cycle.min[:, index], cycle.max[:, index]] for cycle in result.cycles]
    whole, most = [*special, *cycles], [*special, *cycles]
    for branch in result.branches:
        values, heights = branch.params[name], branch.points[:, index]
        whole.append(heights)
        most.append(np.interp(values[0] + np.linspace(0.06, 0.94, 20) * (values[-1] - values[0]), values, heights))
    if whole:
        full, usual = np.concatenate(whole), np.concatenate(most)
        shown = usual if np.ptp(full) > 8 * np.ptp(usual) > 0 else full
        margin = 0.07 * (np.ptp(shown) or 5 * abs(shown[0]) or 10)
        ax.set_ylim(shown.min() - margin, shown.max() + margin)


def draw_curves(ax: Any, result: Bifurcations) -> list[Label]:
    """The curves and points of a two-parameter diagram, over whatever the axes show. The labels are yet to place."""
    first, second = result.vary
    for curve in result.curves:
        colour, dashes = CURVES.get(curve.kind, (SLATE, DOTTED))
        dashes = {"subcritical": DASHED, "degenerate": DOTTED}.get(curve.criticality or "", dashes)
        label = " ".join(filter(None, [curve.criticality, kind_name(curve.kind)]))
        line = curve.params[first], curve.params[second]
        ax.plot(*line, color=colour, ls=dashes, lw=1.6, label=label, zorder=2.5 if curve.kind == "hopf" else 2)
        _mark_unfinished(ax, line, curve.unfinished)
    return [mark_point(ax, point, point.params[first], [point.params[second]]) for point in result.points]


def _draw_regions(ax: Any, result: Bifurcations) -> list[Label]:
    low, high = np.array(list(result.vary.values())).T
    size, labels = high - low, []
    for count, regime in enumerate(result.regimes):
        tint = TINTS[count % len(TINTS)]
        alike = sum(other.description == regime.description for other in result.regimes)
        words = literal(regime.description) + (
            f" ({_unbroken(regime.unstable)})" if regime.unstable and alike > 1 else ""
        )
        entry = f"{regime.label}: {words}"
        for strip in (strip for region in regime._regions for strip in region.strips):
            lower, upper = low[1] + size[1] * strip.lower, low[1] + size[1] * strip.upper
            ax.fill_between(low[0] + size[0] * strip.x, lower, upper, color=tint, lw=0.4, zorder=0, label=entry)
        placed: list[Array] = []
        for region in regime._regions:
            if not placed or (region.room > 0.05 and min(np.hypot(*(region.centre - c)) for c in placed) > 0.45):
                placed.append(np.array(region.centre))
                x, y = low + size * region.centre
                labels.append(Label(regime.label, (x, y), "inside" if region.room > 0.018 else "leader"))
    return labels


def _unbroken(counts: str) -> str:
    return re.sub(r"(\d) ", "\\1\N{NO-BREAK SPACE}", counts)


def mark_point(ax: Any, point: BifurcationPoint, x: float, heights: Sequence[float]) -> Label:
    marker, colour = MARKERS.get(point.kind, ("o", "white"))
    tag = KINDS.get(point.kind, ("", point.kind))[1]
    style = {
        "marker": marker,
        "ms": 6,
        "mfc": colour,
        "mec": INK,
        "mew": 0.7,
        "ls": "none",
        "zorder": 5,
        "clip_on": False,
    }
    ax.plot([x] * len(heights), heights, label=f"{tag}: {kind_name(point.kind)}", **style)
    return Label(tag + "*" * (point.degenerate and point.kind != "degenerate"), (x, heights[0]))


def _mark_unfinished(ax: Any, line: tuple[Array, Array], reason: str | None) -> None:
    if reason:
        ax.plot(
            line[0][[0, -1]], line[1][[0, -1]], "x", color=VERMILION, label="ends of an unfinished branch", zorder=4
        )


def draw_legend(ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        entries = dict(sorted(entries.items(), key=lambda entry: not entry[0].startswith("stable equ")))
        texts = [textwrap.fill(label, 36) for label in entries]
        ax.legend(
            entries.values(),
            texts,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            frameon=False,
            fontsize=8,
            handlelength=2.4,
            borderaxespad=0,
        )
