"""Assembles a city's `Places` from its files, its roads and OpenStreetMap.

A "site" is a station or a candidate for one. Demand is first turned into weighted points, which are
then summed by district.
"""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.city import HEALTH_TAGS, Features
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.city_files import CityFiles, ids_of
from stationplan.inputs.matrices.absent_places import check_ids
from stationplan.inputs.matrices.plausibility import examine
from stationplan.inputs.tables.groups import group_column
from stationplan.logs import log
from stationplan.osm.features import read_features
from stationplan.osm.sources import OsmSources
from stationplan.places import demand as demands
from stationplan.places.backdrop import read_backdrop
from stationplan.places.candidates import near_main_roads, plots_between, spaced_candidates
from stationplan.places.centres import with_centres
from stationplan.places.demand_points import (
    BUILT_UP_KM,
    OSM_UNITS,
    ROAD_KM,
    demand_points,
    points_for_a_matrix,
)
from stationplan.places.grid import check_cells, grid_districts
from stationplan.places.land import move_centres_to_land
from stationplan.places.more_sites import with_more_sites
from stationplan.places.names import Gazetteer
from stationplan.places.other_demand import add_other_demand, points_on_roads, points_with_no_roads
from stationplan.places.places import PlaceFacts, Places
from stationplan.places.single_points import in_the_study, points_to_time
from stationplan.places.stations import todays_stations
from stationplan.places.suitability import SCORE_UNIT, apply_suitability, weigh_by_score
from stationplan.places.years import incidents_by_year
from stationplan.places.zones import assign_zones
from stationplan.plane import Plane
from stationplan.roads.network import Network
from stationplan.words import by_number, listed, part_of, percent, quantity

# By unit of demand: a study whose total demand is smaller raises a major warning.
_FEWEST = {"people": 100, "buildings": 10, "incidents": 10, ROAD_KM: 1, BUILT_UP_KM: 1}


def places_on_roads(city: PlaceKeys, files: CityFiles, network: Network, osm: OsmSources) -> Places:
    """Return the places of a city that is routed on its roads."""
    grid_m = city.districts.grid_m if city.districts else None
    if grid_m:
        check_cells(network.area, grid_m, "districts.grid_m")
    backdrop = read_backdrop(osm.main_file, network, osm.water_wkb)
    gazetteer = Gazetteer(network, backdrop)
    # Find the stations and the candidates, and name any that have no name.
    stations = todays_stations(city, files, network, osm)  # also locates named candidates
    candidates = files.candidates
    if files.stations is None and len(stations):
        unnamed = stations["name"] == ""
        kind = city.stations.osm if city.stations else None
        word = kind.capitalize() if kind in HEALTH_TAGS else "Station"
        stations.loc[unnamed, "name"] = gazetteer.names(stations[unnamed], word)
    if city.candidates and city.candidates.main_road_within_m and candidates is not None:
        candidates = near_main_roads(candidates, network, city.candidates)
    if city.candidates and city.candidates.spacing_m:
        taken_ids = ids_of(stations) | ids_of(files.candidates)
        spaced = spaced_candidates(network, city.candidates, taken_ids)
        spaced["name"] = gazetteer.names(spaced, "Site")
        candidates = spaced if candidates is None else pd.concat([candidates, spaced])

    # Turn the demand into weighted points.
    unit = _demand_unit(city, files)
    area = shapely.from_wkb(network.area_wkb)
    demand, matches, single_points = demand_points(city, files, network, osm, unit)
    other_demand = points_on_roads(city, files, network, osm)
    sites = _sites(stations, candidates, may_be_empty=bool(city.more_sites))
    # The districts are the squares of a grid, or else those of the user's file.
    grid = None
    if city.districts and grid_m and demand is not None:
        is_streets = unit in (ROAD_KM, BUILT_UP_KM)
        grid = grid_districts(network, city.districts, demand, is_streets, other_demand.values())
    districts = grid.districts if grid else files.districts
    if districts is not None:
        move_centres_to_land(districts, backdrop.water, network)
    if grid:
        grid.districts["name"] = gazetteer.names(grid.districts, "")
        grid.districts["neighbourhood"] = gazetteer.neighbourhoods(
            grid.districts, sites, city.terms.station
        )
    # Sum the demand by district, and attach the details that the report needs.
    places = _assemble(city, sites, districts, demand, grid.member if grid else None, area)
    add_other_demand(city, places, other_demand, area)
    places.facts.empty_squares = grid.left_out if grid else None
    places.backdrop = backdrop
    if city.candidates and city.candidates.spacing_m:
        places.plots = plots_between(network, city.candidates)
        places.facts.candidates_spaced = True
    places.name_matches = matches
    # Keep demand that came as single points, so that the trip to each point can be timed.
    in_study = None
    if single_points is not None:
        in_study = in_the_study(single_points, places, area)
        places.points, places.facts.points_sampled = points_to_time(in_study)
    places.by_year = incidents_by_year(files.demand, in_study)
    _finish(city, places, files, osm, unit, demand, area, network.plane)
    places.sites = with_more_sites(city, places.sites)
    return places


def places_of_matrix(city: PlaceKeys, files: CityFiles) -> Places:
    """Return the places that a supplied matrix names, with their details from the other files."""
    assert city.travel_times
    first = files.matrices[city.centres[0]]
    candidates = files.candidates
    districts = files.districts
    # Where the user lists no candidates or no districts, the matrix's ids supply them.
    if not city.candidates:
        taken = ids_of(files.stations) | ids_of(candidates)
        others = _places_with_only_ids(
            [site for site in first.site_ids if site not in taken], cost=1.0
        )
        candidates = others if candidates is None else pd.concat([candidates, others])
    if districts is None:
        blank = {"demand_lon": np.nan, "demand_lat": np.nan, "outline": None}
        districts = _places_with_only_ids(first.district_ids, weight=1.0, **blank)
    sites = _sites(files.stations, candidates)
    for centre in city.centres:
        matrix = files.matrices[centre]
        source = city.travel_times.of(centre)
        for noun, in_list, in_matrix, sections in (
            ("site", sites["id"], matrix.site_ids, (city.stations, city.candidates)),
            ("district", districts["id"], matrix.district_ids, (city.districts,)),
        ):
            list_name = " or ".join(str(s.path) for s in sections if s) or "the first matrix"
            is_filtered = any(section and section.where for section in sections)
            check_ids(source, noun, in_matrix, list(in_list), list_name, is_filtered)
    demand = None
    matches: list[dict[str, Any]] = []
    if files.demand is not None:
        key = "calls" if city.calls and not city.demand else "demand"
        demand, matches, _ = points_for_a_matrix(key, city.demand, files.demand, districts)
    if len(city.centres) > 1 and not city.travel_times.by_centre:
        tables = [matrix.minutes for matrix in files.matrices.values()]
        if all(np.array_equal(tables[0], table) for table in tables):
            warn.note(
                "Every kind of district centre uses the same matrix, so agreement between their "
                "results proves nothing."
            )
    places = _assemble(city, sites, districts, demand, None, None)
    places.name_matches = matches
    add_other_demand(city, places, points_with_no_roads(city, files, districts), None)
    if demand is not None:
        in_study = in_the_study(demand, places, None) if demand is files.demand else None
        places.by_year = incidents_by_year(files.demand, in_study)
    listed_sites = ids_of(files.stations) | ids_of(files.candidates)
    places.facts.matrix_signs = [
        examine(files.matrices[centre], city.travel_times.of(centre), listed_sites)
        for centre in city.centres
    ]
    return _finish(city, places, files, None, _demand_unit(city, files), demand, None)


def _places_with_only_ids(ids: list[str], **columns: Any) -> pd.DataFrame:
    """Return a frame of places that have only ids, with no names and no positions."""
    return pd.DataFrame({"id": ids, "name": "", "lon": np.nan, "lat": np.nan, **columns})


def _sites(
    stations: pd.DataFrame | None, candidates: pd.DataFrame | None, may_be_empty: bool = False
) -> pd.DataFrame:
    parts = [
        frame.assign(existing=frame is stations)
        for frame in (stations, candidates)
        if frame is not None and len(frame)
    ]
    if not parts and may_be_empty:
        return _places_with_only_ids([], cost=1.0, existing=False).astype({"id": str})
    if not parts:
        raise InputError(
            "The city has no station and no candidate site. Add `candidates` to the city file."
        )
    sites = pd.concat(parts, ignore_index=True)
    if len(sites) > limits.SITES:
        raise InputError(
            f"`candidates`: the limit is {limits.SITES:,} sites. Use fewer candidates."
        )
    if "turnout_minutes" in sites and sites["turnout_minutes"].isna().all():
        del sites["turnout_minutes"]
    return sites


def _demand_unit(city: PlaceKeys, files: CityFiles) -> str:
    """Return what the demand counts, such as "people" or "calls"."""
    if city.demand:
        if files.demand is not None:
            return files.demand.attrs["unit"]
        return OSM_UNITS[city.demand.osm or "roads"]
    if city.calls:
        return "urgent calls" if city.calls.urgent else "calls"
    if files.districts is None:
        return "districts" if city.travel_times else ROAD_KM
    return "districts" if (files.districts["weight"] == 1).all() else "units of demand"


def _assemble(
    city: PlaceKeys,
    sites: pd.DataFrame,
    districts: Any,
    demand: pd.DataFrame | None,
    district_of_point: Array | None,
    area: Any,
) -> Places:
    """Sum the demand into the districts, and compute their centres.

    `district_of_point` gives each demand point's district, if that is known already.
    """
    if districts is None:
        raise InputError("`districts` needs `file` or `grid_m`. Give one, or leave the key out.")
    if len(districts) > limits.DISTRICTS:
        raise InputError(
            f"`districts`: the limit is {limits.DISTRICTS:,} districts. Use fewer, larger "
            "districts."
        )
    facts = PlaceFacts()
    if demand is not None:
        district_of_point = (
            demands.assign(demand, districts, area)
            if district_of_point is None
            else district_of_point
        )
        demand["district"] = district_of_point
        facts = demands.sum_demand(districts, demand, district_of_point)
        if city.calls and not city.demand:
            demands.hide_single_places(districts, demand, district_of_point)
            facts.demand_of_calls = True
    facts.gridded = bool(city.districts and city.districts.grid_m)
    if (
        city.centres != ["geographic"]
        and not city.travel_times
        and not city.calls
        and districts["demand_lon"].isna().all()
    ):
        warn.note(
            "`centres` lists a centre that depends on where the demand lies within each "
            "district, but the study has no such data. So every district's demand centre and "
            "weighted centre are the same as its geographic centre. To make them differ, give "
            "`demand` a file of incidents, or give the districts the columns `demand_lat` and "
            "`demand_lon`."
        )
    districts = with_centres(districts)
    districts["outline"] = shapely.to_wkb(districts["outline"].to_numpy())
    return Places(sites, districts, facts)


def _finish(
    city: PlaceKeys,
    places: Places,
    files: CityFiles,
    osm: OsmSources | None,
    unit: str,
    demand: pd.DataFrame | None,
    area: Any,
    plane: Plane | None = None,
) -> Places:
    """Apply the suitability rules and the zones, and warn of weak or excluded demand."""

    def shapes_of(layer: Features) -> tuple[Array, list[str]]:
        if osm and layer.osm:
            return read_features(osm.file_with(layer.osm), layer.osm)["shape"].to_numpy(), []
        return next((shapes, text) for features, shapes, text in files.shapes if features is layer)

    if city.suitability:
        plots = plane.degrees(places.plots.xy) if plane and places.plots else np.empty((0, 2))
        apply_suitability(places, city.suitability, shapes_of, area, plots)
        if places.sites.empty and not city.more_sites:
            raise InputError("`suitability` rules out every site. Loosen its rules.")
    if city.suitability and city.suitability.as_demand:
        weigh_by_score(places, replaces_weights=unit == "units of demand")
        unit = SCORE_UNIT
        demand = None
    if city.zoning:
        assign_zones(city, places, files.zones, demand)
    for group in city.groups:
        if not places.districts[group_column(group)].any():
            raise InputError(
                f"`groups`: no one in the group '{group}' lies in a district. Remove it from "
                "`groups`."
            )
    outside = places.facts.demand_outside
    total = places.facts.demand_total
    # Streets outside the districts are only the map's buffer, so they raise no warning.
    if unit == ROAD_KM:
        warn.note(
            "Demand is measured in km of road, because no better data was given. An empty rural "
            "road then counts as much as a crowded city street, so today's share is probably too "
            "low. If you can, name a file of incidents or of population under `demand`, or else "
            "try `demand: {osm: built_up}`."
        )
    elif unit == BUILT_UP_KM:
        warn.note(
            "Demand is estimated from how dense the streets are, because no better data was "
            "given. This estimate often makes today's share too low. If you can, name a file of "
            "incidents or of population under `demand`."
        )
    elif outside and total:
        # A region's census may lie mostly outside the study, so that is never a major warning.
        warn.alarm_or_note(
            outside > 0.98 * total and unit != "people",
            f"{part_of(outside, total)} {unit} ({percent(outside / total)}) "
            f"{by_number(outside, 'lies', 'lie')} outside every district, and "
            f"{by_number(outside, 'is', 'are')} excluded from the results.",
        )
    places.facts.demand_unit = unit
    weight = places.districts["weight"].sum()
    # A raster that seems to hold densities has its own warning, which explains the small total.
    is_explained = any("density" in alarm for alarm in warn.alarms_so_far())
    if weight < _FEWEST.get(unit, 0) and not is_explained:
        warn.alarm(
            f"The whole study holds only {quantity(weight, unit)}, which is too little for "
            "planning stations. Check the `area` and `demand`."
        )
    log.debug(listed(f"{noun}: {count:,}" for noun, count in places.counts.items()))
    return places
