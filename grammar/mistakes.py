"""Words for syntax errors. A mistake is known by the text before and after the place where the parser stopped."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ppm.grammar.errors import ModelError, did_you_mean
from ppm.grammar.source import Span

STATEMENTS = ("model", "state", "param", "let", "init", "view", "until", "when", "output", "scenario", "expect")
SCENARIO_STATEMENTS = ("set", "init", "view", "expect")
RESERVED = ("if", "then", "else", "and", "or", "not", "in")
FUNCTIONS = (
    "exp",
    "log",
    "ln",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "atan",
    "abs",
    "sign",
    "min",
    "max",
)

_WORD = r"[^\W\d]\w*"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_LINE_START = r"^ *"
_END = r" *(?:[\n;]|$)"
_OTHER_KEYWORDS = {"par": "param", "params": "param", "const": "param", "var": "state", "aux": "output"}


@dataclass(frozen=True)
class _Mistake:
    """`before` must match up to the place and `after` from it; {b} and {a} in the words are their first groups."""

    before: str
    after: str
    message: str
    hint: str | None = None


_MISTAKES = (
    _Mistake("", r"(\\[A-Za-z(\[]\w*|\$)", "'{a}' is LaTeX", r"write \frac{{a}}{{b}} as a/b, \beta as beta or β"),
    _Mistake(r"[\^_]", r"(\{)", "braces are LaTeX", "write x^{{n+1}} as x^(n+1), and K_{{1}} as K1"),
    _Mistake(r"\b(\d+),", r"(\d+)", "a comma cannot mark decimals or thousands", "write a decimal as {b}.{a}"),
    _Mistake(r"\b(\d+)", r",(\d+)", "a comma cannot mark decimals or thousands", "write a decimal as {b}.{a}"),
    _Mistake(r"(\d*\.\d+)", r"(\.\d*)", "this number has two decimal points"),
    _Mistake(r"\b(\d+) ", r"(\d{3})\b", "a number cannot hold a space", "write {b}{a}"),
    _Mistake("", r"(//|%|/\*)", "'{a}' is not part of the language", "a comment starts with #"),
    _Mistake(r"(?:^|[^/])/", r"(/)", "'//' is not part of the language", "a comment starts with #"),
    _Mistake(_LINE_START, r"([-+*/^]|(?:then|else|and|or)\b)", "a line cannot start with '{a}'",
             "to continue a line, end it with the operator, or put the whole expression in brackets"),
    _Mistake(rf"({_WORD}) *'", r"(')", "only first derivatives can be written",
             "name the velocity: {b}' = v, and v' = the second derivative"),
    _Mistake(_LINE_START, rf"d({_WORD}) */ *d{_WORD}", "the time is called t", "write d{a}/dt or {a}'"),
    _Mistake(_LINE_START, rf"({_WORD}) *\( *0 *\) *=", "this is not how a start is given", "write init {a} = …"),
    _Mistake(rf"({_WORD}) *' *", r"(\()", "a state has no arguments", "write {b}' = …"),
    _Mistake(rf"{_LINE_START}(?:param|set|init)\b.*= *[^ ,]+ +", rf"({_WORD}) *=", "a comma is missing before {a}"),
    _Mistake(rf"{_LINE_START}param\b(?:.*,)? *({_WORD}) *", rf"(,|in\b|\"|{_END})", "the parameter {b} needs a value",
             "write {b} = 1"),
    _Mistake(rf"{_LINE_START}state +({_WORD}) *", r"(=)", "a state line gives a bound, not a value",
             "write state {b} >= 0 for a bound, or init {b} = … for the start"),
    _Mistake(rf"{_LINE_START}model *", r"(.*)", "a title stands in double quotes", 'write model "{a}"'),
    _Mistake(r"\bif\b.*", r"(==?|!=)", "a condition cannot test for equality", "compare with <, <=, > or >="),
    _Mistake("", r"(&&?|\|\||!(?!=))", "'{a}' is not part of the language", "write and, or, not"),
    _Mistake("", r"(\|)", "'|' is not part of the language", "write |x| as abs(x)"),
    _Mistake("", r"(√)", "it is not clear how far '√' reaches", "write sqrt(…)"),
    _Mistake(r"[-+*/^=(,] *", r"([\[{])", "only round brackets group an expression", "write ( and )"),
    _Mistake("", r"(')", "a derivative can only stand at the start of its own equation"),
    _Mistake(rf"\b({'|'.join(FUNCTIONS)}) +", rf"({_WORD}|{_NUMBER})", "{b} needs brackets", "write {b}({a})"),
    _Mistake(r"([-+*/^,=<>]) *", _END, "something is missing after '{b}'"),
)  # fmt: skip

_EXPECTED = {
    "NUMBER": "a number, a name or '('",
    "_THEN": "'then'",
    "_ELSE": "'else'",
    "EQUAL": "'='",
    "LABEL": "the scenario's name",
    "LBRACE": "'{'",
    "LEFT_SQUARE": "an interval such as [0, 1]",
    "CLAIM": "a claim",
    "NAME": "a name",
}


def explain(span: Span, text: str, offset: int, expected: set[str]) -> ModelError:
    line_start = max(text.rfind("\n", 0, offset), text.rfind(";", 0, offset)) + 1
    before, after = text[max(line_start, offset - 200) : offset], text[offset : offset + 200].partition("\n")[0]
    found = re.match(rf"{_WORD}|{_NUMBER}|\S", after)
    word = found[0] if found and found[0] != ";" else ""
    start = span.start + (offset if word else len(text[:offset].rstrip()))
    place = span.source.span(start, start + len(word))
    message, hint = _known_mistake(before, after) or _unexpected(before, word, after, expected)
    return ModelError(message, place, hint)


def _known_mistake(before: str, after: str) -> tuple[str, str | None] | None:
    for mistake in _MISTAKES:
        following = re.match(mistake.after, after)
        if following and (preceding := re.search(f"(?:{mistake.before})$", before)):
            words = {"b": next(iter(preceding.groups()), ""), "a": next(iter(following.groups()), "")}
            return mistake.message.format(**words), mistake.hint and mistake.hint.format(**words)
    return None


def _unexpected(before: str, word: str, after: str, expected: set[str]) -> tuple[str, str | None]:
    if "_EXPECT" in expected:
        return _not_a_statement(word, after, in_scenario="_PARAM" not in expected)
    if word.lower() in RESERVED and word not in RESERVED:
        return _wrong_case(word)
    if word in RESERVED and "NAME" in expected:
        return f"'{word}' is a keyword and cannot stand here", None
    if (keyword := re.search(r"\b(?i:if|not)\b", before)) and keyword[0] not in RESERVED:
        return _wrong_case(keyword[0])
    operand = re.search(rf"({_WORD}|{_NUMBER}|\)|[⁰¹²³⁴-⁹]) *$", before)
    if "TIMES" in expected and operand and re.match(r"[\w(]|\.\d", word) and word not in RESERVED:
        return f"an operator is missing before '{word}'", f"multiplication is always written: {operand[1]}*{word}"
    what = f"'{word}' was not expected here" if word else "the line ends too early"
    if re.search(r"\bif\b", before) and before.count("if") > before.count("else"):
        return what, "write if CONDITION then A else B"
    wanted = None if "TIMES" in expected else next((text for name, text in _EXPECTED.items() if name in expected), None)
    return what + (f": {wanted} should follow" if wanted else ""), None


def _not_a_statement(word: str, after: str, in_scenario: bool) -> tuple[str, str | None]:
    keywords = SCENARIO_STATEMENTS if in_scenario else STATEMENTS
    if not word:
        return "the scenario is never closed", "end it with }"
    if word.lower() in keywords and not re.match(rf"{_WORD} *=", after):
        return _wrong_case(word)
    if in_scenario:
        return "a scenario holds only set, init, view and expect lines", "write set NAME = VALUE, or close it with }"
    if word == "set":
        return "'set' belongs inside a scenario", "write param NAME = VALUE to declare a parameter"
    if re.match(rf"{_WORD} *(\([^=]*\))? *=", after):
        hint = f"write param {word} = … for a parameter, let {word} = … for an expression, or {word}' = … for a state"
        return "this line needs a keyword, or a ' to be an equation", hint
    hint_or_none = did_you_mean(_OTHER_KEYWORDS.get(word.lower(), word), keywords)
    return f"a statement cannot start with '{word}'", hint_or_none or "an equation reads x' = … or dx/dt = …"


def _wrong_case(word: str) -> tuple[str, str]:
    return "keywords are written in lower case", f"write {word.lower()} for {word}"
