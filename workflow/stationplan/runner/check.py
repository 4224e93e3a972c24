"""Implements `stationplan check`, which shows how a city's files are read.

It downloads nothing and solves nothing.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.calls.evidence import Evidence
from stationplan.config.city import City
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import ForecastKeys, MapKeys, PlaceKeys
from stationplan.estimation.doubts import doubts_first
from stationplan.inputs.city_files import Checked, check_files
from stationplan.inputs.log import Log
from stationplan.inputs.matrices import plausibility
from stationplan.inputs.matrices.supplied import Supplied
from stationplan.inputs.values.coordinates import Bounds
from stationplan.osm.snapshots import NotStoredError
from stationplan.osm.sources import area_bounds
from stationplan.places.places import Places
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.runner.in_process import make_offline
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import CALLS, FORECAST, PLACES, ROADS
from stationplan.simulation.units import Units
from stationplan.stages.solving.questions import check_dispatch_types
from stationplan.text_table import table_lines
from stationplan.words import amount, counted, listed, percent, quantity, within

_QUICKLY_FITTED_CALLS = 5000  # a log with more timed calls is read, but nothing is fitted to it
_PREVIEW_SIZE = 4  # sites and districts of a matrix that are printed


def check(city: City, settings: Settings, notes: list[str]) -> Iterator[str]:
    """Yield the lines to print. Nothing is written outside a temporary folder.

    `notes` are the warnings that were raised while the city file was read.
    """
    zones = city.zones.minutes.items() if city.zones else ()
    others = "".join(f"; in {zone}, {within(minutes)}" for zone, minutes in zones)
    title = city.title or city.name
    yield f"{title}: {city.measure_in_words} within {within(city.minutes)}{others}"
    with TemporaryDirectory() as scratch:
        job_config = JobConfig(city, settings, scratch)
        folder = replace(job_config.folder, online=False)
        with warn.collected() as of_files:
            checked = check_files(PlaceKeys.of(city), _study_area(job_config, folder))
        yield from _files(city, checked)
        # If the map is stored, also build the roads and the places, in the temporary folder.
        warnings = [*of_files.alarms, *notes, *of_files.notes]
        try:
            _prepare(job_config, folder, checked.log)
        except NotStoredError:
            yield "The map is not downloaded yet, so roads and places are not checked."
            if checked.log:
                yield _observed(city, checked.log.timed, "wherever they lie")
        else:
            if checked.log:
                timed = Log.load(folder.log).timed
                where = "in the area" if city.is_routed else "wherever they lie"
                yield _observed(city, timed[~timed["outside"]], where)
            warnings = yield from _study(city, folder, warnings)
    yield f"Runs: {listed((run.name for run in city.runs), 20) or 'none, apart from today'}"
    yield from (f"WARNING: {warning}" for warning in dict.fromkeys(warnings))
    yield f"No error, and {counted(len(set(warnings)), 'warning')}."


def _study_area(job_config: JobConfig, folder: Folder) -> Bounds | None:
    """Return the bounds against which a run reads the files, building the roads if it can."""
    city = job_config.city
    if not city.is_routed:
        return None
    with suppress(NotStoredError):
        make_offline(job_config, folder, *ROADS)
        return Network.load(folder.roads).bounds
    with suppress(NotStoredError):
        return area_bounds(MapKeys.of(city), job_config.settings.stored_only)
    return None


def _observed(city: City, timed: pd.DataFrame, where: str) -> str:
    minutes = timed["minutes"]
    return (
        f"Observed, at {counted(len(timed), 'timed call')} {where}: median {minutes.median():.1f} "
        f"minutes; {percent((minutes <= city.minutes).mean())} within {within(city.minutes)}"
    )


def _files(city: City, checked: Checked) -> Iterator[str]:
    """Yield, for each of the city's files, lines that say how it was read and what it holds."""
    files = checked.files
    log = checked.log
    # Collect a summary for each file, by its section of the city file and its path.
    totals: dict[tuple[str, Path | None], list[str]] = {}

    def total(frame: pd.DataFrame, unit: str) -> list[str]:
        return [f"in all: {quantity(frame['weight'].sum(), unit)}"]

    if city.demand and files.demand is not None:
        totals["demand", city.demand.file or city.demand.raster] = total(
            files.demand, files.demand.attrs["unit"]
        )
    for name, table in files.other_demand.items():
        measure = city.other_demand[name]
        totals["other_demand", measure.file or measure.raster] = total(table, table.attrs["unit"])
    if city.districts and files.districts is not None and not (city.demand or city.calls):
        totals["districts", city.districts.file] = total(files.districts, "units of weight")
    if city.calls and log:
        fates = [f"{count:,} {fate}" for fate, count in log.account.items()]
        totals["calls", city.calls.parts[-1].path] = fates
    for centre in city.centres:
        if not city.travel_times:
            break
        matrix = files.matrices[centre]
        known = matrix.minutes[np.isfinite(matrix.minutes)]
        span = (
            f"from {amount(known.min())} to {amount(known.max())} minutes"
            if len(known)
            else "no time"
        )
        totals["travel_times", city.travel_times.of(centre).parts[-1].path] = [
            f"{counted(len(matrix.site_ids), 'site')} ({listed(matrix.site_ids, 4)}) by "
            f"{counted(len(matrix.district_ids), 'district')} ({listed(matrix.district_ids, 4)})",
            f"{span}; {counted(matrix.minutes.size - len(known), 'pair')} with no route",
            *_matrix_preview(matrix, city),
        ]
    for key, path in city.files_by_key():
        section = key.split(".")[0]
        if lines := [*checked.reader.understood(section, path), *totals.get((section, path), [])]:
            yield f"{path.name} ({key.removesuffix('.file')})"
            yield from (f"  {line}" for line in lines)


def _matrix_preview(matrix: Supplied, city: City) -> list[str]:
    """Return the lines of a small table: the first sites and districts, as they were understood."""
    header = ["District", *(f"#{site}" for site in matrix.site_ids[:_PREVIEW_SIZE])]
    rows = [
        [district, *(amount(time) if np.isfinite(time) else "no route" for time in times)]
        for district, times in zip(
            matrix.district_ids, matrix.minutes[:_PREVIEW_SIZE, :_PREVIEW_SIZE], strict=False
        )
    ]
    trip = city.terms.trip("each site", "each district")
    return [
        f"its first rows and columns, in minutes {trip}:",
        *(f"  {line}" for line in table_lines(header, rows)),
    ]


def _prepare(job_config: JobConfig, folder: Folder, log: Log | None) -> None:
    """Do the jobs that come before routing. A long log is read, but nothing is fitted to it."""
    if log is None or len(log.timed) <= _QUICKLY_FITTED_CALLS:
        make_offline(job_config, folder, *PLACES, *FORECAST, log=log)
        return
    make_offline(job_config, folder, *CALLS, log=log)
    city = job_config.city
    if city.fits_speeds and city.measure != "travel" and not city.turnout_minutes:
        city = city.model_copy(update={"turnout_minutes": 0})  # the fit would have given one
    make_offline(replace(job_config, city=city), replace(folder, fitted=False), *PLACES)


def _study(city: City, folder: Folder, earlier: list[str]) -> Generator[str, None, list[str]]:
    """Yield lines on the study's roads and places. Return all warnings, the major ones first."""
    places = Places.load(folder.places)
    check_dispatch_types(ForecastKeys.of(city), Units.of_today(places))
    parts: list[Places | Network | Evidence | Log] = [places]
    if folder.routed:
        parts.append(network := Network.load(folder.roads if folder.logged else folder.network))
        facts = network.facts
        yield f"Roads: {amount(facts.road_km)} km in {facts.area} ({amount(facts.area_km2)} km²)"
    counts = listed(counted(count, noun[:-1]) for noun, count in places.counts.items())
    demand = quantity(places.districts["weight"].sum(), places.facts.demand_unit)
    yield f"Places: {counts}, with {demand}"
    for name, weight in places.other_demand.items():
        yield f"Other demand, {name}: {amount(weight.sum())} in the districts"
    doubts = {}
    if folder.evidence.exists():
        parts.append(evidence := Evidence.load(folder.evidence))
        doubts = evidence.doubts
    elif folder.logged:
        parts.append(Log.load(folder.log))
        yield "The log is long, so the forecast is fitted and checked only when you run the city."
    alarms = [alarm for part in parts for alarm in part.alarms]
    alarms = doubts_first(doubts, city.accept_doubts, alarms)
    of_the_matrix = plausibility.judge(city, places.facts.matrix_signs)
    notes = [note for part in parts for note in part.notes]
    return [*alarms, *of_the_matrix.alarms, *earlier, *of_the_matrix.notes, *notes]
