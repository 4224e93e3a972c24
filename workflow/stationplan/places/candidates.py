"""Generates candidate sites, evenly spaced along the roads where a station could be built."""

import numpy as np
import pandas as pd
import shapely

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.city import Candidates
from stationplan.config.speeds import MAIN_CLASSES
from stationplan.errors import InputError
from stationplan.places.grid import check_cells
from stationplan.places.pieces import Pieces
from stationplan.roads.network import Network
from stationplan.words import listed, part_of

_PLOT_M = 100  # the greatest length of a "plot", a piece of street that is tried for a search area
_MINOR = ("unclassified", "residential", "living_street", "road")


def suitable_pieces(network: Network, wanted: Candidates, longest_m: float) -> Pieces:
    """Return the streets of the area on which a station could stand, cut into short pieces."""
    suitable = network.stoppable & network.of_class(*MAIN_CLASSES, *_MINOR)
    suitable &= ~network.bridge & ~network.private
    # An island with nothing but tracks needs a station too.
    suitable |= network.stoppable & ~np.isin(network.island, network.island[suitable])
    pieces = Pieces(*network.pieces(suitable, longest_m))
    inside = shapely.intersects_xy(network.area, *pieces.xy.T)
    if wanted.main_road_within_m:
        inside[inside] = _is_near_a_main_road(network, wanted, pieces.xy[inside])
    return pieces.only(inside)


def plots_between(network: Network, wanted: Candidates) -> Pieces:
    """Return the pieces of street, each up to 100 m long, that are tried for a search area."""
    return suitable_pieces(network, wanted, _PLOT_M)


def spaced_candidates(network: Network, wanted: Candidates, taken_ids: set[str]) -> pd.DataFrame:
    """Return one site for each grid square of `spacing_m` that has a suitable road.

    A square whose roads belong to several islands gets a site on each island.
    """
    spacing_m = wanted.spacing_m or 0
    check_cells(network.area, spacing_m, "candidates.spacing_m")
    main = network.of_class(*MAIN_CLASSES)
    link, _, _, xy = suitable_pieces(network, wanted, max(spacing_m / 8, 5))
    if wanted.main_road_within_m and not len(link):
        raise _no_main_road_is_near(wanted)
    cell = np.floor(xy / spacing_m)
    # Prefer the piece nearest the middle of its square, with a small bonus for a main road.
    off_middle = np.hypot(*(xy / spacing_m - cell - 0.5).T) + 0.2 * ~main[link]
    # Sort the pieces by square and island, best piece first, and take the first of each group.
    keys = np.array([network.island[link], cell[:, 0], -cell[:, 1]])
    order = np.lexsort((off_middle, *keys))
    chosen = order[np.diff(keys[:, order], prepend=np.inf).any(axis=0)]
    if len(chosen) > limits.SITES:
        raise InputError(
            f"`candidates.spacing_m`: {spacing_m:g} makes {len(chosen):,} sites, and the limit is "
            f"{limits.SITES:,}. Use a wider spacing or a smaller area."
        )
    # Number the sites C1, C2, ..., or CC1, CC2, ... if a listed site has such an id already.
    prefix = "C"
    while taken_ids.intersection(ids := [f"{prefix}{i + 1}" for i in range(len(chosen))]):
        prefix += "C"
    lon, lat = network.plane.degrees(xy[chosen]).T
    street = [network.names[i] for i in network.name[link[chosen]]]
    return pd.DataFrame({"id": ids, "name": street, "lon": lon, "lat": lat, "cost": 1.0})


def near_main_roads(
    listed_sites: pd.DataFrame, network: Network, wanted: Candidates
) -> pd.DataFrame:
    """Return the listed candidates that `main_road_within_m` keeps, and warn of the others."""
    xy = network.plane.metres(listed_sites["lon"], listed_sites["lat"])
    is_near = _is_near_a_main_road(network, wanted, xy)
    if len(is_near) and not is_near.any():
        raise _no_main_road_is_near(wanted)
    if not is_near.all():
        warn.note(
            f"`candidates.main_road_within_m` rules out {part_of((~is_near).sum(), len(is_near))} "
            "candidate sites, because they are too far from a main road: "
            f"{listed(listed_sites['id'][~is_near], 12)}. The plans are chosen from the remaining "
            "sites."
        )
    return listed_sites[is_near]


def _is_near_a_main_road(network: Network, wanted: Candidates, xy: Array) -> Array:
    """Return whether each point is within `main_road_within_m` of a main road.

    `xy` is in metres, and has shape (points, 2).
    """
    main = network.of_class(*wanted.main_roads) & ~network.tunnel & ~network.closed & network.mapped
    tree = shapely.STRtree(network.lines[main])
    near, _ = tree.query_nearest(shapely.points(xy), wanted.main_road_within_m, all_matches=False)
    return np.isin(np.arange(len(xy)), near)


def _no_main_road_is_near(wanted: Candidates) -> InputError:
    return InputError(
        f"`candidates.main_road_within_m`: no site lies within {wanted.main_road_within_m:g} m of "
        f"a road of the class {listed(wanted.main_roads, 20)}. Allow a longer distance, or list "
        "more classes under `candidates.main_roads`."
    )
