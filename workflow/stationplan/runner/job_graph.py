"""A city's jobs, and exactly what each one's files follow from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.runs import Run
from stationplan.config.stage_keys import (
    ForecastKeys,
    LogKeys,
    MapKeys,
    PlaceKeys,
    RoadKeys,
    RunKeys,
    StageKeys,
)
from stationplan.runner.job_config import JobConfig
from stationplan.store import load_json


@dataclass(frozen=True)
class Job:
    name: str
    keys: StageKeys | City  # all that it may read of the city file
    files: Sequence[Path]  # the user's, which it may open
    after: list[str]  # the jobs whose files it reads
    product: Path  # its main file
    settings: Callable[[], Any] = lambda: None  # anything else that its files follow from

    def keys_as_json(self) -> dict[str, Any]:
        if isinstance(self.keys, City):
            return self.keys.model_dump(mode="json")
        return self.keys.as_json()


def jobs_of(job_config: JobConfig) -> dict[str, Job]:
    """Return the jobs by name, each after those that it needs."""
    city = job_config.city
    folder = job_config.folder
    jobs = _up_to_the_matrix(job_config)
    before_runs = ["matrix"]
    if city.calls or city.known:
        keys = ForecastKeys.of(city.as_logged)
        placed = "places" if city.is_routed else "matrix"
        jobs.append(Job("forecast", keys, keys.files(), [placed], folder.forecast))
        before_runs.append("forecast")
    runs = [_solving(job_config, run, before_runs) for run in city.all_runs]
    solved = [job.name for job in runs]

    def of_the_report() -> list[Any]:
        return [
            job_config.notes,
            job_config.base,
            vars(job_config.source),
            job_config.settings.limits,
        ]

    gathering = [
        Job("workbook", city, city.files(), solved, folder.workbook, lambda: job_config.notes)
    ]
    if city.has_pictures:
        gathering.append(Job("pictures", city, city.files(), solved, folder.pictures))
    before_report = [*solved, *(job.name for job in gathering)]
    jobs += [
        *runs,
        *gathering,
        Job("report", city, city.files(), before_report, folder.digest, of_the_report),
        Job("geopackage", city, city.files(), solved, folder.geopackage),
    ]
    return {job.name: job for job in jobs}


def _up_to_the_matrix(job_config: JobConfig) -> list[Job]:
    city = job_config.city
    folder = job_config.folder
    jobs: list[Job] = []

    def add(
        name: str, keys: StageKeys, product: Path, settings: Callable[[], Any] = lambda: None
    ) -> None:
        previous = [job.name for job in jobs[-1:]]
        jobs.append(Job(name, keys, keys.files(), previous, product, settings))

    def has_a_date_come() -> bool:
        """Whether a station has opened or closed since the places were made."""
        day = load_json(folder.places)["facts"]["next_change"]
        return day is not None and day <= (date.today() - date(1970, 1, 1)).days

    if city.goes_online:
        # Which server was asked does not matter: a snapshot serves until it is deleted.
        add(
            "download",
            MapKeys.of(city),
            folder.sources,
            lambda: job_config.settings.download_folder,
        )
    if city.is_routed:
        add("roads", RoadKeys.of(city), folder.roads)
    if city.calls:
        add("calls", LogKeys.of(city.as_logged), folder.log, lambda: folder.other_roads)
    if city.fits_speeds:
        add("calibrate", LogKeys.of(city.as_logged), folder.network)
    if city.is_routed:
        add("places", PlaceKeys.of(city), folder.places, has_a_date_come)
        add("matrix", StageKeys(), folder.matrix, lambda: job_config.sizing().horizon)
    else:
        add("matrix", PlaceKeys.of(city), folder.matrix, has_a_date_come)
    return jobs


def _solving(job_config: JobConfig, run: Run, after: list[str]) -> Job:
    return Job(
        name=f"run-{run.name}",
        keys=RunKeys.for_run(job_config.city, run),
        files=[],
        after=after,
        product=job_config.folder.run(run.name),
        settings=lambda: [run.model_dump(), job_config.settings.limits],
    )
