"""A figure as bytes, to go into a document or to a browser."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

from matplotlib import pyplot, rc_context

from ppm.views.figures import DOTS_PER_INCH

# Journals refuse Type 3 fonts. Without dates and random ids, the same study gives the same file.
_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "ppm", "interactive": False}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def figure_bytes(draw: Callable[[], Any], form: str) -> bytes:
    """`draw()` returns axes on a new figure, which is closed afterwards; `form` is png, svg or pdf."""
    stream, already_open = io.BytesIO(), set(pyplot.get_fignums())
    try:
        with rc_context(_SETTINGS):
            draw().get_figure(root=True).savefig(stream, format=form, dpi=DOTS_PER_INCH, metadata=_UNDATED[form])
    finally:
        for number in set(pyplot.get_fignums()) - already_open:
            pyplot.close(number)
    return stream.getvalue()
