"""A smaller graph with the same times between the nodes that matter."""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array

_ROUNDS = 12
_MOST_NEIGHBOURS = 6
_NO_ENDS = np.empty(0, dtype=int)


def contract(
    graph: sparse.csr_array, terminals: Array, ends: Array = _NO_ENDS
) -> tuple[sparse.csr_array, Array, sparse.csr_array]:
    """Return the graph without most other nodes, each old node's new number, and the last legs.

    A node goes by joining every arc into it to every arc out of it. Nodes that go in one round
    are never neighbours, so no route is lost.

    `ends` may go too, since no route need start there. The cost to one is the least, over its
    column of the last legs, of the leg and the cost to that leg's row. A stored 0 is a leg.
    """
    roads = graph.shape[0]
    nodes = graph.shape[0] + len(ends)
    arcs = graph.tocoo()
    graph = cheapest_graph(
        np.append(arcs.row, ends),
        np.append(arcs.col, np.arange(roads, nodes)),
        np.append(arcs.data, np.zeros(len(ends))),
        nodes,
    )
    spare, present = np.tile(np.arange(nodes) < roads, (2, 1))
    spare[terminals] = False
    luck = np.random.default_rng(0).random(nodes)
    for _ in range(_ROUNDS):
        around = graph[:roads, :roads]
        around = (around + around.T).tocoo()
        neighbours = np.bincount(around.row, minlength=nodes)
        goes = spare & present & (neighbours <= _MOST_NEIGHBOURS)
        rank = np.where(goes, neighbours + luck, np.inf)
        goes[around.row[rank[around.col] <= rank[around.row]]] = False
        present &= ~goes
        arcs = graph.tocoo()
        into = goes[arcs.col]
        stays = ~goes[arcs.col] & ~goes[arcs.row]
        onward = graph[arcs.col[into]].tocoo()  # a row for each arc into a node that goes
        tail = np.append(arcs.row[stays], arcs.row[into][onward.row])
        head = np.append(arcs.col[stays], onward.col)
        cost = np.append(arcs.data[stays], arcs.data[into][onward.row] + onward.data)
        graph = cheapest_graph(tail, head, cost, nodes)
    graph = graph[present]
    return graph[:, present], np.cumsum(present) - 1, graph[:, roads:]


def cheapest_graph(tail: Array, head: Array, cost: Array, nodes: int) -> sparse.csr_array:
    """Return the graph of the cheapest arc between each two nodes; scipy would add them up."""
    used = cheapest_arcs(tail, head, cost, nodes)
    ends = (tail[used].astype(np.int32), head[used].astype(np.int32))
    return sparse.csr_array((cost[used], ends), shape=(nodes, nodes))


def cheapest_arcs(tail: Array, head: Array, cost: Array, nodes: int) -> Array:
    """Return which arc is the cheapest between each two nodes, sorted by tail and head.

    Args:
        tail: (arcs,) the node at which each begins.
        head: (arcs,) that at which it ends.
        cost: (arcs,).
        nodes: how many the graph has.
    """
    pair = tail.astype(np.int64) * nodes + head
    order = np.flatnonzero(tail != head)
    order = order[np.argsort(pair[order], kind="stable")]
    begins = np.diff(pair[order], prepend=-1) != 0
    least = np.minimum.reduceat(cost[order], np.flatnonzero(begins))
    order = order[cost[order] == least[np.cumsum(begins) - 1]]
    return order[np.diff(pair[order], prepend=-1) != 0]
