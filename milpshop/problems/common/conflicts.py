"""The conflict graph: pairs of jobs that may never run at the same time."""

import reprlib
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from milpshop import fields
from milpshop.errors import InputError, unknown
from milpshop.instance import Instance

MAX_CONFLICTS = 5_000_000


class ConflictGraph(Sequence[tuple[int, int]]):
    """An immutable sorted sequence of distinct pairs (j, k) with j < k."""

    def __init__(self, n_jobs: int, pairs: np.ndarray) -> None:
        """`pairs` are valid job numbers, in any order, and may repeat."""
        pairs = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        codes = np.minimum(pairs[:, 0], pairs[:, 1]) * n_jobs + np.maximum(pairs[:, 0], pairs[:, 1])
        if not (np.diff(codes) > 0).all():
            codes.sort()
            codes = codes[np.diff(codes, prepend=-1) > 0]
        self.n_jobs = n_jobs
        self.pairs = np.column_stack(np.divmod(codes, n_jobs)).astype(np.int32)
        self.pairs.flags.writeable = False

    @cached_property
    def matrix(self) -> np.ndarray:
        """The read-only boolean adjacency matrix; its diagonal is False."""
        matrix = np.zeros((self.n_jobs, self.n_jobs), dtype=bool)
        matrix[self.pairs[:, 0], self.pairs[:, 1]] = matrix[self.pairs[:, 1], self.pairs[:, 0]] = True
        matrix.flags.writeable = False
        return matrix

    @property
    def density(self) -> float:
        """The share of job pairs that conflict."""
        return 2 * len(self) / (self.n_jobs * (self.n_jobs - 1)) if self.n_jobs > 1 else 0.0

    def __len__(self) -> int:
        return len(self.pairs)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self.pairs[:, 0].tolist(), self.pairs[:, 1].tolist(), strict=True)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.pairs[index].tolist()
        return tuple(map(tuple, chosen)) if isinstance(index, slice) else tuple(chosen)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ConflictGraph):
            return np.array_equal(self.pairs, other.pairs)
        return isinstance(other, tuple | list) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(self.pairs.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return ConflictGraph, (self.n_jobs, self.pairs)

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 50 else f"<{len(self):,} conflicts>"


@dataclass(frozen=True, kw_only=True)
class ConflictInstance(Instance):
    """`conflicts` takes job pairs, by number or by name, or a networkx graph."""

    conflicts: Any = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("conflicts", conflict_graph(self.conflicts, self.n_jobs, self.job_names))

    @property
    def graph(self) -> ConflictGraph:
        return self.conflicts


def conflict_graph(value: Any, n_jobs: int, job_names: Sequence[str] | None) -> ConflictGraph:
    if isinstance(value, ConflictGraph):
        if value.n_jobs == n_jobs:
            return value
        value = value.pairs
    if value is None:
        value = ()
    elif hasattr(value, "edges") and hasattr(value, "nodes"):
        value = list(value.edges())
    elif isinstance(value, Set | Iterator):
        value = list(value)
    if (pairs := _numbered_pairs(value, n_jobs)) is not None:
        return ConflictGraph(n_jobs, pairs)
    numbers = {name: job for job, name in enumerate(job_names or ())}
    listed = fields.items(value, "conflicts", MAX_CONFLICTS)
    checked = [_pair(pair, f"conflicts[{index}]", n_jobs, numbers) for index, pair in enumerate(listed)]
    return ConflictGraph(n_jobs, np.array(checked))


def random_conflicts(n_jobs: int, density: float, rng: np.random.Generator) -> ConflictGraph:
    """The Erdős–Rényi graph G(n, p) that all three conflict papers use."""
    if not 0 <= fields.number(density, "density") <= 1:
        raise InputError(f"density: must be between 0 and 1, found {density}")
    if density * n_jobs * (n_jobs - 1) / 2 > MAX_CONFLICTS:
        raise InputError(f"density: would give more than the limit of {MAX_CONFLICTS:,} conflicts")
    later = [job + 1 + np.flatnonzero(rng.random(n_jobs - job - 1) < density) for job in range(n_jobs)]
    earlier = np.repeat(np.arange(n_jobs), [len(jobs) for jobs in later])
    return ConflictGraph(n_jobs, np.column_stack((earlier, np.concatenate(later))))


def _numbered_pairs(value: Any, n_jobs: int) -> np.ndarray | None:
    """The fast path, for a million pairs that are all in order."""
    if isinstance(value, list | tuple):
        plain = (type(pair) in (list, tuple) and len(pair) == 2 for pair in value)
        if len(value) > MAX_CONFLICTS or not all(plain):
            return None
        if not all(type(first) is int and type(second) is int for first, second in value):
            return None
        value = np.array(value)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iu" or value.shape[1:] != (2,):
        return None
    valid = ((value >= 0) & (value < n_jobs)).all() and (value[:, 0] != value[:, 1]).all()
    return value if valid and len(value) <= MAX_CONFLICTS else None


def _pair(value: Any, place: str, n_jobs: int, numbers: dict[str, int]) -> tuple[int, int]:
    ends = fields.items(list(value) if isinstance(value, Set) else value, place)
    if len(ends) != 2:
        raise InputError(f"{place}: expected a pair of jobs, found {reprlib.repr(value)}")
    first, second = (_job(end, place, n_jobs, numbers) for end in ends)
    if first == second:
        raise InputError(f"{place}: job {ends[0]!r} cannot conflict with itself")
    return first, second


def _job(value: Any, place: str, n_jobs: int, numbers: dict[str, int]) -> int:
    if isinstance(value, str):
        if not numbers:
            raise InputError(f"{place}: {value!r} is a name, but the jobs have none; give job_names")
        if value not in numbers:
            raise InputError(f"{place}: {unknown('job', value, numbers, list_choices=False)}")
        return numbers[value]
    job = fields.whole(value, place)
    if job >= n_jobs:
        raise InputError(f"{place}: there is no job {job}; the {n_jobs} jobs count from 0 to {n_jobs - 1}")
    return job
