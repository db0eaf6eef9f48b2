"""Opens an SBML document with libSBML, and refuses what no planar ODE can express."""

from __future__ import annotations

import re
from typing import Any

import libsbml

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.formats.trees import unsupported
from ppm.grammar.source import Source, Span

_PRESENTATION_PACKAGES = ("layout", "render", "groups", "l3v2extendedmath")


def open_document(source: Source) -> Any:
    _require_plain_xml(source)
    # The text is decoded already, whatever its declaration says.
    body = re.sub(r"^\s*<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), source.text)
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + body)
    for error in (document.getError(k) for k in range(document.getNumErrors())):
        if error.isFatal() or (error.isError() and _is_about_meaning(error)):
            raise ModelError(f"this is not valid SBML: {error.getShortMessage()}", line_of(source, error))
    if document.getModel() is None:
        raise ModelError("this file holds no SBML model", source.span(0, 0))
    _require_ordinary(source, document)
    return document


def line_of(source: Source, element: Any) -> Span:
    """The line on which libSBML read an element or found an error."""
    start = 0
    for _ in range(element.getLine() - 1):
        start = source.text.find("\n", start) + 1 or start
    line = source.text[start : start + 200].partition("\n")[0]
    return source.span(start + len(line) - len(line.lstrip()), start + len(line))


def _is_about_meaning(error: Any) -> bool:
    """Published models often have faulty notes and annotations, which change no equation."""
    return not re.search(r"(?i)notes|annotation|xhtml|sbo|metaid", error.getShortMessage())


def _require_plain_xml(source: Source) -> None:
    if declaration := re.search(r"<!(DOCTYPE|ENTITY)", source.text):
        raise unsupported("XML document types and entities", source.span(*declaration.span()))
    depth = 0
    for tag in re.finditer(r"<(/?)[^<>!?]*?(/?)>", source.text):
        depth += -1 if tag[1] else not tag[2]
        # libSBML reads by recursion, and would overflow its stack.
        if depth > 5 * limits.NESTING:
            raise ModelError(f"elements nest deeper than the limit of {5 * limits.NESTING}", source.span(*tag.span()))


def _require_ordinary(source: Source, document: Any) -> None:
    model = document.getModel()
    for plugin in (document.getPlugin(k) for k in range(document.getNumPlugins())):
        if plugin.getPackageName() not in _PRESENTATION_PACKAGES:
            raise unsupported(f"the SBML package {plugin.getPackageName()}", line_of(source, document))
    refusals = [
        *((rule, "algebraic rules") for rule in model.getListOfRules() if rule.isAlgebraic()),
        *((reaction, "fast reactions") for reaction in model.getListOfReactions() if reaction.getFast()),
        *((event, "events with a delay") for event in model.getListOfEvents() if event.isSetDelay()),
        *((event, "events with a priority") for event in model.getListOfEvents() if event.isSetPriority()),
        *((s, "conversion factors") for s in (model, *model.getListOfSpecies()) if s.isSetConversionFactor()),
    ]
    for element, construct in refusals:
        raise unsupported(construct, line_of(source, element))
