import math

import pytest
from report.samples import HOPF, TITLE

import ppm

RESULTS = {
    "analysis": lambda model: model.analyze(),
    "cycles": lambda model: model.cycles(),
    "basins": lambda model: model.basins(resolution=20),
    "bifurcations": lambda model: model.bifurcations({"μ": None}, cycles=False),
    "thresholds": lambda model: model.thresholds("μ"),
    "proofs": lambda model: model.prove(),
    "orbit": lambda model: model.simulate(1, (1, 0)),
    "ensemble": lambda model: model.ensemble([(1, 0), (0, 1)], 1),
}


def displayed(value):
    formatters = pytest.importorskip("IPython.core.formatters")
    return formatters.DisplayFormatter().format(value)[0]


def test_a_model_displays_as_mathematics(page):
    page.set_content(displayed(ppm.loads(HOPF))["text/html"])
    assert page.inner_text("h3") == TITLE
    assert page.locator("mfrac").count() == 2 and page.locator("mi", has_text="ω").count() == 3


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_displays_and_converts_to_pandas(name):
    pytest.importorskip("pandas")
    result = RESULTS[name](ppm.loads(HOPF))
    forms = displayed(result)
    assert forms["text/plain"] == str(result)
    assert "<script" not in forms["text/html"] and any(tag in forms["text/html"] for tag in ("<table", "<math"))
    assert len(result.to_pandas()) > 0


def test_a_frame_holds_numbers():
    pytest.importorskip("pandas")
    (row,) = ppm.loads(HOPF).cycles().to_pandas().to_dict("records")
    assert (row["period"], row["max x"]) == pytest.approx((math.pi, 1))
