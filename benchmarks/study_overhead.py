"""What a study costs for each run, beyond the run's own time.

python -m benchmarks.study_overhead [--runs 200]
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import milpshop as ms


def measured(runs: int, **arguments: Any) -> tuple[float, float]:
    """Wall seconds, and the seconds that the runs themselves report."""
    shops = [ms.generate("open_shop", jobs=2, machines=2, seed=seed) for seed in range(runs)]
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        report = ms.compare(shops, "P1", store=Path(folder, "study.db"), **arguments)
        wall = time.perf_counter() - started
    assert (report.runs["status"] == "optimal").all()
    return wall, report.runs["seconds"].sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    runs = parser.parse_args().runs

    def row(where: str, **arguments: Any) -> None:
        wall, own = measured(runs, **arguments)
        print(f"| {where} | {runs} | {wall:.1f} | {own:.1f} | {(wall - own) / runs:.3f} |", flush=True)

    print("| Where | Runs | Wall time (s) | In the runs (s) | Overhead a run (s) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    row("One local core", cores=1)

    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        row("One Dask worker", scheduler=cluster.scheduler_address)


if __name__ == "__main__":
    main()
