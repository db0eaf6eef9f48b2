"""The live page, against a real server and in a real browser."""

import base64
import http.client
import json
import math
import re
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest
from report.browsing import exploring, settle
from report.samples import HOPF, NOTE, TITLE

import ppm
from ppm.commands.main import main
from ppm.explore.jobs import answer

pytest.importorskip("aiohttp")
VIEW = [[-2, 2], [-2, 2]]
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("explore") / "hopf.ppm"
    path.write_text(HOPF, encoding="utf-8")
    with exploring(path) as url:
        yield url
    assert path.read_text(encoding="utf-8") == HOPF


@pytest.fixture
def live(page, address):
    page.goto(address)
    settle(page)
    return page


def status(address, path, body=None, headers=JSON):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
    connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
    try:
        return connection.getresponse().status
    finally:
        connection.close()


def job(text, name, /, **request):
    def unpacked(item):
        return np.frombuffer(base64.b64decode(item["doubles"])) if "doubles" in item else item

    code, body = answer(ppm.loads(text), name, json.dumps({"view": VIEW, **request}).encode())
    return code, json.loads(body, object_hook=unpacked)


def type_value(page, text):
    box = page.locator(".slider .value").first
    box.fill(text)
    with page.expect_response("**/api/values"):
        box.press("Enter")
    return box


def saved_scenario(page):
    page.click("#save-scenario")
    with page.expect_download() as download:
        page.click("#download")
    page.keyboard.press("Escape")
    text = download.value.path().read_text(encoding="utf-8")
    assert text.startswith(HOPF)
    return ppm.loads(text).with_scenario("saved1")


def coloured_columns(page, canvas, colour):
    """The mean place, across the canvas, of the pixels of one colour; None if there are none."""
    return page.eval_on_selector(
        canvas,
        """(canvas, colour) => {
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            let [sum, count] = [0, 0];
            for (let k = 0; k < data.length; k += 4) {
                if (data[k + 3] > 150 && colour.every((value, c) => Math.abs(data[k + c] - value) < 8)) {
                    [sum, count] = [sum + ((k / 4) % canvas.width), count + 1];
                }
            }
            return count ? sum / count / canvas.width : null;
        }""",
        colour,
    )


def test_the_layers_are_those_of_the_parameters():
    _, found = job(HOPF, "curves", params={"μ": "9/4 - 1/4"})
    (cycle,) = found["cycles"]
    assert np.hypot(*cycle["curve"].reshape(-1, 2).T) == pytest.approx(math.sqrt(2))
    _, found = job("x' = y - x^2; y' = -y", "flow")
    x, y = np.concatenate(found["nullclines"][0]).reshape(-1, 2).T
    assert y == pytest.approx(x**2, abs=1e-3)


def test_separatrices_follow_the_manifolds():
    # The unstable manifold is y = x²/3, and the stable one x = 0.
    separatrices = job("x' = x; y' = x^2 - y", "curves")[1]["separatrices"]
    assert len(separatrices) == 4
    for each in separatrices:
        x, y = each["curve"].reshape(-1, 2).T
        assert (y - x**2 / 3 if each["manifold"] == "unstable" else x) == pytest.approx(0, abs=1e-6)
        assert np.hypot(x, y).max() > 2


def test_a_forced_model_has_orbits_and_a_figure():
    text, starts = "x' = cos(t); y' = 1", [{"point": [0, 0], "backward": True}]
    (orbit,) = job(text, "orbits", starts=starts, duration=3)[1]["orbits"]
    assert orbit["t"][-1] == -3 and orbit["curve"][::2] == pytest.approx(np.sin(orbit["t"]), abs=1e-7)
    assert [job(text, name, starts=starts, format="svg")[0] for name in ("flow", "home", "figure")] == [200] * 3


@pytest.mark.parametrize(
    ("name", "request_", "message"),
    [
        ("flow", {"view": [[1, 0], [0, 1]]}, "low to high"),
        ("flow", {"view": [[0, math.nan], [0, 1]]}, "finite"),
        ("points", {"params": {"μ": "5"}}, "μ"),
        ("orbits", {"starts": [{"point": "ab"}]}, "a start"),
        ("scenario", {"name": "a } b"}, "one word"),
        ("scenario", {"name": "calm"}, "already has"),
        ("figure", {"format": "exe"}, "png"),
    ],
)
def test_bad_requests_get_a_reason(name, request_, message):
    code, found = job(HOPF, name, **request_)
    assert code == 400 and message in found["error"]


def test_only_its_own_page_is_answered(address):
    body = {"view": VIEW}
    assert address.startswith("http://127.0.0.1:")
    assert status(address, "/api/flow", body, {**JSON, "Origin": address.rstrip("/")}) == 200
    assert status(address, "/", headers={"Host": "localhost:9000"}) == 200
    for foreign in (
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert status(address, "/api/model", headers=foreign) == 403
        assert status(address, "/api/flow", body, {**JSON, **foreign}) == 403
    assert status(address, "/api/flow", body, {"Content-Type": "text/plain"}) == 415
    assert {status(address, path) for path in ("/__init__.py", "/..%2Fserver.py", "/../server.py")} == {404}


def test_a_port_in_use_is_explained(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["explore", "sir", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "cannot listen on port" in capsys.readouterr().err


def test_markup_stays_text(live):
    assert live.title() == live.inner_text("h1") == TITLE
    assert live.locator(".slider .hint").first.inner_text() == NOTE
    assert live.locator("#scenario option").last.inner_text() == f"calm: {NOTE}"
    assert live.locator("img, b, body script").count() == 0


def test_findings_and_the_diagram_follow_a_slider(live):
    assert re.search(r"unstable focus.*stable cycle\s+period 3.1416", live.inner_text("#findings"), re.S)
    settle(live, "#bifurcations")
    before = coloured_columns(live, "#diagram", [0, 114, 178])
    live.locator("[type=range]").first.press("Home")
    settle(live)
    assert live.locator(".slider .value").first.input_value() == "-1"
    assert re.search(r"\bstable focus", live.inner_text("#points")) and live.locator("#curves li").count() == 0
    assert coloured_columns(live, "#diagram", [0, 114, 178]) < before - 0.4
    assert live.inner_text("#problems") == live.inner_text("#diagram-problem") == ""


def test_a_click_draws_an_orbit_and_its_time_series(live):
    violet = [106, 61, 154]
    assert coloured_columns(live, "#series-0", violet) is None
    live.click("#portrait", position={"x": 150, "y": 100})
    settle(live)
    assert all(coloured_columns(live, canvas, violet) for canvas in ("#portrait", "#series-0", "#series-1"))
    live.click("#clear")
    settle(live)
    assert coloured_columns(live, "#portrait", violet) is None


def test_the_panned_and_zoomed_state_is_saved_as_a_scenario(live):
    assert type_value(live, "7").evaluate(
        "(box) => new Promise((done) => setTimeout(() => done(box.validationMessage), 200))"
    )
    with live.expect_request("**/api/points"):
        type_value(live, "1/3")
    live.click("#zoom-in")
    live.mouse.move(700, 400)
    live.mouse.down()
    live.mouse.move(600, 400, steps=3)
    live.mouse.up()
    model = saved_scenario(live)
    (left, right), (bottom, top) = (state.view.floats() for state in model._system.states)
    assert model.params["μ"] == 1 / 3 and model._system.initial_floats() is None
    assert (right - left, bottom, top) == pytest.approx((2.8, -1.4, 1.4), abs=0.01) and left + right > 0.5


def test_a_figure_is_downloaded(live):
    live.select_option("#format", "pdf")
    with live.expect_download() as download:
        live.click("#save-figure")
    assert download.value.suggested_filename == "hopf.pdf" and download.value.path().read_bytes().startswith(b"%PDF")


def test_endless_work_holds_up_nothing_and_is_stopped(live):
    live.fill("#duration", "1e8")  # many millions of turns
    live.click("#portrait", position={"x": 150, "y": 100})
    live.locator("[type=range]").first.press("Home")
    live.wait_for_selector("#points li:text-matches('^stable focus')")
    live.locator("[type=range]").first.press("End")
    live.wait_for_selector("#curves li")
    live.fill("#duration", "5")
    live.press("#duration", "Enter")
    settle(live)
    assert coloured_columns(live, "#series-0", [106, 61, 154])
