"""Reads a GIS layer of any format and CRS into cells, with shapes in longitude and latitude."""

import json
import warnings
import zipfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.encoding import decode
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import Cell, clean
from stationplan.inputs.formats.json_layers import refuse_skipped, without_paging
from stationplan.inputs.formats.json_tables import is_json_table
from stationplan.inputs.formats.packed import (
    decompressed,
    inner_suffix,
    names_in_zip,
    zipped_tables,
)
from stationplan.inputs.formats.sheets import check_size
from stationplan.words import listed, suggestion

_JSON = (".json", ".geojson", ".topojson")
_KML = (".kml", ".kmz")
_NESTED = (list, dict, np.ndarray)
_SUFFIXES = {
    ".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb", ".gdb", ".topojson",
    ".gml", ".mif",
}  # fmt: skip


@dataclass
class Layer:
    headers: list[str]
    rows: list[tuple[int, list[Cell]]]  # each feature's number, from 1, and its cells
    geometry: Array  # (features,) shapes in longitude and latitude


def is_layer(path: Path) -> bool:
    """Return whether a file is a GIS layer, and not a plain table."""
    suffix = inner_suffix(path)
    if not path.is_file():
        return suffix in _SUFFIXES
    if suffix == ".json":
        check_size(path)
        return not is_json_table(decompressed(path).read_bytes())
    if suffix == ".zip" and zipped_tables(path):
        return bool(_layers_in_zip(path))
    if suffix in (".parquet", ".geoparquet"):
        import pyarrow.parquet

        try:
            return b"geo" in (pyarrow.parquet.read_schema(decompressed(path)).metadata or {})
        except pyarrow.ArrowException:
            return False  # the table reader says what is wrong with it
    return suffix in _SUFFIXES


def named_crs(source: Source) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(source.crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{source.path}: `crs`: '{source.crs}' is not known. Write it as in EPSG:32630."
        ) from None


def read_layer(source: Source) -> Layer:
    """Return a layer's features. `crs:` overrules what the file declares."""
    path = source.path
    check_size(path)
    try:
        with warnings.catch_warnings():
            # GDAL's warnings; the serious problems are checked below
            warnings.simplefilter("ignore")
            frame = _frame(source)
    except InputError:
        raise
    except Exception:  # GDAL, Arrow and zipfile raise a dozen kinds on a damaged file
        raise InputError(
            f"{path}: the file can't be read as a GIS layer, and may be cut off. Export it again "
            "as GeoPackage or GeoJSON. A shapefile needs its .shx and .dbf files beside it."
        ) from None
    geometry = in_degrees(frame.geometry.to_numpy(), frame.crs, source)
    fields = frame.drop(columns=frame.geometry.name)
    if inner_suffix(path) in _KML:  # KML has a dozen built-in fields, mostly empty
        fields = fields.dropna(axis="columns", how="all")
    cells = fields.astype(object).where(fields.notna(), None).to_numpy().tolist()
    rows = [(number, [clean(_flat(cell)) for cell in row]) for number, row in enumerate(cells, 1)]
    return Layer([str(name) for name in fields.columns], rows, geometry)


def _flat(cell: Any) -> Any:
    """Return a cell that holds a list or a record as JSON text, as some formats do already."""
    if isinstance(cell, _NESTED):
        return json.dumps(cell, ensure_ascii=False, default=_plain)
    return cell


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def in_degrees(shapes: Array, crs: Any, source: Source) -> Array:
    """Convert shapes to longitude and latitude, and repair any that are invalid.

    `crs` is the CRS that the file declares. The key `crs` of `source` overrules it.
    """
    import geopandas

    crs = named_crs(source) if source.crs else crs
    series = geopandas.GeoSeries(shapes, crs=crs or 4326)
    _refuse_damaged(shapes, source, series.crs.is_geographic)
    if series.crs.is_geographic and (np.abs(series.total_bounds) > 360).any():
        raise InputError(
            f"{source.path}: its coordinates are projected (metres, not degrees), and the file "
            "names no CRS. Add `crs:` beside `file:`, as in `crs: EPSG:32630`."
        )
    geometry = shapely.force_2d(series.to_crs(4326).to_numpy())
    _refuse_damaged(geometry, source, in_degrees=True)
    broken = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    if broken.any():
        geometry[broken] = shapely.make_valid(
            geometry[broken], method="structure", keep_collapsed=False
        )
        numbers = listed(np.flatnonzero(broken) + 1)
        warn.note(
            f"{source.path.name}: feature {numbers} crossed itself or had no extent, and was "
            "repaired."
        )
    return geometry


def _refuse_damaged(shapes: Array, source: Source, in_degrees: bool) -> None:
    """Refuse any line or polygon with a vertex that is not a valid position on the globe."""
    non_points = np.flatnonzero(shapely.get_dimensions(shapes) > 0)
    xy, shape = shapely.get_coordinates(shapes[non_points], return_index=True)
    bad = ~np.isfinite(xy).all(axis=1)
    is_off_the_globe = (np.abs(xy) > (360, 90)).any(axis=1) & in_degrees
    # If most vertices are off the globe, the CRS is wrong.
    if is_off_the_globe.sum() < len(is_off_the_globe) / 2:
        bad |= is_off_the_globe
    if bad.any():
        raise InputError(
            f"{source.path}, feature {listed(non_points[np.unique(shape[bad])] + 1)}: a vertex is "
            "not a valid position on the globe. Fix the vertex in a GIS, or check the layer's "
            "CRS."
        )


def note_closed_rings(as_given: Any, fixed: Any, source: Source) -> None:
    """Warn of the polygons that could be read only after their open rings were closed."""
    if len(closed := np.flatnonzero(shapely.is_missing(as_given) & ~shapely.is_missing(fixed))):
        warn.note(
            f"{source.path.name}: the outline of feature {listed(closed + 1)} did not end where "
            "it began, so it was closed with a straight line."
        )


def _frame(source: Source) -> Any:
    """Return the features of the chosen layer as a GeoDataFrame, in the file's own CRS."""
    import geopandas
    import pandas as pd
    import pyogrio

    path = source.path
    suffix = inner_suffix(path)
    opened: Any = decompressed(path)
    if "parquet" in suffix:
        return geopandas.read_parquet(opened)
    # Decide what GDAL opens: the bytes of a JSON file, a path inside a zip file, or the file.
    if suffix in _JSON:
        opened = opened.read_bytes()
    elif suffix in (".zip", ".kmz"):
        member = _member(source)
        opened = f"/vsizip/{{{path}}}/{member}"
        if member == ".":  # a geodatabase's files, zipped without their folder
            raise InputError(
                f"{path}: the zip file lacks its .gdb folder. Zip the folder itself, and not only "
                "the files in it."
            )
        if member.lower().endswith(_JSON):
            with zipfile.ZipFile(path) as archive:
                opened = archive.read(member)
    if isinstance(opened, bytes):
        opened = without_paging(decode(opened, path, source.encoding).encode(), path)
    # Choose the layer. Tables with no geometry do not count as layers.
    layers = {name: i for i, (name, kind) in enumerate(pyogrio.list_layers(opened)) if kind}
    if not layers:
        raise InputError(f"{path}: the file holds no geometry. Export it again with its shapes.")
    if source.layer and source.layer not in layers:
        raise InputError(
            f"{path}: the file has no layer '{source.layer}'. {suggestion(source.layer, layers)}"
        )
    if source.layer:
        layers = {source.layer: layers[source.layer]}
    elif len(layers) > 1 and suffix not in _KML:  # users do not see KML folders as layers
        raise InputError(
            f"{path}: the file has the layers {listed(layers)}. Choose one with `layer:`."
        )
    # Read the layer. If a polygon's ring is not closed, read it again and close the ring.
    options = {"encoding": source.encoding if suffix in (".shp", ".zip") else None}
    frames = []
    for layer in layers.values():
        read = partial(pyogrio.read_dataframe, opened, layer=layer, fid_as_index=True, **options)
        try:
            frame = read()
        except shapely.errors.GEOSException:
            frame = read(on_invalid="fix")
            note_closed_rings(read(on_invalid="ignore").geometry, frame.geometry, source)
        # Keep a GeoPackage's primary key, which a GIS shows as a column, often named id.
        if (key := pyogrio.read_info(opened, layer=layer)["fid_column"]) and key not in frame:
            frame[key] = frame.index
        frames.append(frame)
    features = pd.concat(frames, ignore_index=True)
    if isinstance(opened, bytes):
        refuse_skipped(path, opened, features.geometry.to_numpy())
    return features


def _layers_in_zip(path: Path) -> list[str]:
    names = names_in_zip(path)
    folders = {str(Path(name).parent.as_posix()) for name in names if name.endswith(".gdbtable")}
    return [
        *sorted(folders),
        *(n for n in names if n[-1] != "/" and Path(n).suffix.lower() in _SUFFIXES),
    ]


def _member(source: Source) -> str:
    """Return the name of the layer's file inside a zip file."""
    members = _layers_in_zip(source.path)
    if not members:
        names = listed(names_in_zip(source.path)) or "nothing"
        raise InputError(
            f"{source.path}: the zip file holds no table or GIS layer. It holds {names}. Unpack "
            "it, and name the file to use."
        )
    chosen = [name for name in members if Path(name).stem == source.layer] or members
    if len(chosen) != 1:
        raise InputError(
            f"{source.path}: the zip file must hold one layer, but holds {listed(members)}. "
            "Choose one with `layer:`, or put that layer in a zip file of its own."
        )
    return chosen[0]
