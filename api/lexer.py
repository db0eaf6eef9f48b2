"""Syntax highlighting of `.ppm` files, for Pygments and the tools that use it."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, default, include, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from ppm.compiler.expr import SMOOTH_FUNCTIONS

_NAME = r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ][^\W⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]*"
_STATEMENTS = "model|state|param|let|init|view|until|when|output|set"


class PpmLexer(RegexLexer):
    """A statement's word is a keyword only where a statement starts: `state` and `view` are fine names elsewhere."""

    name = "ppm"
    aliases = ("ppm",)
    filenames = ("*.ppm",)
    mimetypes = ("text/x-ppm",)

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", Whitespace),
            (rf"{_NAME} *['′’](?= *=)|d ?{_NAME} */ *d ?t(?= *=)", Name.Function, "statement"),
            (r"(scenario)([ \t]+)(\w[\w.-]*)", bygroups(Keyword, Whitespace, Name.Label), "statement"),
            (r"expect\b", Keyword, "claim"),
            (rf"({_STATEMENTS})\b(?![ \t]*[*/^),])", Keyword, "statement"),
            default("statement"),
        ],
        "statement": [(r"(?<=[\w)] )set(?= +[^\W\d]\w* *=)", Keyword), include("formula")],
        "claim": [(r"[^\W\d]\w+(-[^\W\d]\w+)+", Name), include("formula")],
        "formula": [
            (r"\n", Whitespace, "#pop"),
            (r"[;{}]", Punctuation, "#pop"),
            (r"[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"(\\.|[^"\\\n])*"|[“”„][^"“”\n]*["“”]', String),
            (r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", Number),
            (words(("if", "then", "else", "and", "or", "not", "in"), suffix=r"\b"), Operator.Word),
            (words((*SMOOTH_FUNCTIONS, "ln", "abs", "sign", "min", "max"), suffix=r"(?= *\()"), Name.Builtin),
            (r"(pi|inf|t)\b|[π∞]", Name.Constant),
            (_NAME, Name),
            (r"\*\*|<=|>=|[-+*/^=<>≤≥−·×∈]", Operator),
            (r"[()\[\],]", Punctuation),
            (r".", Text),
        ],
    }
