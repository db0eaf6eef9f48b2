"""`ppm analyze` as a whole process with an empty cache, cycles and separatrices included, against importing SymPy."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from harness import best_times, duration, print_table

MODELS = ("kong2024", "min2024", "xue2024", "wang2020", "wu2023", "wu2023_scaled")


def run_cold(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PPM_CACHE_DIR": cache}
        subprocess.run([sys.executable, *arguments], env=environment, stdout=subprocess.DEVNULL, check=True)


def row(name: str) -> list[str]:
    contenders = {
        "ppm": partial(run_cold, "-m", "ppm", "analyze", name),
        "sympy": partial(run_cold, "-c", "import sympy"),
    }
    ours, imported = best_times(contenders, rounds=5).values()
    return [name, duration(ours), duration(imported), f"{ours / imported:.2f}"]


def main() -> None:
    print_table("A cold analysis", ["model", "ppm analyze", "import sympy", "ratio"], map(row, MODELS))


if __name__ == "__main__":
    main()
