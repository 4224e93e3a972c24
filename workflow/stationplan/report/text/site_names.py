"""Names for the candidate sites that lie on no named street."""

import numpy as np

from stationplan.estimation.inheritance import Homes
from stationplan.plane import Plane
from stationplan.results.outcome import Outcome

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def name_by_nearest_station(outcome: Outcome) -> None:
    """Call such a site '1.2 km east of Central'. The result tables keep the names that it had."""
    sites = outcome.places.sites
    candidates = outcome.city.candidates
    stations = sites[sites["existing"]]
    nameless = sites[~sites["existing"] & (sites["name"] == "")]
    if not (candidates and candidates.spacing_m) or stations.empty or nameless.empty:
        return
    nearest = stations.iloc[Homes.of(nameless, stations).station]
    plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))
    east_m, north_m = np.subtract(
        *(plane.metres(at["lon"], at["lat"]) for at in (nameless, nearest))
    ).T
    points = (np.arctan2(east_m, north_m) / (np.pi / 4)).round().astype(int) % len(_POINTS)
    places = zip(
        np.hypot(east_m, north_m) / 1000, points, nearest["name"], nearest["id"], strict=True
    )
    names = [f"{km:.1f} km {_POINTS[point]} of {name or key}" for km, point, name, key in places]
    sites.loc[nameless.index, "name"] = names
    by_id = dict(zip(nameless["id"], names, strict=True))
    for run in outcome.shown:
        tables = (run.tables.get(table, []) for table in ("alternatives", "robust_sites"))
        for rows in (*(case.sites for case in run.cases), *tables):
            for row in rows:
                row["name"] = by_id.get(row.get("alternative_id", row["site_id"]), row["name"])
