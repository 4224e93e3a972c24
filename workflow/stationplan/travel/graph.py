"""The directed graph that is routed on: the network, cut open at each snapped point."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.speeds import KM_A_MILE
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_graph
from stationplan.travel.snap import Snaps

DECIMALS = 3  # of a routed time in minutes; 0.06 s is far finer than the speeds are known


@dataclass(frozen=True)
class Clock:
    """Turns a route's cost into minutes. The cost is seconds, or metres under a distance curve."""

    delay_seconds: float
    signal_seconds: float
    curve: str | None
    cruise_kmh: float
    acceleration_ms2: float
    factor: float
    off_road_kmh: float | None = None

    def minutes(self, cost: Any) -> Array:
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
        """Under a distance curve, the speed at which a long trip goes on."""
        return self.factor * (60 * KM_A_MILE / 1.7 if self.curve == "rand" else self.cruise_kmh)

    def cost_beyond(self, minutes: float) -> float:
        """Return a cost above that of every route of up to so many minutes."""
        if np.isinf(minutes):
            return np.inf
        low = 0.0
        high = 1e9
        while high - low > 1e-3:
            middle = (low + high) / 2
            low, high = (middle, high) if self.minutes(middle) <= minutes else (low, middle)
        return high


class Walks(NamedTuple):
    """The ways between places and roads, each a straight line. The arrays are (walks,)."""

    tail: Array  # nodes
    head: Array
    metres: Array
    cost: Array  # seconds


NO_WALKS = Walks(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0), np.empty(0))


@dataclass
class Arcs:
    """Each drivable direction of each stretch of link. Junctions keep their numbers as nodes."""

    tail: Array
    head: Array
    cost: Array
    link: Array
    tail_m: Array  # how far along its link each begins
    head_m: Array  # and ends, which is less if it runs against the link
    nodes: int
    walks: Walks = NO_WALKS  # where the way from the road is timed

    def with_walks(self) -> tuple[Array, Array, Array]:
        """Return the tails, the heads and the costs of the arcs, and after them of the walks."""
        walks = self.walks
        return (
            np.append(self.tail, walks.tail),
            np.append(self.head, walks.head),
            np.append(self.cost, walks.cost),
        )

    def graph(self, backwards: bool = False) -> sparse.csr_array:
        """Return (nodes, nodes) costs. Backwards, a search from a site finds the trips to it."""
        tail, head, cost = self.with_walks()
        if backwards:
            return cheapest_graph(head, tail, cost, self.nodes)
        return cheapest_graph(tail, head, cost, self.nodes)


def no_road(graph: sparse.csr_array) -> int:
    """Return the graph's last node, which has no arcs and stands for every point with no road."""
    return graph.shape[0] - 1


def cut_open(network: Network, snaps: Snaps) -> tuple[Arcs, Array]:
    """Return the arcs of the open roads, and the node of each snapped point."""
    links = len(network.start)
    junctions = len(network.signal)
    on_road = snaps.link >= 0
    offset_mm = np.round(snaps.offset_m * 1000).astype(np.int64)
    at_start = on_road & (offset_mm <= 1)
    at_end = on_road & (snaps.offset_m >= network.length_m[snaps.link] - 0.001)
    between = on_road & ~at_start & ~at_end
    stops, stop = np.unique((snaps.link << 32)[between] + offset_mm[between], return_inverse=True)
    node = np.full(len(on_road), junctions + len(stops))
    node[at_start] = network.start[snaps.link[at_start]]
    node[at_end] = network.end[snaps.link[at_end]]
    node[between] = junctions + stop

    link = np.concatenate([np.arange(links), stops >> 32, np.arange(links)])
    along_m = np.concatenate([np.zeros(links), (stops & 0xFFFFFFFF) / 1000, network.length_m])
    nodes = np.concatenate([network.start, junctions + np.arange(len(stops)), network.end])
    order = np.argsort(link, kind="stable")
    link = link[order]
    along_m = along_m[order]
    nodes = nodes[order]
    at = np.flatnonzero((np.diff(link) == 0) & ~network.closed[link[:-1]])
    kmh = np.append(network.forward_kmh[link[at]], network.backward_kmh[link[at]])
    drivable = kmh > 0
    kmh = kmh[drivable]
    begins = np.append(at, at + 1)[drivable]
    ends = np.append(at + 1, at)[drivable]
    head = nodes[ends]
    length_m = np.abs(along_m[ends] - along_m[begins])
    if network.timing["curve"]:
        cost = length_m
    else:
        signal = np.append(network.signal, np.zeros(len(stops), dtype=bool))
        cost = length_m * 3.6 / kmh + signal[head] * network.timing["signal_seconds"]
        cost += network.wait_seconds[link[begins]]
    arcs = Arcs(
        tail=nodes[begins],
        head=head,
        cost=np.maximum(cost, 1e-9),  # a cost of 0 would read as no arc at all
        link=link[begins],
        tail_m=along_m[begins],
        head_m=along_m[ends],
        nodes=junctions + len(stops) + 1,
    )
    return arcs, node
