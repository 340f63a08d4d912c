"""Random job shops with conflicts."""

import random

import numpy as np

from milpshop.problems.common.conflicts import random_conflicts
from milpshop.problems.common.drawing import taillard_routes, tiny_conflicts, tiny_routes
from milpshop.problems.job_shop.instance import JobShop


def generate(*, seed: int = 0, jobs: int = 15, machines: int = 15, density: float = 0.5) -> JobShop:
    """Durations from 1 to 99 and random machine orders, as in Taillard's instances; each pair of
    jobs conflicts with probability `density`."""
    rng = np.random.default_rng(seed)
    routes = taillard_routes(rng, jobs, machines)
    name = f"job-{jobs}x{machines}-d{density}-s{seed}"
    return JobShop(routes, conflicts=random_conflicts(len(routes), density, rng), name=name)


def tiny_instance(rng: random.Random, size: int) -> JobShop:
    return JobShop(tiny_routes(rng, size), conflicts=tiny_conflicts(rng, size))
