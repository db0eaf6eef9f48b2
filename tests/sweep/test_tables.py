"""Tables of parameter values as people save them."""

import contextlib
import warnings
from fractions import Fraction

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppm
from ppm.analyses.sweep.tables import checked_table, read_table

SYSTEM = ppm.loads("param f = 1, A = 1, μ = 1, beta = 1; x' = f - A*x; y' = μ - beta*y")._system
CLEAN = "f,μ\n0.5,-2\n1250,0.001\n"
VALUES = {"f": [Fraction(1, 2), 1250], "μ": [-2, Fraction(1, 1000)]}


def values(rows):
    return {name: [cell.value for cell in column] for name, column in rows.columns.items()}


def read(content):
    return values(read_table(SYSTEM, content.encode() if isinstance(content, str) else content, "t.csv"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("μ\n", "μ\n-,(1/day)\n"),
        "sep=;\nf;µ\n0,5;−2\n1250;0,001",
        "Values of f, μ, and so on\n2026-01-02\n\n,,\nf,μ,\n\n0.5,-2,\n,,\n# 7,7\nf,μ\n1250,1e-3,\n",
        'Run 3;;\n"f (fear)";"μ [1/day]"\n"0,5";\u00a0–2\n1.250,0;1×10⁻³\n',
        '"",f,μ\n#1,"0,5",-2\n#2,1\u202f250,1/1000\n',
        '# f,μ\n5.000e-01,-2.\n"1,250.0",.001\n',
        "| f | μ |\n|---|---|\n| ０.５ | -2 |\n| 1250 | 10^-3 |\n",
    ],
)
def test_the_same_table_in_many_forms(content):
    assert read(content) == VALUES


def test_other_cells_settle_the_decimal_mark():
    assert read("f;A\n1,234;0,5")["f"] == read("f;A\n1.234;0.5")["f"] == read("f\n1.234")["f"] == [Fraction("1.234")]
    assert read("f\n0,5") == {"f": [Fraction(1, 2)]}


def test_labels_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="'site'"):
        assert read('site,f\nA,1\n"north,\nupper",2\n') == {"f": [1, 2]}


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("f;A\n2;1,234", 2, "may be 1234 or 1.234"),
        ("f;A\n0,5;1.234", 2, "may be 1234 or 1.234"),
        ("f,A\n1,2\n0,5,0,1", 3, "decimal point"),
        ("f,A\n1,\n", 2, "no value for A"),
        ("f\n1\n#N/A", 3, "needs a number"),
        ("f\n2024-01-02", 2, "date"),
        ("f\n1/2/2024", 2, "date"),
        ("f\n1.2.2024", 2, "date"),
        ("f\n1 2", 2, "not one number"),
        ("f,betta\n1,2", 1, "did you mean 'beta'"),
        ("F\n1", 1, "did you mean 'f'"),
        ("f,f\n1,2", 1, "two columns"),
        ("1,2\n3,4", 1, "header"),
        ("title\nf,A\n", 2, "no rows"),
        ('f,A,\n1,2,"oops\n3,4,\n', 2, "never closed"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(content, line, words):
    with pytest.raises(ppm.ModelError, match=words) as caught:
        read(content)
    assert caught.value.line == line


@given(st.text('fA,;\t "\n#.01-e/|', max_size=30), st.sampled_from(["", "f,A\n", "f;A\n"]))
def test_any_text_gives_a_table_or_a_message(text, header):
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ppm.InputError):
        assert len({len(column) for column in read(header + text).values()}) == 1


def test_tables_from_python():
    columns = {"f": [0.5, 1250], "µ": ["-2", 0.001]}
    frame = pandas.DataFrame(columns, index=[7, 3])
    for table in (columns, frame, frame.to_dict("records")):
        assert values(checked_table(SYSTEM, table)) == VALUES


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"f": [1], "A": [1, 2]}, "differ in length"),
        ({"f": [1, float("nan")]}, "value 2 of f"),
        ({"f": 1}, "sequence"),
        ({"f": []}, "no values"),
        ([{"f": 1}, {"A": 1}], "same parameters"),
        ([[1, 2]], "DataFrame"),
        ("nowhere.csv", "cannot read"),
    ],
)
def test_bad_tables_from_python(table, words):
    with pytest.raises(ppm.InputError, match=words):
        checked_table(SYSTEM, table)
