"""The report of `check`."""

from __future__ import annotations

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING

from ppm.views.document import Block, Bullets, Heading, Paragraph, counted

if TYPE_CHECKING:
    from ppm.analyses.claims.checking import Judgement, Verdicts


def claim_blocks(verdicts: Verdicts) -> list[Block]:
    blocks: list[Block] = [Heading("Claims")]
    if not verdicts.claims:
        return [*blocks, Paragraph("The model makes no claims. Add a line such as: expect stable focus at (1, 0.5)")]
    descriptions = {scenario.name: scenario.description for scenario in verdicts._system.scenarios}
    for scenario, judgements in groupby(verdicts.claims, lambda judgement: judgement.scenario):
        title = ": ".join(filter(None, (scenario or "At the model's own values", descriptions.get(scenario or ""))))
        blocks += [Paragraph(title), Bullets([_line(judgement) for judgement in judgements])]
    tally = Counter(judgement.verdict for judgement in verdicts.claims)
    totals = f"{tally['holds']} hold, {tally['fails']} fail, {tally['undecided']} undecided"
    return [*blocks, Paragraph(f"{counted(len(verdicts.claims), 'claim')}: {totals}.")]


def _line(judgement: Judgement) -> str:
    if judgement.verdict == "holds":
        return f"holds ({judgement.evidence}): {judgement.claim}"
    if judgement.verdict == "fails":
        return f"FAILS ({judgement.evidence}), line {judgement.line}: {judgement.claim}. Found: {judgement.found}"
    lead = "Mistake" if judgement.error else "Found"
    return f"UNDECIDED, line {judgement.line}: {judgement.claim}. {lead}: {judgement.found}"
