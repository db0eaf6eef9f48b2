"""Kong and Shao's diagrams beside AUTO as the package xpplab runs it.

The work: the equilibria in f, their family of cycles, and the fold and Hopf curves in (f, A). AUTO is given a start,
its step sizes and the points to continue from; ppm is given the ranges. Each round has another growth rate r, so that
no result comes from a cache. Loading and compiling are not timed.
"""

import tempfile
import time
from pathlib import Path

import xpplab
from harness import duration, print_table

import ppm

ROUNDS = 10
ODE = """par f=0,A=0.05,r={r},beta=2,s=1,n=2
x'=r*x/(1+f*y)*(1-x)*(x-A)-(1+beta*y)*x*y
y'=s*y*(1-y/(n*x))
init x=0.465,y=0.93
done
"""
# With its default tolerances xpplab 0.1.2 does not return from this branch.
ACCURACY = {"epsl": 1e-8, "epsu": 1e-8, "epss": 1e-8, "dsmin": 1e-6, "ntst": 50, "npr": 1000}
PARTS = ("equilibria in f", "cycles in f", "fold and Hopf curves in (f, A)")


def timed(work):
    started = time.thread_time()
    result = work()
    return time.thread_time() - started, result


def with_auto(r: float, folder: Path) -> tuple[list[float], list[float]]:
    """The seconds of each part, and the values of f at the Hopf points and the fold."""
    path = folder / "kong.ode"
    path.write_text(ODE.format(r=r))
    auto = xpplab.load(path).auto
    first, branch = timed(
        lambda: auto.equilibria("f", parmin=-0.01, parmax=6, ds=0.01, dsmax=0.1, nmax=400, **ACCURACY)
    )
    hopf, fold = branch.first("HB"), branch.first("LP")
    second, _ = timed(lambda: auto.continue_from(hopf, "periodic", dsmax=0.05, nmax=45))
    starts = [(point, step) for point in (hopf, fold) for step in (0.01, -0.01)]
    third, _ = timed(
        lambda: [auto.continue_from(p, "two-parameter", second="A", ds=ds, dsmax=0.1, nmax=60) for p, ds in starts]
    )
    return [first, second, third], sorted(point.value for point in branch.special() if point.type in ("HB", "LP"))


def with_ppm(model: ppm.Model, r: float) -> tuple[list[float], list[float]]:
    alone, whole = model.with_params(r=round(r + 0.005, 3)), model.with_params(r=r)
    first, _ = timed(lambda: alone.bifurcations({"f": (0, 6)}, cycles=False))
    both, diagram = timed(lambda: whole.bifurcations({"f": (0, 6)}))
    third, _ = timed(lambda: whole.bifurcations({"f": (0, 6), "A": (0, 0.3)}, cycles=False))
    return [first, both - first, third], [p.params["f"] for p in diagram.points if p.kind in ("hopf", "fold")]


def main() -> None:
    model, theirs, ours, gap = ppm.load("kong2024"), [], [], 0.0
    with_ppm(model, 11.9)
    with tempfile.TemporaryDirectory() as folder:
        for r in (round(12 + k / 100, 2) for k in range(ROUNDS)):
            try:
                their_times, their_values = with_auto(r, Path(folder))
            except LookupError:  # AUTO lost the branch at the fold
                continue
            our_times, our_values = with_ppm(model, r)
            theirs.append(their_times)
            ours.append(our_times)
            gap = max(gap, *(abs(a - b) for a, b in zip(their_values, our_values, strict=True)))
    best = zip(min(theirs, key=sum), min(ours, key=sum), strict=True)
    rows = [*zip(PARTS, best, strict=True), ("all three (target: 5×)", (min(map(sum, theirs)), min(map(sum, ours))))]
    print_table(
        "Continuation of Kong and Shao's model",
        ["work", "AUTO through xpplab", "ppm", "speed-up"],
        ([name, duration(a), duration(b), f"{a / b:.2g}×"] for name, (a, b) in rows),
    )
    print(
        f"\nThe Hopf points and the fold agree to {gap:.0e}. AUTO found the fold in {len(theirs)} of {ROUNDS} rounds."
    )


if __name__ == "__main__":
    main()
