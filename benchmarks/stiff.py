"""Stiff van der Pol (μ = 1000, to t = 3000) against CyRK's Radau and SciPy's odeint, at equal achieved error."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from CyRK import nb_diffeq_addr, nbsolve2_ivp
from harness import best_times, duration, print_table
from scipy.integrate import ODEintWarning, odeint, solve_ivp

import ppm

MU, START, UNTIL = 1000.0, np.array([2.0, 0.0]), 3000.0
ERRORS = (1e-6, 1e-11)
TOLERANCES = 10 ** -np.arange(3, 14.1, 0.25)

Solver = Callable[[float], np.ndarray]


def rates(t: float, u: np.ndarray) -> tuple[float, float]:
    x, y = u.tolist()
    return y, MU * (1 - x * x) * y - x


def jacobian(t: float, u: np.ndarray) -> tuple[tuple[float, float], ...]:
    x, y = u.tolist()
    return (0.0, 1.0), (-2 * MU * x * y - 1, MU * (1 - x * x))


def compiled_rates(out: np.ndarray, t: float, u: np.ndarray, args: np.ndarray) -> None:
    out[0] = u[1]
    out[1] = MU * (1 - u[0] * u[0]) * u[1] - u[0]


def solvers() -> dict[str, Solver]:
    """Each gives the end point for a tolerance."""
    model = ppm.loads(f"param mu = {MU}\nx' = y\ny' = mu*(1 - x^2)*y - x")
    callback = nb_diffeq_addr(compiled_rates)

    def cyrk(tol: float) -> np.ndarray:
        result = nbsolve2_ivp(callback, (0.0, UNTIL), START, method="RADAU", rtol=tol, atol=tol)
        end = result.y[:, -1].copy()
        result.free()
        return end

    def lsoda(tol: float) -> np.ndarray:
        return odeint(rates, START, [0, UNTIL], Dfun=jacobian, tfirst=True, rtol=tol, atol=tol, mxstep=10**6)[-1]

    return {"ppm": lambda tol: model.simulate(UNTIL, start=(2, 0), tol=tol).y[:, -1], "CyRK": cyrk, "odeint": lsoda}


def loosest_tolerance(errors: list[float], target: float) -> float | None:
    """The first that meets the target together with the next one, so that a lucky cancellation does not count."""
    return next((TOLERANCES[i] for i in range(len(errors) - 1) if max(errors[i : i + 2]) <= target), None)


def main() -> None:
    warnings.simplefilter("ignore", ODEintWarning)  # the search tries tolerances that odeint cannot meet
    reference = solve_ivp(rates, (0, UNTIL), START, "Radau", jac=jacobian, rtol=1e-13, atol=1e-15).y[:, -1]
    contenders = solvers()
    errors = {name: [abs(solve(tol) - reference).max() for tol in TOLERANCES] for name, solve in contenders.items()}
    rows = []
    for target in ERRORS:
        tolerances = {name: loosest_tolerance(errors[name], target) for name in contenders}
        times = best_times({name: partial(contenders[name], tol) for name, tol in tolerances.items() if tol}, rounds=15)
        cells = [duration(times[name]) if name in times else "not reached" for name in contenders]
        peer = min(seconds for name, seconds in times.items() if name != "ppm")
        rows.append([f"{target:g}", *cells, f"{peer / times['ppm']:.1f}×"])
    print_table("Stiff van der Pol, μ = 1000", ["error", *contenders, "over the faster peer (target 1×)"], rows)


if __name__ == "__main__":
    main()
