"""A smaller graph with the same times between the nodes that matter."""

import numpy as np
from scipy import sparse

from stationplan.store import Array

_ROUNDS = 7
_MOST_NEIGHBOURS = 4


def contract(graph: sparse.csr_array, terminals: Array) -> tuple[sparse.csr_array, Array]:
    """Return the graph without most other nodes, and each old node's new number.

    A node goes by joining every arc into it to every arc out of it. Nodes that go in one round
    are never neighbours, so no route is lost.
    """
    nodes = graph.shape[0]
    spare, present = np.ones((2, nodes), dtype=bool)
    spare[terminals] = False
    luck = np.random.default_rng(0).random(nodes)
    for _ in range(_ROUNDS):
        around = (graph + graph.T).tocoo()
        neighbours = np.bincount(around.row, minlength=nodes)
        goes = spare & present & (neighbours <= _MOST_NEIGHBOURS)
        rank = np.where(goes, neighbours + luck, np.inf)
        goes[around.row[rank[around.col] <= rank[around.row]]] = False
        present &= ~goes
        arcs = graph.tocoo()
        into, stays = goes[arcs.col], ~goes[arcs.col] & ~goes[arcs.row]
        onward = graph[arcs.col[into]].tocoo()  # a row for each arc into a node that goes
        tail = np.append(arcs.row[stays], arcs.row[into][onward.row])
        head = np.append(arcs.col[stays], onward.col)
        cost = np.append(arcs.data[stays], arcs.data[into][onward.row] + onward.data)
        graph = cheapest_graph(tail, head, cost, nodes)
    return graph[present][:, present], np.cumsum(present) - 1


def cheapest_graph(tail: Array, head: Array, cost: Array, nodes: int) -> sparse.csr_array:
    """Return the graph of the cheapest arc between each two nodes; scipy would add them up."""
    pair = (tail.astype(np.int64) * nodes + head)[tail != head]
    order = np.argsort(pair, kind="stable")
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    least = np.minimum.reduceat(cost[tail != head][order], first)
    ends = tuple(end.astype(np.int32) for end in np.divmod(pair[order][first], nodes))
    return sparse.csr_array((least, ends), shape=(nodes, nodes))
