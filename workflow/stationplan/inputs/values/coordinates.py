"""Reads the position of each row of a table, and detects common mistakes in coordinates.

The mistakes are swapped axes, a wrong sign and a missing CRS (coordinate reference system).
`expected_bounds` is the box in which the rows should lie, which is usually the study area's box.
"""

from contextlib import suppress

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.inputs.formats.gis_layers import named_crs
from stationplan.inputs.values.numbers import parse_degrees
from stationplan.inputs.values.table import MOST_BAD, Table

Bounds = tuple[float, float, float, float]  # west, south, east, north
# A swap or a sign is blamed only if fixing it moves the row by more than this.
_NEIGHBOURING_DEGREES = 0.8
_REGION_DEGREES = 0.5  # rows that spread further than this cover a region, and not one town
_SWAPPED = "latitude and longitude are swapped. Swap them back."


def positions(
    table: Table, prefix: str = "", expected_bounds: Bounds | None = None
) -> tuple[Array, Array]:
    """Return each row's longitude and latitude, or NaN where it has none or lies at 0,0.

    Args:
        table: The table, with a geometry or with columns of coordinates.
        prefix: The start of the columns' names, such as 'demand_' for `demand_lon`.
        expected_bounds: Where the rest of the study lies, if that is known. It helps to suggest a
            CRS.
    """
    if table.geometry is not None and not prefix:
        points = inner_points(table.geometry)
        lon = shapely.get_x(points)
        lat = shapely.get_y(points)
    elif not {f"{prefix}lon", f"{prefix}lat"} & table.columns.keys():
        return np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan)
    else:
        lon, lat = _from_columns(table, prefix)
    # A table that tolerates bad cells, as a log does, may have some impossible positions. Those
    # rows get no position.
    is_impossible = (np.abs(lat) > 90) | (np.abs(lon) > 180)
    tolerates_bad_cells = table.excuse("0")  # asks whether a bad cell with this text would pass
    if tolerates_bad_cells and is_impossible.sum() <= MOST_BAD * len(lon):
        lon = np.where(is_impossible, np.nan, lon)
        lat = np.where(is_impossible, np.nan, lat)
    # Values over 360 are not degrees. Suggest a CRS that would put them in the study area.
    if (np.abs(lon) > 360).any() or (np.abs(lat) > 360).any():
        large = np.flatnonzero((np.abs(lon) > 360) | (np.abs(lat) > 360))
        crs = expected_bounds and _fitting_crs(
            np.median(lon[large]), np.median(lat[large]), expected_bounds
        )
        fix = "Add `crs:` beside `file:`, as in `crs: EPSG:32630`, or fix the coordinates."
        if crs:
            fix = (
                f"Add `crs: {crs[0]}` beside `file:` if they are in {crs[1]}, which fits the area."
            )
        table.refuse(
            large,
            "the coordinates are projected (metres, not degrees), or have lost their decimal "
            f"mark. {fix}",
            keys={"crs": crs[0]} if crs else None,
        )
    if (off := (np.abs(lat) > 90) | (np.abs(lon) > 180)).any():
        swapped = (np.abs(lon[off]) <= 90).all() and (np.abs(lat[off]) <= 180).all()
        table.refuse(
            np.flatnonzero(off),
            _SWAPPED if swapped else "the position lies off the globe. Fix the coordinates.",
        )
    has_no_position = np.isnan(lon) | np.isnan(lat) | ((lon == 0) & (lat == 0))
    return np.where(has_no_position, np.nan, lon), np.where(has_no_position, np.nan, lat)


def _fitting_crs(x: float, y: float, expected_bounds: Bounds) -> tuple[str, str] | None:
    """Return the code and name of the projection that puts (x, y) nearest the box's middle."""
    import pyproj

    west, south, east, north = expected_bounds
    lon = (west + east) / 2
    lat = (south + north) / 2
    here = pyproj.aoi.AreaOfInterest(lon, lat, lon, lat)
    fitting = []
    for crs in pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS, here):
        with suppress(pyproj.exceptions.ProjError):
            at = pyproj.Proj(f"EPSG:{crs.code}")(x, y, inverse=True)
            if west <= at[0] <= east and south <= at[1] <= north:
                # Several datums fit equally well, so prefer the ones in current use.
                off = round(np.hypot(at[0] - lon, at[1] - lat) / 0.05)
                is_old = not crs.name.startswith(("WGS 84 /", "NAD83 /", "ETRS89 /", "OSGB36 /"))
                fitting.append((off + is_old, int(crs.code), crs.name))
    return (f"EPSG:{min(fitting)[1]}", min(fitting)[2]) if fitting else None


def inner_points(geometry: Array) -> Array:
    """Return the centroid of each shape in `geometry`, which is an array of shape (shapes,).

    If a centroid lies outside its shape, a point inside the shape is returned instead.
    """
    points = shapely.centroid(geometry)
    is_outside = ~shapely.intersects(geometry, points)
    points[is_outside] = shapely.point_on_surface(geometry[is_outside])
    points[shapely.is_empty(points)] = None
    return points


def _from_columns(table: Table, prefix: str) -> tuple[Array, Array]:
    for column in (f"{prefix}lon", f"{prefix}lat"):
        if column not in table.columns:
            table.refuse(
                [0],
                f"the table has no {column} column. Add that column, or name its header under "
                "`columns:`.",
            )
    if not table.source.crs:
        return _degrees(table, prefix, "lon"), _degrees(table, prefix, "lat")
    import pyproj

    crs = named_crs(table.source)
    if crs.is_geographic:
        x = _degrees(table, prefix, "lon")
        y = _degrees(table, prefix, "lat")
    else:
        x = table.numbers(prefix + "lon", signed=True)
        y = table.numbers(prefix + "lat", signed=True)
    nowhere = np.isnan(x) | np.isnan(y) | ((x == 0) & (y == 0))
    degrees = (np.abs(x) <= 180) & (np.abs(y) <= 90)
    if not crs.is_geographic and not nowhere.all() and degrees[~nowhere].all():
        table.refuse([0], "the coordinates are degrees, but `crs` is projected. Remove `crs`.")
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return np.where(nowhere, np.nan, lon), np.where(nowhere, np.nan, lat)


def _degrees(table: Table, prefix: str, axis: str) -> Array:
    word, sides = ("latitude", "N or S") if axis == "lat" else ("longitude", "E or W")
    return table.parsed(
        prefix + axis,
        lambda text: parse_degrees(text, axis),
        f"the value is not a {word}. Write degrees, as in 6.698 or 6°41'53\" with {sides}. If the "
        "columns are swapped, swap them back. Coordinates in metres need a `crs:`.",
        ".,",
    )


def spans_a_region(lon: Array, lat: Array) -> bool:
    """Return whether the rows spread wider than a town. At least one row must have a position."""
    placed = ~np.isnan(lon)
    return bool(max(np.ptp(lon[placed]), np.ptp(lat[placed])) > _REGION_DEGREES)


def likely_bounds(lon: Array, lat: Array) -> Bounds:
    """Return wide bounds around the middle half of the rows, for a study with no known area.

    The bounds are wide because a study may really lie on both sides of the equator or of Greenwich.
    """
    points = np.sort(np.column_stack([lon, lat])[~np.isnan(lon)], axis=0)
    quarter = (len(points) + 1) // 4
    low = points[quarter]
    high = points[-1 - quarter]
    margin = max(0.9, 3 * (high - low).max())
    return (low[0] - margin, low[1] - margin, high[0] + margin, high[1] + margin)


def check_axes_and_signs(
    table: Table, lon: Array, lat: Array, expected_bounds: Bounds, strict: bool = True
) -> None:
    """Refuse rows far from the box that would lie in it with swapped axes or a changed sign.

    Unless `strict`, up to 5% of the rows may be like that. They then count as outside the area.
    """
    west, south, east, north = expected_bounds
    margin = 0.1

    def inside(x: Array, y: Array) -> Array:
        return (abs(x - (west + east) / 2) <= (east - west) / 2 + margin) & (
            abs(y - (south + north) / 2) <= (north - south) / 2 + margin
        )

    away = ~np.isnan(lon) & ~inside(lon, lat)
    sign = "a minus sign has been dropped from (or added to) the {}. Fix the sign."
    for x, y, problem in (
        (lat, lon, _SWAPPED),
        (-lon, lat, sign.format("longitude")),
        (lon, -lat, sign.format("latitude")),
        (-lon, -lat, sign.format("latitude and the longitude")),
    ):
        # Near Greenwich or the equator, a changed sign gives a place nearby, which may really be in
        # the file. So a row counts as a mistake only if the fix would move it far.
        fits_if_fixed = away & inside(x, y) & (np.hypot(x - lon, y - lat) > _NEIGHBOURING_DEGREES)
        if fits_if_fixed.any() and (strict or fits_if_fixed.sum() > 0.05 * len(lon)):
            table.refuse(
                np.flatnonzero(fits_if_fixed),
                "the position lies far from the rest of the study (near lat "
                f"{(south + north) / 2:.2f}, lon {(west + east) / 2:.2f}), because {problem}",
            )
