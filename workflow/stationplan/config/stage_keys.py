"""For each stage of the workflow, a class with only the keys of the city file that the stage reads.

A function that takes one of these classes can't read any other key, because mypy would report it. A
job's results therefore depend on these values alone, and the ledger runs the job again only if they
change. The class of a later stage may extend the class of an earlier stage. That causes no extra
work, because the later job must run again whenever the earlier job does.

Each field has the name of a key or a property of `City`, and `of` copies the value from there.
"""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from stationplan.config.base import Filter, Source
from stationplan.config.city import (
    Advice,
    Area,
    Candidates,
    Centre,
    City,
    Demand,
    Districts,
    FurtherSite,
    OtherDemand,
    Roads,
    Stations,
    Suitability,
    TravelTimes,
    Zones,
    Zoning,
    paths_in,
)
from stationplan.config.response import Calls, Dispatch, Hospitals, Known, Measure
from stationplan.config.runs import Run
from stationplan.config.speeds import Speeds
from stationplan.config.standards import Standards
from stationplan.words import Terms


@dataclass(frozen=True)
class StageKeys:
    """The base class, with no keys. Routing uses it, since routing reads only earlier results."""

    @classmethod
    def of(cls, city: City) -> Self:
        """Return this stage's keys, copied from the whole `city`."""
        return cls(**{field.name: getattr(city, field.name) for field in fields(cls)})

    def as_json(self) -> dict[str, Any]:
        """Return the keys as plain values that can be written as JSON."""
        return to_jsonable_python(vars(self))

    def files(self) -> list[Path]:
        """Return the files that these keys name."""
        values = [*vars(self).values(), *vars(self).get("other_demand", {}).values()]
        sections = [value for value in values if isinstance(value, BaseModel)]
        named = [path for section in sections for _, path in paths_in(section.model_dump())]
        samples = [section.local_file for section in sections if isinstance(section, Roads)]
        return list(dict.fromkeys([*named, *filter(None, samples)]))


@dataclass(frozen=True)
class MapKeys(StageKeys):
    """The keys for finding the city's OpenStreetMap data."""

    area: Area
    roads: Roads
    layers_to_download: list[list[str]]


@dataclass(frozen=True)
class RoadKeys(MapKeys):
    """The keys for building the road network with its travel times."""

    speeds: Speeds


@dataclass(frozen=True)
class LogKeys(RoadKeys):
    """The keys for reading the stations, their units and the log, and for fitting speeds."""

    direction: Literal["from_site", "to_site"]
    first_matrix: TravelTimes | None
    stations: Stations | None
    listed_candidates: Candidates | None
    units: Source | None
    calls: Calls | None
    call_filters: dict[str, Filter]
    asked_columns: tuple[str, ...]
    measure: Measure
    turnout_minutes: float | None
    usual_turnout: float | None

    @classmethod
    def of(cls, city: City) -> Self:
        """Return the keys of `city`, without the turnout if the study times travel alone."""
        keys = super().of(city)
        if city.measure != "travel":
            return keys
        return replace(keys, turnout_minutes=None, usual_turnout=None)  # travel has no turnout

    @property
    def is_routed(self) -> bool:
        return self.first_matrix is None


@dataclass(frozen=True)
class PlaceKeys(LogKeys):
    """The keys for making the sites and districts, and joining them to the roads or a matrix."""

    travel_times: TravelTimes | None
    candidates: Candidates | None
    more_sites: list[FurtherSite]
    districts: Districts | None
    demand: Demand | None
    other_demand: dict[str, OtherDemand]
    suitability: Suitability | None
    centres: list[Centre]
    groups: list[str]
    zoning: Zoning | None
    hospitals: Hospitals | None
    terms: Terms


@dataclass(frozen=True)
class ForecastKeys(LogKeys):
    """The keys for fitting a forecast, and for checking it at the city's standards."""

    centres: list[Centre]
    minutes: float
    zones: Zones | None
    standards: Standards | None
    spread: float | None
    dispatch: Dispatch | None
    hospitals: Hospitals | None
    known: Known | None
    has_forecast: bool

    @property
    def growth(self) -> float:
        """The factor by which the number of calls is multiplied."""
        return self.dispatch.growth if self.dispatch else 1

    @property
    def extra_handover_minutes(self) -> float:
        return self.dispatch.extra_handover_minutes if self.dispatch else 0


@dataclass(frozen=True)
class RunKeys(ForecastKeys):
    """The keys for solving one run."""

    name: str
    terms: Terms
    exports: Literal["small", "all"]
    # None if the run uses no prices, so that new prices do not solve it again
    advice: Advice | None

    @classmethod
    def for_run(cls, city: City, run: Run) -> Self:
        """Return the keys of `city` that `run` reads."""
        return cls.of(city) if run.needs_prices else replace(cls.of(city), advice=None)


@dataclass(frozen=True)
class DrawingKeys(StageKeys):
    """The keys for drawing the maps of a solved run."""

    name: str
    title: str | None
    minutes: float
    terms: Terms
    what_ifs: list[str]
    exports: Literal["small", "all"]


@dataclass(frozen=True)
class FigureKeys(StageKeys):
    """The keys for drawing the sites and districts, before any run is solved."""

    name: str
    title: str | None
    terms: Terms
    centres: list[Centre]
    grid_m: float | None
    exports: Literal["small", "all"]
