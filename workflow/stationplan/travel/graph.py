"""Builds the directed graph for routing, by splitting the roads wherever a place joins them.

Each site and each district's centre joins the roads at a nearby point on a road, which is its
*snapped point*. A *link* is a road between two junctions. A *node* is a junction or a snapped
point. An *arc* leads in one direction from a node, its *tail*, to the next node, its *head*. A
*walk* is a straight, timed path between a place and a road.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.speeds import KM_A_MILE
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_graph
from stationplan.travel.snap import Snaps

DECIMALS = 3  # routed minutes are rounded to this; 0.06 s is far finer than the speeds are known


@dataclass(frozen=True)
class Clock:
    """Converts a route's cost into minutes.

    The cost is in seconds. If `curve` names a formula for time from distance, the cost is in
    metres.
    """

    delay_seconds: float
    signal_seconds: float
    curve: str | None
    cruise_kmh: float
    acceleration_ms2: float
    factor: float
    off_road_kmh: float | None = None

    def minutes(self, cost: Any) -> Array:
        """Return the minutes of routes with this `cost`, in its shape, with the fixed delay."""
        # RAND's formula is: minutes = 0.65 + 1.7 × miles. Under Kolesar's formula, a vehicle
        # accelerates, cruises and brakes, and on a short trip it never reaches its cruising speed.
        if self.curve == "rand":
            seconds = 60 * (0.65 + 1.7 * cost / (1000 * KM_A_MILE)) / self.factor
        elif self.curve == "kolesar":
            speed = self.cruise_kmh / 3.6
            rate = self.acceleration_ms2
            cruising = speed / rate + cost / speed
            seconds = np.where(cost <= speed**2 / rate, 2 * np.sqrt(cost / rate), cruising)
            seconds = seconds / self.factor
        else:
            seconds = cost
        return np.round((seconds + self.delay_seconds) / 60, DECIMALS)

    @property
    def curve_kmh(self) -> float:
        """The speed that the distance curve gives to each further kilometre of a long trip."""
        return self.factor * (60 * KM_A_MILE / 1.7 if self.curve == "rand" else self.cruise_kmh)

    def cost_beyond(self, minutes: float) -> float:
        """Return a cost just above the cost of every route that takes up to `minutes`."""
        if np.isinf(minutes):
            return np.inf
        # Search by bisection, which works for every curve.
        low = 0.0
        high = 1e9
        while high - low > 1e-3:
            middle = (low + high) / 2
            low, high = (middle, high) if self.minutes(middle) <= minutes else (low, middle)
        return high


class Walks(NamedTuple):
    """The straight paths between places and roads. The arrays are (walks,)."""

    tail: Array  # nodes
    head: Array
    metres: Array
    cost: Array  # seconds


NO_WALKS = Walks(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0), np.empty(0))


@dataclass
class Arcs:
    """One arc for each drivable direction of each piece of a link. The arrays are (arcs,).

    A junction's number in the network is also its number as a node.
    """

    tail: Array
    head: Array
    cost: Array
    link: Array
    tail_m: Array  # how far along its link the arc begins
    head_m: Array  # where the arc ends; less than `tail_m` if the arc runs against the link
    nodes: int
    walks: Walks = NO_WALKS  # empty unless `speeds.off_road_kmh` is set

    def with_walks(self) -> tuple[Array, Array, Array]:
        """Return the tails, heads and costs, in the shape (arcs + walks,), with the walks last."""
        walks = self.walks
        return (
            np.append(self.tail, walks.tail),
            np.append(self.head, walks.head),
            np.append(self.cost, walks.cost),
        )

    def graph(self, backwards: bool = False) -> sparse.csr_array:
        """Return costs. The shape is (nodes, nodes).

        With `backwards`, every arc is reversed, so that a search from a site finds the trips to it.
        """
        tail, head, cost = self.with_walks()
        if backwards:
            return cheapest_graph(head, tail, cost, self.nodes)
        return cheapest_graph(tail, head, cost, self.nodes)


def no_road(graph: sparse.csr_array) -> int:
    """Return the last node of `graph`, which has no arcs and stands for points with no road."""
    return graph.shape[0] - 1


def cut_open(network: Network, snaps: Snaps) -> tuple[Arcs, Array]:
    """Split the open roads at the snapped points.

    Return the arcs, and (points,) each point's node.
    """
    links = len(network.start)
    junctions = len(network.signal)
    # A point at the end of a link uses the junction's node. Any other point cuts its link.
    on_road = snaps.link >= 0
    offset_mm = np.round(snaps.offset_m * 1000).astype(np.int64)
    at_start = on_road & (offset_mm <= 1)
    at_end = on_road & (snaps.offset_m >= network.length_m[snaps.link] - 0.001)
    between = on_road & ~at_start & ~at_end
    # One integer holds a cut's link (high 32 bits) and its offset in millimetres (low 32 bits). So
    # points at the same spot share a cut, and the cuts are sorted along each link.
    cuts, cut_of_point = np.unique(
        (snaps.link << 32)[between] + offset_mm[between], return_inverse=True
    )
    node = np.full(len(on_road), junctions + len(cuts))
    node[at_start] = network.start[snaps.link[at_start]]
    node[at_end] = network.end[snaps.link[at_end]]
    node[between] = junctions + cut_of_point

    # List the nodes along each link in order: its start, its cuts, and its end.
    link = np.concatenate([np.arange(links), cuts >> 32, np.arange(links)])
    along_m = np.concatenate([np.zeros(links), (cuts & 0xFFFFFFFF) / 1000, network.length_m])
    nodes = np.concatenate([network.start, junctions + np.arange(len(cuts)), network.end])
    order = np.argsort(link, kind="stable")
    link = link[order]
    along_m = along_m[order]
    nodes = nodes[order]
    # Two consecutive nodes of an open link bound a piece. It has an arc for each drivable
    # direction.
    piece_starts = np.flatnonzero((np.diff(link) == 0) & ~network.closed[link[:-1]])
    kmh = np.append(
        network.forward_kmh[link[piece_starts]], network.backward_kmh[link[piece_starts]]
    )
    drivable = kmh > 0
    kmh = kmh[drivable]
    begins = np.append(piece_starts, piece_starts + 1)[drivable]
    ends = np.append(piece_starts + 1, piece_starts)[drivable]
    head = nodes[ends]
    length_m = np.abs(along_m[ends] - along_m[begins])
    # The cost is metres under a distance curve. Otherwise it is the seconds of driving and waiting.
    if network.timing["curve"]:
        cost = length_m
    else:
        signal = np.append(network.signal, np.zeros(len(cuts), dtype=bool))
        cost = length_m * 3.6 / kmh + signal[head] * network.timing["signal_seconds"]
        cost += network.wait_seconds[link[begins]]
    arcs = Arcs(
        tail=nodes[begins],
        head=head,
        cost=np.maximum(cost, 1e-9),  # a cost of 0 would read as no arc at all
        link=link[begins],
        tail_m=along_m[begins],
        head_m=along_m[ends],
        nodes=junctions + len(cuts) + 1,
    )
    return arcs, node
