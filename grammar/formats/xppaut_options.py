"""XPPAUT's `@` options. The run's length and the phase-plane view carry over; the rest steer its own solvers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from ppm.grammar import syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.expressions import exact_number
from ppm.grammar.formats.trees import Nodes, unsupported
from ppm.grammar.source import Span

DEFAULT_TOTAL = 20
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SYNONYMS = {"xplot": "xp", "yplot": "yp", "method": "meth"}


@dataclass(frozen=True)
class Setting:
    name: syntax.Name
    text: str
    span: Span

    def value(self) -> Fraction:
        """A name without a value is zero, as in XPPAUT."""
        if self.text and not re.fullmatch(_NUMBER, self.text):
            hint = "XPPAUT would read only its first number; write a formula as !NAME=…"
            raise ModelError(f"'{self.text}' is not a plain number", self.span, hint)
        return exact_number(self.text or "0", self.span)

    def number(self) -> syntax.Expression:
        return Nodes(self.span).number(self.value())


@dataclass
class Options:
    _unused: dict[str, Setting] = field(default_factory=dict)

    def add(self, settings: Iterable[Setting]) -> None:
        for setting in settings:
            key = _SYNONYMS.get(setting.name.text.lower(), setting.name.text.lower())
            if key == "meth" and setting.text.lower().startswith("d"):
                raise unsupported("difference equations (meth=discrete)", setting.span)
            if key == "t0" and setting.value():
                raise unsupported("a start time other than zero (t0)", setting.span)
            self._unused[key] = setting

    def statements(self, states: list[syntax.Name], whole: Span) -> list[syntax.Statement]:
        total = self._unused.pop("total", None)
        return [*self._views(states), syntax.Until(total.number() if total else Nodes(whole).number(DEFAULT_TOTAL))]

    def left_out(self) -> list[str]:
        names = [setting.name.text for setting in self._unused.values()]
        return [f"the option{'s' * (len(names) > 1)} {', '.join(names)}"] if names else []

    def _views(self, states: list[syntax.Name]) -> list[syntax.Statement]:
        """Only a plot of one state against the other is a view of the phase plane."""
        plotted = {axis: self._unused[f"{axis}p"].text.lower() for axis in "xy" if f"{axis}p" in self._unused}
        if len(plotted) < 2 or set(plotted.values()) != {state.text.lower() for state in states}:
            return []
        views: list[syntax.Statement] = []
        for axis, state in plotted.items():
            low, high = self._unused.get(f"{axis}lo"), self._unused.get(f"{axis}hi")
            if low and high and low.value() < high.value():
                window = syntax.Interval(low.span, low.number(), high.number(), False, False)
                views.append(syntax.View(syntax.Name(low.span, state), window))
                for used in ("p", "lo", "hi"):
                    del self._unused[axis + used]
        return views
