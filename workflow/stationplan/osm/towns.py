"""Picks the town that the user means from a geocoder's results."""

import re
from dataclasses import dataclass
from typing import Any

import shapely

from stationplan.inputs.values.columns import fold
from stationplan.plane import Plane, area_km2

# The radius of the study area for each kind of place, if the place has no boundary.
RADIUS_KM = {
    "city": 8, "municipality": 6, "town": 4, "borough": 3, "village": 2, "suburb": 2, "island": 2,
    "quarter": 1, "neighbourhood": 1, "hamlet": 1, "locality": 1, "residential": 2,
}  # fmt: skip
# These kinds are used only if no other kind matches.
_LAST_RESORT_KINDS = (
    "locality",
    "residential",
)
_REGIONS = ("country", "state", "region", "province", "county", "district", "archipelago")
SMALLEST_TOWN_KM2 = 0.15  # a smaller boundary is a plot or a building, and is not used
# A smaller outline of a `place` is not used, since it omits the roads that lead to its houses.
_SMALLEST_DRAWN_KM2 = 1
_LARGEST_TOWN_KM2 = 2000  # a larger boundary is a region, which may be named after its capital
_SAME_TOWN_M = 1500  # a result with no boundary is the same town as another that is this near
_ARTICLE = re.compile("the|l[ae]?|el|al|i[lcdnrstxz]")


@dataclass(frozen=True)
class Found:
    """One result of the geocoder that is a settlement or a region."""

    names: tuple[str, ...]  # in every language
    label: str  # with its region and country
    kind: str
    point: Any
    outline: Any  # None if it has no boundary that is large enough to use
    km2: float

    def lies_at(self, other: "Found") -> bool:
        """Return whether the two results are at the same place, and so may be the same town."""
        plane = Plane.about(self.point)
        ours, theirs = (plane.flatten(town.outline or town.point) for town in (self, other))
        if self.outline and other.outline:  # neighbours touch, so distance proves nothing
            return ours.contains(plane.flatten(other.point)) or theirs.contains(
                plane.flatten(self.point)
            )
        return ours.distance(theirs) < _SAME_TOWN_M


def pick_town(query: str, results: list[dict[str, Any]]) -> tuple[Found, list[Found]] | None:
    """Return the town, and the others of its name; None if no result is a settlement.

    An exact name comes first. Otherwise the results keep the geocoder's own order.
    """
    places = list(filter(None, map(_settlement, results)))
    # Drop near misses, such as Marsaxlokk for Marsa, unless no name matches at all.
    name = query.split(",")[0]
    asked = _words(name)
    places = [
        place for place in places if any(asked <= _words(other) for other in place.names)
    ] or places
    places = [place for place in places if place.kind not in _LAST_RESORT_KINDS] or places
    if not places:
        return None
    # If a name matches exactly, a longer name is kept only if its boundary contains that town.
    if exact := [place for place in places if _bare(name) in map(_bare, place.names)]:
        longer = (place for place in places if place not in exact)
        places = exact + [
            place for place in longer if shapely.contains(place.outline, exact[0].point)
        ]
    chosen = places[0]
    # A region may be named after its capital. Prefer that town.
    if chosen.km2 > _LARGEST_TOWN_KM2 and chosen.kind not in (
        "city",
        "country",
    ):
        towns = (
            place for place in places if place.km2 <= _LARGEST_TOWN_KM2 and place.lies_at(chosen)
        )
        chosen = next(towns, chosen)
    # If the chosen result is only a point, prefer a result at the same place that has a boundary.
    if not chosen.outline:
        around = (
            place
            for place in places
            if 0 < place.km2 <= _LARGEST_TOWN_KM2 and place.lies_at(chosen)
        )
        chosen = next(around, chosen)
    # List the namesakes: any other region, and each result that is not at a town listed already.
    others: list[Found] = []
    for place in places:
        larger = place.km2 > _LARGEST_TOWN_KM2 and place is not chosen
        if larger or not any(
            place.lies_at(known)
            for known in (chosen, *others)
            if known.km2 <= _LARGEST_TOWN_KM2 or known is place
        ):
            others.append(place)
    return chosen, others


def _settlement(result: dict[str, Any]) -> Found | None:
    """Convert a result that is a town or a region. Return None for a shop or the like."""
    shape = shapely.make_valid(shapely.geometry.shape(result["geojson"]), method="structure")
    is_polygon = shapely.get_dimensions(shape) == 2
    group = result.get("class") or result.get("category") or ("boundary" if is_polygon else "place")
    kind = result.get("type") or ("administrative" if is_polygon else "town")
    # Each type of result has a least area below which its outline is not used.
    if group == "boundary" and kind in ("administrative", "census", "statistical", "place"):
        least_km2 = SMALLEST_TOWN_KM2
        kind = result.get("addresstype") or "town"
    elif group == "place" and (kind in RADIUS_KM or (is_polygon and kind in _REGIONS)):
        least_km2 = _SMALLEST_DRAWN_KM2
    elif (group, kind) == ("landuse", "residential"):
        least_km2 = float("inf")
    else:
        return None
    km2 = area_km2(shape) if is_polygon else 0
    point = shapely.Point(float(result["lon"]), float(result["lat"]))
    if not shape.envelope.buffer(1e-3).intersects(point):
        point = shape.representative_point()
    label = result.get("display_name", "")
    details = result.get("namedetails") or {}
    names = (
        result.get("name") or label.split(",")[0],
        *(name for key, name in details.items() if "name" in key and "etymology" not in key),
    )
    has_usable_outline = km2 >= least_km2
    return Found(
        names,
        label,
        kind,
        point,
        shape if has_usable_outline else None,
        km2 if has_usable_outline else 0,
    )


def _words(name: str) -> set[str]:
    return {fold(word) for word in _split(name) if len(word) > 3}


def _bare(name: str) -> str:
    """Return 'marsa' for 'Il-Marsa': the name without its case, accents and article."""
    first, *rest = _split(name)
    is_article = rest and _ARTICLE.fullmatch(fold(first))
    return fold("".join(rest if is_article else [first, *rest]))


def _split(name: str) -> list[str]:
    plain = name.strip().casefold().translate(str.maketrans("ħłđø", "hldo"))
    return re.split(r"[\s'’-]+", plain)
