"""Warns of a car ferry that the study leaves out (an *idle* ferry), if it would shorten trips.

The road graph has *nodes*, and *arcs* that each lead from a *tail* node to a *head* node. An arc's
*cost* is in seconds or, if times follow from distance by a curve, in metres.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse.csgraph import dijkstra

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_graph
from stationplan.travel.graph import no_road
from stationplan.travel.router import Router
from stationplan.words import percent

_LEAST_GAIN_SECONDS = 60  # a ferry matters only if it saves more than this
_MAJOR_SHARE = 0.01  # a ferry that helps this share of the demand gets a major warning


def warn_of_idle_ferries(city: PlaceKeys, places: Places, network: Network, router: Router) -> None:
    """Name each unused car ferry that is quicker than the roads between its two landings."""
    if not network.idle_ferries:
        return
    graph = router.graph
    seconds_per_cost = 3.6 / router.clock.curve_kmh if router.clock.curve else 1
    roads = graph.tocoo()
    stations = router.site_nodes[places.sites["existing"].to_numpy()]
    stations = stations[stations != no_road(graph)]
    districts = router.centre_nodes[city.centres[0]]
    weight = places.districts["weight"].to_numpy()

    def seconds_from_stations(*ferry: Array) -> Array:
        """Return the seconds from the nearest station, with any extra arcs.

        The shape is (districts,). `ferry` is either empty, or three arrays: the tails, heads and
        costs of a ferry's arcs.
        """
        tail, head, cost = map(np.append, (roads.row, roads.col, roads.data), ferry or ([],) * 3)
        searched = cheapest_graph(tail.astype(int), head.astype(int), cost, graph.shape[0])
        return seconds_per_cost * dijkstra(searched, indices=stations, min_only=True)[districts]

    # Keep each crossing that beats the roads between its landings by _LEAST_GAIN_SECONDS.
    crossings = defaultdict(list)
    is_joined = network.island >= 0
    joined = np.append(network.start[is_joined], network.end[is_joined])
    to_isolated_roads = set()
    for ferry in network.idle_ferries:
        name, start, end, seconds = (ferry[key] for key in ("name", "start", "end", "seconds"))
        if end not in joined:
            to_isolated_roads.add(name)
        tail, head = (end, start) if router.to_site else (start, end)  # the search's direction
        limit = (seconds + _LEAST_GAIN_SECONDS) / seconds_per_cost
        if np.isinf(dijkstra(graph, indices=tail, limit=limit)[head]):
            crossings[name].append((tail, head, seconds / seconds_per_cost))
    # For each such ferry, find the share of the demand that today's stations would reach sooner.
    today = seconds_from_stations() if crossings and len(stations) else None
    for name, edges in crossings.items():
        effect = "The ferry is quicker than the route by road between its landings"
        share = 1.0
        if today is not None:
            is_quicker = seconds_from_stations(*np.array(edges).T) + _LEAST_GAIN_SECONDS < today
            share = weight[is_quicker].sum() / weight.sum()
            effect += f", and would shorten the trip to {percent(share)} of demand" * bool(share)
        effect += ", not counting any wait for the ferry."
        if name in to_isolated_roads:
            effect += (
                " The ferry leads to a few roads that are not connected to any other road. "
                "Without the ferry, a place there is timed from the nearest connected road, as "
                "if no water lay between, or it has no route."
            )
        warn.alarm_or_note(
            (share >= _MAJOR_SHARE or name in to_isolated_roads) and city.roads.ferries is None,
            f"A car ferry is left out: {name}. {effect} To use the ferry, set `roads.ferries: "
            "use` and `speeds.ferry_wait_minutes`. If crews can't count on the ferry, set "
            "`roads.ferries: closed`.",
        )
