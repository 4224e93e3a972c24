"""A place name's boundary, looked up once."""

from pathlib import Path
from typing import Any

import shapely

from stationplan.config.settings import Downloads
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.boundary import Boundary
from stationplan.osm.snapshots import RECORD, snapshot
from stationplan.osm.web import ask
from stationplan.plane import area_km2

_MEND = "or give `area: {bbox: [west, south, east, north]}` or `area: {file: ...}`."


def geocode(place: str, downloads: Downloads) -> Boundary:
    """Return the boundary that the geocoder chose, with its full name."""

    def look_up(osmnx: Any) -> Any:
        try:
            return osmnx.geocode_to_gdf(place).iloc[0]
        except TypeError:
            raise InputError(
                f"`area.place`: OpenStreetMap has '{place}' only as a point, with no boundary. "
                f"Name the district that holds it, {_MEND}"
            ) from None
        except osmnx._errors.InsufficientResponseError:
            raise InputError(
                f"`area.place`: '{place}' is not known to OpenStreetMap. Check its spelling and "
                f"add the country, {_MEND}"
            ) from None

    def fetch(_: Path) -> dict[str, Any]:
        found = ask("nominatim_url", downloads, look_up)
        return {"name": found.get("display_name", place), "outline_wkb": found.geometry.wkb_hex}

    folder, record = snapshot(downloads, f"boundary {place}", {"place": place}, fetch)
    outline = shapely.make_valid(shapely.from_wkb(record["outline_wkb"]), method="structure")
    km2 = area_km2(outline)
    log.info("for '%s' the geocoder chose %s, of %s km²", place, record["name"], f"{km2:,.1f}")
    return Boundary(outline, record["name"], folder / RECORD)
