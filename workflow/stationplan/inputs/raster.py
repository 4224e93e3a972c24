"""Reads a population raster as one weighted point for each inhabited cell."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.city import Demand
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import Bounds
from stationplan.words import amount, listed

_STRIP_CELLS = 10_000_000  # cells that are read at a time
_M2_IN = {"km2": 1e6, "ha": 1e4, "m2": 1}
_SUFFIXES = (".tif", ".tiff", ".asc", ".bil", ".img", ".vrt", ".nc")
_FEWEST_PEOPLE = 1000  # a raster with a smaller total probably holds densities, and not counts
# if the densest cells imply more people per km², they are probably not counts
_MOST_A_KM2 = 300_000


def read_raster(source: Demand, expected_bounds: Bounds | None) -> pd.DataFrame:
    """Return a frame with lon, lat and weight, for the middle of each cell above zero.

    If the raster is much larger than `expected_bounds`, the study area's box, only that part is
    read, and `attrs["windowed"]` is true.
    """
    import pyproj
    import rasterio

    path = source.raster
    assert path
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(_unzipped(path))
        with raster:
            if not (source.crs or raster.crs):
                raise InputError(f"{path}: the raster names no CRS. Add `crs:` beside `raster:`.")
            if raster.count > 1:
                raise InputError(
                    f"{path}: the raster has {raster.count} bands. Save the band that you want as "
                    "a file of its own."
                )
            to_degrees = pyproj.Transformer.from_crs(source.crs or raster.crs, 4326, always_xy=True)
            rows, columns = _window(raster, to_degrees, expected_bounds)
            if len(rows) * len(columns) > limits.RASTER_CELLS:
                raise InputError(
                    f"{path}: the raster has over {limits.RASTER_CELLS:,} cells in the area. Use "
                    "a coarser raster."
                )
            step = max(1, _STRIP_CELLS // max(len(columns), 1))
            strips = [
                _strip(raster, to_degrees, rows[top : top + step], columns, path)
                for top in range(0, len(rows), step)
            ]
            windowed = len(rows) * len(columns) < raster.width * raster.height
            described = f"{path.stem} {raster.descriptions} {raster.units}".lower()
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError):
        raise InputError(
            f"{path}: the file can't be read as a raster. It may be cut off: get it again, as a "
            "GeoTIFF."
        ) from None
    if not sum(map(len, strips)):
        raise InputError(
            f"{path}: the raster has no people in the study area. Check that it covers this "
            "place, and check its CRS."
        )
    cells = pd.concat(strips, ignore_index=True)
    # Convert densities to people if `per` gives their unit. Otherwise warn of likely densities.
    m2 = cells.pop("m2")
    if source.per and source.per != "cell":
        cells["weight"] *= m2 / _M2_IN[source.per]
    elif not source.per and (reason := _as_density(cells["weight"], m2, described)):
        warn.alarm(
            f"{path.name} adds up to {amount(cells['weight'].sum())} people, and looks like a "
            f"density: {reason}. Give its unit beside `raster:`, as `per: km2`, `per: ha` or `per: "
            "m2`. If each cell does hold a number of people, add `per: cell`."
        )
    cells.attrs = {"unit": "people", "windowed": windowed}
    return cells


def _unzipped(path: Path) -> Any:
    if not zipfile.is_zipfile(path):
        return path
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    rasters = [name for name in names if name.lower().endswith(_SUFFIXES)]
    if len(rasters) != 1:
        raise InputError(
            f"{path}: the zip file must hold one raster, but holds {listed(rasters or names)}. "
            "Unpack it, and name the file to use."
        )
    return f"/vsizip/{{{path}}}/{rasters[0]}"


def _window(raster: Any, to_degrees: Any, expected_bounds: Bounds | None) -> tuple[range, range]:
    """Return the rows and the columns to read."""
    whole = range(raster.height), range(raster.width)
    if expected_bounds is None:
        return whole
    west, south, east, north = to_degrees.transform_bounds(*expected_bounds, direction="INVERSE")
    x = np.array([west, east, west, east])
    y = np.array([south, south, north, north])
    # Convert the box's corners to rows and columns, with the raster's inverse affine transform.
    a, b, c, d, e, f = (~raster.transform)[:6]
    ends = (d * x + e * y + f, a * x + b * y + c)
    if not np.isfinite(ends).all():
        return whole
    rows, columns = (
        span[max(int(at.min()) - 1, 0) : max(int(at.max()) + 2, 0)]
        for span, at in zip(whole, ends, strict=True)
    )
    # If the raster is not much larger than the area, read all of it to report the people outside.
    return whole if 2 * len(rows) * len(columns) > raster.width * raster.height else (rows, columns)


def _strip(raster: Any, to_degrees: Any, rows: range, columns: range, path: Path) -> pd.DataFrame:
    """Return lon, lat, weight and m2 (the area) of each inhabited cell in some rows."""
    window = ((rows.start, rows.stop), (columns.start, columns.stop))
    population = raster.read(1, window=window, masked=True).astype(float)
    population = (population * raster.scales[0] + raster.offsets[0]).filled(0)
    if (population < 0).any():
        raise InputError(
            f"{path}: the raster holds {np.nanmin(population):g}, but a number of people can't be "
            "negative. That value probably marks the cells that have no data. In a GIS program, "
            "set it as the raster's nodata value, and save the file again."
        )
    row, column = np.nonzero(population > 0)
    a, b, c, d, e, f = raster.transform[:6]

    def degrees(right: float, below: float) -> Array:
        across = column + columns.start + right
        down = row + rows.start + below
        # Add a dummy point, because pyproj treats an array of length one as a scalar.
        x = np.append(a * across + b * down + c, c)
        y = np.append(d * across + e * down + f, f)
        return np.array(to_degrees.transform(x, y))[:, :-1]

    middle = degrees(0.5, 0.5)
    # A cell's area is that of the parallelogram between its two sides, on the WGS 84 ellipsoid.
    # 111,319.49 m is a degree of the equator, and 0.006694 is the squared eccentricity.
    along = degrees(1.5, 0.5) - middle
    under = degrees(0.5, 1.5) - middle
    sine = np.sin(np.radians(middle[1]))
    m2_a_square_degree = (
        111_319.49**2 * 0.993306 * np.sqrt(1 - sine**2) / (1 - 0.006694 * sine**2) ** 2
    )
    m2 = np.abs(along[0] * under[1] - along[1] * under[0]) * m2_a_square_degree
    return pd.DataFrame(
        {"lon": middle[0], "lat": middle[1], "weight": population[row, column], "m2": m2}
    )


def _as_density(population: pd.Series, m2: pd.Series, described: str) -> str | None:
    """Return a reason to think that the cells hold densities and not counts, or None."""
    if population.sum() < _FEWEST_PEOPLE:
        return "that total is very small"
    if (densest := (population / m2 * 1e6).quantile(0.99)) > _MOST_A_KM2:
        return f"that would be up to {densest:,.0f} people per km²"
    return "its name or description says so" if "dens" in described or "_pd_" in described else None
