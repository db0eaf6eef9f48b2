"""The papers' claims hold with their true values, and the printed ones that docs/papers.md lists do not."""

from importlib.resources import files

import pytest

import ppm

PAPERS = ("min2024", "xue2024", "wang2020", "wu2023", "wu2023_scaled", "kong2024")


@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_holds(paper):
    model = ppm.load(paper)
    claims = model.check().claims
    assert [claim for claim in claims if claim.verdict != "holds"] == []
    assert {claim.scenario for claim in claims} >= {scenario.name for scenario in model._system.scenarios}


@pytest.mark.parametrize(
    ("paper", "scenario", "claim"),
    [
        ("min2024", "fig3b", "degenerate node"),
        ("min2024", "fig5a", "unstable interior node"),
        ("min2024", "fig7a", "fold at h = 0.5624"),
        ("min2024", "cusp3_printed", "cusp with codim >= 3"),
        ("xue2024", "example3", "stable node at (1.882, 0)"),
        ("xue2024", "example4", "unstable interior node"),
        ("xue2024", "example4", "transcritical threshold m = alpha*eps"),
        ("xue2024", "fig3_alpha1.5", "stable positive equilibrium"),
        ("xue2024", "theorem1_node", "transcritical bifurcation at m = a*alpha"),
        ("wang2020", "case1", "equilibrium at (0, y1/K2)"),
        ("wu2023", "fig2b", "globally asymptotically stable at the origin"),
        ("wu2023", "fig2c", "repeller at the origin"),
        ("wu2023", "fig6e", "homoclinic loop at q = 19.967"),
        ("wu2023_scaled", "fig5e_printed", "2 cycles"),
        ("kong2024", "fig7a", "hopf at f = 0.2424"),
        ("kong2024", "table2_beta0", "saddle at (0.4656, 0.9311)"),
    ],
)
def test_what_the_print_has_instead_fails(paper, scenario, claim):
    text = (files("ppm.models") / f"{paper}.ppm").read_text(encoding="utf-8")
    equations = "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("expect"))
    opening = next(line for line in equations.splitlines() if line.startswith(f"scenario {scenario} "))
    (judgement,) = ppm.loads(equations.replace(opening, f"{opening}\nexpect {claim}")).check().claims
    assert judgement.verdict == "fails", judgement
