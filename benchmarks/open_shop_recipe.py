"""The default solve on the open shop paper's whole recipe.

    python -m benchmarks.open_shop_recipe FOLDER [--seed N]

FOLDER holds the public duration matrices. Each gets a fresh conflict graph at each of three densities.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

import milpshop as ms
from milpshop.problems.common.conflicts import random_conflicts

DENSITIES = (0.2, 0.5, 0.8)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    rng, results = np.random.default_rng(arguments.seed), defaultdict(list)
    for path in sorted(arguments.folder.glob("*.txt")):
        plain = ms.read(path, problem="open_shop")
        for density in DENSITIES:
            shop = replace(plain, conflicts=random_conflicts(plain.n_jobs, density, rng))
            result = ms.solve(shop, time_limit=arguments.time_limit, threads=2)
            results[str(density)].append(result)
            if result.status != "optimal" or result.warnings:
                print(f"{path.stem} at {density}: {result}", *result.warnings, flush=True)
    results["All"] = [result for group in results.values() for result in group]
    print("\n| Density | Instances | Proven optimal | Mean gap | Mean seconds |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for density, group in results.items():
        proven = fmean(result.status == "optimal" for result in group)
        gap, seconds = fmean(result.gap for result in group), fmean(result.seconds for result in group)
        print(f"| {density} | {len(group)} | {proven:.1%} | {gap:.3%} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
