"""All equilibria with their types, against a grid of SciPy's Newton runs, which proves nothing."""

import itertools
import time

import numpy as np
import sympy
from harness import best_times, duration, print_table
from scipy.optimize import fsolve

import ppm

MODELS = ("kong2024", "min2024", "wang2020", "wu2023", "xue2024", "morris_lecar")
GRID = 10


def row(name: str) -> list[str]:
    model = ppm.load(name)
    points = np.array([point.point for point in model.analyze().equilibria])
    states = [sympy.Symbol(state) for state in model.states]
    values = {sympy.Symbol(parameter): value for parameter, value in model.params.items()}
    field = sympy.lambdify([states], [side.subs(values) for side in model.equations])
    reach = 1.5 * np.abs(points).max(axis=0)
    starts = list(itertools.product(*(np.linspace(end / GRID, end, GRID) for end in reach)))
    # Results are remembered, so each call has a value of its own, as a slider gives.
    parameter, value = next(iter(model.params.items()))
    moved = (model.with_params({parameter: round(value * (1 + step / 1000), 6)}) for step in itertools.count(1))
    with np.errstate(all="ignore"):
        best = best_times(
            {
                "ppm": lambda: next(moved).analyze(),
                "grid": lambda: [fsolve(field, start, full_output=True) for start in starts],
            },
            clock=time.thread_time,
        )
    return [name, str(len(points)), duration(best["ppm"]), duration(best["grid"]), f"{best['grid'] / best['ppm']:.1f}×"]


def main() -> None:
    header = ["model", "equilibria", "analyze()", f"fsolve from {GRID} × {GRID} starts", "speed-up"]
    print_table("Equilibria at a new parameter value", header, map(row, MODELS))


if __name__ == "__main__":
    main()
