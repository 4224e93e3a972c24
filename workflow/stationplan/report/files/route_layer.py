"""The layer `routes` of plan.gpkg: the way between each district and its station, in each run."""

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.results.outcome import Outcome
from stationplan.travel.routes import Route

_TOLERANCE_M = 1  # a line keeps so near to its road, with far fewer points


def route_layer(outcome: Outcome) -> tuple[dict[str, Any], Array]:
    """Return the columns, and the lines in degrees. A district with no route has no row."""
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
    """Return the route, and its line in metres, of each site and district that a run pairs."""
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
            else:  # both meet the road at one spot
                own = outcome.places.sites.iloc[site]
                points = roads.network.plane.metres([own["lon"]] * 2, [own["lat"]] * 2)
            line = shapely.simplify(
                shapely.linestrings(points), _TOLERANCE_M, preserve_topology=False
            )
            traced[site, district] = (route, line)
    return traced
