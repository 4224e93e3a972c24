"""The road data with which the page times a trip from any point, exactly as a run would time it.

streets.js and routes.js read these arrays. A link is a piece of road between two junctions, and an
arc is one direction of travel along a link or a part of it. Lengths and positions are whole
millimetres on the network's plane.
"""

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.config.speeds import KM_A_MILE
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.travel.snap import FAR_M


def road_facts(outcome: Outcome) -> Row:
    """Return the settings by which a point is joined to the roads, and its trips are timed."""
    assert outcome.network
    return {
        "origin": outcome.network.origin,
        "timing": outcome.network.timing,
        "metresAMile": 1000 * KM_A_MILE,
        "maxSnapM": outcome.city.roads.max_snap_m,
        "farM": FAR_M,
        "names": outcome.network.names,
        "turnout": outcome.places.turnout_rule,
    }


def road_arrays(outcome: Outcome) -> dict[str, Array]:
    """Return the links with all their points, and the graph on which the matrix was routed."""
    roads = outcome.road_graph
    network = roads.network
    arcs = roads.arcs
    tail, head, cost = arcs.with_walks()  # the ways off the road come last, and have no link
    whole_numbers = {
        **_millimetres("street", network.xy),
        "street.first+": network.first,
        "link.start+": network.start,
        "link.end+": network.end,
        "link.mm": 1000 * network.length_m,
        "link.name": network.name,
        "link.stoppable": network.joinable,
        "link.barred": network.behind_a_barrier,
        "arc.tail+": tail,
        "arc.head+": head,
        "arc.link+": arcs.link,
        "arc.from": 1000 * arcs.tail_m,
        "arc.to": 1000 * arcs.head_m,
        "site.node": roads.site_nodes,
        **{f"{centre}.node": nodes for centre, nodes in roads.centre_nodes.items()},
    }
    if network.timing["off_road_kmh"]:
        whole_numbers |= _shores(outcome)
    cost_a_metre = np.ones(len(arcs.link)) if network.timing["curve"] else 3.6 / roads.kmh
    arrays = {name: np.rint(1.0 * each).astype(np.int32) for name, each in whole_numbers.items()}
    arrays["arc.cost"] = cost.astype(np.float32)
    arrays["arc.costAMetre"] = cost_a_metre.astype(np.float32)
    return arrays


def _shores(outcome: Outcome) -> dict[str, Array]:
    """Return the shores and rivers that a way off the road may not cross.

    Each shore has the number of its polygon of water. A river has -1.
    """
    assert outcome.network
    backdrop = outcome.places.backdrop
    rings, polygon = shapely.get_rings(shapely.get_parts(backdrop.water), return_index=True)
    rivers = shapely.get_parts(backdrop.rivers)
    lines = np.append(rings, rivers)
    return {
        **_millimetres("shore", shapely.get_coordinates(outcome.network.plane.flatten(lines))),
        "shore.first+": np.append(0, np.cumsum(shapely.get_num_coordinates(lines))),
        "shore.polygon": np.append(polygon, np.full(len(rivers), -1)),
    }


def _millimetres(name: str, xy: Array) -> dict[str, Array]:
    return {f"{name}.x+": 1000 * xy[:, 0], f"{name}.y+": 1000 * xy[:, 1]}
