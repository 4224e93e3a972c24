"""Looks up the time zone and the country of a set of points, without using the internet."""

from importlib.resources import files

import numpy as np

from stationplan.arrays import Array


def time_zone_of(lon: Array, lat: Array) -> str:
    """Return the time zone of most of the points, such as America/New_York, or else UTC."""
    import tzfpy

    placed = np.flatnonzero(~np.isnan(lon))
    zones = [tzfpy.get_tz(lon[i], lat[i]) for i in placed[:: len(placed) // 50 + 1]]
    ashore = [zone for zone in zones if zone and not zone.startswith("Etc/")] or zones
    return max(ashore, key=ashore.count, default="") or "UTC"


def country_of(lon: Array, lat: Array) -> tuple[str, str]:
    """Return the ISO code and the name of the country of most of the points. Both are '' at sea.

    `lon` and `lat` have shape (points,), and are NaN for a point with no position.
    """
    codes = {row[2]: row[0] for row in _table("zone.tab")}
    code = codes.get(time_zone_of(lon, lat), "")
    return code, {row[0]: row[1] for row in _table("iso3166.tab")}.get(code, "")


def _table(name: str) -> list[list[str]]:
    lines = (files("tzdata") / "zoneinfo" / name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]
