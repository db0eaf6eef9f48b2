"""Bytes or text as editors save them, to a `Source`. Every reader of text starts here."""

from __future__ import annotations

import codecs
import re
import unicodedata
import warnings

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Source

# The UTF-32 marks come first, as one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NETPBM = r"P[1-7](\s|#[^\n]*\n)+(\d+\s+\d+|WIDTH)"
_LINE_ENDING = re.compile("\r*\n|[\r\x0b\x0c\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060-\u2064\u00ad]|\x1a\\s*$")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\ud800-\udfff]")


def to_source(content: bytes | str, name: str, largest: int = limits.FILE_BYTES) -> Source:
    start = Source("", name).span(0, 0)
    head = content[:1000] if isinstance(content, str) else content[:1000].decode("latin-1")
    if re.match(_NETPBM, head):
        hint = "Netpbm pictures also end in .ppm; a model is a text file with two equations such as x' = y"
        raise ModelError("this is a Netpbm image, not a model", start, hint)
    if len(content) > largest:
        raise too_large_a_file(start.source, largest)
    text = content if isinstance(content, str) else _decoded(content, name)
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", _LINE_ENDING.sub("\n", text)))
    source = Source(text, name)
    if control := _CONTROL.search(text):
        message = f"this is not text: it holds the character U+{ord(control[0]):04X}"
        raise ModelError(message, source.span(*control.span()), "save the file as plain text, in UTF-8")
    return source


def too_large_a_file(source: Source, largest: int) -> ModelError:
    return ModelError(f"the file is larger than the limit of {largest:,} bytes", source.span(0, 0))


def _decoded(data: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            before = data[: error.start].decode(marked, "replace")
            place = Source(before, name).span(len(before), len(before))
            raise ModelError(f"the file is damaged here: it is not valid {error.encoding.upper()}", place) from None
    if b"\0" not in data:
        warnings.warn(
            f"{name} has bytes that are not UTF-8; they were read as Windows-1252", UnicodeWarning, stacklevel=2
        )
    # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
    escaped = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), escaped)


def _unmarked_utf16(data: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    even, odd, pairs = data[::2].count(0), data[1::2].count(0), len(data) // 2
    if max(even, odd) > pairs / 2 and min(even, odd) <= pairs / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
