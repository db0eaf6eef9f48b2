"""How long `ppm check` takes on each paper, as a whole process with an empty cache. The limit is 30 s."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter

from harness import duration, print_table

PAPERS = ("min2024", "xue2024", "wang2020", "wu2023", "wu2023_scaled", "kong2024")


def row(paper: str) -> list[object]:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "ppm", "check", paper, "--json"]
        started = time.perf_counter()
        run = subprocess.run(command, env=os.environ | {"PPM_CACHE_DIR": cache}, stdout=subprocess.PIPE, check=False)
        seconds = time.perf_counter() - started
    claims = json.loads(run.stdout)["claims"]
    held = Counter(claim["evidence"] == "numerical" for claim in claims if claim["verdict"] == "holds")
    scenarios = {claim["scenario"] for claim in claims} - {None}
    return [paper, len(scenarios), len(claims), held[False], held[True], duration(seconds)]


def main() -> None:
    header = ["paper", "scenarios", "claims", "hold, proved", "hold, numerically", "time"]
    print_table("Checking the papers", header, map(row, PAPERS))


if __name__ == "__main__":
    main()
