"""Implements `stationplan route`, which describes one trip, even before the city is run."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from stationplan.config.stage_keys import PlaceKeys
from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.osm.snapshots import NotStoredError
from stationplan.places.places import Places
from stationplan.report.text.route import describe_route
from stationplan.results.folder import RESULTS, Folder
from stationplan.roads.network import Network
from stationplan.runner import terminal
from stationplan.runner.in_process import make_offline
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import PLACES
from stationplan.runner.ledger import Ledger
from stationplan.travel.routes import RoadGraph
from stationplan.words import listed, suggestion


def route(study: Study, name: str, site: str, district: str, centre: str | None) -> list[str]:
    """Return the lines that describe one trip.

    Args:
        study: the loaded cities.
        name: the city's name.
        site: the id or the name of a site.
        district: the id or the name of a district.
        centre: the kind of district centre, or None for the city's first kind.
    """
    city = study.cities[name].city
    if not city.is_routed:
        raise InputError(
            f"{name} has a matrix of its own, under `travel_times`, and no roads. Look up the "
            "travel time in that matrix."
        )
    if centre and centre not in city.centres:
        raise InputError(
            f"--centre: {name} has no centre '{centre}'. {suggestion(centre, city.centres)}"
        )
    places, network = _places_and_roads(study, name)
    return describe_route(
        city,
        places,
        RoadGraph.of(PlaceKeys.of(city), places, network),
        _find(site, places.sites, "site", places.districts),
        _find(district, places.districts, "district", places.sites),
        centre or city.centres[0],
        terminal.width(),
    )


def _places_and_roads(study: Study, name: str) -> tuple[Places, Network]:
    """Load the city's places and roads if they are up to date, and otherwise build them again."""
    job_config = JobConfig.of(study, name, RESULTS)
    if "places" not in Ledger(job_config).to_do():
        return Places.load(job_config.folder.places), Network.load(job_config.folder.network)
    with TemporaryDirectory() as scratch:
        folder = replace(Folder.of(job_config.city, Path(scratch)), online=False)
        try:
            make_offline(job_config, folder, *PLACES)
        except NotStoredError:
            raise InputError(
                f"the map of {name} is not downloaded yet. First run: stationplan run "
                f"{job_config.source.file}"
            ) from None
        return Places.load(folder.places), Network.load(folder.network)


def _find(wanted: str, table: pd.DataFrame, noun: str, other_table: pd.DataFrame) -> int:
    """Return the position of the row that has this id, or else this name."""
    ids = table["id"].tolist()
    if wanted in ids:
        return ids.index(wanted)
    named = [i for i, name in enumerate(table["name"]) if name.casefold() == wanted.casefold()]
    if wanted and len(named) == 1:
        return named[0]
    if wanted and named:
        raise InputError(
            f"more than one {noun} is named '{wanted}'. Give its id: "
            f"{listed(ids[i] for i in named)}."
        )
    fix = suggestion(wanted, [*ids, *filter(None, table["name"])])
    if wanted in set(other_table["id"]):
        fix = "Give the site first, and then the district."
    raise InputError(f"no {noun} has the id or the name '{wanted}'. {fix}")
