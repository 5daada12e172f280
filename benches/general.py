"""The Wasserstein distance by general solvers, which know nothing of diagrams.

An edge between two points matters only by what it saves over sending both to the diagonal. An n by
m table of these savings therefore suffices, where most libraries for diagrams fill a table of n + m
by n + m. A third column of a diagram holds masses, which only LEMON and POT take.
"""

from collections.abc import Callable
from functools import partial
from math import inf

import lapcpp
import numpy as np
import pylmcf
from libraries import Distance, Metric
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from workloads import Points

#: LEMON takes whole numbers, so the costs are scaled until the largest is this.
LARGEST_COST = 2**44


def solvers(metric: Metric, masses: bool = False) -> dict[str, Distance]:
    """The solvers that apply, with the likely winner first. None offers the bottleneck distance."""
    if metric.order == inf:
        return {}
    assignments = {
        "lapcpp": partial(by_assignment, _lapcpp, metric),
        "SciPy": partial(by_assignment, linear_sum_assignment, metric),
    }
    return {**({} if masses else assignments), "LEMON": partial(by_flow, metric)}


def costs(metric: Metric, a: Points, b: Points) -> tuple[Points, Points, Points]:
    """The table of costs between the points, and each diagram's costs to the diagonal."""
    q, p = metric
    if metric == (2, 2):
        between = cdist(a[:, :2], b[:, :2], "sqeuclidean")
    else:
        name = {2: "euclidean", inf: "chebyshev"}.get(p)
        norm = {"metric": name} if name else {"metric": "minkowski", "p": p}
        between = cdist(a[:, :2], b[:, :2], **norm)
        if q != 1:
            between **= q
    from_a, from_b = ((np.abs(x[:, 1] - x[:, 0]) * 2 ** (1 / p - 1)) ** q for x in (a, b))
    return between, from_a, from_b


def by_assignment(
    assign: Callable[[Points], tuple[Points, Points]], metric: Metric, a: Points, b: Points
) -> float:
    table, from_a, from_b = costs(metric, a, b)
    table -= from_a[:, None]
    table -= from_b
    np.minimum(table, 0, out=table)
    return (from_a.sum() + from_b.sum() + table[assign(table)].sum()) ** (1 / metric.order)


def _lapcpp(table: Points) -> tuple[Points, Points]:
    return lapcpp.lapjv(table, extend_cost=True, return_cost=False)


def by_flow(metric: Metric, a: Points, b: Points) -> float:
    """LEMON's network simplex method, on the edges that save and those of the diagonal."""
    between, from_a, from_b = costs(metric, a, b)
    n, m = between.shape
    # The diagonal is one node, after the rows and the columns. pylmcf wants the edges sorted.
    table = np.block([[between, from_a[:, None]], [from_b, inf]])
    is_edge = np.ones(table.shape, bool)
    is_edge[:n, :m], is_edge[n, m] = between < from_a[:, None] + from_b, False
    rows, columns = is_edge.nonzero()
    edge_costs = table[is_edge]
    supply, demand = (x[:, 2] if x.shape[1] > 2 else np.ones(len(x)) for x in (a, b))

    graph = pylmcf.Graph(n + m + 1, np.where(rows < n, rows, n + m), n + columns)
    balances = np.concatenate([supply, -demand, [demand.sum() - supply.sum()]])
    graph.set_node_supply(balances.astype(np.int64))
    graph.set_edge_capacities(np.full(len(rows), np.abs(balances).max(), np.int64))
    graph.set_edge_costs((edge_costs * (LARGEST_COST / edge_costs.max())).astype(np.int64))
    graph.solve()
    return (graph.result() @ edge_costs) ** (1 / metric.order)


def by_pot(metric: Metric, a: Points, b: Points) -> float:
    """No library's distance takes masses, but POT's solver does, with a point for the diagonal."""
    from ot import emd2

    table = np.zeros((len(a) + 1, len(b) + 1))
    table[:-1, :-1], table[:-1, -1], table[-1, :-1] = costs(metric, a, b)
    supply, demand = np.append(a[:, 2], b[:, 2].sum()), np.append(b[:, 2], a[:, 2].sum())
    return emd2(supply, demand, table) ** (1 / metric.order)
