"""Edits a finished network: cuts its links, and joins new lines to them.

A "link" is a piece of road between two junctions, and a "spot" is a position along a link. Each
function returns a new network. No junction is renumbered, unless `joined` merges it.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.roads.network import LINK_FIELDS, Network

_SAME_SPOT_M = 0.02  # spots on a link that are this near each other count as one


class Spots(NamedTuple):
    """Some points on links. Both arrays are (spots,)."""

    link: Array
    offset_m: Array  # along the link

    @classmethod
    def on(cls, network: Network, link: Array, points: Array) -> "Spots":
        """Return the spot on each link that is nearest to its point, which is in metres."""
        return cls(link, shapely.line_locate_point(network.lines[link], points))

    def points(self, network: Network) -> Array:
        """Return the spots as shapely points, in metres. The shape is (spots,)."""
        return shapely.line_interpolate_point(network.lines[self.link], self.offset_m)


def nearest_spots(network: Network, among: Array, points: Array) -> tuple[Spots, Array]:
    """Return the nearest spot to each point, and its distance in metres.

    Args:
        network: the roads.
        among: marks the links that may be chosen. The shape is (links,). If none is marked, every
            distance is infinite.
        points: shapely points, in metres. The shape is (points,).
    """
    links = np.flatnonzero(among)
    if not len(links) or not len(points):
        return Spots(np.zeros(len(points), int), np.zeros(len(points))), np.full(
            len(points), np.inf
        )
    tree = shapely.STRtree(network.lines[links])
    (_, nearest), distance_m = tree.query_nearest(points, return_distance=True, all_matches=False)
    return Spots.on(network, links[nearest], points), distance_m


def cut_links(network: Network, spots: Spots) -> tuple[Network, Array]:
    """Return the network with a junction at each spot, and the number of each spot's junction."""
    link, offset_m = spots
    # A spot at either end of its link uses the junction there, and needs no cut.
    at_start = offset_m <= _SAME_SPOT_M
    is_inner = ~at_start & (offset_m < network.length_m[link] - _SAME_SPOT_M)
    junction = np.where(at_start, network.start[link], network.end[link])
    steps = np.round(offset_m / _SAME_SPOT_M).astype(np.int64)
    # Spots that are at the same step of the same link make one cut. The cuts come in order.
    pairs = np.column_stack([link, steps])[is_inner]
    cuts, cut_of_spot = np.unique(pairs, axis=0, return_inverse=True)
    cut_link, cut_steps = cuts.T
    new_junctions = len(network.signal) + np.arange(len(cuts))
    junction[is_inner] = new_junctions[cut_of_spot.ravel()]

    # Each cut adds its point twice: as the end of one link, and as the start of the next.
    at_m = network.along_m[network.first[cut_link]] + cut_steps * _SAME_SPOT_M
    cut_xy = np.column_stack([np.interp(at_m, network.along_m, axis) for axis in network.xy.T])
    before_point = np.searchsorted(network.along_m, at_m).clip(
        network.first[cut_link] + 1, network.first[cut_link + 1] - 1
    )
    xy = np.insert(network.xy, before_point.repeat(2), cut_xy.repeat(2, axis=0), axis=0)
    # Every cut before a point has moved that point two places on.
    old_firsts = network.first + 2 * np.searchsorted(before_point, network.first)
    new_firsts = before_point + 2 * np.arange(len(cuts)) + 1
    # For each link of the new network, the old link that it is a part of.
    parent = np.sort(np.append(np.arange(len(network.start)), cut_link))
    fields = {name: getattr(network, name)[parent] for name in LINK_FIELDS}
    after_cut = np.flatnonzero(np.diff(parent) == 0) + 1
    fields["start"][after_cut] = new_junctions
    fields["end"][after_cut - 1] = new_junctions
    fields["continues"][after_cut] = True
    obstacles = [
        [part, tag]
        for old, tag in network.obstacles
        for part in range(*np.searchsorted(parent, [old, old + 1]))
    ]
    cut = replace(
        network,
        xy=xy,
        first=np.sort(np.append(old_firsts, new_firsts)),
        signal=np.append(network.signal, np.zeros(len(cuts), dtype=bool)),
        obstacles=obstacles,
        **fields,
    )
    return cut, junction


def with_lines(network: Network, lines: Array, names: list[str], **fields: Array) -> Network:
    """Return the network with further links, which are not yet joined to anything.

    Args:
        network: the roads.
        lines: shapely lines, in metres. The shape is (lines,).
        names: of each line, or ''.
        fields: a value for each line, under the names of LINK_FIELDS. Other fields are 0 or false.
    """
    count = len(lines)
    all_names = list(dict.fromkeys([*network.names, *names]))
    fields |= {
        "start": len(network.signal) + np.arange(count),
        "end": len(network.signal) + count + np.arange(count),
        "name": np.array([all_names.index(name) for name in names]),
        "island": np.full(count, -1),  # so that no site or district is snapped to them
    }
    longer: dict[str, Any] = {}
    for name in LINK_FIELDS:
        old = getattr(network, name)
        longer[name] = np.append(old, fields.get(name, np.zeros(count))).astype(old.dtype)
    ends = network.first[-1] + np.cumsum(shapely.get_num_coordinates(lines))
    return replace(
        network,
        xy=np.vstack([network.xy, shapely.get_coordinates(lines)]),
        first=np.append(network.first, ends),
        signal=np.append(network.signal, np.zeros(2 * count, dtype=bool)),
        names=all_names,
        **longer,
    )


def joined(network: Network, spots: Spots, others: Spots) -> Network:
    """Return the network in which each of `spots` is one junction with its partner in `others`."""
    both = Spots(np.append(spots.link, others.link), np.append(spots.offset_m, others.offset_m))
    network, junction = cut_links(network, both)
    count = len(network.signal)
    pairs = sparse.coo_array((np.ones(len(spots.link)), np.split(junction, 2)), (count, count))
    group = connected_components(pairs, directed=False)[1]
    # Each junction takes the lowest number among the junctions that it is merged with.
    oldest = np.unique(group, return_index=True)[1][group]
    return replace(network, start=oldest[network.start], end=oldest[network.end])
