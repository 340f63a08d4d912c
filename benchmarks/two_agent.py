"""Two agents: the whole `milpshop solve` command on the paper's sizes, and the paper's methods.

    python -m benchmarks.two_agent command [--draws 10]
    python -m benchmarks.two_agent methods [--draws 10] [--time-limit 2]

Each draw has its own alpha, uniform from 0.5 to 0.8 as in the paper's hard test bed. Peak memory is
that of the largest process so far.
"""

import argparse
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median

import milpshop as ms

_SIZES = ((20, 30, 99), (200, 500, 99), (2000, 5000, 99), (200, 500, 10**8))
_METHODS = (
    *(f"CH{number}" for number in range(1, 8)),
    "MIN4",
    "genetic",
    "ratio-greedy",
    "dp",
    "branch-and-bound",
)


def command(arguments: argparse.Namespace) -> None:
    print("| A × B | Durations up to | Proven | Median s | Slowest s | Peak MB |")
    print("| --- |" + " ---: |" * 5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        call = [sys.executable, "-m", "milpshop", "solve", str(path), "--json", "--time-limit", "20"]
        for size in _SIZES:
            proven, seconds = 0, []
            for instance in _instances(*size, arguments):
                ms.write(instance, path)
                began = time.monotonic()
                output = subprocess.check_output(call)
                seconds.append(time.monotonic() - began)
                proven += json.loads(output)["status"] == "optimal"
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            figures = f"{proven} of {len(seconds)} | {median(seconds):.2f} | {max(seconds):.2f} | {peak:.0f}"
            print(f"| {size[0]} × {size[1]} | {size[2]:,} | {figures} |", flush=True)


def methods(arguments: argparse.Namespace) -> None:
    instances = list(_instances(*_SIZES[0], arguments))
    optima = [ms.solve(instance, threads=1).objective for instance in instances]
    print("| Method on 20 × 30 | Mean excess | Optimum found | Median s |")
    print("| --- |" + " ---: |" * 3)
    for name in _METHODS:
        ms.solve(ms.generate("two_agent", jobs_a=5, jobs_b=5), heuristic=name)  # compiles
        results = [
            ms.solve(instance, heuristic=name, time_limit=arguments.time_limit) for instance in instances
        ]
        excess = [result.objective / optimum - 1 for result, optimum in zip(results, optima, strict=True)]
        seconds = median(result.seconds for result in results)
        print(
            f"| {name} | {fmean(excess):.3%} | {excess.count(0)} of {len(excess)} | {seconds:.2f} |",
            flush=True,
        )


def _instances(
    jobs_a: int, jobs_b: int, longest: int, arguments: argparse.Namespace
) -> Iterator[ms.TwoAgent]:
    for seed in range(arguments.seed, arguments.seed + arguments.draws):
        alpha = round(random.Random(seed).uniform(0.5, 0.8), 4)
        yield ms.generate("two_agent", jobs_a=jobs_a, jobs_b=jobs_b, longest=longest, alpha=alpha, seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["command", "methods"])
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=2)
    arguments = parser.parse_args()
    {"command": command, "methods": methods}[arguments.table](arguments)


if __name__ == "__main__":
    main()
