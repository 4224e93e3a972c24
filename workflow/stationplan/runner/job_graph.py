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
    product: Path  # its main file, which stands for all of them among later rules' inputs
    settings: Callable[[], Any] = lambda: None  # anything else that its files follow from

    @property
    def files(self) -> list[Path]:
        return self.city.files()


def jobs_of(order: Order) -> dict[str, Job]:
    """Return the jobs by name, each after those that it needs."""
    city, folder, limits = order.city, order.folder, order.settings.limits
    jobs = _up_to_the_matrix(order)
    ready = ["matrix"]
    if city.calls:
        keys = (*_LOG_KEYS, "roads", "speeds", "centres", "minutes", "spread", "dispatch")
        placed = "places" if city.is_routed else "matrix"
        jobs.append(Job("forecast", city.part(*keys, "zones"), [placed], folder.forecast))
        ready.append("forecast")
    runs = [_solving(order, run, ready) for run in city.all_runs]
    solved = [job.name for job in runs]
    jobs += [
        *runs,
        Job(
            "report",
            city,
            solved,
            folder.digest,
            lambda: [order.notes, order.base, vars(order.source), limits],
        ),
        Job("geopackage", city, solved, folder.geopackage),
    ]
    return {job.name: job for job in jobs}


def _up_to_the_matrix(order: Order) -> list[Job]:
    city, folder = order.city, order.folder
    jobs: list[Job] = []

    def add(
        name: str, product: Path, keys: tuple[str, ...], settings: Callable[[], Any] = lambda: None
    ) -> None:
        jobs.append(Job(name, city.part(*keys), [job.name for job in jobs[-1:]], product, settings))

    if city.goes_online:
        # Which server was asked does not matter: a snapshot serves until it is deleted.
        add(
            "download",
            folder.sources,
            ("area", "roads"),
            lambda: [city.osm_layers(), order.settings.download_folder],
        )
    if city.is_routed:
        add("roads", folder.roads, ("area", "roads", "speeds"))
    if city.calls:
        add("calls", folder.log, ("calls", "measure"))
    if city.fits_speeds:
        add(
            "calibrate",
            folder.network,
            ("area", "roads", "speeds", "stations", "candidates", *_LOG_KEYS),
        )
    if city.is_routed:
        add("places", folder.places, ("area", "roads", *_PLACE_KEYS, *_LOG_KEYS))
        add("matrix", folder.matrix, (), lambda: order.sizing().horizon)
    else:
        add("matrix", folder.matrix, ("travel_times", *_PLACE_KEYS, *_LOG_KEYS))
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
        order.folder.run(run.name),
        lambda: [run.model_dump(), order.settings.limits],
    )
