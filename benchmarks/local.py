"""The time to classify each point of the five papers' scenarios, against the limit of half a second a point."""

import time
from collections import defaultdict
from functools import partial

from harness import best_times, duration, print_table

import ppm
from ppm.compiler.algebra.rational import _cached_form
from ppm.compiler.equilibria.search import locate
from ppm.compiler.equilibria.sites import Site
from ppm.compiler.local.classify import classify
from ppm.compiler.system import System

PAPERS = ("min2024", "xue2024", "wang2020", "wu2023", "wu2023_scaled", "kong2024")
LIMIT = 0.5


def kind_of(system: System, site: Site) -> str:
    _cached_form.cache_clear()
    return classify(system, site.coordinates, equations=site.equations, singular=site.singular).kind


def main() -> None:
    times = defaultdict(list)
    for name in PAPERS:
        system = ppm.load(name)._system
        for scenario in system.scenarios:
            chosen = system.with_values(dict(scenario.values))
            for site in locate(chosen).sites:
                run = partial(kind_of, chosen, site)
                seconds = best_times({"classify": run}, rounds=3, clock=time.thread_time)["classify"]
                times[run()].append((seconds, f"{name}, {scenario.name}"))
    rows = []
    for kind, measured in sorted(times.items()):
        measured.sort()
        (median, _), (slowest, where) = measured[len(measured) // 2], measured[-1]
        rows.append((kind, len(measured), duration(median), duration(slowest), where, f"{slowest / LIMIT:.1%}"))
    print_table("Classifying one point", ("kind", "points", "median", "slowest", "where", "share of 0.5 s"), rows)


if __name__ == "__main__":
    main()
