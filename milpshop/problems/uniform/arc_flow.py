"""Decide a packing with the arc-flow MILP.

A node is a load. A bin is a path from load 0 that adds jobs, longest first, and leaves the graph
into a kind of bin that holds its load.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from milpshop.problems.uniform.bins import Decision
from milpshop.problems.uniform.pattern_bound import Relaxation
from milpshop.running.context import Context
from milpshop.solvers.matrix import Matrix
from milpshop.solving.solver_run import solve_aside

_MOST_ARCS = 60_000


class _Graph(NamedTuple):
    tail: np.ndarray  # of each job arc
    size: np.ndarray  # its index among the sizes
    exit_load: np.ndarray
    exit_kind: np.ndarray


def suits(relaxation: Relaxation) -> bool:
    lp = relaxation.lp
    return relaxation.exact and (len(lp.sizes) + 1) * int(lp.capacities[-1]) <= _MOST_ARCS


def decide(relaxation: Relaxation, context: Context) -> Decision:
    graph = _graph(relaxation)
    outcome = solve_aside(context, _matrix(relaxation, graph))
    if outcome.point is None:
        return Decision(impossible=outcome.ending == "infeasible")
    return Decision(relaxation.packing(_paths(relaxation, graph, np.rint(outcome.point).astype(int))))


def _graph(relaxation: Relaxation) -> _Graph:
    sizes, capacities = relaxation.lp.sizes, relaxation.lp.capacities
    reached = np.zeros(capacities[-1] + 1, dtype=bool)
    reached[0] = True
    tails, kinds = [], []
    for index in reversed(range(len(sizes))):
        size = sizes[index]
        for _ in range(min(relaxation.job_counts[index], capacities[-1] // size)):
            starts = np.flatnonzero(reached[:-size])
            reached[starts + size] = True
        tails.append(starts)
        kinds.append(np.full(len(starts), index))
    # No bin can stay emptier than all the bins together do.
    slack = capacities @ relaxation.bin_counts - sizes @ relaxation.job_counts
    loads = np.flatnonzero(reached)
    waste = capacities - loads[:, np.newaxis]
    load, kind = np.nonzero((waste >= 0) & (waste <= slack))
    return _Graph(np.concatenate(tails), np.concatenate(kinds), loads[load], kind)


def _matrix(relaxation: Relaxation, graph: _Graph) -> Matrix:
    """Rows: flow through each load, then jobs of each size, then bins of each kind."""
    sizes, jobs, bins = relaxation.lp.sizes, relaxation.job_counts, relaxation.bin_counts
    nodes = int(relaxation.lp.capacities[-1]) + 1
    arcs, exits = np.arange(len(graph.tail)), len(graph.tail) + np.arange(len(graph.exit_load))
    blocks = (
        (graph.tail, arcs, -1),
        (graph.tail + sizes[graph.size], arcs, 1),
        (nodes + graph.size, arcs, 1),
        (graph.exit_load, exits, -1),
        (nodes + len(jobs) + graph.exit_kind, exits, 1),
    )
    rows, columns = (np.concatenate([block[part] for block in blocks]) for part in (0, 1))
    values = np.concatenate([np.full(len(where), float(sign)) for where, _, sign in blocks])
    sides = np.concatenate(([-bins.sum()], np.zeros(nodes - 1), jobs, bins))
    upper = np.concatenate((jobs[graph.size], bins[graph.exit_kind])).astype(float)
    table = coo_array((values, (rows, columns)), shape=(len(sides), len(upper))).tocsr()
    return Matrix(
        cost=np.zeros(len(upper)),
        offset=0,
        sign=1,
        lower=np.zeros(len(upper)),
        upper=upper,
        integer=np.ones(len(upper), dtype=bool),
        row_lower=sides,
        row_upper=sides,
        row_start=table.indptr.astype(np.int32),
        column=table.indices.astype(np.int32),
        value=table.data,
        row_products={},
        cost_products=None,
    )


def _paths(relaxation: Relaxation, graph: _Graph, flow: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Walk back from each exit. Flow is conserved, so a used arc leads into every load on the way."""
    sizes, arcs = relaxation.lp.sizes, len(graph.tail)
    heads = graph.tail + sizes[graph.size]
    for way_out in np.repeat(np.arange(len(graph.exit_load)), flow[arcs:]):
        pattern, load = np.zeros(len(sizes), dtype=np.int64), graph.exit_load[way_out]
        while load:
            arc = np.flatnonzero((heads == load) & (flow[:arcs] > 0))[0]
            flow[arc] -= 1
            pattern[graph.size[arc]] += 1
            load = graph.tail[arc]
        yield pattern, int(graph.exit_kind[way_out])
