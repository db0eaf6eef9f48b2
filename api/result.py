"""What every result can do: give JSON, a report and a table."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ppm.extras import import_extra

if TYPE_CHECKING:
    from ppm.views.document import Block

SCHEMA = 1


class Result:
    """The base of the frozen dataclasses that the analyses return."""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data: what `--json` prints."""
        return {"schema": SCHEMA, **plain(self)}

    def to_pandas(self) -> Any:
        """The main findings as a DataFrame, one to a row."""
        return import_extra("pandas", "pandas").DataFrame(self._rows())

    def __str__(self) -> str:
        from ppm.views.terminal import render

        return render(self._blocks())

    def _repr_html_(self) -> str:
        from ppm.views.html import notebook_html
        from ppm.views.typesetting.prose import with_formulas

        system = getattr(self, "_system", None)
        names = (*system.state_names, *system.parameter_names) if system else ()
        return notebook_html(with_formulas(self._blocks(), names))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """IPython takes the HTML from `_repr_html_`; this replaces the dataclass's repr beside it."""
        return {"text/plain": str(self)}

    def _blocks(self) -> list[Block]:
        """The report."""
        raise NotImplementedError

    def _rows(self) -> list[dict[str, Any]]:
        """The main findings, as records of numbers and strings."""
        raise NotImplementedError


def plain(value: Any) -> Any:
    """JSON data. NaN and infinities become null, a complex number [re, im], and a SymPy object its Python syntax."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if _in_json(value, f)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "free_symbols"):
        from ppm.compiler.symbolic import python_text

        return python_text(value)
    return str(value)


def _in_json(finding: Any, field: dataclasses.Field[Any]) -> bool:
    rule = field.metadata.get("json")
    if rule == "never" or field.name.startswith("_"):
        return False
    return rule is None or getattr(finding, field.name) is not None
