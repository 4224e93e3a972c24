"""Assigns each district to a zone, which may have its own standard."""

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import Zones
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.places.places import Places
from stationplan.words import counted, listed, percent, suggestion

Limit = float | Array  # minutes: one for all districts, or one for each


def assign_zones(
    city: PlaceKeys,
    places: Places,
    layer: tuple[Array, list[str]] | None,
    demand: pd.DataFrame | None,
) -> None:
    """Give the districts a column `zone`, spelt as in the city file, with '' for no zone.

    Args:
        city: gives the key `zones`.
        places: is changed in place.
        layer: the zones' shapes and names, or None if a column of the districts gives the zones.
        demand: the points that were summed into the districts: lon, lat, weight and district.
    """
    assert city.zoning
    districts = places.districts
    zones = city.zoning
    source = zones.path if layer else city.districts and city.districts.path
    # Check that the data has each zone that the city file names, ignoring capitals.
    zones_in_data = sorted(set(layer[1] if layer else districts["zone"]) - {""})
    spelling = {loose(name): name for name in zones.names}
    if len(spelling) < len(zones.names):
        raise InputError("`zones.minutes` names a zone twice, in two spellings. Keep one spelling.")
    if unknown := sorted(spelling.keys() - set(map(loose, zones_in_data))):
        raise InputError(
            f"{source}: no row has '{spelling[unknown[0]]}' under '{zones.column}', which "
            f"`zones.minutes` lists. {suggestion(unknown[0], zones_in_data)}"
        )
    if layer:
        districts["zone"] = zones_at(_centres(districts, layer[0], str(source)), layer, zones.names)
    else:
        districts["zone"] = [spelling.get(loose(name), name) for name in districts["zone"]]
    zones_in_use = set(districts["zone"])
    if layer and demand is not None:
        _record_split_districts(places, demand, zones_at(demand, layer, zones.names))
    # Tell the user of zones with no district, and of districts with no zone.
    if not zones_in_use & (set(zones.names) or set(zones_in_data)):
        raise InputError(
            f"{source}: no district lies in a zone. Check that the file covers this area, and "
            "check its CRS."
        )
    if empty := [name for name in zones.names if name not in zones_in_use]:
        warn.note(
            f"No district's centre lies in the zone {listed(empty)}, so no district gets the "
            "standard of that zone."
        )
    if zones.names and (rest := ~districts["zone"].isin(zones.names)).any():
        others = sorted(zones_in_use - set(zones.names) - {""})
        share = districts["weight"][rest].sum() / districts["weight"].sum()
        warn.note(
            f"The city's own `minutes` apply to {counted(int(rest.sum()), 'district')} "
            f"({percent(share)} of demand) outside the zones that `zones.minutes` lists"
            + (f". That key does not list {listed(others)}." if others else ".")
        )


def _centres(districts: pd.DataFrame, shapes: Array, source: str) -> pd.DataFrame:
    if (shapely.get_dimensions(shapes) < 2).any():
        raise InputError(f"{source}: zones must be polygons. Remove its points and lines.")
    if districts["geographic_lon"].isna().any():
        raise InputError("`zones.file` needs a `districts` file with coordinates. Add one.")
    return districts[["geographic_lon", "geographic_lat"]].set_axis(["lon", "lat"], axis=1)


def zones_at(points: pd.DataFrame, layer: tuple[Array, list[str]], spelt: list[str]) -> Array:
    """Return the name of the zone in which each point lies, or ''. The shape is (points,).

    Where zones overlap, as a town and its county do, the smallest is used.

    Args:
        points: with the columns lon and lat.
        layer: an array of the zones' polygons in degrees, and the name of each polygon.
        spelt: the zones' names as the city file spells them. The result uses these spellings.
    """
    shapes = layer[0]
    spelling = {loose(name): name for name in spelt}
    names = [spelling.get(loose(name), name) for name in layer[1]]
    order = np.argsort(shapely.area(shapes), kind="stable")
    placed = np.flatnonzero(points["lon"].notna())
    tree = shapely.STRtree(shapely.points(points[["lon", "lat"]].to_numpy()[placed]))
    shape, point = tree.query(shapes[order], predicate="intersects")
    first = np.full(len(points), len(shapes))
    np.minimum.at(first, placed[point], shape)
    return np.array([*(names[i] for i in order), ""], dtype=object)[first]


def _record_split_districts(places: Places, demand: pd.DataFrame, zone: Array) -> None:
    """Record in `zone_parts` how the demand is split in districts that a zone's border cuts."""
    demand = demand.assign(zone=zone).query("district >= 0")
    zone_of_centre = places.districts["zone"]
    cut_districts = demand["district"][
        demand["zone"].to_numpy() != zone_of_centre.to_numpy()[demand["district"]]
    ].unique()
    parts = (
        demand[demand["district"].isin(cut_districts)].groupby(["zone", "district"])["weight"].sum()
    )
    # A cut district needs an entry for its centre's zone even if none of its demand lies there.
    parts = parts.add(
        pd.Series(
            0.0,
            pd.MultiIndex.from_arrays(
                [zone_of_centre.iloc[cut_districts], cut_districts], names=parts.index.names
            ),
        ),
        fill_value=0,
    )
    for name, weights in parts.groupby(level="zone"):
        places.zone_parts[name] = [
            weights.index.get_level_values("district").tolist(),
            weights.round(6).tolist(),
        ]


def zone_minutes(zones: Zones | None, places: Places) -> Array | None:
    """Return the standard of each district's zone, or NaN if its zone has none.

    The shape is (districts,). The result is None if none of the `zones` has a standard of its own.
    """
    if not zones or not zones.minutes:
        return None
    return places.districts["zone"].map(zones.minutes).to_numpy(dtype=float)


def limit_of(of_zones: Array | None, minutes: float) -> Limit:
    """Return the districts' standards in minutes.

    Args:
        of_zones: the result of `zone_minutes`.
        minutes: the standard for districts whose zone has none.

    Returns:
        One number if all the standards are equal, or else an array of shape (districts,).
    """
    if of_zones is None:
        return minutes
    limits = np.where(np.isnan(of_zones), minutes, of_zones)
    return float(limits[0]) if (limits == limits[0]).all() else limits


def limit_at(limit: Limit, districts: Array) -> Limit:
    """Return the standards of `districts`, an array of indexes of any shape.

    If `limit` is a single number, that number is returned.
    """
    return limit[districts] if isinstance(limit, np.ndarray) else limit
