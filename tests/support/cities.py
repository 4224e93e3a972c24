"""Takes a city through the table's jobs in one process, which is far quicker than Snakemake."""

import atexit
import os
import shutil
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import yaml

from stationplan.calls.evidence import Evidence
from stationplan.config.load import load_city
from stationplan.config.runs import typed_run
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import (
    ForecastKeys,
    MapKeys,
    RunKeys,
)
from stationplan.config.yamlfile import read_quietly
from stationplan.inputs.log import Log
from stationplan.inputs.matrices import plausibility
from stationplan.installation import bundle
from stationplan.osm.sources import find_sources
from stationplan.places.places import Places
from stationplan.report.text.findings import findings
from stationplan.results.loading import load_forecast, load_streets
from stationplan.results.outcome import Outcome
from stationplan.roads.network import Network
from stationplan.runner.checksums import digest
from stationplan.runner.city_jobs import jobs_of, leading_to
from stationplan.runner.in_process import make_offline
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import CALLS, FORECAST, MATRIX, NETWORK, PLACES, ROUTER
from stationplan.stages.solving.run import solve_run
from stationplan.travel.distances import distances_of
from stationplan.travel.matrix import Matrix, route_part
from stationplan.travel.points import PointTrips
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


SETTINGS = read_quietly(bundle() / "config.yaml")
_SCRATCH = TemporaryDirectory(prefix="stationplan-tests-")
atexit.register(_SCRATCH.cleanup)


class Built:
    """A city whose jobs are done in this process, each when a test first asks for what it makes."""

    def __init__(self, city, downloads=None, results=None):
        self.city = city
        self.jobs = jobs_of(city)
        settings = Settings.model_validate(SETTINGS | (downloads or {}))
        self.job_config = JobConfig(city, settings, str(results or mkdtemp(dir=_SCRATCH.name)))
        self.folder = self.job_config.folder
        self.downloads = settings.downloads

    def make(self, *files):
        """Do the jobs that the table of jobs asks for, to make these files."""
        if self.city.goes_online:  # in place of the download job, which make_offline leaves out
            self.sources.save(self.folder.sources)
        for job in leading_to(self.jobs, *files):
            if (self.folder.path / job.outputs[0]).exists():
                continue
            shared = self._shared_folder(job)
            if shared and shared.exists():
                shutil.copytree(shared, self.folder.path, dirs_exist_ok=True)
                continue
            make_offline(self.job_config, self.folder, job.outputs[0])
            for file in job.may_write:
                if shared and (self.folder.path / file).exists():
                    (shared / file).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(self.folder.path / file, shared / file)

    def _shared_folder(self, job):
        """Return where all tests share a job's files, or None if they must not be shared.

        A real city's files never change, so its roads are built and its log is fitted only once.
        """
        data = Path(os.environ.get("STATIONPLAN_TEST_DATA") or "no test data").resolve()
        needed = leading_to(self.jobs, job.outputs[0])
        files = [file for each in needed for file in each.users_files]
        if self.city.goes_online or not files or not all(f.is_relative_to(data) for f in files):
            return None
        keys = [(each.name, each.keys_as_json) for each in needed]
        return Path(_SCRATCH.name, digest([keys, self.folder.other_roads]))

    @cached_property
    def sources(self):
        return find_sources(MapKeys.of(self.city), self.downloads)

    @cached_property
    def network(self):
        self.make(*NETWORK)
        return Network.load(self.folder.network) if self.city.is_routed else None

    @cached_property
    def places(self):
        self.make(*PLACES)
        return Places.load(self.folder.places)

    @cached_property
    def router(self):
        self.make(*ROUTER)
        return Router.load(self.folder.router) if self.city.is_routed else None

    @cached_property
    def matrix(self):
        """Unlike the workflow, this stops at `horizon_minutes` in a small city too."""
        if self.router:
            return route_part(self.router, self.city.horizon_minutes, 0, 1, 1)
        self.make(*MATRIX)
        return Matrix.load(self.folder.matrix)

    @cached_property
    def log(self):
        self.make(*CALLS)
        return Log.load(self.folder.log)

    @cached_property
    def evidence(self):
        self.make(*FORECAST)
        return Evidence.load(self.folder.evidence) if self.city.calls else None

    @property
    def times(self):
        return self.matrix.times(self.router, self.places.turnout)

    @property
    def minutes(self):
        """The first centre's matrix, dense, with a row for each site."""
        return self.times[self.city.centres[0]].from_sites(np.arange(len(self.places.sites)))

    @cached_property
    def forecast(self):
        self.make(*FORECAST)
        return load_forecast(ForecastKeys.of(self.city), self.folder, self.places, self.network)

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
            PointTrips.load(self.folder.router_to_points, self.places),
            self.streets,
        )

    @cached_property
    def streets(self):
        return load_streets(self.city, self.folder, self.places, self.network, self.router)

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
        of_the_matrix = plausibility.judge(self.city, self.places.facts.matrix_signs)
        return " ".join(
            of_the_matrix.alarms
            + of_the_matrix.notes
            + self.places.alarms
            + self.places.notes
            + (self.network.alarms + self.network.notes if self.network else [])
        )


class Staged(Built):
    """The city of a file, with all jobs before the matrix done at once, in results/ beside it."""

    def __init__(self, path):
        super().__init__(load_city(path).city, results=path.parent / "results")
        shutil.rmtree(self.folder.cache, ignore_errors=True)  # of an earlier version of the city
        self.make(*PLACES, *FORECAST)
        # A test may stage another version in this folder, so nothing is left to be loaded later.
        _ = self.places, self.network, self.router, self.evidence, self.forecast, self.streets
        _ = self.city.calls and self.log, self.city.is_routed or self.matrix


def staged(folder, files=None, **keys):
    return Staged(write_city(folder, files, **{"runs": []} | keys))


def bundled(name, **overrides):
    return Built(load_city(BUNDLED / name / "config.yaml", overrides).city)


def case(name, folder):
    """Copy the files of one of tests/cases into a folder, and return that."""
    shutil.copytree(Path(__file__).parents[1] / "cases" / name, folder, dirs_exist_ok=True)
    return folder


def built_case(name, folder, **overrides):
    """Return the city of one of tests/cases, with some keys laid over its city.yaml."""
    return Built(load_city(case(name, folder) / "city.yaml", overrides, folder).city)


def as_text(outcome):
    """Return all the sentences of a report's findings."""
    parts = []
    for found in findings(outcome):
        parts += [found.answer, *found.remarks, *found.steps]
        if found.table:
            parts += map(" | ".join, found.table.rows)
    return "\n".join([*outcome.alarms(), *parts])
