"""Takes a city through the library's stages in one process, which is far quicker than Snakemake."""

import os
import shutil
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import numpy as np
import yaml

from stationplan import warn
from stationplan.calls.evidence import Evidence
from stationplan.config.load import load_city
from stationplan.config.runs import typed_run
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import (
    ForecastKeys,
    LogKeys,
    MapKeys,
    PlaceKeys,
    RoadKeys,
    RunKeys,
)
from stationplan.estimation.from_keys import forecast_from_keys
from stationplan.estimation.speeds.from_trips import calibrate
from stationplan.inputs.city_files import read_files, read_stations
from stationplan.inputs.log import Log
from stationplan.installation import bundle
from stationplan.osm.sources import find_sources
from stationplan.places.build import places_of_matrix, places_on_roads
from stationplan.places.doubts import doubt_the_unit
from stationplan.places.places import Places
from stationplan.report.text.findings import findings
from stationplan.results.folder import Folder
from stationplan.results.loading import load_forecast
from stationplan.results.outcome import Outcome
from stationplan.roads.build import build_network
from stationplan.roads.network import Network
from stationplan.runner.check import prepare
from stationplan.stages.solving.run import solve_run
from stationplan.travel.attach import attach
from stationplan.travel.distances import distances_of
from stationplan.travel.matrix import Matrix, route_part, supplied_matrix
from stationplan.travel.router import Router

BUNDLED = bundle() / "resources" / "cities"
KUMASI = BUNDLED / "kumasi-2016"
DONKOR = """suburb,1,2,3,4,5,6
1,0,10,20,30,30,20
2,10,0,25,35,20,10
3,20,25,0,15,30,20
4,30,35,15,0,15,25
5,30,20,30,15,0,14
6,20,10,20,25,14,0
"""


def write_city(folder, files=None, **keys):
    """Write a city file and the files that it names; return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (files or {}).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    keys = {"name": "town"} | keys
    path = folder / f"{keys['name']}.yaml"
    path.write_text(yaml.safe_dump(keys, allow_unicode=True), encoding="utf-8")
    return path


def make(folder, files=None, town=None, downloads=None, **keys):
    if town:
        files = {"town.osm": town.xml()} | (files or {})
        keys["roads"] = {"file": "town.osm"} | keys.get("roads", {})
    return Built(load_city(write_city(folder, files, **keys)).city, downloads)


def between(folder, town, sites, districts, **keys):
    """Return a town with these points, each (x, y), as its candidates and districts."""
    from tests.support.towns import table

    files = {
        name: table([(f"{letter}{i}", *point) for i, point in enumerate(points)])
        for name, letter, points in (("sites.csv", "S", sites), ("districts.csv", "D", districts))
    }
    files |= keys.pop("files", {})
    return make(
        folder,
        files,
        town,
        stations="none",
        candidates="sites.csv",
        districts="districts.csv",
        **keys,
    )


class Built:
    evidence = None

    def __init__(self, city, downloads=None):
        self.city = city
        self.downloads = downloads and Downloads.model_validate(downloads)

    @cached_property
    def sources(self):
        return find_sources(MapKeys.of(self.city), self.downloads)

    @cached_property
    def network(self):
        if self.city.travel_times:
            return None
        network = build_network(RoadKeys.of(self.city), self.sources)
        if not self.city.speeds.calibrate:
            return network
        keys = LogKeys.of(self.city)
        with warn.collected() as warnings:
            fitted = calibrate(keys, network, lambda: read_stations(keys, None).stations)
        fitted.notes = network.notes + warnings.notes
        return fitted

    @cached_property
    def _placed(self):
        keys = PlaceKeys.of(self.city)
        network, router = self.network, None
        with warn.collected() as warnings:
            files = read_files(keys, network and network.bounds)
            if network:
                places = places_on_roads(keys, files, network, self.sources)
                router = attach(keys, places, network)
            else:
                places = places_of_matrix(keys, files)
        places.keep(warnings)
        return places, router, files

    places = property(lambda self: self._placed[0])
    router = property(lambda self: self._placed[1])

    @cached_property
    def matrix(self):
        if self.router:
            return route_part(self.router, self.city.horizon_minutes, 0, 1, 1)
        return supplied_matrix(self._placed[2].matrices, self.places)

    @property
    def times(self):
        return self.matrix.times(self.router, self.places.turnout)

    @property
    def minutes(self):
        """The first centre's matrix, dense, with a row for each site."""
        return self.times[self.city.centres[0]].from_sites(np.arange(len(self.places.sites)))

    @cached_property
    def forecast(self):
        return forecast_from_keys(
            ForecastKeys.of(self.city), self.places, self.network and self.network.calibration
        )

    def solve(self, model, **keys):
        return self._solved(typed_run({"model": model, **keys}))

    def _solved(self, run):
        return solve_run(
            RunKeys.for_run(self.city, run),
            run,
            self.places,
            self.times,
            60,
            0,
            self.forecast,
            self.distances,
            self.network,
        )

    @cached_property
    def distances(self):
        return distances_of(ForecastKeys.of(self.city), self.places, self.times, self.network)

    def row(self, model, **keys):
        return self.solve(model, **keys).cases[0].summary

    @cached_property
    def outcome(self):
        runs = [self._solved(run) for run in self.city.all_runs]
        return Outcome(self.city, self.places, self.network, runs, self.forecast, self.evidence)

    @property
    def notes(self):
        return " ".join(
            doubt_the_unit(self.city, self.places.facts)
            + self.places.alarms
            + self.places.notes
            + (self.network.alarms + self.network.notes if self.network else [])
        )


_NETWORKS = {}


def _network_once(keys, sources):
    """Build the roads of a real city once for all tests, since its files never change."""
    data = os.environ.get("STATIONPLAN_TEST_DATA")
    if not data or not all(file.is_relative_to(Path(data).resolve()) for file in keys.files()):
        return build_network(keys, sources)
    if repr(keys) not in _NETWORKS:
        _NETWORKS[repr(keys)] = build_network(keys, sources)
    return deepcopy(_NETWORKS[repr(keys)])


class Staged(Built):
    """The same, through the jobs' own functions and files, which a log and turnout need."""

    def __init__(self, path):
        self.city = city = load_city(path).city
        self.folder = folder = Folder.of(city, path.parent / "results")
        with patch("stationplan.stages.roads.build_network", _network_once):
            prepare(city, folder, None)
        if not city.is_routed:
            self.matrix = Matrix.load(folder.matrix)
        self.network = Network.load(folder.network) if city.is_routed else None
        router = Router.load(folder.router) if city.is_routed else None
        self._placed = Places.load(folder.places), router
        if city.calls:
            self.log, self.evidence = Log.load(folder.log), Evidence.load(folder.evidence)
        self.forecast = load_forecast(ForecastKeys.of(city), folder, self.places, self.network)


def staged(folder, files=None, **keys):
    return Staged(write_city(folder, files, **{"runs": []} | keys))


def bundled(name, **overrides):
    return Built(load_city(BUNDLED / name / "config.yaml", overrides).city)


def case(name, folder):
    """Copy the files of one of tests/cases into a folder, and return that."""
    shutil.copytree(Path(__file__).parents[1] / "cases" / name, folder, dirs_exist_ok=True)
    return folder


def as_text(outcome):
    """Return all the sentences of a report's findings."""
    parts = []
    for found in findings(outcome):
        parts += [found.answer, *found.remarks, *found.steps]
        if found.table:
            parts += map(" | ".join, found.table.rows)
    return "\n".join([*outcome.alarms(), *parts])
