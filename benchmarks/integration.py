"""One orbit and 10,000 orbits against heyoka (`fast_math`), at equal achieved error, and two threads against one.

The error is that of the end point, relative to each state's largest value on the way, as a root mean square over 16
starts. The reference is heyoka in extended precision. Each solver gets the loosest tolerance that meets the error.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial

import heyoka
import numpy as np
from harness import best_times, duration, print_table
from peers import CASES, Case, heyoka_system

ERRORS = (1e-6, 1e-11)
ORBIT_PERIODS, ENSEMBLE_PERIODS, ENSEMBLE_SIZE, PROBES = 100, 10, 10_000, 16
BATCH_WIDTHS = (4, 8, 16)
THREAD_ROUNDS = 80
OUR_TOLERANCES = 10 ** -np.arange(3, 16.01, 0.125)
# heyoka's tolerance only chooses its order, ceil(1 - log(tol)/2): these give each order once.
PEER_TOLERANCES = [math.exp(3 - 2 * order) for order in range(5, 23)]

Ends = Callable[[np.ndarray], np.ndarray]


class Trial:
    """A case over a number of its periods."""

    def __init__(self, case: Case, periods: int) -> None:
        self.model, self.until = case.model(), float(periods * case.period)
        self.starts = np.array(case.start) * np.random.default_rng(1).uniform(0.98, 1.02, (ENSEMBLE_SIZE, 2))
        self.probes = self.starts[:PROBES]
        self.scale = np.abs(self.model.simulate(self.until, case.start).y).max(axis=1)
        wide = np.longdouble
        exact = heyoka.taylor_adaptive(
            heyoka_system(self.model, wide), np.zeros(2, wide), fp_type=wide, compact_mode=True
        )
        self.reference = self._one_by_one(exact, self.probes.astype(wide), wide)

    def tuned(self, make: Callable[[float], Ends], tolerances: Iterable[float], error: float) -> float:
        """The loosest tolerance that meets the error, or else the one that comes nearest."""
        achieved = {}
        for tol in tolerances:
            achieved[tol] = np.sqrt(np.mean(((make(tol)(self.probes) - self.reference) / self.scale) ** 2))
            if achieved[tol] <= error:
                return tol
        return min(achieved, key=lambda tol: achieved[tol])

    def our_orbits(self, tol: float) -> Ends:
        return lambda starts: np.array(
            [self.model.simulate(self.until, (x, y), tol=tol).end for x, y in starts.tolist()]
        )

    def our_ensemble(self, tol: float, threads: int = 1) -> Ends:
        return lambda starts: self.model.ensemble(starts, self.until, tol=tol, threads=threads).end

    def peer_orbits(self, tol: float, **options: object) -> Ends:
        solver = heyoka.taylor_adaptive(heyoka_system(self.model), [0.0, 0.0], tol=tol, fast_math=True, **options)
        return partial(self._one_by_one, solver)

    def peer_ensemble(self, tol: float, width: int) -> Ends:
        system = heyoka_system(self.model)
        solver = heyoka.taylor_adaptive_batch(system, np.zeros((2, width)), tol=tol, fast_math=True, force_avx512=True)

        def ends(starts: np.ndarray) -> np.ndarray:
            found, state = np.empty_like(starts), solver.state
            for first in range(0, len(starts), width):
                state[:] = starts[first : first + width].T
                solver.set_time(0.0)
                solver.propagate_until(self.until)
                found[first : first + width] = state.T
            return found

        return ends

    def peer_tolerance(self, error: float) -> float:
        quickly_compiled = partial(self.peer_orbits, compact_mode=True, opt_level=0)
        return self.tuned(quickly_compiled, [tol for tol in PEER_TOLERANCES if tol < 1e3 * error], error)

    def _one_by_one(self, solver: object, starts: np.ndarray, real: type = float) -> np.ndarray:
        found, state = np.empty_like(starts), solver.state
        for index, start in enumerate(starts):
            state[:], solver.time = start, real(0)
            solver.propagate_until(real(self.until))
            found[index] = state
        return found


def orbit_rows(case: Case) -> Iterable[list[str]]:
    trial = Trial(case, ORBIT_PERIODS)
    for error in ERRORS:
        ours = trial.our_orbits(trial.tuned(trial.our_orbits, OUR_TOLERANCES, error))
        peer = trial.peer_orbits(trial.peer_tolerance(error))
        times = best_times({"ppm": partial(ours, trial.probes), "heyoka": partial(peer, trial.probes)}, rounds=40)
        yield [
            case.name,
            f"{error:g}",
            *(duration(t / PROBES) for t in times.values()),
            _ratio(times["heyoka"], times["ppm"]),
        ]


def ensemble_rows(case: Case, runs: dict[str, Callable[[], object]]) -> Iterable[list[str]]:
    """Our calls on one thread and on two are left in `runs`."""
    trial = Trial(case, ENSEMBLE_PERIODS)
    for error in ERRORS:
        tol, peer_tol = trial.tuned(trial.our_ensemble, OUR_TOLERANCES, error), trial.peer_tolerance(error)
        batches = {str(width): trial.peer_ensemble(peer_tol, width) for width in BATCH_WIDTHS}
        sample = best_times({width: partial(run, trial.starts[:256]) for width, run in batches.items()}, rounds=3)
        width = min(sample, key=lambda width: sample[width])
        alone, shared = (partial(trial.our_ensemble(tol, threads), trial.starts) for threads in (1, 2))
        runs |= {f"{case.name} {error:g} 1": alone, f"{case.name} {error:g} 2": shared}
        ours, peer = best_times({"ppm": alone, "heyoka": partial(batches[width], trial.starts)}, rounds=12).values()
        yield [case.name, f"{error:g}", duration(ours), f"{duration(peer)} ({width})", _ratio(peer, ours)]


def thread_rows(runs: dict[str, Callable[[], object]]) -> Iterable[list[str]]:
    """All models take turns, as a shared machine may leave one of the cores slow for seconds on end."""
    times = iter(best_times(runs, rounds=THREAD_ROUNDS).items())
    for (name, one), (_, two) in zip(times, times, strict=True):
        yield [*name.split()[:2], duration(one), duration(two), _ratio(one, two)]


def _ratio(slower: float, faster: float) -> str:
    return f"{slower / faster:.2f}×"


def main() -> None:
    header = ["model", "error", "ppm", "heyoka", "speed-up"]
    print_table(f"One orbit of {ORBIT_PERIODS} periods", header, (row for case in CASES for row in orbit_rows(case)))
    header, runs = ["model", "error", "ppm", "heyoka (best batch width)", "speed-up"], {}
    title = f"{ENSEMBLE_SIZE:,} orbits of {ENSEMBLE_PERIODS} periods"
    print_table(title, header, (row for case in CASES for row in ensemble_rows(case, runs)))
    print_table("The same on two threads", ["model", "error", "one", "two", "speed-up"], thread_rows(runs))


if __name__ == "__main__":
    main()
