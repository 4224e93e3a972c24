"""Finds the places where a layer of street centre lines should probably join, but does not."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.roads.network import Network
from stationplan.store import atomic
from stationplan.words import counted, percent

_GAP_M = 15  # a dead end this near another street may be a missing junction
_WELL_JOINED = 0.95  # warn if less than this share of the length is in one connected network


def find_breaks(network: Network) -> pd.DataFrame:
    """Return a frame of the dead ends beside roads, and the links outside the main network.

    Its columns are kind, gap_m and shape (in metres).
    """
    # Find the dead ends, and the links near each of them.
    junctions = np.append(network.start, network.end)
    dead_ends = np.flatnonzero(np.bincount(junctions)[junctions] == 1)
    link = dead_ends % len(network.start)
    points = shapely.points(
        network.xy[np.append(network.first[:-1], network.first[1:] - 1)[dead_ends]]
    )
    tree = shapely.STRtree(network.lines)
    end, other = tree.query(points, "dwithin", _GAP_M)
    # A nearby link is a possible missing junction if it is an ordinary road at ground level, and
    # shares no junction with the dead end's own link.
    ends_of = np.column_stack([network.start, network.end])
    is_gap = ~(ends_of[link[end], :, None] == ends_of[other, None, :]).any(axis=(1, 2))
    is_gap &= (
        ~network.of_class("motorway", "motorway_link")[other]
        & network.mapped[other]
        & ~network.bridge[other]
        & ~network.tunnel[other]
    )
    gaps = (
        pd.Series(shapely.distance(points[end], network.lines[other])[is_gap])
        .groupby(end[is_gap])
        .min()
    )
    off_the_mainland = np.flatnonzero(network.mapped & (network.island != 0))
    return pd.concat(
        [
            pd.DataFrame(
                {
                    "kind": "dead end beside a road",
                    "gap_m": gaps.round(1),
                    "shape": points[gaps.index],
                }
            ),
            pd.DataFrame(
                {
                    "kind": "not joined to the main network",
                    "gap_m": np.nan,
                    "shape": network.lines[off_the_mainland],
                }
            ),
        ],
        ignore_index=True,
    )


def _share_joined(network: Network) -> float:
    """Return the share of road length in the largest connected part, ignoring directions."""
    junctions = len(network.signal)
    links = sparse.coo_array(
        (np.ones(len(network.start)), (network.start, network.end)), (junctions, junctions)
    )
    part = connected_components(links, directed=False)[1][network.start]
    return float(np.bincount(part, network.length_m).max() / network.length_m.sum())


def check_joins(network: Network, path: Path) -> None:
    """Warn of a badly joined layer, and write its breaks for a GIS."""
    if not network.facts.layer:
        return
    breaks = find_breaks(network)
    gaps = int(breaks["gap_m"].notna().sum())
    joined = _share_joined(network)
    if joined >= _WELL_JOINED and gaps <= 0.02 * len(network.start):
        return
    import geopandas

    shapes = network.plane.unflatten(breaks.pop("shape").to_numpy())
    with atomic(path) as part:
        frame = geopandas.GeoDataFrame(breaks, geometry=shapes, crs=4326)
        frame.to_file(part, layer="breaks", driver="GPKG", index=False, VERSION="1.2")
    network.alarms.append(
        f"{network.facts.layer} seems badly joined: {percent(joined)} of its length is one "
        f"network, and it has {counted(gaps, 'dead end')} within {_GAP_M} m of another street. "
        "Trips that must go around such a gap get travel times that are too long. Unless the "
        f"gaps are real islands and dead ends, open {path.name} in a GIS and fix the layer."
    )
