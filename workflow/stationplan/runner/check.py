"""What stationplan makes of a city's files, before any download or solve."""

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
from stationplan.config.settings import Downloads, StoredOnly
from stationplan.config.stage_keys import ForecastKeys, LogKeys, MapKeys, PlaceKeys, RoadKeys
from stationplan.estimation.doubts import doubts_first
from stationplan.inputs.city_files import Checked, check_files
from stationplan.inputs.log import Log
from stationplan.inputs.values.coordinates import Bounds
from stationplan.osm.snapshots import NotStoredError
from stationplan.osm.sources import area_bounds
from stationplan.places.doubts import doubt_the_unit
from stationplan.places.places import Places
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.simulation.units import Units
from stationplan.stages.calibrate import fit_speeds
from stationplan.stages.calls import read_calls
from stationplan.stages.forecast import make_forecast
from stationplan.stages.places import make_places, take_matrix
from stationplan.stages.roads import build_roads
from stationplan.stages.solving.questions import check_dispatch_types
from stationplan.words import amount, counted, listed, percent, within

_QUICKLY_FITTED_CALLS = 5000


def check(city: City, downloads: Downloads, notes: list[str]) -> Iterator[str]:
    """Yield the lines to print. Nothing is written outside a temporary folder."""
    zones = city.zones.minutes.items() if city.zones else ()
    others = "".join(f"; in {zone}, {within(minutes)}" for zone, minutes in zones)
    title = city.title or city.name
    yield f"{title}: {city.measure_in_words} within {within(city.minutes)}{others}"
    stored_only = StoredOnly.model_validate(downloads.model_dump())
    with TemporaryDirectory() as scratch:
        folder = replace(Folder.of(city, Path(scratch)), online=False)
        with warn.collected() as of_files:
            checked = check_files(PlaceKeys.of(city), _study_area(city, folder, stored_only))
        yield from _files(city, checked)
        warnings = [*of_files.alarms, *notes, *of_files.notes]
        try:
            prepare(city, folder, stored_only, checked)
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
    yield f"Runs: {listed((run.name for run in city.runs), 20) or 'none but today'}"
    yield from (f"WARNING: {warning}" for warning in dict.fromkeys(warnings))
    yield f"No error, and {counted(len(set(warnings)), 'warning')}."


def _study_area(city: City, folder: Folder, downloads: Downloads) -> Bounds | None:
    """Return the bounds against which a run reads the files, building the roads if it can."""
    if not city.is_routed:
        return None
    with suppress(NotStoredError):
        build_roads(RoadKeys.of(city), folder, downloads)
        return Network.load(folder.roads).bounds
    with suppress(NotStoredError):
        return area_bounds(MapKeys.of(city), downloads)
    return None


def _observed(city: City, timed: pd.DataFrame, where: str) -> str:
    minutes = timed["minutes"]
    return (
        f"Observed, at {counted(len(timed), 'timed call')} {where}: median {minutes.median():.1f} "
        f"minutes; {percent((minutes <= city.minutes).mean())} within {within(city.minutes)}"
    )


def _files(city: City, checked: Checked) -> Iterator[str]:
    files = checked.files
    log = checked.log
    totals: dict[tuple[str, Path | None], list[str]] = {}

    def total(frame: pd.DataFrame, unit: str) -> list[str]:
        return [f"in all: {amount(frame['weight'].sum())} {unit}"]

    if city.demand and files.demand is not None:
        totals["demand", city.demand.file or city.demand.raster] = total(
            files.demand, files.demand.attrs["unit"]
        )
    if city.districts and files.districts is not None and not (city.demand or city.calls):
        totals["districts", city.districts.file] = total(files.districts, "of weight")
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
        ]
    for key, path in city.files_by_key():
        section = key.split(".")[0]
        if lines := [*checked.reader.understood(section, path), *totals.get((section, path), [])]:
            yield f"{path.name} ({key.removesuffix('.file')})"
            yield from (f"  {line}" for line in lines)


def prepare(
    city: City, folder: Folder, downloads: Downloads, checked: Checked | None = None
) -> None:
    """Do the jobs that come before routing. After `checked`, a long log is not fitted."""
    prepare_places(city, folder, downloads, checked)
    if (city.calls or city.known) and _is_fitted(checked):
        make_forecast(ForecastKeys.of(city.as_logged), folder, downloads)


def _is_fitted(checked: Checked | None) -> bool:
    return not (checked and checked.log) or len(checked.log.timed) <= _QUICKLY_FITTED_CALLS


def prepare_places(
    city: City, folder: Folder, downloads: Downloads, checked: Checked | None = None
) -> None:
    """Do the jobs up to the one that joins the places to the roads."""
    log = checked.log if checked else None
    if city.is_routed and not (checked and folder.roads.exists()):
        build_roads(RoadKeys.of(city), folder, downloads)
    if city.calls:
        read_calls(LogKeys.of(city.as_logged), folder, downloads, log)
    if not _is_fitted(checked):
        folder = replace(folder, fitted=False)
        if city.fits_speeds and city.measure != "travel" and not city.turnout_minutes:
            city = city.model_copy(update={"turnout_minutes": 0})  # the fit would have given one
    elif city.fits_speeds:
        fit_speeds(LogKeys.of(city.as_logged), folder, downloads)
    if city.is_routed:
        make_places(PlaceKeys.of(city), folder, downloads)
    else:
        take_matrix(PlaceKeys.of(city), folder)


def _study(city: City, folder: Folder, earlier: list[str]) -> Generator[str, None, list[str]]:
    """Yield what the study would be made of, and return every warning, the weightiest first."""
    places = Places.load(folder.places)
    check_dispatch_types(ForecastKeys.of(city), Units.of_today(places))
    parts: list[Places | Network | Evidence | Log] = [places]
    if folder.routed:
        parts.append(network := Network.load(folder.roads if folder.logged else folder.network))
        facts = network.facts
        yield f"Roads: {amount(facts.road_km)} km in {facts.area} ({amount(facts.area_km2)} km²)"
    counts = listed(counted(count, noun[:-1]) for noun, count in places.counts.items())
    demand = amount(places.districts["weight"].sum())
    yield f"Places: {counts}, with {demand} {places.facts.demand_unit}"
    doubts = {}
    if folder.evidence.exists():
        parts.append(evidence := Evidence.load(folder.evidence))
        doubts = evidence.doubts
    elif folder.logged:
        parts.append(Log.load(folder.log))
        yield "The log is long, so its fit and the forecast's check are left to the run."
    alarms = [alarm for part in parts for alarm in part.alarms]
    alarms = doubts_first(doubts, city.accept_doubts, alarms) + doubt_the_unit(city, places.facts)
    return [*alarms, *earlier, *(note for part in parts for note in part.notes)]
