"""Builds the road network from a file of roads.

The ways are clipped to the area, cut where nodes are missing, given their speeds, and joined at
junctions. A "segment" joins two consecutive nodes of a way. A "link" is the run of segments from
one junction to the next.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import RoadKeys
from stationplan.errors import InputError
from stationplan.logs import log
from stationplan.osm.area import check_width
from stationplan.osm.ferries import FERRY_TAG
from stationplan.osm.files import is_osm
from stationplan.osm.graphml import read_graphml
from stationplan.osm.sources import OsmSources
from stationplan.osm.ways import Ways, read_ferries, read_ways
from stationplan.plane import Plane, area_km2, buffered
from stationplan.roads import access
from stationplan.roads.barring import Obstacles, bar, barring_note
from stationplan.roads.closures import closed_by_layers, closed_by_tags, without_closed_tags
from stationplan.roads.facts import RoadFacts
from stationplan.roads.ferries import with_ferries
from stationplan.roads.islands import count_separate_networks
from stationplan.roads.lines import read_centre_lines
from stationplan.roads.network import Network
from stationplan.roads.planned import with_planned_roads
from stationplan.roads.surfaces import unknown_surfaces, warn_of_unpaved
from stationplan.roads.traits import name_of, traits_of
from stationplan.words import amount, counted, part_of

# The keys of `speeds` that are stored with the network, as `Network.timing`.
_TIMING_KEYS = {
    "signal_seconds",
    "delay_seconds",
    "curve",
    "cruise_kmh",
    "acceleration_ms2",
    "factor",
    "off_road_kmh",
}


def build_network(city: RoadKeys, sources: OsmSources) -> Network:
    """Return the network of the area and its buffer, with its warnings stored in it."""
    path = Path(sources.roads)
    is_layer = not is_osm(path)
    with warn.collected() as warnings:
        warn.Warnings(sources.alarms, sources.notes).pass_on()
        ways = read_centre_lines(city.roads) if is_layer else _osm_ways(city, sources)
        network = network_of(ways, city, sources, is_layer)
    network.alarms = warnings.alarms
    network.notes = warnings.notes
    return network


def _osm_ways(city: RoadKeys, sources: OsmSources) -> Ways:
    path = Path(sources.roads)
    read = read_graphml if path.suffix.lower() == ".graphml" else read_ways
    ways = read(path, partial(access.class_in, city.roads), city.roads.closing_keys)
    if ferries := sources.layers.get(FERRY_TAG):  # a separate download, for an older map
        ways.ferries = read_ferries(Path(ferries))
    if ways.deleted:
        warn.note(
            f"{path.name} marks {counted(ways.deleted, 'object')} as deleted, as the JOSM editor "
            "does. Deleted objects are not used."
        )
    if city.roads.columns or city.roads.classes or city.roads.where:
        warn.note(
            f"{path.name} is OSM data, so the keys `columns`, `classes` and `where` have no "
            "effect on it."
        )
    if ways.edge_kmh is not None and np.isfinite(ways.edge_kmh).any():
        warn.note(
            f"{path.name} gives `speed_kph` on its edges, which is not used: speeds follow from "
            "each road's tags and from `speeds`."
        )
    ways.edge_kmh = None
    return ways


def network_of(ways: Ways, city: RoadKeys, sources: OsmSources, is_layer: bool = False) -> Network:
    """Return the network of these ways, clipped to the study area and with speeds.

    Args:
        ways: the drivable ways.
        city: the keys about roads and speeds.
        sources: gives the study area and the name of the road file.
        is_layer: whether the ways come from a GIS layer, and not from OSM data.
    """
    path = Path(sources.roads)
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    has_position = ~np.isnan(ways.degrees[:, 0])
    # A segment is identified by its first point. Segments that touch a missing node are dropped.
    usable = (
        (np.diff(way) == 0) & has_position[:-1] & has_position[1:] & (np.diff(ways.node_ids) != 0)
    )
    if not usable.any():
        raise InputError(
            f"{path}: the file holds no road that an engine can drive. Use another file."
        )
    # Keep the segments in the area and its buffer. With no area, the roads' extent is the area.
    extent = shapely.envelope(shapely.multipoints(_corners(ways.degrees[has_position])))
    if sources.area_wkb:
        outline = shapely.from_wkb(sources.area_wkb)
        buffered_area = buffered(outline, city.area.buffer_km * 1000)
        shapely.prepare(buffered_area)
        near = shapely.intersects_xy(buffered_area, *ways.degrees.T)
        usable &= near[:-1] | near[1:]
        if not usable.any():
            raise InputError(
                f"{path}: the file has no road in the `area`; its roads lie within "
                f"{[round(edge, 2) for edge in extent.bounds]} (west, south, east, north). Check "
                "the order and the signs of the area's coordinates."
            )
    else:
        check_width(extent, f"the extent of {path}")
        outline = buffered(extent, 1).envelope  # so that the outermost roads lie inside
    segments = np.flatnonzero(usable)
    # Join the segments into links. A link also ends at a closure, a signal or an obstacle.
    closed, ferries = closed_by_layers(city.roads, ways, segments, outline)
    obstacles = Obstacles.of(ways, city.roads.vehicle)
    stops = np.append(ways.signal_ids, np.array(list(obstacles.at_nodes), dtype=np.int64))
    links = _join_into_links(city, ways, way, segments, closed, stops, outline)
    network = links.network
    tagged = links.tagged
    roads_barred = bar(network, obstacles, links.way, links.junction_ids)
    _warn_of_speeds(network, city, ways, links.way)
    total_m = network.length_m.sum()
    network.facts = RoadFacts(
        area=sources.area_label,
        layer=path.name if is_layer else None,
        area_km2=round(area_km2(outline), 3),
        osm_date=sources.date or ways.date,
        road_km=round(total_m / 1000, 2),
        tagged_speed_share=round(network.length_m[tagged].sum() / total_m, 4),
        roads_barred=roads_barred,
        ways_cut_at_missing_nodes=len(np.unique(way[~has_position])),
    )
    # Apply the scenario's closures and planned roads, and then add the ferries.
    network = closed_by_tags(network, city.roads, ways, links.way, sources)
    network = with_planned_roads(network, city)
    ferries = without_closed_tags(ferries, city.roads.closing_tags)
    barriers = ways.degrees[np.isin(ways.node_ids, list(obstacles.at_nodes)) & has_position]
    barriers_m = shapely.multipoints(network.plane.metres(*barriers.T))
    network = with_ferries(network, city, ferries, barriers_m)

    def km(of_links: Array) -> float:
        return round(network.length_m[of_links].sum() / 1000, 3)

    network.facts = replace(
        network.facts,
        scrap_km=km(network.mapped & (network.island < 0) & ~network.cut_off),
        closed_km=km(network.closed),
        cut_off_km=km(network.cut_off),
        restricted_km=km(network.restricted),
        planned_km=km(network.planned),
        ferry_km=km(network.ferry),
        islands=count_separate_networks(network),
    )
    _warn_about_the_network(network, city)
    if roads_barred and city.roads.vehicle:
        warn.note(barring_note(network, city.roads.vehicle))
    log.debug("%s km of road in %s", network.facts.road_km, network.facts.area)
    return network


def _warn_of_speeds(network: Network, city: RoadKeys, ways: Ways, link_way: Array) -> None:
    if not city.speeds.all_kmh:
        for text in unknown_surfaces(ways.tags, link_way, network.length_m):
            warn.note(text)
    elif city.speeds.kmh:
        warn.note("`speeds.kmh` is not used, since `speeds.all_kmh` gives every road one speed.")
    if city.speeds.unpaved_factor != 1:
        warn_of_unpaved(ways.tags, link_way, network.length_m)


def _corners(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


class _RoadLinks(NamedTuple):
    network: Network
    tagged: Array  # (links,) whether its speed comes from a tagged speed limit
    way: Array  # (links,) the index of its way
    junction_ids: Array  # (junctions,) OSM ids


def _join_into_links(
    city: RoadKeys,
    ways: Ways,
    way: Array,
    segments: Array,
    closed: Array,
    stops: Array,
    outline: Any,
) -> _RoadLinks:
    """Return the segments joined into links, which end at junctions and at the nodes `stops`."""
    plane = Plane.about(outline)
    tails = ways.node_ids[segments]
    heads = ways.node_ids[segments + 1]
    # A segment begins a new link if its first node is not shared by exactly two segments, or is one
    # of `stops`. It also does so after a gap, on a new way, and where a closure starts or ends.
    _, node, uses = np.unique(np.append(tails, heads), return_inverse=True, return_counts=True)
    begins = (uses[node[: len(tails)]] != 2) | np.isin(tails, stops)
    begins[1:] |= (np.diff(way[segments]) != 0) | (tails[1:] != heads[:-1]) | np.diff(closed)
    begins[0] = True
    first_segments = np.flatnonzero(begins)
    last_segments = np.append(first_segments[1:], len(segments)) - 1
    points = np.insert(segments + 1, first_segments, segments[first_segments])
    junction_ids, ends = np.unique(
        np.append(tails[first_segments], heads[last_segments]), return_inverse=True
    )
    # Each link takes its name, class and speeds from its way.
    link_way = way[segments[first_segments]]
    names = {name: i for i, name in enumerate(dict.fromkeys(map(name_of, ways.tags)))}
    traits: dict[str, Any] = {
        name: of_ways[link_way]
        for name, of_ways in traits_of(city, ways.tags, ways.edge_kmh).items()
    }
    has_tagged_speed = traits.pop("has_tagged_speed")
    traits |= {
        name: np.zeros(len(first_segments), dtype=bool)
        for name in ("planned", "ford", "continues", "cut_off")
    }
    timing = city.speeds.model_dump(include=_TIMING_KEYS)
    if city.speeds.all_kmh:
        timing["signal_seconds"] = 0
    network = Network(
        xy=plane.metres(*ways.degrees[points].T),
        first=np.append(first_segments + np.arange(len(first_segments)), len(points)),
        start=ends[: len(first_segments)],
        end=ends[len(first_segments) :],
        name=np.array([names[name_of(tags)] for tags in ways.tags])[link_way],
        closed=closed[first_segments],
        island=np.zeros(len(first_segments), dtype=np.int64),
        signal=np.isin(junction_ids, ways.signal_ids),
        names=list(names),
        origin=[plane.lon, plane.lat],
        area_wkb=outline.wkb_hex,
        timing=timing,
        **traits,
    )
    return _RoadLinks(network, has_tagged_speed, link_way, junction_ids)


def _warn_about_the_network(network: Network, city: RoadKeys) -> None:
    """Warn of keys that have no effect, and of roads that are incomplete or disconnected."""
    facts = network.facts
    for kind in (kind for kind in city.speeds.kmh if not network.of_class(kind).any()):
        fix = ""
        if kind == "busway" and not city.roads.opens_bus_roads:
            fix = " Busways are closed unless `roads.bus_roads` is `use`."
        warn.note(f"`speeds.kmh.{kind}` has no effect: no open road is of that class.{fix}")
    if facts.restricted_km:
        warn.note(
            f"Because of `roads.access: ignore`, trips may use {amount(facts.restricted_km)} km "
            "of road that are closed to the public. A gate on such a road is assumed to open at "
            "once."
        )
    elif city.roads.ignores_access:
        warn.note(
            "`roads.access: ignore` has no effect: no road of the map is closed to the public."
        )
    if cut := facts.ways_cut_at_missing_nodes:
        warn.note(
            f"The OSM data lacks points of {counted(cut, 'road')}, as happens at the edge of an "
            "extract. A road is cut at such a gap, so some routes may be missing."
        )
    if facts.scrap_km > 0.05 * facts.road_km:
        warn.note(
            f"{part_of(facts.scrap_km, facts.road_km)} km of road can't be both entered and left. "
            "Trips for the places beside those roads start or end at the nearest connected road."
        )
    if facts.islands > 1:
        warn.note(
            f"The roads form {facts.islands} networks with no way between them, and each network "
            "needs sites of its own. That is right for islands. Elsewhere it means that the map "
            "has a gap, or that the connecting road lies outside the map data."
        )
