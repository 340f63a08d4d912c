"""Uniform machines: the speed of LPTBH with LSHIP, and the default solve over the paper's grids.

    python -m benchmarks.uniform_machines heuristics
    python -m benchmarks.uniform_machines grid [--draws 1] [--time-limit 20] [--threads 2]

Times are for whole calls of `solve`, after untimed calls that compile. The grid has 21 sizes of
each DS1 series and 51 of DS2.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from statistics import fmean, median
from typing import Any

import milpshop as ms

_DS1_SIZES = list(product(range(20, 81, 10), (2, 3, 5)))
_GRID = {"ds1-short": _DS1_SIZES, "ds1-long": _DS1_SIZES, "ds2": [(2 * m + 1, m) for m in range(30, 81)]}


def heuristics(arguments: argparse.Namespace) -> None:
    print("| Jobs | Machines | LPTBH | LSHIP | Search s | Call s | Default | Its bound | s |")
    print("|" + " ---: |" * 9)
    for machines in (100, 300, 1000):
        instance = ms.generate("uniform", series="ds2", machines=machines, seed=arguments.seed)
        built, improved = (ms.solve(instance, heuristic=name) for name in ("LPTBH", "LPTBH-LSHIP"))
        best = ms.solve(instance, time_limit=arguments.time_limit, threads=arguments.threads)
        figures = (built.objective, improved.objective, improved.phases["search"], improved.seconds)
        cells = " | ".join(
            f"{figure:.2f}" for figure in (*figures, best.objective, best.lower_bound, best.seconds)
        )
        print(f"| {instance.n_jobs:,} | {machines:,} | {cells} |", flush=True)


def grid(arguments: argparse.Namespace) -> None:
    print("| Series | Instances | Proven optimal | Median s | Slowest s | LSHIP optimal | Its mean excess |")
    print("| --- |" + " ---: |" * 6)
    for series in _GRID:
        results, excess = [], []
        for instance in _instances(series, arguments.seed, arguments.draws):
            results.append(ms.solve(instance, time_limit=arguments.time_limit, threads=arguments.threads))
            excess.append(ms.solve(instance, heuristic="LPTBH-LSHIP").objective / results[-1].objective - 1)
        seconds = [result.seconds for result in results]
        proven = sum(result.status == "optimal" for result in results)
        own = f"{len(results)} | {proven} | {median(seconds):.2f} | {max(seconds):.2f}"
        print(f"| {series} | {own} | {excess.count(0)} | {fmean(excess):.1%} |", flush=True)


def _instances(series: str, seed: int, draws: int) -> Iterator[Any]:
    for number, (jobs, machines) in enumerate(_GRID[series] * draws):
        yield ms.generate("uniform", series=series, jobs=jobs, machines=machines, seed=10**6 * seed + number)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", nargs="?", choices=("heuristics", "grid"), help="default: both")
    parser.add_argument("--draws", type=int, default=1, help="instances of each size")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    warm_up = ms.generate("uniform", series="ds2")
    ms.solve(warm_up, threads=arguments.threads)
    ms.solve(warm_up, heuristic="LPTBH-LSHIP")
    for table in (heuristics, grid):
        if arguments.table in (None, table.__name__):
            table(arguments)
            print()


if __name__ == "__main__":
    main()
