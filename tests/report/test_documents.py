import re
import shutil
import subprocess

import pytest
import sympy
from report.samples import HOPF, NOTE, TITLE

import ppm
from ppm.commands.main import main
from ppm.grammar.errors import ComputationError
from ppm.views import latex
from ppm.views.document import Bullets, Equations, Paragraph, Table

needs_tex = pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdfLaTeX")
SLOW = ["infinity", "basins", "thresholds", "proofs"]


def compiled(path):
    """The PDF's text, after one run in which nothing was missing or ran off the page."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace", timeout=200)
    assert run.returncode == 0, run.stdout[-2000:]
    assert not re.findall("Overfull.*|Missing character.*", path.with_suffix(".log").read_text(errors="replace"))
    return subprocess.check_output(["pdftotext", path.with_suffix(".pdf"), "-"], text=True)


def test_the_html_report_is_a_paper_in_one_file(tmp_path, page):
    path = tmp_path / "hopf.html"
    ppm.loads(HOPF).report(path, vary={"μ": None})
    assert list(tmp_path.iterdir()) == [path]
    page.goto(path.as_uri())
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("td", has_text=NOTE).count() == 2
    assert page.locator("script, b, link").count() == 0
    headings = page.locator("h2").all_inner_texts()
    wanted = ["The model", "Equilibria and stability", "Limit cycles", "Thresholds", "Bifurcation diagrams", "Claims"]
    assert [heading for heading in headings if heading in wanted] == wanted
    text = page.inner_text("body")
    assert all(fact in text for fact in ("unstable focus", "3.14159", "supercritical Hopf"))
    widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(widths) >= 3 and min(widths) > 300
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@needs_tex
def test_the_latex_report_compiles_after_a_move(tmp_path):
    (tmp_path / "first").mkdir()
    ppm.loads(HOPF).report(tmp_path / "first" / "Gödel's draft.v2.tex", skip=SLOW)
    moved = (tmp_path / "first").rename(tmp_path / "second")
    text = " ".join(compiled(next(moved.glob("*.tex")).rename(moved / "paper.tex")).split())
    for fact in (
        "<script>alert(1)</script><b>50% & $x",
        r"#1 \input{absent}",
        r"\end{document}",
        "Figure 1",
        "3.14159",
    ):
        assert fact in text


@needs_tex
def test_long_formulas_wide_tables_and_any_character_fit_the_page(tmp_path):
    x, y = sympy.symbols("x λ_max")
    long = sympy.expand((x + 2 * y + 1) ** 7)
    characters = " ".join(map(chr, [*range(1, 0x180), *range(0x370, 0x400), *range(0x2000, 0x2270), 0x4E2D, 0x1F600]))
    blocks = [
        Equations([(x, long / (long + x) + sympy.sqrt(long)), (y, sympy.Matrix([[long, 1], [x, sympy.exp(long)]]))]),
        Equations([(x, sympy.Integer(7) ** 400 / 3), (y, sympy.Piecewise((long, x < 1), (y, True)))]),
        Bullets([("[if] ", long > 0)]),
        Paragraph(characters),
        Table(["[a]", "*", "c"], [["[1] " + "word " * 40, "w" * 70, f"row{k}"] for k in range(30)]),
    ]
    path = tmp_path / "wide.tex"
    path.write_text(latex.article("t", "b", blocks, str), encoding="ascii")
    text = compiled(path)
    assert "row29" in text and "[U+4E2D]" in text


@needs_tex
def test_a_fragment_needs_only_amsmath(tmp_path):
    path = tmp_path / "host.tex"
    body = latex.render(ppm.loads(HOPF).analyze()._blocks()[1:])
    path.write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\textwidth=16cm\begin{{document}}{body}\end{{document}}"
    )
    assert "unstable focus" in compiled(path)


def test_a_failed_section_or_figure_loses_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(ppm.Model, "cycles", lambda self: 1 / 0)
    monkeypatch.setattr(ppm.Model, "portrait", lambda self: [][0])
    with pytest.raises(ComputationError, match=r"written, but not in full.*figure.*Limit cycles"):
        ppm.loads(HOPF).report(tmp_path / "r.html", skip=["infinity", "basins", "proofs"])
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert text.count("Not computed") == 2 and "unstable focus" in text and "Hopf: " in text


def test_a_forced_model_gets_its_equations_and_a_simulation(tmp_path):
    path = tmp_path / "r.html"
    assert main(["report", "x' = cos(t); y' = 1; init x = 0, y = 0; until 2", "-o", str(path)]) == 0
    text = path.read_text(encoding="utf-8")
    assert "use the time t" in text and "0.909297" in text and "Limit cycles" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "r.docx"], "must end in .html or .tex"),
        (["-o", "absent/r.html"], "no such folder"),
        (["-o", "r.html", "--skip", "proof"], "did you mean 'proofs'"),
        (["-o", "r.html", "--vary", "r"], "no finite range"),
        (["-o", "r.html", "--for", "q"], "no parameter 'q'"),
        (["-o", "r.html", "--for", "f", "--fix", "r,f"], "cannot both fix"),
    ],
)
def test_bad_requests_are_refused_before_any_work(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["report", "kong2024", *options]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
