"""A city's jobs, and exactly what each one's files follow from."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.runs import CURRENT, Run
from stationplan.runner.order import Order
from stationplan.store import load_json

_PLACE_KEYS = (
    "stations",
    "candidates",
    "districts",
    "demand",
    "suitability",
    "centres",
    "groups",
    "zones",
    "direction",
    "site_label",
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
    def reads_tables(self) -> bool:
        return self.name in ("calls", "places") or bool(self.city.travel_times)

    @property
    def files(self) -> list[Path]:
        return self.city.files()


def jobs_of(order: Order) -> dict[str, Job]:
    """Return the jobs by name, each after those that it needs."""
    city, folder, limits = order.city, order.folder, order.settings.limits
    jobs = _up_to_the_matrix(order)
    ready = ["matrix"]
    if city.calls or city.known:
        keys: tuple[str, ...] = (
            *_LOG_KEYS,
            "roads",
            "speeds",
            "centres",
            "spread",
            "dispatch",
            "direction",
            "travel_times",
        )
        keys += (
            ("minutes", "zones", "standards")
            if city.calls
            else ("known", "area", "stations", "candidates")
        )
        placed = "places" if city.is_routed else "matrix"
        jobs.append(Job("forecast", city.as_logged.part(*keys), [placed], folder.forecast))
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
        name: str,
        product: Path,
        keys: tuple[str, ...],
        settings: Callable[[], Any] = lambda: None,
        of: City = city,
    ) -> None:
        jobs.append(Job(name, of.part(*keys), [job.name for job in jobs[-1:]], product, settings))

    def has_a_date_come() -> bool:
        """Whether a station has opened or closed since the places were made."""
        day = load_json(folder.places)["facts"]["next_change"]
        return day is not None and day <= (date.today() - date(1970, 1, 1)).days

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
    logged = city.as_logged
    stations = (
        ("stations", "candidates")
        if logged.candidates and logged.candidates.file
        else ("stations",)
    )
    learning = ("area", "roads", "speeds", "direction", *stations, *_LOG_KEYS)
    if city.calls:
        further = [] if city.is_routed else ["travel_times"]
        further += ["standards"] if city.standards and city.standards.filters else []
        add("calls", folder.log, (*learning, *further), lambda: folder.other_roads, logged)
    if city.fits_speeds:
        add("calibrate", folder.network, learning, of=logged)
    if city.is_routed:
        add("places", folder.places, ("area", "roads", *_PLACE_KEYS, *_LOG_KEYS), has_a_date_come)
        add("matrix", folder.matrix, (), lambda: order.sizing().horizon)
    else:
        add("matrix", folder.matrix, ("travel_times", *_PLACE_KEYS, *_LOG_KEYS), has_a_date_come)
    return jobs


def _solving(order: Order, run: Run, after: list[str]) -> Job:
    keys = (
        "title",
        "stations",
        "site_label",
        "direction",
        "minutes",
        "standards",
        "measure",
        "turnout_minutes",
        "speeds",
        "spread",
        "dispatch",
        "zones",
        *(
            ["costs", "peak_hours", "known", "options"]
            if run.name == CURRENT or run.model == "improve"
            else []
        ),
    )
    by_distance = order.city.standards and order.city.standards.go_by_distance
    return Job(
        f"run-{run.name}",
        order.city.part(*keys, *(["travel_times"] if by_distance else [])),
        after,
        order.folder.run(run.name),
        lambda: [run.model_dump(), order.settings.limits],
    )
