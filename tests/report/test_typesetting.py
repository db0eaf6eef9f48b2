"""A typeset formula is read back by the usual rules of notation, and must have the value that it came from."""

import random
import re
from xml.etree import ElementTree

import pytest
import sympy
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

from ppm.views import latex
from ppm.views.document import Paragraph
from ppm.views.typesetting.formulas import typeset
from ppm.views.typesetting.notation import BREAK
from ppm.views.typesetting.prose import formula, with_formulas

VALUES = {"x": sympy.Rational(7, 5), "y": sympy.Rational(3, 11), "z": sympy.Rational(13, 6)}
LAYOUTS = {"mfrac": " (({})/({})) ", "msup": " {} **({}) ", "msqrt": " (({})**(1/2)) "}


def mathml_as_python(element):
    if element.text:
        return " " + element.text.translate(str.maketrans("−·×", "-**")).replace("^", "**") + " "
    parts = list(map(mathml_as_python, element))
    return LAYOUTS[element.tag].format(*parts) if element.tag in LAYOUTS else "".join(parts)


def tex_as_python(tex):
    tex = re.sub(r"\\(left|right|Bigl|Bigr|allowbreak|,)", " ", tex).replace(r"\mathbin{\hat{}}", "**")
    tex = tex.replace(r"\cdot", "*").replace(r"\times", "*")
    group = r"\{([^{}]*)\}"
    while "{" in tex:
        before = tex
        tex = re.sub(rf"\\d?frac{group}{group}", r" ((\1)/(\2)) ", tex)
        tex = re.sub(rf"\\sqrt{group}", r" ((\1)**(1/2)) ", tex)
        tex = re.sub(rf"\^{group}", r"**(\1) ", tex)
        assert tex != before, tex
    return tex


def value_of(text):
    return parse_expr(text, dict(VALUES), (*standard_transformations, implicit_multiplication))


def random_text(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "z", "2", "3", "17", "(-5)", "(1/3)"])
    first, second = random_text(rng, depth - 1), random_text(rng, rng.randrange(depth))
    shapes = [
        "{} + {}",
        "{} - ({})",
        "({})*({})",
        "{}*{}",
        "({})/(({})^2 + 1)",
        "{}/x/3*{}",
        "-({})",
        "({})^2",
        "x^-3*{}",
    ]
    return rng.choice([*shapes, "sqrt(({})^2 + 1)"]).format(first, second)


@pytest.mark.parametrize("seed", range(60))
def test_formulas_keep_their_value(seed):
    rng = random.Random(seed)
    # Some are long enough for the flat forms of fractions and roots.
    terms = [" + ".join(random_text(rng, 3) for _ in range(rng.choice([1, 1, 7]))) for _ in range(2)]
    text = rng.choice(["{} - {}", "x*({})/(1 + ({})^2)*y", "z/sqrt(1 + ({})^2)/2*({})"]).format(*terms)
    symbolic = parse_expr(text.replace("^", "**"))
    expected = complex(symbolic.subs(VALUES))
    for math in (formula(text), typeset(symbolic)):
        runs = [ElementTree.fromstring(f"<math>{run}</math>") for run in math.mathml.split(BREAK)]
        for reading in ("".join(map(mathml_as_python, runs)), tex_as_python(math.tex)):
            assert complex(value_of(reading)) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("beta", r"\beta"),
        ("Ω", r"\Omega"),
        ("g_Ca", r"g_{\mathrm{Ca}}"),
        ("r1", r"r_{\mathrm{1}}"),
        ("kcal", r"\mathit{kcal}"),
        ("0.125", "0.125"),
        ("3e-05", r"3\times10^{-5}"),
        ("1 - x", "1-x"),
        ("2*3", r"2\cdot3"),
    ],
)
def test_names_and_numbers_are_set_as_in_print(text, tex):
    assert formula(text).tex.replace(" ", "") == tex


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("ends where x <= 2*y.", r"ends where $x \le 2 y$."),
        ("d/dt (x - y) >= 0 there", r"d/dt $(x - y) \ge 0$ there"),
        ("a saddle-node (for x > 0) and/or a cusp", "a saddle-node (for $x > 0$) and/or a cusp"),
        ("so (x + y)' < 0", "so $(x + y) ' < 0$"),
        ("det = x^2", "det = $x^{2}$"),
        ("at (0.5, -2)", "at (0.5, ${-}$2)"),
    ],
)
def test_formulas_in_sentences_are_found_and_words_left_alone(sentence, expected):
    assert latex.render(with_formulas([Paragraph(sentence)], ["x", "y", "a"])) == expected
