"""Tables of parameter values: CSV files as people save them, and their like in Python."""

from __future__ import annotations

import csv
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from ppm.analyses.sweep.axes import by_parameter, exact_values
from ppm.analyses.sweep.cells import Cell, read_numbers
from ppm.analyses.sweep.points import Rows
from ppm.compiler.system import System
from ppm.grammar.decoding import to_source
from ppm.grammar.errors import InputError, ModelError, did_you_mean
from ppm.grammar.source import Source, Span, normal_name

TABLE_BYTES = 50_000_000
ROWS_ABOVE_THE_HEADER = 50
DELIMITERS = ";\t,| "
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")
_UNIT_ALONE = re.compile(r"[-–]?|\[.*\]|\((1/)?\D*\)")
_RULE = re.compile(r"([-:=]{3,}|```\w*)?")
_COMMENT = re.compile(r"#(?![A-Z\d/]+[!?]?$)")  # but #3 is a label, and #N/A a spreadsheet's error
_VALUE = re.compile(r"[^\w#]*(\d|\w+\()")  # how a number or a formula begins
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class _Row(NamedTuple):
    cells: list[str]
    line: Span

    def cell(self, column: int) -> Cell:
        return Cell(self.cells[column] if column < len(self.cells) else "", self.line)


def checked_table(system: System, table: Any) -> Rows:
    """`table` is a path, a DataFrame, a mapping of columns or a sequence of mappings."""
    if isinstance(table, str | os.PathLike):
        return read_table(system, _content(os.fspath(table)), os.fspath(table))
    if isinstance(table, Sequence) and table and all(isinstance(row, Mapping) for row in table):
        if any(row.keys() != table[0].keys() for row in table):
            raise InputError("all rows of the table must name the same parameters")
        table = {name: [row[name] for row in table] for name in table[0]}
    if not hasattr(table, "items") or not len(table.keys()):
        raise InputError("the table must be a CSV file's path, a DataFrame, a mapping of columns or a list of mappings")
    columns = {name: exact_values(name, values) for name, values in by_parameter(system, table).items()}
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        raise InputError(f"the columns of the table differ in length: {lengths}")
    return Rows(columns)


def read_table(system: System, content: bytes, name: str) -> Rows:
    if content.startswith(_SPREADSHEETS):
        raise InputError(f"{name} is a spreadsheet's own file; save it as CSV")
    source = to_source(content, name, TABLE_BYTES)
    header, delimiter = _header(system, source)
    columns = _parameter_columns(system, header)
    rows = [row for row in _rows(source, delimiter, header.line.end) if row.cells != header.cells]
    if rows and all(map(_UNIT_ALONE.fullmatch, rows[0].cells)):
        del rows[0]
    if not rows:
        raise ModelError("the table has no rows under its header", header.line)
    for row in rows:
        if len(row.cells) > len(header.cells):
            hint = "between commas, write a decimal point: 0.5" if delimiter == "," else None
            message = f"this row has {len(row.cells)} cells, but the header has {len(header.cells)}"
            raise ModelError(message, row.line, hint)
    cells = {name: [row.cell(k) for row in rows] for name, k in columns.items()}
    return Rows(read_numbers(cells, has_semicolons=delimiter == ";" and len(header.cells) > 1))


def _content(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(TABLE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the table {path[:200]!r}: {getattr(error, 'strerror', error)}") from None


def _rows(source: Source, delimiter: str, start: int = 0) -> Iterator[_Row]:
    """Without empty rows, rules and the empty cells at a row's end; under the header, without comments too."""
    end = start

    def lines() -> Iterator[str]:
        nonlocal end
        for line in re.compile(r".*\n|.+").finditer(source.text, start):
            end = line.end()
            yield " ".join(line[0].split()) if delimiter == " " else line[0]

    first = start
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            line, first = source.span(first, end), end
            if line.text.count('"') % 2 and "\n" in line.text.rstrip():
                raise ModelError("a quotation mark in this row is never closed", line)
            if not all(map(_RULE.fullmatch, cells)) and not (start and _COMMENT.match(cells[0])):
                yield _Row(cells, line)
    except csv.Error as error:
        raise ModelError(f"this row cannot be read: {error}", source.span(first, end)) from None


def _header(system: System, source: Source) -> tuple[_Row, str]:
    """The row without numbers that names most parameters, and the delimiter that splits it so.

    Of equals it is the last one before the values begin, as a title may name a parameter too.
    """
    best: tuple[tuple[int, ...], _Row, str] | None = None
    for delimiter in DELIMITERS:
        most = settled = 0
        for row in _first_rows(source, delimiter):
            named = sum(_name(cell) in system.parameter_names for cell in row.cells)
            score = (named, delimiter != " ", row.line.start, len(row.cells))
            if named > settled and not any(map(_is_numeric, row.cells)):
                most = max(most, named)
                if best is None or score > best[0]:
                    best = score, row, delimiter
            elif any(map(_VALUE.match, row.cells)):
                settled = most
    if best is None:
        names = system.parameter_names
        words = re.findall(r"[^\W\d]\w*", source.text.strip().partition("\n")[0])[:20]
        hint = next(filter(None, (did_you_mean(word, names) for word in words)), None)
        known = f"the model has {', '.join(names) or 'none'}"
        raise ModelError("the table needs a header row that names parameters", source.span(0, 0), hint or known)
    return best[1:]


def _first_rows(source: Source, delimiter: str) -> Iterator[_Row]:
    try:
        yield from islice(_rows(source, delimiter), ROWS_ABOVE_THE_HEADER)
    except ModelError:
        return  # it may be the wrong delimiter; if not, the row is met again


def _parameter_columns(system: System, header: _Row) -> dict[str, int]:
    """Other columns, such as labels, are left out, unless their name looks like a slip."""
    names, columns, ignored = [_name(cell) for cell in header.cells], {}, []
    absent = [name for name in system.parameter_names if name not in names]
    for k, name in enumerate(names):
        if name in columns:
            raise ModelError(f"the table has two columns for {name}", header.cell(k).span)
        if name in system.parameter_names:
            columns[name] = k
        elif hint := did_you_mean(name, [other for other in absent if len(name) > 2 or other.lower() == name.lower()]):
            raise ModelError(f"the model has no parameter {name!r}", header.cell(k).span, hint)
        elif name:
            ignored.append(repr(name))
    if ignored:
        where = header.line.source.name
        warnings.warn(f"{where}: these columns name no parameter and were left out: {', '.join(ignored)}", stacklevel=2)
    return columns


def _name(cell: str) -> str:
    """Without a unit in brackets, and without the # that NumPy puts before a header."""
    return _UNIT.sub("", normal_name(cell).strip("#'‘’“” "))


def _is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[-+−\d.,/eE]*", cell))
