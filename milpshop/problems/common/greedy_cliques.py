"""Heavy sets of mutually conflicting vertices, by the greedy rules of Sakai, Togasaki and Yamazaki.

The rules are stated for independent sets, so degrees and neighbours below are those of the agreement
graph, the complement of `conflicts`. Each function takes a symmetric boolean matrix, whose diagonal is
ignored, and returns the vertices in rising order. Vertices of weight 0 are left out, and ties go to the
lowest vertex. Once `stopped()` is true the result is still a clique, only a lighter one.
"""

from collections.abc import Callable

import numpy as np

Stopped = Callable[[], bool]

_BLOCK_ENTRIES = 2**20


def _never() -> bool:
    return False


def gwmin(conflicts: np.ndarray, weights: np.ndarray, stopped: Stopped = _never) -> list[int]:
    """Take the vertex with the greatest weight / (degree + 1), drop its neighbours, and repeat."""
    return _take_greedily(conflicts, np.asarray(weights), np.ones(len(weights)), stopped)


def gwmin2(conflicts: np.ndarray, weights: np.ndarray, stopped: Stopped = _never) -> list[int]:
    """As `gwmin`, by a vertex's share of the weight of itself and its neighbours."""
    return _take_greedily(conflicts, np.asarray(weights), np.asarray(weights, dtype=float), stopped)


def gwmax(conflicts: np.ndarray, weights: np.ndarray, stopped: Stopped = _never) -> list[int]:
    """Drop the vertex with the least weight / (degree (degree + 1)) until no two are neighbours."""
    weights = np.asarray(weights)
    left = np.flatnonzero(weights > 0)
    degree = _neighbour_sums(conflicts, left, left, np.ones(len(weights)))
    while degree.any() and not stopped():
        with np.errstate(divide="ignore"):
            dropped = np.argmin(weights[left] / (degree * (degree + 1)))
        degree -= ~conflicts[left[dropped], left]
        left, degree = np.delete(left, dropped), np.delete(degree, dropped)
    # A vertex without neighbours conflicts with every other that is left.
    return left[degree == 0].tolist()


def _take_greedily(
    conflicts: np.ndarray, weights: np.ndarray, sizes: np.ndarray, stopped: Stopped
) -> list[int]:
    """Rank by weight over the total of `sizes` on a vertex and its neighbours."""
    left = np.flatnonzero(weights > 0)
    crowd = sizes[left] + _neighbour_sums(conflicts, left, left, sizes)
    taken: list[int] = []
    while len(left) and not (taken and stopped()):
        vertex = int(left[np.argmax(weights[left] / crowd)])
        taken.append(vertex)
        stays = conflicts[vertex, left] & (left != vertex)
        left, gone = left[stays], left[~stays]
        crowd = crowd[stays] - _neighbour_sums(conflicts, left, gone, sizes)
    return sorted(taken)


def _neighbour_sums(
    conflicts: np.ndarray, vertices: np.ndarray, among: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """For each vertex, the total size of its neighbours in `among`. Whole sizes add up exactly."""
    sums = np.zeros(len(conflicts))
    step = max(1, _BLOCK_ENTRIES // max(1, len(conflicts)))
    for first in range(0, len(among), step):
        block = among[first : first + step]
        agrees = ~conflicts[block]
        agrees[np.arange(len(block)), block] = False
        sums += np.einsum("i,ij->j", sizes[block], agrees)
    return sums[vertices]
