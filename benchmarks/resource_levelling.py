"""Resource levelling on the paper's recipe.

    python -m benchmarks.resource_levelling ratio [--draws 30] [--time-limit 60]
    python -m benchmarks.resource_levelling formulations [--draws 3] [--time-limit 60]
    python -m benchmarks.resource_levelling gaps [--draws 3] [--time-limit 20]

`ratio` is the optimal cost with generalised allocation over that with aggregated, on 10 jobs.
"""

import argparse
from dataclasses import replace
from statistics import fmean, median, quantiles

import milpshop as ms


def ratio(arguments: argparse.Namespace) -> None:
    ratios, proven = [], 0
    for instance in _instances(10, arguments):
        pair = [
            ms.solve(
                replace(instance, allocation=allocation),
                "tight-step",
                time_limit=arguments.time_limit,
                threads=1,
            )
            for allocation in ("generalised", "aggregated")
        ]
        ratios.append(pair[0].objective / pair[1].objective)
        proven += all(result.status == "optimal" for result in pair)
    lower, middle, upper = quantiles(ratios, method="inclusive")
    figures = (min(ratios), lower, middle, fmean(ratios), upper, max(ratios))
    print("| Instances | Both proven | Least | Q1 | Median | Mean | Q3 | Greatest |")
    print("|" + " ---: |" * 8)
    print(f"| {len(ratios)} | {proven} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |")


def formulations(arguments: argparse.Namespace) -> None:
    print("| Formulation | Proven | Mean cost | Mean LP bound | Median s |")
    print("| --- |" + " ---: |" * 4)
    for name in ("on-off", "pulse", "step", "tight-step"):
        results = [
            ms.solve(instance, name, lp_bound=True, time_limit=arguments.time_limit, threads=1)
            for instance in _instances(10, arguments)
        ]
        proven = sum(result.status == "optimal" for result in results)
        cost, bound = (
            fmean(getattr(result, field) for result in results) for field in ("objective", "lp_bound")
        )
        seconds = median(result.seconds for result in results)
        print(
            f"| {name} | {proven} of {len(results)} | {cost:.2f} | {bound:.2f} | {seconds:.1f} |", flush=True
        )


def gaps(arguments: argparse.Namespace) -> None:
    ms.lower_bounds(ms.generate("resource_levelling"), ["lagrangian"])  # compiles
    print("| Jobs | Proven | Mean gap | Greatest gap | Median s |")
    print("|" + " ---: |" * 5)
    for jobs in arguments.jobs:
        results = [
            ms.solve(instance, time_limit=arguments.time_limit) for instance in _instances(jobs, arguments)
        ]
        found, seconds = [result.gap for result in results], median(result.seconds for result in results)
        figures = f"{found.count(0)} of {len(found)} | {fmean(found):.1%} | {max(found):.1%} | {seconds:.1f}"
        print(f"| {jobs} | {figures} |", flush=True)


def _instances(jobs: int, arguments: argparse.Namespace) -> list[ms.ResourceLevelling]:
    seeds = range(arguments.seed, arguments.seed + arguments.draws)
    return [ms.generate("resource_levelling", jobs=jobs, seed=seed) for seed in seeds]


def main() -> None:
    tables = {"ratio": (ratio, 30, 60), "formulations": (formulations, 3, 60), "gaps": (gaps, 3, 20)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("--draws", type=int)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--jobs", type=int, nargs="+", default=[10, 15, 30], help="for gaps")
    arguments = parser.parse_args()
    table, draws, time_limit = tables[arguments.table]
    arguments.draws, arguments.time_limit = arguments.draws or draws, arguments.time_limit or time_limit
    table(arguments)


if __name__ == "__main__":
    main()
