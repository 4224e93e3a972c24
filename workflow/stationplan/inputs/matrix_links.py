"""A table whose rows and columns are the same places: links between neighbours, or half a matrix.

Amponsah and Donkor measure only the roads between neighbouring suburbs. They then complete the
table by shortest paths, which gives the same result as the Floyd-Warshall algorithm.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrix_units import Supplied, check_pairs
from stationplan.words import counted

_CELLS_TO_SEARCH = 50_000_000  # for a missing link, so that a large matrix is only sampled
_FILLER_RATIO = 3  # a value such as 999 stands for no link, if it is so many times any other value


def both_ways(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Return the matrix in which a time that is given in one direction holds in both."""
    if set(matrix.site_ids).isdisjoint(matrix.district_ids):
        raise InputError(
            f"{source.path}: `symmetric` is for a table whose sites and districts are the same "
            "places, and no id of this table is both. Remove `symmetric`."
        )
    places, minutes = _square(matrix, source)
    return Supplied(places, places, _mirrored(minutes).T)


def by_shortest_paths(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Return the time between every two places of a table of links, along the quickest path."""
    places, links = _square(matrix, source)
    name = source.path.name
    _check_zeros(links, places, source)
    if source.symmetric is None and _allows_no_return(links):
        warn.alarm(
            f"{name} lists each link in one direction only, so every link was read as a two-way "
            "road. If that is right, add `symmetric: true` beside `file:`. If every link is a "
            "one-way road, add `symmetric: false`."
        )
        links = _mirrored(links)
    elif source.symmetric:
        links = _mirrored(links)
    elif source.symmetric is None and len(one_way := np.argwhere(_is_one_way(links))):
        start, end = one_way[0]
        warn.alarm(
            f"{name} has {counted(len(one_way), 'link')} with no link back, such as from "
            f"{places[start]} to {places[end]}. Each such link was read as a one-way road. If "
            "that is right, add `symmetric: false` beside `file:`. If not, add `symmetric: true`."
        )
    minutes = csgraph.shortest_path(_graph(links)).round(9)
    return Supplied(places, places, minutes.T)


def _square(matrix: Supplied, source: TravelTimes) -> tuple[list[str], Array]:
    """Return all the places, and (places, places) the minutes from a row's place to a column's.

    A pair that the table lacks is infinite. A place with no time to itself gets 0.
    """
    places = pd.Index(dict.fromkeys([*matrix.site_ids, *matrix.district_ids]))
    check_pairs(source.path, len(places) ** 2)
    if joined := [place for place in places if ";" in place]:
        raise InputError(f"{source.path}: the id {joined[0]} holds a ';'. Rename it.")
    minutes = np.full((len(places), len(places)), np.inf)
    given = np.ix_(places.get_indexer(matrix.site_ids), places.get_indexer(matrix.district_ids))
    minutes[given] = np.where(np.isnan(matrix.minutes), np.inf, matrix.minutes).T
    np.fill_diagonal(minutes, np.nan_to_num(minutes.diagonal(), posinf=0))
    return list(places), minutes


def _mirrored(minutes: Array) -> Array:
    return np.where(np.isinf(minutes), minutes.T, minutes)


def _is_one_way(links: Array) -> Array:
    return np.isfinite(links) & np.isinf(links.T)


def _graph(links: Array) -> object:
    """Return the links as scipy's graph, in which a link of 0 minutes is still a link."""
    return csgraph.csgraph_from_dense(links, null_value=np.inf)


def _allows_no_return(links: Array) -> bool:
    """Return whether no trip along these links can get back to its start, as no real roads do."""
    groups, _ = csgraph.connected_components(_graph(links), connection="strong")
    return groups == len(links) and bool(_is_one_way(links).any())


def _check_zeros(links: Array, places: list[str], source: TravelTimes) -> None:
    """Refuse a table that writes 0 for no link. Every place would be 0 minutes from every other."""
    zeros = np.argwhere((links == 0) & ~np.eye(len(links), dtype=bool))
    if not len(zeros):
        return
    start, end = zeros[0]
    fault = (
        f"has 0 for {counted(len(zeros), 'pair')} of different places, such as {places[start]} and "
        f"{places[end]}."
    )
    fix = "Where two places have no link, leave the cell empty."
    if np.isfinite(links).all():
        raise InputError(f"{source.path}: {fault} {fix} For a very short link, write 0.001.")
    warn.alarm(f"{source.path.name} {fault} Each was read as a link that takes no time. {fix}")


@dataclass(frozen=True)
class MissingLink:
    """Two places that a matrix does not join, though it joins each of them to a third."""

    start: str
    by_way_of: str
    end: str
    minutes: float


def quickest_missing_link(matrix: Supplied) -> MissingLink | None:
    """Return the best sign that a matrix is really a table of links, if there is any sign."""
    minutes = matrix.minutes.T  # a row for each site
    as_a_district = pd.Index(matrix.district_ids).get_indexer(matrix.site_ids)
    both = np.flatnonzero(as_a_district >= 0)  # the sites that are districts too
    to_itself = minutes[both, as_a_district[both]]
    # Sites and districts that are each numbered from 1 share their ids, but are not one place.
    if 2 * len(both) < max(minutes.shape) or (np.isfinite(to_itself) & (to_itself > 0)).any():
        return None
    largest = minutes.max(initial=0, where=np.isfinite(minutes))
    next_largest = minutes.max(initial=0, where=minutes < largest)
    may_be_missing = minutes >= (largest if largest > _FILLER_RATIO * next_largest else np.inf)
    may_be_missing[both, as_a_district[both]] = False  # a place needs no link to itself
    starts = np.flatnonzero(may_be_missing.any(axis=1))
    onward = minutes[both]
    found = []
    for start in starts[:: len(starts) * minutes.size // _CELLS_TO_SEARCH + 1]:
        ends = np.flatnonzero(may_be_missing[start])
        detours = minutes[start, as_a_district[both], None] + onward[:, ends]
        detours[detours >= minutes[start, ends]] = np.inf
        middle, end = np.unravel_index(detours.argmin(), detours.shape)
        if np.isfinite(quickest := float(detours[middle, end])):
            start_id = matrix.site_ids[start]
            middle_id = matrix.site_ids[both[middle]]
            found.append(MissingLink(start_id, middle_id, matrix.district_ids[ends[end]], quickest))
    return min(found, key=lambda link: link.minutes, default=None)
