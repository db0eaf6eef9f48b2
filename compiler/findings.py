"""What all findings share. A finding is a frozen dataclass whose fields become JSON keys."""

from collections.abc import Callable
from typing import Literal

Evidence = Literal["exact", "certified", "numerical"]
Point = tuple[float, float]
Box = tuple[tuple[float, float], tuple[float, float]]  # (low, high) of each state

# Long work calls this with (done, total).
Progress = Callable[[int, int], None]

# Metadata for `dataclasses.field`: a field that JSON leaves out, always or when it is None.
NOT_IN_JSON = {"json": "never"}
OMIT_NONE = {"json": "unless none"}
