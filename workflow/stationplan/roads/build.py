"""From a file of roads to the network: clip, cut at gaps, time each way, join at junctions."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import RoadKeys
from stationplan.errors import InputError
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.tables.reader import Reader
from stationplan.logs import log
from stationplan.osm.area import check_width
from stationplan.osm.files import is_osm
from stationplan.osm.graphml import read_graphml
from stationplan.osm.sources import OsmSources
from stationplan.osm.ways import Ways, read_ways, unnamed
from stationplan.plane import Plane, area_km2, buffered
from stationplan.roads import access
from stationplan.roads.barring import Obstacles, bar, barring_note
from stationplan.roads.facts import RoadFacts
from stationplan.roads.lines import read_centre_lines
from stationplan.roads.network import CLASSES, Network
from stationplan.roads.speeds import speed_factor, way_speed
from stationplan.roads.surfaces import unknown_surfaces, warn_of_unpaved
from stationplan.words import amount, counted, part_of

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
    """Return the network of the area and its buffer. Downloads and files both come this way."""
    path = Path(sources.roads)
    is_layer = not is_osm(path)
    with warn.collected() as warnings:
        warn.Warnings(sources.alarms, sources.notes).pass_on()
        ways = read_centre_lines(city.roads) if is_layer else _osm_ways(city, path)
        network = network_of(ways, city, sources, is_layer)
    network.alarms = warnings.alarms
    network.notes = warnings.notes
    return network


def _osm_ways(city: RoadKeys, path: Path) -> Ways:
    bus_roads = city.roads.bus_roads == "use"
    read = read_graphml if path.suffix.lower() == ".graphml" else read_ways
    ways = read(path, lambda tags: access.road_class(tags, bus_roads))
    if ways.deleted:
        warn.note(
            f"{path.name} marks {counted(ways.deleted, 'object')} as deleted, as the JOSM editor "
            "does. None of those is used."
        )
    if city.roads.columns or city.roads.classes or city.roads.where:
        warn.note(
            f"{path.name} is OSM data, on which `columns`, `classes` and `where` have no effect."
        )
    if ways.edge_kmh is not None and np.isfinite(ways.edge_kmh).any():
        warn.note(
            f"{path.name} gives `speed_kph` on its edges, which is not used: speeds follow from "
            "each road's tags and from `speeds`."
        )
    ways.edge_kmh = None
    return ways


def network_of(ways: Ways, city: RoadKeys, sources: OsmSources, is_layer: bool = False) -> Network:
    """Return the network of these ways, clipped to the area of `sources` and timed."""
    path = Path(sources.roads)
    bus_roads = city.roads.bus_roads == "use"
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    known = ~np.isnan(ways.degrees[:, 0])
    # A segment is named by its first point. One that ends at a missing node is never made.
    usable = (np.diff(way) == 0) & known[:-1] & known[1:] & (np.diff(ways.node_ids) != 0)
    if not usable.any():
        raise InputError(f"{path}: holds no road that an engine can drive. Use another file.")
    extent = shapely.envelope(shapely.multipoints(_corners(ways.degrees[known])))
    if sources.area_wkb:
        outline = shapely.from_wkb(sources.area_wkb)
        reach = buffered(outline, city.area.buffer_km * 1000)
        shapely.prepare(reach)
        near = shapely.intersects_xy(reach, *ways.degrees.T)
        usable &= near[:-1] | near[1:]
        if not usable.any():
            raise InputError(
                f"{path}: has no road in the `area`; its roads lie within "
                f"{[round(edge, 2) for edge in extent.bounds]} (west, south, east, north). "
                "Check the area's order and signs."
            )
    else:
        check_width(extent, f"the extent of {path}")
        outline = buffered(extent, 1).envelope  # so that the outermost roads lie inside
    segments = np.flatnonzero(usable)
    closed = _closed(city, ways, segments, outline)
    obstacles = Obstacles.of(ways, city.roads.vehicle)
    stops = np.append(ways.signal_ids, np.array(list(obstacles.at_nodes), dtype=np.int64))
    links = _link(city, ways, way, segments, closed, stops, outline)
    network = links.network
    tagged = links.tagged
    roads_barred = bar(network, obstacles, links.way, links.junction_ids)
    total_m = network.length_m.sum()
    network.facts = RoadFacts(
        area=sources.area_label,
        layer=path.name if is_layer else None,
        area_km2=round(area_km2(outline), 3),
        osm_date=sources.date or ways.date,
        road_km=round(total_m / 1000, 2),
        tagged_speed_share=round(network.length_m[tagged].sum() / total_m, 4),
        scrap_km=round(network.length_m[(network.island < 0) & ~network.cut_off].sum() / 1000, 3),
        closed_km=round(network.length_m[network.closed].sum() / 1000, 3),
        roads_barred=roads_barred,
        cut_off_km=round(network.length_m[network.cut_off].sum() / 1000, 3),
        islands=int(network.island.max()) + 1,
        ways_cut_at_missing_nodes=len(np.unique(way[~known])),
    )
    _warn_of(network.facts, city)
    if not city.speeds.all_kmh:
        for text in unknown_surfaces(ways.tags, links.way, network.length_m):
            warn.note(text)
    elif city.speeds.kmh:
        warn.note("`speeds.kmh` is not used, since `speeds.all_kmh` gives every road one speed.")
    if city.speeds.unpaved_factor != 1:
        warn_of_unpaved(ways.tags, links.way, network.length_m)
    if roads_barred and city.roads.vehicle:
        warn.note(barring_note(network, city.roads.vehicle))
    for kind in (kind for kind in city.speeds.kmh if not network.of_class(kind).any()):
        fix = (
            " Busways are closed unless `roads.bus_roads` is `use`."
            if kind == "busway" and not bus_roads
            else ""
        )
        warn.note(f"`speeds.kmh.{kind}` has no effect: no open road is of that class.{fix}")
    log.debug("%s km of road in %s", network.facts.road_km, network.facts.area)
    return network


def _corners(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _closed(city: RoadKeys, ways: Ways, segments: Array, outline: Any) -> Array:
    closed = np.zeros(len(segments), dtype=bool)
    if city.roads.closed:
        shapes, _ = read_shapes(Reader(outline.bounds), city.roads.closed)
        # A point or a line drawn by hand is never exactly on the road: allow it about 10 m.
        thin = shapely.get_dimensions(shapes) < 2
        shapes[thin] = shapely.buffer(shapes[thin], 1e-4)
        lines = shapely.linestrings(np.stack([ways.degrees[segments + i] for i in (0, 1)], axis=1))
        closed[shapely.STRtree(lines).query(shapes, predicate="intersects")[1]] = True
        if not closed.any():
            raise InputError(
                f"{city.roads.closed.path}: touches no road, so `roads.closed` would change "
                "nothing. Check where its shapes lie, and its CRS."
            )
    return closed


class _Links(NamedTuple):
    network: Network
    tagged: Array  # (links,) whether its speed is a tagged one
    way: Array  # (links,)
    junction_ids: Array  # (junctions,) in OSM


def _link(
    city: RoadKeys,
    ways: Ways,
    way: Array,
    segments: Array,
    closed: Array,
    stops: Array,
    outline: Any,
) -> _Links:
    """Return the segments joined into links, which end at junctions and at the nodes `stops`."""
    plane = Plane.about(outline)
    tails = ways.node_ids[segments]
    heads = ways.node_ids[segments + 1]
    _, node, uses = np.unique(np.append(tails, heads), return_inverse=True, return_counts=True)
    begins = (uses[node[: len(tails)]] != 2) | np.isin(tails, stops)
    begins[1:] |= (np.diff(way[segments]) != 0) | (tails[1:] != heads[:-1]) | np.diff(closed)
    begins[0] = True
    opening = np.flatnonzero(begins)
    closing = np.append(opening[1:], len(segments)) - 1
    points = np.insert(segments + 1, opening, segments[opening])
    junction_ids, ends = np.unique(np.append(tails[opening], heads[closing]), return_inverse=True)
    link_way = way[segments[opening]]
    names = {name: i for i, name in enumerate(dict.fromkeys(map(_name, ways.tags)))}
    traits = _traits(city, ways)[link_way]
    timing = city.speeds.model_dump(include=_TIMING_KEYS)
    if city.speeds.all_kmh:
        timing["signal_seconds"] = 0
    network = Network(
        xy=plane.metres(*ways.degrees[points].T),
        first=np.append(opening + np.arange(len(opening)), len(points)),
        start=ends[: len(opening)],
        end=ends[len(opening) :],
        forward_kmh=traits[:, 0],
        backward_kmh=traits[:, 1],
        kind=traits[:, 2].astype(np.int8),
        name=np.array([names[_name(tags)] for tags in ways.tags])[link_way],
        tunnel=traits[:, 3] > 0,
        bridge=traits[:, 4] > 0,
        private=traits[:, 5] > 0,
        closed=closed[opening],
        cut_off=np.zeros(len(opening), dtype=bool),
        island=np.zeros(len(opening), dtype=np.int64),
        signal=np.isin(junction_ids, ways.signal_ids),
        names=list(names),
        origin=[plane.lon, plane.lat],
        area_wkb=outline.wkb_hex,
        timing=timing,
    )
    return _Links(network, traits[:, 6] > 0, link_way, junction_ids)


def _name(tags: dict[str, str]) -> str:
    return tags.get("name") or (f"Road {tags['ref']}" if "ref" in tags else "")


def _traits(city: RoadKeys, ways: Ways) -> Array:
    """Return a row a way: km/h forward and back, class, tunnel, bridge, private, tagged."""
    kinds = {str(kind): i for i, kind in enumerate(CLASSES)}
    rows = []
    buses = city.roads.bus_roads == "use"
    seen: dict[tuple[tuple[str, str], ...], tuple[float, ...]] = {}
    for tags in ways.tags:
        key = unnamed(tags)
        if key not in seen:
            kind = access.road_class(tags, buses) or ""
            ahead, back = (
                (True, True) if city.roads.oneway == "ignore" else access.directions(tags, buses)
            )
            forward, tagged = way_speed(tags, kind, "forward", city.speeds, buses)
            backward, tagged_back = way_speed(tags, kind, "backward", city.speeds, buses)
            tunnel, bridge = (tags.get(key, "no") != "no" for key in ("tunnel", "bridge"))
            flags = (tunnel, bridge, access.is_private(tags, buses), tagged or tagged_back)
            seen[key] = (forward * ahead, backward * back, kinds[kind], *flags)
        rows.append(seen[key])
    traits = np.array(rows, dtype=float)
    if ways.edge_kmh is not None and not city.speeds.all_kmh:
        set_by_class = np.isin(CLASSES, list(city.speeds.kmh))[traits[:, 2].astype(int)]
        stands = (ways.edge_kmh > 0) & (traits[:, :2] > 0) & ~set_by_class[:, None]
        factors = np.array([[speed_factor(tags, city.speeds)] for tags in ways.tags])
        traits[:, :2] = np.where(stands, ways.edge_kmh * factors, traits[:, :2])
    return traits


def _warn_of(facts: RoadFacts, city: RoadKeys) -> None:
    if city.roads.closed:
        warn.note(
            f"This is a scenario: {amount(facts.closed_km)} km of road that "
            f"{city.roads.closed.path.name} touches are closed."
        )
    if cut := facts.ways_cut_at_missing_nodes:
        warn.note(
            f"The OSM data lacks points of {counted(cut, 'road')}, as happens at the edge of an "
            "extract. A road is cut at such a gap, so some routes may be missing."
        )
    if facts.scrap_km > 0.05 * facts.road_km:
        warn.note(
            f"{part_of(facts.scrap_km, facts.road_km)} km of road can't be both entered "
            "and left. Places beside them are timed to the nearest connected road."
        )
    if facts.islands > 1:
        warn.note(
            f"The roads form {facts.islands} networks with no way between them, and each needs "
            "sites of its own. That is right for islands; elsewhere it is a gap in the map, or "
            "a route that leaves the data."
        )
