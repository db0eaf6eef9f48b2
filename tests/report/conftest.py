import pytest
from report.browsing import CHROMIUM, chromium


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A tab in which a script's error, an alert or a request to another host fails the test."""
    tab, mishaps = browser.new_page(viewport={"width": 1400, "height": 850}), []
    tab.set_default_timeout(120_000)
    tab.on("pageerror", mishaps.append)
    tab.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
    tab.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:", "http://127.0.0.1:")) or mishaps.append(r.url)
    )
    yield tab
    tab.close()
    assert not mishaps
