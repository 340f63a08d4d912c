"""Random open shops with conflicts."""

import random

import numpy as np

from milpshop.problems.common.conflicts import random_conflicts
from milpshop.problems.common.drawing import shop_shape, tiny_conflicts, tiny_duration
from milpshop.problems.open_shop.instance import OpenShop


def generate(*, seed: int = 0, jobs: int = 10, machines: int = 10, density: float = 0.5) -> OpenShop:
    """Durations from 1 to 99, as in Taillard's instances; each pair of jobs conflicts with
    probability `density`."""
    rng = np.random.default_rng(seed)
    durations = rng.integers(1, 100, shop_shape(jobs, machines)).tolist()
    name = f"open-{jobs}x{machines}-d{density}-s{seed}"
    return OpenShop(durations, conflicts=random_conflicts(len(durations), density, rng), name=name)


def tiny_instance(rng: random.Random, size: int) -> OpenShop:
    jobs, machines = rng.choice(_TINY_SHAPES[size])
    durations = [[tiny_duration(rng) for _ in range(machines)] for _ in range(jobs)]
    return OpenShop(durations, conflicts=tiny_conflicts(rng, jobs))


_TINY_SHAPES = {
    1: [(1, 1), (1, 2), (2, 1)],
    2: [(2, 2)],
    3: [(3, 2), (2, 3)],
    4: [(4, 2), (3, 3)],
    5: [(5, 2), (3, 3)],
}
