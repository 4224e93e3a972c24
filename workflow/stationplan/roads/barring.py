"""Closes the network at barriers and limits that stop the vehicle, and finds what is cut off.

A "link" is a piece of road between two junctions. An "island" is a part of the network in which
every road leads to every other road (see islands.py).
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import Vehicle
from stationplan.osm.ways import Ways
from stationplan.roads.islands import find_islands, strong_parts
from stationplan.roads.network import Network
from stationplan.roads.obstacles import node_obstacle, way_obstacle
from stationplan.words import amount, counted


@dataclass
class Obstacles:
    """The obstacles that stop the vehicle. Each is given as its tag, such as 'maxheight=2.5'."""

    at_nodes: dict[int, str]  # by OSM id
    on_ways: dict[int, tuple[str, str]]  # by index in `Ways`: the forward and backward tag, or ''

    @classmethod
    def of(cls, ways: Ways, vehicle: Vehicle | None) -> "Obstacles":
        """Find the obstacles on the ways. With no vehicle, there are none."""
        if vehicle is None:
            return cls({}, {})
        nodes = {node: node_obstacle(tags, vehicle) for node, tags in ways.node_tags.items()}
        limited = {
            way: (way_obstacle(tags, vehicle, "forward"), way_obstacle(tags, vehicle, "backward"))
            for way, tags in enumerate(ways.tags)
            if any(key.startswith(("maxhe", "maxwi", "maxwe")) for key in tags)
        }
        return cls(
            {node: tag for node, tag in nodes.items() if tag},
            {way: tags for way, tags in limited.items() if any(tags)},
        )


def bar(network: Network, obstacles: Obstacles, link_way: Array, junction_ids: Array) -> int:
    """Close the network at the obstacles and find its islands, in place.

    Args:
        network: the roads.
        obstacles: what stops the vehicle.
        link_way: the index of each link's way. The shape is (links,).
        junction_ids: each junction's OSM id. The shape is (junctions,).

    Returns:
        The number of ways that are closed.
    """
    # Find the links' ends that are at a barrier, and the links that have a limit. A barrier at a
    # dead end separates nothing, and is ignored.
    link_count = len(link_way)
    ends = np.append(network.start, network.end)
    barrier = np.isin(junction_ids, list(obstacles.at_nodes)) & (np.bincount(ends) > 1)
    ends_at_barriers = np.flatnonzero(barrier[ends])
    limited = np.isin(link_way, list(obstacles.on_ways))
    if not len(ends_at_barriers) and not limited.any():
        network.island = find_islands(network)
        return 0
    part_before = strong_parts(network)[0]
    reasons = {
        end % link_count: obstacles.at_nodes[junction_ids[ends[end]]] for end in ends_at_barriers
    }
    # Close each limited link in the directions to which its limit applies.
    for link in np.flatnonzero(limited):
        forward, backward = obstacles.on_ways[link_way[link]]
        network.forward_kmh[link] *= not forward
        network.backward_kmh[link] *= not backward
        reasons[link] = forward or backward
    network.obstacles = [[int(link), tag] for link, tag in sorted(reasons.items())]
    # Give each road its own junction at the barrier, so that it can be driven up to the barrier.
    ends[ends_at_barriers] = len(network.signal) + np.arange(len(ends_at_barriers))
    network.start, network.end = np.split(ends, 2)
    network.signal = np.append(network.signal, np.zeros(len(ends_at_barriers), dtype=bool))
    network.island = find_islands(network)
    # Within each part that was connected before, all but the largest island is now cut off.
    for part in np.unique(part_before[(network.island >= 0) & (part_before >= 0)]):
        members = part_before == part
        main = network.island[members & (network.island >= 0)].min()
        network.cut_off |= members & (network.island != main)
    return len(np.unique(link_way[list(reasons)]))


def barring_note(network: Network, vehicle: Vehicle) -> str:
    facts = network.facts
    lost = (
        f" That leaves {amount(facts.cut_off_km)} km of road that the vehicle can't both enter "
        "and leave."
        if facts.cut_off_km
        else ""
    )
    return (
        f"Fixed barriers and limits of size or weight close {counted(facts.roads_barred, 'road')} "
        f"to a vehicle {vehicle.height_m:g} m high and {vehicle.width_m:g} m wide, of "
        f"{vehicle.weight_t:g} t.{lost} The layer closed_roads of plan.gpkg shows where. For "
        "another vehicle, set `roads.vehicle`."
    )
