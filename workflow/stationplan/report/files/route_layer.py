"""The layer `routes` of plan.gpkg: the route between each district and its nearest open site."""

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.results.outcome import Outcome
from stationplan.travel.routes import Route

_TOLERANCE_M = 1  # a route is simplified to fewer points, but stays this close to its road


def route_layer(outcome: Outcome) -> tuple[dict[str, Any], Array]:
    """Return the layer's columns, and one line in degrees for each of its rows.

    There is a row for each run's main plan and each district, unless the district has no route.
    """
    roads = outcome.road_graph
    site_ids = outcome.places.sites["id"].tolist()
    district_ids = outcome.places.districts["id"].tolist()
    traced = _trace(outcome)
    rows = []
    lines = []
    for run in outcome.runs:
        for district, site in enumerate(outcome.main(run).nearest.tolist()):
            if site < 0:
                continue
            route, line = traced[site, district]
            km = round(route.km, 3)
            rows.append((run.name, site_ids[site], district_ids[district], route.minutes, km))
            lines.append(line)
    table = pd.DataFrame(rows, columns=["run", "site_id", "district_id", "minutes", "km"])
    table = table.astype({"minutes": float, "km": float})
    return dict(table), roads.network.plane.unflatten(np.array(lines, dtype=object))


def _trace(outcome: Outcome) -> dict[tuple[int, int], tuple[Route, Any]]:
    """Return the route and its line in metres, for each (site, district) that a main plan uses."""
    roads = outcome.road_graph
    served: dict[int, dict[int, float]] = defaultdict(dict)  # by site: each district's minutes
    for run in outcome.runs:
        case = outcome.main(run)
        for district in np.flatnonzero(case.nearest >= 0).tolist():
            served[int(case.nearest[district])][district] = case.travel_minutes[district]

    @cache
    def onward_points(arc: int) -> Array:
        return roads.points(arc)[1:]

    traced = {}
    for site, minutes in served.items():
        routes = roads.routes(site, list(minutes), outcome.city.centres[0], max(minutes.values()))
        for district, route in zip(minutes, routes, strict=True):
            assert route, "the matrix has a time for this pair"
            if len(route.arcs):
                start = roads.points(route.arcs[0])[:1]
                points = np.concatenate([start, *map(onward_points, route.arcs.tolist())])
            else:  # the site and the district meet the road at the same spot
                own = outcome.places.sites.iloc[site]
                points = roads.network.plane.metres([own["lon"]] * 2, [own["lat"]] * 2)
            line = shapely.simplify(
                shapely.linestrings(points), _TOLERANCE_M, preserve_topology=False
            )
            traced[site, district] = (route, line)
    return traced
