"""Closes a network where the vehicle can't pass, and finds what that cuts off."""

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
    """Each is given as the tag that says so."""

    at_nodes: dict[int, str]  # by OSM id
    on_ways: dict[int, tuple[str, str]]  # by position in `Ways`: forward and backward, or ''

    @classmethod
    def of(cls, ways: Ways, vehicle: Vehicle | None) -> "Obstacles":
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
    """Close the network at the obstacles, find its islands, and return how many ways they close.

    `link_way` is (links,) the way of each, and `junction_ids` (junctions,) their OSM ids.
    """
    links = len(link_way)
    ends = np.append(network.start, network.end)
    barrier = np.isin(junction_ids, list(obstacles.at_nodes)) & (np.bincount(ends) > 1)
    stopped = np.flatnonzero(barrier[ends])
    limited = np.isin(link_way, list(obstacles.on_ways))
    if not len(stopped) and not limited.any():
        network.island = find_islands(network)
        return 0
    joined_before = strong_parts(network)[0]
    reasons = {end % links: obstacles.at_nodes[junction_ids[ends[end]]] for end in stopped}
    for link in np.flatnonzero(limited):
        forward, backward = obstacles.on_ways[link_way[link]]
        network.forward_kmh[link] *= not forward
        network.backward_kmh[link] *= not backward
        reasons[link] = forward or backward
    network.obstacles = [[int(link), tag] for link, tag in sorted(reasons.items())]
    # Each road ends at a barrier in a junction of its own, so it can be driven up to it.
    ends[stopped] = len(network.signal) + np.arange(len(stopped))
    network.start, network.end = np.split(ends, 2)
    network.signal = np.append(network.signal, np.zeros(len(stopped), dtype=bool))
    network.island = find_islands(network)
    for part in np.unique(joined_before[(network.island >= 0) & (joined_before >= 0)]):
        members = joined_before == part
        main = network.island[members & (network.island >= 0)].min()
        network.cut_off |= members & (network.island != main)
    return len(np.unique(link_way[list(reasons)]))


def barring_note(network: Network, vehicle: Vehicle) -> str:
    facts = network.facts
    lost = (
        f" That leaves {amount(facts.cut_off_km)} km that it can't both enter and leave."
        if facts.cut_off_km
        else ""
    )
    return (
        f"Fixed barriers and low limits close {counted(facts.roads_barred, 'road')} to a vehicle "
        f"{vehicle.height_m:g} m high and {vehicle.width_m:g} m wide, of {vehicle.weight_t:g} t."
        f"{lost} The layer closed_roads of plan.gpkg shows where. For another vehicle, set "
        "`roads.vehicle`."
    )
