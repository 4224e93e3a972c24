"""Looks up the area of a place name: the town's boundary, or else a circle around its point.

The result is stored, so each name is looked up only once.
"""

from typing import Any

import shapely

from stationplan import warn
from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.boundary import Boundary
from stationplan.osm.snapshots import RECORD, snapshot
from stationplan.osm.towns import RADIUS_KM, SMALLEST_TOWN_KM2, pick_town
from stationplan.plane import Plane, area_km2
from stationplan.words import amount, by_number, listed

_FIX = "or give `area: {bbox: [west, south, east, north]}` or `area: {file: ...}`."


def geocode(place: str, radius_km: float | None, downloads: Downloads) -> Boundary:
    folder, record = snapshot(
        downloads, f"boundary {place}", {"place": place}, lambda _: _look_up(place, downloads)
    )
    outline = shapely.make_valid(shapely.from_wkb(record["outline_wkb"]), method="structure")
    name = record["name"]
    # An older snapshot holds the first result, which may not be a town.
    was_checked_as_town = "kind" in record
    # Use a circle if the user asks for one, or if the place has no boundary.
    if radius_km or record.get("radius_km"):
        point = shapely.Point(record["point"]) if was_checked_as_town else outline.centroid
        why = (
            "as `area.radius_km` asks"
            if radius_km
            else "since OpenStreetMap has no boundary for it"
        )
        radius = radius_km or record["radius_km"]
        outline = _circle(point, radius)
        warn.note(
            f"The area is a circle of {radius:g} km around {name} ({point.y:.4f}, {point.x:.4f}), "
            f"{why}. Look at its outline on the map; to change it, set `area.radius_km` or give "
            "`area.file`."
        )
        name = f"{radius:g} km around {name}"
    elif not was_checked_as_town and (km2 := area_km2(outline)) < 1:
        warn.alarm_or_note(
            km2 < SMALLEST_TOWN_KM2,
            f"The stored boundary of '{place}' is only {amount(km2)} km² ({name}), and may be a "
            f"plot or a building rather than a town. To look the place up again, delete {folder}.",
        )
    if others := record.get("others"):
        warn.alarm(
            f"'{place}' was understood as {record['name']}. "
            f"{by_number(len(others), 'Another place has', 'Other places have')} that name: "
            f"{listed(others, 8, '; ')}. To study one of those places, add its region to "
            f"`area.place`, {_FIX}"
        )
    log.info("for '%s' the geocoder chose %s, of %s km²", place, name, f"{area_km2(outline):,.1f}")
    return Boundary(outline, name, folder / RECORD, was_checked_as_town or bool(radius_km))


def _look_up(place: str, downloads: Downloads) -> dict[str, Any]:
    from stationplan.osm.web import ask, place_search  # late, as `requests` is slow to load

    results = ask("nominatim_url", downloads, place_search(place))
    if not results:
        raise InputError(
            f"`area.place`: '{place}' is not known to OpenStreetMap. Check its spelling and add "
            f"the country, {_FIX}"
        )
    picked = pick_town(place, results)
    if picked is None:
        things = (
            f"{result.get('type', '')} '{result.get('display_name', '')[:60]}'"
            for result in results
        )
        raise InputError(
            f"`area.place`: OpenStreetMap has no town called '{place}', only "
            f"{listed(things, 3, '; ')}. Try another spelling or the nearest town, {_FIX}"
        )
    town, others = picked
    radius_km = None if town.outline else RADIUS_KM.get(town.kind, RADIUS_KM["town"])
    return {
        "name": town.label or place,
        "outline_wkb": (town.outline or _circle(town.point, radius_km or 0)).wkb_hex,
        "kind": town.kind,
        "point": [town.point.x, town.point.y],
        "radius_km": radius_km,
        "others": [
            f"{namesake.label} ({namesake.kind}, at {namesake.point.y:.3f}, {namesake.point.x:.3f})"
            for namesake in others
        ],
    }


def _circle(point: Any, radius_km: float) -> Any:
    plane = Plane.about(point)
    return plane.unflatten(plane.flatten(point).buffer(1000 * radius_km))
