"""Shrinks a road graph, while keeping the costs between the nodes that matter (contraction).

A *node* is a junction, or a point at which a place meets a road. An *arc* leads in one direction
from a node, its *tail*, to another node, its *head*. For example, if B does not matter, the arcs
A→B (cost 2) and B→C (cost 3) become one arc A→C (cost 5).
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array

_ROUNDS = 12
_MOST_NEIGHBOURS = 6  # removing a node with more neighbours would add too many arcs
_NO_ENDS = np.empty(0, dtype=int)


def contract(
    graph: sparse.csr_array, terminals: Array, ends: Array = _NO_ENDS
) -> tuple[sparse.csr_array, Array, sparse.csr_array]:
    """Remove most of the nodes that are not `terminals`, without changing any route's cost.

    A node is removed by joining every arc into it to every arc out of it. The nodes that are
    removed in one round are never neighbours, so no route is lost.

    Args:
        graph: (nodes, nodes) the cost of each arc.
        terminals: The nodes that must stay.
        ends: Nodes at which routes only end. They may be removed too.

    Returns:
        graph: (kept nodes, kept nodes) the smaller graph.
        number: For each old node that was kept, its number in the smaller graph.
        legs: (kept nodes, ends) the last leg to each end. The cost to the end e is the minimum,
            over the stored entries (n, e), of the cost to n plus legs[n, e]. A stored 0 is a real
            leg.
    """
    # Give each end an extra node, joined to it at no cost. The extra nodes are never removed, so
    # the arcs into them become the legs.
    road_nodes = graph.shape[0]
    nodes = graph.shape[0] + len(ends)
    arcs = graph.tocoo()
    graph = cheapest_graph(
        np.append(arcs.row, ends),
        np.append(arcs.col, np.arange(road_nodes, nodes)),
        np.append(arcs.data, np.zeros(len(ends))),
        nodes,
    )
    removable, present = np.tile(np.arange(nodes) < road_nodes, (2, 1))
    removable[terminals] = False
    tie_breaker = np.random.default_rng(0).random(nodes)
    for _ in range(_ROUNDS):
        # Choose the nodes to remove. Of two neighbours, only the one with fewer neighbours may go.
        undirected = graph[:road_nodes, :road_nodes]
        undirected = (undirected + undirected.T).tocoo()
        neighbours = np.bincount(undirected.row, minlength=nodes)
        is_removed = removable & present & (neighbours <= _MOST_NEIGHBOURS)
        priority = np.where(is_removed, neighbours + tie_breaker, np.inf)
        is_removed[undirected.row[priority[undirected.col] <= priority[undirected.row]]] = False
        present &= ~is_removed
        arcs = graph.tocoo()
        # Join each arc into a removed node to each arc out of that node. Keep all the other arcs.
        into = is_removed[arcs.col]
        stays = ~is_removed[arcs.col] & ~is_removed[arcs.row]
        onward = graph[arcs.col[into]].tocoo()  # a row for each arc into a removed node
        tail = np.append(arcs.row[stays], arcs.row[into][onward.row])
        head = np.append(arcs.col[stays], onward.col)
        cost = np.append(arcs.data[stays], arcs.data[into][onward.row] + onward.data)
        graph = cheapest_graph(tail, head, cost, nodes)
    graph = graph[present]
    return graph[:, present], np.cumsum(present) - 1, graph[:, road_nodes:]


def cheapest_graph(tail: Array, head: Array, cost: Array, nodes: int) -> sparse.csr_array:
    """Return a sparse graph with only the cheapest of parallel arcs, which scipy would add up."""
    used = cheapest_arcs(tail, head, cost, nodes)
    ends = (tail[used].astype(np.int32), head[used].astype(np.int32))
    return sparse.csr_array((cost[used], ends), shape=(nodes, nodes))


def cheapest_arcs(tail: Array, head: Array, cost: Array, nodes: int) -> Array:
    """Return the number of the cheapest arc between each pair of nodes, sorted by tail and head.

    Args:
        tail: (arcs,) the node at which each arc begins.
        head: (arcs,) the node at which each arc ends.
        cost: (arcs,) the cost of each arc.
        nodes: The number of nodes in the graph.
    """
    # Sort the arcs by their pair of nodes, leaving out the arcs from a node to itself.
    pair = tail.astype(np.int64) * nodes + head
    order = np.flatnonzero(tail != head)
    order = order[np.argsort(pair[order], kind="stable")]
    is_first_of_pair = np.diff(pair[order], prepend=-1) != 0
    # Keep each pair's cheapest arcs, and then only the first of those.
    least = np.minimum.reduceat(cost[order], np.flatnonzero(is_first_of_pair))
    order = order[cost[order] == least[np.cumsum(is_first_of_pair) - 1]]
    return order[np.diff(pair[order], prepend=-1) != 0]
