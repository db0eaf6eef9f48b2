"""Regime maps: the time of Kong's, beside analysing each point alone, and the memory at ten times the points."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from harness import duration, print_table

import ppm

RANGES = {"f": (0, 6), "A": (0, 0.3)}
SIDES = (200, 633)
SAMPLE = 100


def seconds_a_point_alone() -> float:
    model, (low, high) = ppm.load("kong2024"), np.transpose(list(RANGES.values()))
    model.cycles()
    started = time.process_time()
    for values in np.random.default_rng(1).uniform(low, high, (SAMPLE, 2)).round(4).tolist():
        model.with_params(dict(zip(RANGES, values, strict=True))).cycles()
    return (time.process_time() - started) / SAMPLE


def row(side: int, alone: float) -> tuple[object, ...]:
    """The whole command, its workers included."""
    axes = [f"--vary={name}={low}:{high}:{side}" for name, (low, high) in RANGES.items()]
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "ppm", "sweep", "kong2024", *axes, "--output", folder]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        wall = time.perf_counter() - started
    if status:
        raise SystemExit("the sweep failed")
    each = (usage.ru_utime + usage.ru_stime) / side**2
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{side} × {side}", duration(wall), duration(each), f"{alone / each:.0f}×", f"{megabytes:.0f} MB"


def main() -> None:
    alone = seconds_a_point_alone()
    header = ("points", "time (target 30 s for the first)", "CPU a point", "speed against each point alone")
    title = "A map of Kong's model in (f, A), streamed to disk, all cores"
    print_table(title, (*header, "peak memory of the largest process"), (row(side, alone) for side in SIDES))


if __name__ == "__main__":
    main()
