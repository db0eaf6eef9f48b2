"""The wait for a first orbit, with a cold cache and with a warm one; and the memory of an orbit that is not stored."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from harness import best_times, duration, print_table
from peers import CASES

ROUNDS = 4
PREPARE = "import time, numpy; from peers import CASES, heyoka, heyoka_system; model = CASES[{index}].model()"
# heyoka's import brings all of its compiler, so ours is imported before the clock starts, too.
OURS = """
import llvmlite.binding, ppm.analyses.simulation, ppm.compiler.native.kernel
started = time.perf_counter()
model.simulate(100)
"""
PEER = """
heyoka.llvm_state.set_diskcache_enabled(False)
system, start = heyoka_system(model), model._system.initial_floats()
started = time.perf_counter()
heyoka.taylor_adaptive(system, start, tol=1e-9, fast_math=True).propagate_until(100.0)
"""
CACHED = "import sys, ppm; ppm.load('{name}').simulate(100); assert 'sympy' not in sys.modules"
MEMORY = """
import resource, ppm
orbit = ppm.load('kong2024').simulate({until}, t_eval=[1])
print(orbit.steps, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def run(script: str, cache: str) -> str:
    environment = os.environ | {"PPM_CACHE_DIR": cache}
    return subprocess.check_output(
        [sys.executable, "-c", script], env=environment, cwd=Path(__file__).parent, text=True
    )


def cold_seconds(index: int, script: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return float(run(f"{PREPARE.format(index=index)}{script}print(time.perf_counter() - started)", cache))


def start_row(index: int, cache: str) -> list[str]:
    cold = [[cold_seconds(index, script) for script in (OURS, PEER)] for _ in range(ROUNDS)]
    ours, peer = (min(times) for times in zip(*cold, strict=True))
    scripts = {"ppm": CACHED.format(name=CASES[index].name), "heyoka": "import heyoka"}
    warm, imported = best_times(
        {name: partial(run, text, cache) for name, text in scripts.items()}, ROUNDS + 1
    ).values()
    first = duration(ours), duration(peer), f"{peer / ours:.2f}×"
    return [CASES[index].name, *first, duration(warm), duration(imported), f"{imported / warm:.2f}×"]


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        header = [
            "model",
            "first orbit, cold",
            "heyoka",
            "speed-up",
            "new process, cached",
            "import heyoka",
            "speed-up",
        ]
        print_table("Starting up", header, (start_row(index, cache) for index in range(len(CASES))))
        peaks = [run(MEMORY.format(until=until), cache).split() for until in (1e3, 1e5, 1e7)]
        rows = [[f"{int(steps):,}", f"{int(kilobytes) / 1000:.1f} MB"] for steps, kilobytes in peaks]
        print_table("An orbit whose steps are not stored", ["steps", "peak memory of the process"], rows)


if __name__ == "__main__":
    main()
