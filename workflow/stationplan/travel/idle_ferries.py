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

_LEAST_GAIN_SECONDS = 60
_WEIGHTY_SHARE = 0.01


def warn_of_idle_ferries(city: PlaceKeys, places: Places, network: Network, router: Router) -> None:
    """Name each unused car ferry that is quicker than the roads between its two landings."""
    if not network.idle_ferries:
        return
    graph = router.graph
    seconds_a_cost = 3.6 / router.clock.curve_kmh if router.clock.curve else 1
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
        return seconds_a_cost * dijkstra(searched, indices=stations, min_only=True)[districts]

    # Keep each crossing that beats the roads between its landings by _LEAST_GAIN_SECONDS.
    crossings = defaultdict(list)
    is_joined = network.island >= 0
    joined = np.append(network.start[is_joined], network.end[is_joined])
    to_an_islet = set()
    for ferry in network.idle_ferries:
        name, start, end, seconds = (ferry[key] for key in ("name", "start", "end", "seconds"))
        if end not in joined:
            to_an_islet.add(name)
        tail, head = (end, start) if router.to_site else (start, end)  # as the graph is searched
        limit = (seconds + _LEAST_GAIN_SECONDS) / seconds_a_cost
        if np.isinf(dijkstra(graph, indices=tail, limit=limit)[head]):
            crossings[name].append((tail, head, seconds / seconds_a_cost))
    today = seconds_from_stations() if crossings and len(stations) else None
    for name, edges in crossings.items():
        effect = "It is quicker than the way by road between its landings"
        share = 1.0
        if today is not None:
            gains = seconds_from_stations(*np.array(edges).T) + _LEAST_GAIN_SECONDS < today
            share = weight[gains].sum() / weight.sum()
            effect += f", and would shorten the trip to {percent(share)} of demand" * bool(share)
        effect += ", before any wait."
        if name in to_an_islet:
            effect += (
                " It leads to a few roads that are joined to no others. A place there is now timed "
                "from the nearest joined road, as if no water lay between, or it has no route."
            )
        warn.alarm_or_note(
            (share >= _WEIGHTY_SHARE or name in to_an_islet) and city.roads.ferries is None,
            f"A car ferry is left out: {name}. {effect} To use it, set "
            "`roads.ferries: use` and `speeds.ferry_wait_minutes`. If crews can't count on it, set "
            "`roads.ferries: closed`.",
        )
