"""The time that each paper's thresholds take, with every parameter a symbol. The target is under 10 s each."""

import os

from harness import best_times, duration, print_table

import ppm

PAPERS = {"min2024": "h", "xue2024": "m", "wang2020": "m2", "wu2023": "q", "kong2024": "f"}
TARGET_SECONDS = 10


def processor_time() -> float:
    """With that of the child processes, which do most of the work."""
    return sum(os.times()[:4])


def measure(name: str, parameter: str) -> list[object]:
    model, results = ppm.load(name), []

    def run() -> None:
        results.append(model.thresholds(parameter))
        str(results[-1])

    seconds = best_times({name: run}, rounds=2, clock=processor_time)[name]
    counts = len(results[-1].thresholds), len(results[-1].implicit_thresholds)
    return [
        name,
        parameter,
        len(model._system.parameters),
        *counts,
        duration(seconds),
        f"{seconds / TARGET_SECONDS:.2f}",
    ]


def main() -> None:
    header = ["model", "solved for", "parameters", "closed forms", "implicit", "processor time", "share of 10 s"]
    print_table("Thresholds in closed form", header, (measure(*paper) for paper in PAPERS.items()))


if __name__ == "__main__":
    main()
