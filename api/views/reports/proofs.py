"""The report of `prove`: the verdicts, then each certificate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppm.compiler.proofs.theorems import Fact, Theorem
from ppm.views.document import Block, Bullets, Heading, Paragraph, Table

if TYPE_CHECKING:
    from ppm.analyses.proofs import Proofs

LONGEST_FORMULA = 300


def proof_blocks(proofs: Proofs) -> list[Block]:
    rows = [(theorem.claim, theorem.verdict, theorem.statement) for theorem in proofs.theorems]
    blocks: list[Block] = [Heading("Theorems"), Table(("claim", "verdict", "statement"), rows)]
    blocks += map(Paragraph, proofs.notes)
    certified = [block for theorem in proofs.theorems for block in certificate_blocks(theorem)]
    return [*blocks, Heading("Certificates"), *certified] if certified else blocks


def certificate_blocks(theorem: Theorem) -> list[Block]:
    certificate = theorem.certificate
    if certificate is None:
        return []
    items = [f"from above: {', '.join(certificate.uses)}"] if certificate.uses else []
    items += map(_fact_text, certificate.facts)
    return [Heading(f"{theorem.claim}: {theorem.verdict} by {certificate.method}", 2), Bullets(items)]


def _fact_text(fact: Fact) -> str:
    if fact.formula is None:
        return fact.text
    return f"{fact.text}; {fact.formula if len(fact.formula) <= LONGEST_FORMULA else 'the JSON output has the formula'}"
