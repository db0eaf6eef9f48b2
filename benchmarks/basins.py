"""Basin maps: time and memory as the cells grow, beside SciPy following a sample of the same starts."""

import tracemalloc
from functools import partial

import numpy as np
from harness import best_times, duration, print_table
from scipy.integrate import solve_ivp

import ppm

SCENARIOS = (("kong2024", "fig2b"), ("kong2024", "fig2c"), ("wu2023_scaled", "fig5e"))
MODELS = ("min2024", "xue2024", "wang2020", "wu2023", "morris_lecar")
SAMPLE = 5


def scenario_row(name: str, model: ppm.Model) -> tuple[object, ...]:
    basins = model.basins(resolution=500)
    return name, duration(best_times({name: partial(model.basins, resolution=500)}, 2)[name]), f"{basins.undecided:.2%}"


def scipy_seconds_a_cell(model: ppm.Model) -> float:
    def dies(_: float, state: np.ndarray) -> float:
        return state[0] - 0.01

    dies.terminal = True  # type: ignore[attr-defined]
    axes = (np.linspace(low, high, SAMPLE + 2)[1:-1] for low, high in model.basins(resolution=2).region)
    starts = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)

    def follow() -> None:
        for start in starts:
            solve_ivp(model.rhs, (0, 30), start, "LSODA", rtol=1e-8, atol=1e-10, events=dies)

    return best_times({"SciPy": follow}, 2)["SciPy"] / len(starts)


def growth_row(model: ppm.Model, resolution: int, peer: float) -> tuple[object, ...]:
    seconds = best_times({"map": partial(model.basins, resolution=resolution)}, 1)["map"] / resolution**2
    tracemalloc.start()
    size = model.basins(resolution=resolution).map.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{resolution}²", duration(seconds), f"{peer / seconds:.0f}×", f"{size / 1e6:.2f} MB", f"{peak / 1e6:.1f} MB"


def main() -> None:
    models = {f"{name} {scenario}": ppm.load(name).with_scenario(scenario) for name, scenario in SCENARIOS}
    models |= {name: ppm.load(name) for name in MODELS}
    rows = (scenario_row(*entry) for entry in models.items())
    print_table("A 500 × 500 basin map, all cores", ("model", "time (target 2 s)", "undecided"), rows)
    kong = ppm.load("kong2024")
    peer = scipy_seconds_a_cell(kong)
    header = ("cells", "time a cell", "speed against SciPy's LSODA to t = 30", "the map", "peak memory")
    print_table("Growth, on Kong's model", header, (growth_row(kong, size, peer) for size in (250, 500, 1600)))


if __name__ == "__main__":
    main()
