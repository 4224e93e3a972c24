"""A city's jobs, and exactly what each one's files follow from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.runs import Run
from stationplan.runner.order import Order

_PLACE_KEYS = (
    "stations",
    "candidates",
    "districts",
    "demand",
    "suitability",
    "centres",
    "groups",
    "zones",
)
_LOG_KEYS = ("calls", "units", "measure", "turnout_minutes")


@dataclass(frozen=True)
class Job:
    name: str
    city: City  # with only the keys that it reads, so that it can't come to depend on others
    after: list[str]  # the jobs whose files it reads
    settings: Callable[[], Any] = lambda: None  # anything else that its files follow from

    @property
    def files(self) -> list[Path]:
        return self.city.files()


def jobs_of(order: Order) -> dict[str, Job]:
    """Return the jobs by name, each after those that it needs."""
    city, limits = order.city, order.settings.limits
    jobs = _up_to_the_matrix(order)
    ready = ["matrix"]
    if city.calls:
        keys = (*_LOG_KEYS, "roads", "speeds", "centres", "minutes", "spread", "dispatch")
        jobs.append(
            Job("forecast", city.part(*keys, "zones"), ["places" if city.is_routed else "matrix"])
        )
        ready.append("forecast")
    runs = [_solving(order, run, ready) for run in city.all_runs]
    solved = [job.name for job in runs]
    jobs += [
        *runs,
        Job("report", city, solved, lambda: [order.notes, order.base, vars(order.source), limits]),
        Job("geopackage", city, solved),
    ]
    return {job.name: job for job in jobs}


def _up_to_the_matrix(order: Order) -> list[Job]:
    city = order.city
    jobs: list[Job] = []

    def add(name: str, keys: tuple[str, ...], settings: Callable[[], Any] = lambda: None) -> None:
        jobs.append(Job(name, city.part(*keys), [job.name for job in jobs[-1:]], settings))

    if city.goes_online:
        # Which server was asked does not matter: a snapshot serves until it is deleted.
        add(
            "download",
            ("area", "roads"),
            lambda: [city.osm_layers(), order.settings.download_folder],
        )
    if city.is_routed:
        add("roads", ("area", "roads", "speeds"))
    if city.calls:
        add("calls", ("calls", "measure"))
    if city.fits_speeds:
        add("calibrate", ("area", "roads", "speeds", "stations", "candidates", *_LOG_KEYS))
    if city.is_routed:
        add("places", ("area", "roads", *_PLACE_KEYS, *_LOG_KEYS))
        add("matrix", (), lambda: order.sizing().horizon)
    else:
        add("matrix", ("travel_times", *_PLACE_KEYS, *_LOG_KEYS))
    return jobs


def _solving(order: Order, run: Run, after: list[str]) -> Job:
    keys = (
        "title",
        "minutes",
        "standards",
        "measure",
        "turnout_minutes",
        "speeds",
        "spread",
        "dispatch",
        "zones",
    )
    by_distance = order.city.standards and order.city.standards.go_by_distance
    return Job(
        f"run-{run.name}",
        order.city.part(*keys, *(["travel_times"] if by_distance else [])),
        after,
        lambda: [run.model_dump(), order.settings.limits],
    )
