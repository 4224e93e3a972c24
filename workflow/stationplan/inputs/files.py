"""All of a city's own files, read and checked against each other."""

from dataclasses import dataclass, field

import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import City, Features
from stationplan.errors import InputError
from stationplan.inputs.calls import read_log
from stationplan.inputs.matrix import Supplied, read_matrix
from stationplan.inputs.positions import Bounds
from stationplan.inputs.raster import read_raster
from stationplan.inputs.records import Reader
from stationplan.words import listed


@dataclass
class CityFiles:
    """Each frame is None where the city has no such file."""

    stations: pd.DataFrame | None = None
    candidates: pd.DataFrame | None = None
    districts: pd.DataFrame | None = None
    demand: pd.DataFrame | None = None
    matrices: dict[str, Supplied] = field(default_factory=dict)
    units: pd.DataFrame | None = None
    shapes: list[tuple[Features, Array, list[str]]] = field(default_factory=list)


def read_stations(city: City, home: Bounds | None) -> CityFiles:
    """Return only the stations and the units, saying nothing of them."""
    return _read(city.part("stations", "units"), _reader(city, home, []))


def read_files(city: City, home: Bounds | None, notes: list[str]) -> CityFiles:
    """Return the files that places are made from. `home` is the study area, where it is known."""
    return _read(city, _reader(city, home, notes))


def _reader(city: City, home: Bounds | None, notes: list[str]) -> Reader:
    return Reader(home, notes, city.is_routed, need_turnout=city.measure == "response")


def _read(city: City, reader: Reader) -> CityFiles:
    files = CityFiles()
    if city.districts and city.districts.file:
        files.districts = reader.districts(city.districts, weighted=not (city.demand or city.calls))
    if city.stations and city.stations.file:
        files.stations = reader.sites(city.stations, existing=True)
    if city.candidates and city.candidates.file:
        files.candidates = reader.sites(city.candidates, existing=False)
        if city.stations and (both := ids_of(files.stations) & ids_of(files.candidates)):
            raise InputError(
                f"{city.candidates.path}: the id {listed(sorted(both))} is in {city.stations.path} "
                "too. A site is a station or a candidate: remove or rename one."
            )
    if city.units:
        files.units = reader.units(city.units)
    if city.demand and city.demand.file:
        files.demand = reader.incidents(city.demand)
    elif city.demand and city.demand.raster:
        files.demand = read_raster(city.demand.raster, city.demand.crs)
    if city.suitability:
        for layer in city.suitability.layers:
            files.shapes += [(layer, *reader.shapes(layer, layer.column))] if layer.file else []
        for zone in city.suitability.forbidden:
            files.shapes += [(zone, *reader.shapes(zone))] if zone.file else []
    if city.travel_times:
        sites = ids_of(files.stations) | ids_of(files.candidates)
        for centre in city.centres:
            source = city.travel_times.of(centre)
            files.matrices[centre] = read_matrix(
                source, centre, sites, ids_of(files.districts), reader.notes
            )
    return files


def check_files(city: City, home: Bounds | None) -> Reader:
    """Raise the first error that any of the city's tables and layers would raise."""
    reader = _reader(city, home, [])
    _read(city, reader)
    if city.roads.closed:
        reader.shapes(city.roads.closed)
    if city.speeds.calibrate:
        reader.trips(city.speeds.calibrate)
    if city.calls:
        read_log(city.calls, city.measure, reader)
    return reader


def ids_of(frame: pd.DataFrame | None) -> set[str]:
    return set() if frame is None else set(frame["id"])
