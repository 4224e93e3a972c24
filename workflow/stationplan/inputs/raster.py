"""A population raster, as a point for each cell that holds anyone."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from stationplan import limits
from stationplan.errors import InputError

_STRIP_CELLS = 10_000_000


def read_raster(path: Path, crs: str | None) -> pd.DataFrame:
    """Return lon, lat and weight of the middle of each cell above zero."""
    import pyproj
    import rasterio
    from rasterio.windows import Window

    parts = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(path)
        with raster:
            if raster.width * raster.height > limits.RASTER_CELLS:
                raise InputError(
                    f"{path}: has over {limits.RASTER_CELLS:,} cells. Clip it to the area."
                )
            if not (crs or raster.crs):
                raise InputError(f"{path}: names no CRS. Add `crs:` beside `raster:`.")
            if raster.count > 1:
                raise InputError(f"{path}: has {raster.count} bands. Save the one to use alone.")
            to_degrees = pyproj.Transformer.from_crs(crs or raster.crs, 4326, always_xy=True)
            step = max(1, _STRIP_CELLS // raster.width)
            for top in range(0, raster.height, step):
                window = Window(0, top, raster.width, min(step, raster.height - top))
                people = raster.read(1, window=window, masked=True).astype(float)
                people = (people * raster.scales[0] + raster.offsets[0]).filled(0)
                if (people < 0).any():
                    raise InputError(
                        f"{path}: holds {np.nanmin(people):g}, and people can't be negative. "
                        "Declare that value as the raster's nodata."
                    )
                row, column = np.nonzero(people > 0)
                a, b, c, d, e, f = raster.transform[:6]
                across, down = column + 0.5, row + top + 0.5
                lon, lat = to_degrees.transform(
                    a * across + b * down + c, d * across + e * down + f
                )
                parts.append(pd.DataFrame({"lon": lon, "lat": lat, "weight": people[row, column]}))
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{path}: can't be read as a raster ({error}). Use a GeoTIFF.") from None
    return pd.concat(parts, ignore_index=True)
