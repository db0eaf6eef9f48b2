"""What all pictures share: colours, new axes, safe labels and saving."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppm.files import replacing
from ppm.grammar.errors import InputError, printable

if TYPE_CHECKING:
    from ppm.compiler.system import State

FORMATS = ("png", "svg", "pdf")
DOTS_PER_INCH = 170

# Okabe and Ito's palette, which readers with colour-vision deficiency can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY = "#1A1A1A", "#B4B9C0"


def new_figure(width: float = 7.6, height: float = 5.4) -> Any:
    """A pyplot figure, so that notebooks and `plt.show()` display it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Any = None) -> Any:
    return new_figure().add_subplot() if ax is None else ax


def literal(text: str) -> str:
    """A user's text as a label that Matplotlib does not read as mathematics."""
    return printable(text).replace("$", r"\$")


def state_label(state: State) -> str:
    description = state.description if len(state.description) <= 50 else state.description[:49] + "…"
    return literal(f"{state.name} ({description})" if description else state.name)


def legend_beside(ax: Any) -> None:
    """A legend to the right of the axes, with one entry for each label."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        ax.legend(entries.values(), entries, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8.5)


def picture_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"cannot write the picture {os.fspath(path)!r}: its name must end in .png, .svg or .pdf")
    return suffix


def save(ax: Any, path: str | os.PathLike[str]) -> None:
    """Write the whole figure that `ax` belongs to, and close it."""
    from matplotlib import pyplot

    figure = ax.get_figure(root=True)
    try:
        # The layout leaves too little room for a legend beside axes of a fixed aspect.
        frame = "tight" if ax.get_aspect() == 1 else None
        with replacing(path) as draft:
            figure.savefig(draft, format=picture_format(path), dpi=DOTS_PER_INCH, bbox_inches=frame)
    finally:
        pyplot.close(figure)
