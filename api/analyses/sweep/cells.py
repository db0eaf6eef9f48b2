"""The numbers in a table's cells, with either decimal mark where the table shows which it uses."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ppm.compiler.expr import Expr
from ppm.compiler.values import constant
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Span

_NUMBER = re.compile(r"(?P<sign>[-+]?)(?P<digits>[\d.,' ]*\d[.,]?)(?P<exponent>(?:[eE][-+]?\d+|\s*[×·*].*)?)")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DATE_OR_RANGE = re.compile(r"\d+([-/.])\d+\1\d+|[\d.]+-[\d.]+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SIGNS = _FULL_WIDTH | str.maketrans("−–‐‑\u00a0\u202f\u2009’", "----   '")
_MARK_NAMES = {".": "point", ",": "comma"}


class Cell(NamedTuple):
    text: str
    line: Span

    @property
    def span(self) -> Span:
        found = re.search(rf"(?<![\w.]){re.escape(self.text)}(?![\w.])", self.line.text) if self.text else None
        start = self.line.start
        return self.line.source.span(start + found.start(), start + found.end()) if found else self.line


def read_numbers(columns: Mapping[str, Sequence[Cell]], has_semicolons: bool) -> dict[str, list[Expr]]:
    """1,234 is read only if other cells show the decimal mark. So is 1.234 between semicolons, which hint at commas."""
    shown = {_decimal_mark(_tidy(cell.text)) for cells in columns.values() for cell in cells} - {None}
    mark = shown.pop() if len(shown) == 1 else None if shown or has_semicolons else ""
    return {name: [_value(name, cell, mark) for cell in cells] for name, cells in columns.items()}


def _tidy(text: str) -> str:
    return text.translate(_SIGNS).strip("'“” ")


def _decimal_mark(text: str) -> str | None:
    """The mark that this number shows to be the decimal one."""
    number = _NUMBER.fullmatch(text)
    if not number or (_TWO_READINGS.fullmatch(number["digits"]) and not number["exponent"]):
        return None
    marks = re.findall("[.,]", number["digits"])
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def _value(name: str, cell: Cell, table_mark: str | None) -> Expr:
    """`table_mark` is the table's decimal mark; "" if nothing speaks against a point, and None if it is in doubt."""
    text = _tidy(cell.text)
    if not text:
        raise ModelError(f"this row has no value for {name}", cell.line)
    if number := _NUMBER.fullmatch(text):
        text = number["sign"] + _plain_digits(number["digits"], _decimal_mark(text), table_mark, cell)
        text += number["exponent"]
    elif _DATE_OR_RANGE.fullmatch(text):
        raise ModelError(f"{name} needs one number, but this looks like a date or a range", cell.span)
    try:
        return constant(text)
    except ModelError as error:
        cause = "" if re.search(r"[^\W\d]|#", text) else f" ({error.message})"
        message = f"{name} needs a number, not {cell.text[:40]!r}{cause}"
        raise ModelError(message, cell.span, "write it as 0.5, 1e-3, 1/3 or sqrt(2), or take the row out") from None


def _plain_digits(digits: str, mark: str | None, table_mark: str | None, cell: Cell) -> str:
    if mark is None and _TWO_READINGS.fullmatch(digits):
        mark = digits[-4]
        if mark != table_mark and (mark, table_mark) != (".", ""):
            whole, decimal = digits.replace(mark, ""), digits.replace(mark, ".")
            message = f"{digits} may be {whole} or {decimal}: its {_MARK_NAMES[mark]} may group thousands"
            raise ModelError(message, cell.span, f"write {whole}, or {digits}0 for the decimal")
    whole, _, fraction = digits.partition(mark) if mark else (digits, "", "")
    if not (re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*", whole) and re.fullmatch(r"\d*", fraction)):
        raise ModelError(f"{cell.text[:40]!r} is not one number", cell.span, "is a delimiter missing, or is it a date?")
    return (re.sub(r"\D", "", whole).lstrip("0") or "0") + (f".{fraction}" if fraction else "")
