"""The whole study of a model, as one HTML file or as LaTeX with a folder of figures."""

from __future__ import annotations

import hashlib
import os
import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppm.analyses.bifurcations import checked_ranges
from ppm.analyses.obstacle import portrait_obstacle
from ppm.compiler.findings import Progress
from ppm.compiler.version import VERSION
from ppm.files import replacing, write_text
from ppm.grammar.errors import ComputationError, InputError, did_you_mean
from ppm.grammar.source import normal_name
from ppm.views import html, latex
from ppm.views.document import Block, Figure, Heading, Paragraph
from ppm.views.embedding import figure_bytes
from ppm.views.reports.study import SECTIONS, Section, Study
from ppm.views.typesetting.prose import with_formulas

if TYPE_CHECKING:
    from ppm.model import Model

PICTURE_FORMS = {".html": "svg", ".htm": "svg", ".tex": "pdf"}


def write_report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    vary: Mapping[str, Any] | None = None,
    solve_for: str | None = None,
    fix: Collection[str] = (),
    skip: Collection[str] = (),
    progress: Progress | None = None,
) -> None:
    """Where a section or a figure fails, the report says so and is written; then `ComputationError` is raised."""
    target = _checked_target(path)
    study = _checked_study(model, vary, solve_for, fix)
    draft = _Draft(study, PICTURE_FORMS[target.suffix.lower()])
    sections = [s for s in _chosen(skip) if not (s.needs_portrait and portrait_obstacle(model._system))]
    for done, section in enumerate(sections):
        if progress:
            progress(done, len(sections))
        draft.add(section)
    title = model.title or f"A model in {' and '.join(model.states)}"
    if target.suffix.lower() == ".tex":
        _write_latex(target, title, _byline(model), draft)
    else:
        write_text(target, html.page(title, _byline(model), draft.blocks, draft.pictures.__getitem__))
    if draft.failures:
        raise ComputationError(f"{target} is written, but not in full: {'; '.join(draft.failures)}")


class _Draft:
    def __init__(self, study: Study, picture_form: str) -> None:
        self.study, self.picture_form = study, picture_form
        self.blocks: list[Block] = []
        self.pictures: dict[Figure, bytes] = {}
        self.failures: list[str] = []

    def add(self, section: Section) -> None:
        blocks = [self._drawn(block, section) if isinstance(block, Figure) else block for block in self._run(section)]
        if blocks:
            self.blocks += [Heading(section.title), *blocks]

    def _run(self, section: Section) -> Iterator[Block]:
        model = self.study.model
        try:
            for block in section.blocks(self.study):
                # The model's section holds the user's own words, which stay as they are.
                yield from (
                    [block] if section is SECTIONS["model"] else with_formulas([block], {*model.states, *model.params})
                )
        except Exception as error:  # whatever went wrong, the other sections are worth having
            yield self._failed(f"the section '{section.title}'", error)

    def _drawn(self, figure: Figure, section: Section) -> Block:
        try:
            self.pictures[figure] = figure_bytes(figure.draw, self.picture_form)
        except Exception as error:
            return self._failed(f"a figure of '{section.title}'", error)
        return figure

    def _failed(self, part: str, error: Exception) -> Paragraph:
        reason = str(error) if isinstance(error, InputError | ComputationError) else f"{type(error).__name__}: {error}"
        self.failures.append(f"{part} failed ({reason})")
        return Paragraph(f"Not computed: {self.failures[-1]}.")


def _checked_target(path: str | os.PathLike[str]) -> Path:
    target = Path(path)
    if target.suffix.lower() not in PICTURE_FORMS:
        raise InputError(f"cannot write the report {os.fspath(path)!r}: its name must end in .html or .tex")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(
            f"cannot write {os.fspath(path)!r}: {'it is a folder' if target.is_dir() else 'no such folder'}"
        )
    return target


def _checked_study(model: Model, vary: Mapping[str, Any] | None, solve_for: str | None, fix: Collection[str]) -> Study:
    system = model._system
    ranges: dict[str, Any] = {}
    if vary is not None and not isinstance(vary, Mapping):
        checked_ranges(system, vary)
    for name, ends in (vary or {}).items():
        system.require_autonomous("find bifurcations")
        ranges |= checked_ranges(system, {name: ends})
    fixed = [system.parameter(normal_name(str(name))).name for name in ([fix] if isinstance(fix, str) else fix)]
    if solve_for is None:
        return Study(model, ranges, next((name for name in ranges if name not in fixed), None), fixed)
    parameter = system.parameter(normal_name(str(solve_for))).name
    if parameter in fixed:
        raise InputError(f"cannot both fix {parameter!r} and solve for it")
    return Study(model, ranges, parameter, fixed)


def _chosen(skip: Collection[str]) -> list[Section]:
    skipped = [skip] if isinstance(skip, str) else list(skip)
    for name in skipped:
        if name not in SECTIONS:
            hint = did_you_mean(str(name), SECTIONS) or f"it has {', '.join(SECTIONS)}"
            raise InputError(f"a report has no section {name!r}; {hint}")
    return [section for name, section in SECTIONS.items() if name not in skipped]


def _byline(model: Model) -> str:
    source = Path(model._syntax.span.source.name).name
    origin = "" if source.startswith("<") else f" from {source}"
    return f"Computed by ppm {VERSION}{origin}" + (f", scenario {model._scenario}" if model._scenario else "")


def _write_latex(target: Path, title: str, byline: str, draft: _Draft) -> None:
    """No file is replaced until all have been written."""
    folder = f"{_safe_stem(target.stem)}-figures"
    names = {figure: f"{folder}/figure-{k}.pdf" for k, figure in enumerate(draft.pictures, 1)}
    text = latex.article(title, byline, draft.blocks, names.__getitem__)
    if names:
        target.with_name(folder).mkdir(exist_ok=True)
    with ExitStack() as files:
        files.enter_context(replacing(target)).write_text(text, encoding="ascii")
        for figure, name in names.items():
            files.enter_context(replacing(target.parent / name)).write_bytes(draft.pictures[figure])
    if missing := dict.fromkeys(re.findall(r"\{\[(U\+[0-9A-F]+)\]\}", text)):
        warnings.warn(f"pdfLaTeX has no glyph for {', '.join(missing)}; the report shows the codes", stacklevel=4)


def _safe_stem(stem: str) -> str:
    """A name that TeX can read, and that differs for different stems."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", stem)
    return safe if safe == stem else f"{safe}-{hashlib.sha256(os.fsencode(stem)).hexdigest()[:6]}"
