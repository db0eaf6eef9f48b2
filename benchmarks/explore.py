"""From a slider's move to the finished picture in `ppm explore`, timed inside a real browser.

The peer is what a slider in a notebook would do: compute the portrait and draw it with Matplotlib.
"""

import statistics
import sys
import time
from pathlib import Path

from harness import duration, print_table

import ppm
from ppm.views.embedding import figure_bytes

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from report.browsing import chromium, exploring, settle

MODELS = ("kong2024", "min2024", "xue2024", "wang2020", "wu2023")
NOTCHES = (7, 23, -41, 59)  # of a slider's 1000; every move is to values that have not been computed before

# Seconds until the flow has arrived, and until every layer of the portrait has arrived and been painted.
MOVE = """async (track, notches) => {
    const main = document.querySelector("main");
    const started = performance.now();
    performance.clearResourceTimings();
    track.value = Number(track.value) + notches;
    track.dispatchEvent(new Event("input"));
    await new Promise((done) => {
        const watcher = new MutationObserver(() => main.ariaBusy === "false" && done(watcher.disconnect()));
        watcher.observe(main, { attributes: true });
    });
    await new Promise(requestAnimationFrame);
    const flow = performance.getEntriesByType("resource").find(({ name }) => name.endsWith("/flow"));
    return [(flow.responseEnd - started) / 1000, (performance.now() - started) / 1000];
}"""


def update_times(browser, name):
    with exploring(name) as address:
        page = browser.new_page(viewport={"width": 1400, "height": 850})
        page.goto(address)
        settle(page)
        times = []
        for track in page.locator("[type=range]").all():
            times += [track.evaluate(MOVE, notches) for notches in NOTCHES]
            track.evaluate(MOVE, -sum(NOTCHES))
        assert not page.inner_text("#problems")
        page.close()
    return zip(*times, strict=True)


def matplotlib_time(name):
    model, times = ppm.load(name), []
    parameter, value = next(iter(model.params.items()))
    for factor in (1.0, 0.99, 0.98):
        started = time.perf_counter()
        figure_bytes(model.with_params({parameter: f"{value * factor:.4g}"}).portrait, "png")
        times.append(time.perf_counter() - started)
    return min(times)


def main():
    rows = []
    with chromium() as browser:
        for name in MODELS:
            first, whole = update_times(browser, name)
            median, peer = statistics.median(whole), matplotlib_time(name)
            times = statistics.median(first), median, statistics.quantiles(whole, n=10)[-1], peer
            rows.append([name, len(whole), *map(duration, times), f"{peer / median:.1f}×"])
    header = ["model", "moves", "first layer", "all layers, median", "9th decile", "Matplotlib", "faster by"]
    print_table("The live page: a slider's move", header, rows)


if __name__ == "__main__":
    main()
