"""Completes a table whose rows and columns are the same places.

With `symmetric`, a time that is given in one direction holds in both. With `complete`, the table
gives only the links between neighbours, as in Amponsah and Donkor's study. All other times are then
found by shortest paths, with the same result as the Floyd-Warshall algorithm.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.false_times import is_filler
from stationplan.inputs.matrices.supplied import Supplied, check_pairs
from stationplan.inputs.matrices.units import no_route_line
from stationplan.words import amount, counted, listed


@dataclass(frozen=True)
class _NeighbourLinks:
    places: list[str]
    minutes: Array  # (places, places) from the row's place to the column's; infinite with no link
    to_itself: Array  # (places,) the table's own diagonal, or 0; `minutes` is infinite there

    def first(self, pairs: Array) -> str:
        """Return 'from A to B' for the first marked pair. `pairs` has shape (places, places)."""
        start, end = np.argwhere(pairs)[0]
        return f"from {self.places[start]} to {self.places[end]}"

    @property
    def graph(self) -> sparse.csr_array:
        return csgraph.csgraph_from_dense(self.minutes, null_value=np.inf)

    @property
    def is_one_way(self) -> Array:
        return np.isfinite(self.minutes) & np.isinf(self.minutes.T)

    def mirrored(self) -> "_NeighbourLinks":
        """Return the links in which each one-way link holds in both directions."""
        return replace(self, minutes=np.where(np.isinf(self.minutes), self.minutes.T, self.minutes))

    def as_supplied(self, minutes_per_unit: float) -> Supplied:
        """Return the links as a `Supplied`, which is transposed: its rows are where trips end."""
        minutes = self.minutes.T.copy()
        np.fill_diagonal(minutes, self.to_itself)
        return Supplied(self.places, self.places, minutes, minutes_per_unit)


def both_ways(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Return the matrix in which a time that is given in one direction holds in both."""
    if source.match == "order" and matrix.site_ids != matrix.district_ids:
        return _both_ways_by_order(matrix, source)
    if set(matrix.site_ids).isdisjoint(matrix.district_ids):
        raise InputError(
            f"{source.path}: `symmetric` is for a table whose sites and districts are the same "
            "places, but no id of this table is both a site and a district. Remove `symmetric`."
        )
    links = _with_their_directions(_read(matrix, source), source)
    return links.as_supplied(matrix.minutes_per_unit)


def _both_ways_by_order(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Return the mirrored matrix, in which each site is the district in the same position."""
    is_square = len(matrix.site_ids) == len(matrix.district_ids)
    if not is_square or not np.isin(matrix.minutes.diagonal(), (0, np.inf)).all():
        raise InputError(
            f"{source.path}: with `symmetric` and `match: order`, the matrix needs a row and a "
            "column for each place, with 0 on its diagonal. Add those zeros."
        )
    mirrored = both_ways(replace(matrix, site_ids=matrix.district_ids), source)
    return replace(mirrored, site_ids=matrix.site_ids)


def by_shortest_paths(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Return the time between every two places of a table of links, along the quickest path."""
    if source.match == "order" and matrix.site_ids != matrix.district_ids:
        raise InputError(
            f"{source.path}: `complete: paths` needs the id of each place, to see which links "
            "meet there. Give the table those ids in its header and its first column, and remove "
            "`match: order`."
        )
    links = _with_their_directions(_read(matrix, source), source)
    _warn_of_separate_parts(links, source)
    paths = replace(links, minutes=csgraph.shortest_path(links.graph).round(9))
    return paths.as_supplied(matrix.minutes_per_unit)


def _read(matrix: Supplied, source: TravelTimes) -> _NeighbourLinks:
    """Return the table as a square of all its places, without any number that means 'no link'."""
    places = pd.Index(dict.fromkeys([*matrix.site_ids, *matrix.district_ids]))
    check_pairs(source.path, len(places) ** 2)
    _check_ids(places, source)
    minutes = np.full((len(places), len(places)), np.inf)
    given = np.ix_(places.get_indexer(matrix.site_ids), places.get_indexer(matrix.district_ids))
    minutes[given] = np.where(np.isnan(matrix.minutes), np.inf, matrix.minutes).T

    # A table with no empty cell may write a very large "filler", such as 999, for "no link".
    has_empty_cells = np.isinf(minutes[~np.eye(len(places), dtype=bool)]).any()
    filler = is_filler(minutes)
    # A large value in both directions may be a real trip. If it is not, no shortest path takes it.
    filler &= ~filler.T
    if filler.sum() > 1 and not has_empty_cells and source.no_route is None:
        warn.note(
            f"{source.path.name} has the same very large value in "
            f"{counted(int(filler.sum()), 'cell')} ({amount(minutes[filler][0])} minutes). That "
            "value was read as an empty cell, which means that the two places have no direct "
            "link."
        )
        minutes[filler] = np.inf
    to_itself = np.nan_to_num(minutes.diagonal(), posinf=0)
    np.fill_diagonal(minutes, np.inf)
    links = _NeighbourLinks(list(places), minutes, to_itself)
    _check_zeros(links, source)
    return links


def _check_ids(places: pd.Index, source: TravelTimes) -> None:
    """Refuse two spellings of one place, which would cut the roads in two at that place."""
    spellings: dict[str, str] = {}
    for place in places:
        if ";" in place:
            raise InputError(
                f"{source.path}: the id {place} contains a ';', which the results use to separate "
                "ids. Rename the id."
            )
        other = spellings.setdefault("".join(place.casefold().split()), place)
        if other != place:
            raise InputError(
                f"{source.path}: the ids '{other}' and '{place}' differ only in their capitals or "
                "spaces. If they are one place, spell them alike. If not, rename one of them."
            )


def _check_zeros(links: _NeighbourLinks, source: TravelTimes) -> None:
    """Refuse a 0 that may mean an empty cell, since it would make distant places seem covered."""
    is_zero = links.minutes == 0
    if not source.complete:  # in a finished matrix, two places may be on one spot
        is_zero &= np.isfinite(links.minutes.T) & (links.minutes.T > 0)
    if is_zero.any():
        raise InputError(
            f"{source.path}: the matrix has 0 for {counted(int(is_zero.sum()), 'pair')} of "
            f"different places, such as {links.first(is_zero)}. If 0 means that the table gives "
            f"no time for the pair, add {no_route_line(source, [0])}, or leave its cell empty. If "
            "the trip really is very short, write 0.001."
        )


def _with_their_directions(links: _NeighbourLinks, source: TravelTimes) -> _NeighbourLinks:
    """Return the links as two-way or as one-way roads. Warn if that had to be guessed."""
    name = source.path.name
    if source.symmetric:
        differs = np.isfinite(links.minutes + links.minutes.T) & (links.minutes > links.minutes.T)
        if differs.any():
            warn.alarm(
                f"{name} has `symmetric: true`, but gives different figures for the two directions "
                f"of {counted(int(differs.sum()), 'pair')}, such as {links.first(differs)}. Each "
                "direction keeps its own figure. Check those pairs."
            )
        return links.mirrored()
    if source.symmetric is False or not links.is_one_way.any():
        return links
    # Real roads always allow some round trip. If no round trip exists, each place is a strongly
    # connected component by itself.
    components, _ = csgraph.connected_components(links.graph, connection="strong")
    if components == len(links.places):
        warn.alarm(
            f"{name} lists each link in one direction only, so every link was read as a two-way "
            "road. If that is right, add `symmetric: true` beside `file:`. If every link is a "
            "one-way road, add `symmetric: false`."
        )
        return links.mirrored()
    warn.alarm(
        f"{name} has {counted(int(links.is_one_way.sum()), 'link')} with no link back, such as "
        f"{links.first(links.is_one_way)}. Each such link was read as a one-way road. If that is "
        "right, add `symmetric: false` beside `file:`. If not, add `symmetric: true`."
    )
    return links


def _warn_of_separate_parts(links: _NeighbourLinks, source: TravelTimes) -> None:
    parts, part = csgraph.connected_components(links.graph, directed=False)
    if parts > 1:
        apart = np.array(links.places)[part != np.bincount(part).argmax()]
        warn.alarm(
            f"In {source.path.name}, no link joins {listed(apart)} to the other places. Unless "
            "that is an island, check for a missing link, an empty cell or a misspelt id."
        )
