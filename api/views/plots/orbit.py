"""An orbit against time: its states, its outputs and its sensitivities."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.views.figures import GREY, PALETTE, legend_beside, literal, new_figure, state_label

if TYPE_CHECKING:
    from ppm.analyses.simulation_results import Orbit

EVEN_SAMPLES, SAMPLES_A_STEP, MOST_REFINED_STEPS = 2000, 8, 30_000
SHARED_AXIS_RATIO = 8  # curves whose sizes differ by more get panels of their own

Curve = tuple[str, np.ndarray, str]  # label, values, colour


def draw_orbit(orbit: Orbit, ax: Any = None) -> Any:
    """Given axes, everything goes on them; a new figure has a panel for each group of like curves."""
    t, panels = _panels(orbit)
    if ax is None:
        axes = new_figure(height=1.6 + 1.7 * len(panels)).subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    else:
        axes, panels = [ax], [("", [curve for _, curves in panels for curve in curves])]
    for panel, (title, curves) in zip(axes, panels, strict=True):
        for label, values, colour in curves:
            panel.plot(t, values, color=colour if ax is None else None, linewidth=1.4, label=label)
        if title:
            panel.axhline(0, color=GREY, linewidth=0.7, zorder=0)
        if orbit.status != "ok":
            _mark_stop(panel, orbit, t, curves)
        panel.set_ylabel(title or (curves[0][0] if len(curves) == 1 else ""))
        panel.margins(x=0 if orbit.status == "ok" else 0.02)
        panel.spines[["top", "right"]].set_visible(False)
        if len(curves) > 1 or title:
            legend_beside(panel)
    axes[-1].set_xlabel("time")
    if ax is None:
        title = orbit._simulator.system.title
        lines = [title] * bool(title) + [orbit.message] * (orbit.status != "ok")
        axes[0].set_title("\n".join(map(literal, lines)), fontsize=10, loc="left", wrap=True)
    return axes[0]


def _panels(orbit: Orbit) -> tuple[np.ndarray, list[tuple[str, list[Curve]]]]:
    simulator, samples = orbit._simulator, fine_samples(orbit)
    t, labels = samples[0], [state_label(state) for state in simulator.system.states]
    states: list[Curve] = list(zip(labels, samples[1:3], PALETTE, strict=False))
    sizes = [np.abs(_evenly(t, values)).max() for values in samples[1:3]]
    groups = [states] if max(sizes) <= SHARED_AXIS_RATIO * min(sizes) else [states[:1], states[1:]]
    for index, (name, values) in enumerate(simulator.outputs(t, samples[1:3]).items()):
        groups.append([(literal(name), values, PALETTE[2 + index % 4])])
    panels = [("", group) for group in groups]
    for index, name in enumerate(orbit.sensitivity):
        by = literal(f"{name}(0)" if name in orbit.states else name)
        slopes = [(f"∂{literal(s)}/∂{by}", samples[3 + 2 * index + i], PALETTE[i]) for i, s in enumerate(orbit.states)]
        panels.append((f"sensitivity to {by}", slopes))
    return t, panels


def fine_samples(orbit: Orbit) -> np.ndarray:
    """The steps are too long to draw as they are, but they show where to look closely, and where resets are."""
    span = 0.0, orbit.t_end
    sample = partial(orbit._simulator.sample, orbit._request, span, sensitivity=tuple(orbit.sensitivity))
    if orbit.steps > MOST_REFINED_STEPS:
        return sample(np.linspace(*span, MOST_REFINED_STEPS))
    steps = sample(None)
    within = steps[0, :-1, None] + np.diff(steps[0])[:, None] * (np.arange(1, SAMPLES_A_STEP) / SAMPLES_A_STEP)
    times = np.setdiff1d(np.append(within, np.linspace(*span, EVEN_SAMPLES)), steps[0])
    between = sample(times[:: -1 if orbit.t_end < 0 else 1].copy())
    samples = np.hstack([steps, between])
    return samples[:, np.argsort(np.abs(samples[0]), kind="stable")]


def _mark_stop(panel: Any, orbit: Orbit, t: np.ndarray, curves: list[Curve]) -> None:
    """The last moments of an escape would flatten all that came before."""
    panel.axvline(orbit.t_end, color=GREY, linewidth=0.9, linestyle="--")
    early = np.concatenate([_evenly(t, values)[:-20] for _, values, _ in curves])
    low, high = early[np.isfinite(early)].min(initial=np.inf), early[np.isfinite(early)].max(initial=-np.inf)
    if 0 < 10 * (high - low) < np.ptp(panel.get_ylim()):
        panel.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _evenly(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.interp(np.linspace(0, abs(t[-1]), 1000), np.abs(t), values)
