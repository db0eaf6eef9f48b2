"""The cycle search on every scenario of the five papers, beside one period by SciPy from a known start."""

import numpy as np
from harness import best_times, duration, print_table
from scipy.integrate import solve_ivp

import ppm
from ppm.analyses.landmarks import landscape_of
from ppm.runtime.cycles.census import take_census
from ppm.runtime.cycles.search import QUICK, search_cycles

PAPERS = ("min2024", "xue2024", "wang2020", "wu2023", "wu2023_scaled", "kong2024")
CENSUS_ROWS = 1000


def search_time(model: ppm.Model) -> float:
    landscape = landscape_of(model._system)
    search = {"search": lambda: search_cycles(model._system, landscape.parameters, landscape.landmarks)}
    return best_times(search, rounds=3)["search"]


def paper_row(name: str) -> tuple[object, ...]:
    model = ppm.load(name)
    times = {scenario: search_time(model.with_scenario(scenario)) for scenario in model.scenarios}
    slowest = max(times, key=times.__getitem__)
    return name, len(times), duration(float(np.median(list(times.values())))), duration(times[slowest]), slowest


def effort_rows() -> list[tuple[object, ...]]:
    model = ppm.load("kong2024")
    system, landscape, (cycle,) = model._system, landscape_of(model._system), model.cycles().cycles
    rows = (landscape.parameters, landscape.anchors[0].point, landscape.size)
    table = [np.tile(row, (CENSUS_ROWS, 1)) for row in rows]
    times = best_times(
        {
            "SciPy DOP853, one period from a known start": lambda: solve_ivp(
                model.rhs, (0, cycle.period), cycle.point, "DOP853", rtol=1e-13, atol=1e-13
            ),
            "the full search": lambda: search_cycles(system, landscape.parameters, landscape.landmarks),
            "the quick search": lambda: search_cycles(system, landscape.parameters, landscape.landmarks, QUICK),
            "a sweep's census, each point": lambda: take_census(system, *table),
        }
    )
    times["a sweep's census, each point"] /= CENSUS_ROWS
    peer = next(iter(times.values()))
    return [(name, duration(seconds), f"{seconds / peer:.2g}") for name, seconds in times.items()]


def main() -> None:
    header = ("model", "scenarios", "median", "slowest (target 0.3 s)", "slowest scenario")
    print_table("All cycles, once compiled", header, map(paper_row, PAPERS))
    print_table("Kong's cycle", ("work", "time", "ratio to SciPy"), effort_rows())


if __name__ == "__main__":
    main()
