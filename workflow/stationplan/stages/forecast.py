"""Runs the forecast job, which fits a city's forecast to its log or to its published figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.calls.roster import listed_units
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation.from_figures import fit_from_figures
from stationplan.estimation.from_log import fit_from_log
from stationplan.estimation.samples import Travel
from stationplan.estimation.speeds.from_log import WHOLE
from stationplan.estimation.speeds.observed_trips import everyday
from stationplan.estimation.speeds.regression import Fit
from stationplan.estimation.turnout import site_turnout
from stationplan.inputs.city_files import lists_for_a_matrix, read_stations
from stationplan.inputs.log import Log
from stationplan.places.places import Places
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.forecast_file import save_forecast
from stationplan.simulation.units import Units
from stationplan.stages.calibrate import load_timings
from stationplan.stages.calls import roads_and_stations
from stationplan.stages.download import known_sources
from stationplan.store import load_json
from stationplan.travel.few_sites import RoadTrips, supplied_minutes
from stationplan.travel.hospitals import HospitalTimes, hospitals_of


def make_forecast(city: ForecastKeys, folder: Folder, downloads: Downloads) -> None:
    """Fit and save the forecast and, with a log, the evidence.

    `city` is as it was at the time of its log or its figures. The places in `folder` are today's.
    """
    places = Places.load(folder.places)
    if not city.calls:
        with warn.silenced():  # the places job warns about the stations
            forecast = _from_known(city, folder, places, downloads)
        save_forecast(forecast, folder.forecast)
        return
    log = Log.load(folder.log)
    area = None
    first_twin = None
    if folder.routed:
        network = Network.load(folder.logged_roads)
        travel = _on_roads(city, log.stations, places, network)
        area = shapely.from_wkb(network.area_wkb)
    else:
        travel = _as_supplied(city, log.stations, places)
        # For each site, this is the first site with exactly the same times in the matrix.
        first_twin = np.array(load_json(folder.twins)["first_twin"])
    timings = load_timings(folder, log)
    hospitals = _hospitals_as_logged(city, folder, places, downloads, timings[WHOLE].fit)
    forecast, evidence = fit_from_log(
        city, log, places, timings, travel, area, first_twin, hospitals
    )
    save_forecast(forecast, folder.forecast)
    evidence.save(folder.evidence)


def _hospitals_as_logged(
    city: ForecastKeys, folder: Folder, places: Places, downloads: Downloads, fit: Fit | None
) -> HospitalTimes | None:
    """Return the times to any hospitals, on the roads as they were when the log was recorded."""
    if not city.hospitals:
        return None
    with warn.silenced():  # the places job warns about the hospitals
        if not folder.routed:
            return hospitals_of(city, places, None, None)
        network = everyday(Network.load(folder.logged_roads))
        network = fit.applied(network) if fit else network
        return hospitals_of(city, places, network, known_sources(city, folder, downloads))


def _from_known(
    city: ForecastKeys, folder: Folder, places: Places, downloads: Downloads
) -> Forecast:
    """Return the forecast that is fitted to the published figures under the key `known`."""
    network, files = roads_and_stations(city, folder, downloads)
    if (stations := files.stations) is None or stations.empty:
        raise InputError(
            "The figures under `known` need today's stations, but no station was found. Give a "
            "`stations` file."
        )
    network = Network.load(folder.network) if folder.fitted else network
    travel = (
        _on_roads(city, stations, places, network)
        if network
        else _as_supplied(city, stations, places)
    )
    minutes = travel(None)
    units = Units.at(np.arange(len(stations)))
    if city.measure != "travel":
        minutes = minutes + site_turnout(city, stations, None)[0][:, None]
    if files.units is not None:
        units = Units.counted(*listed_units(city, files.units, stations, files.ever_open))
    return fit_from_figures(city, places, minutes, units, network)


def _on_roads(
    city: ForecastKeys, stations: pd.DataFrame, places: Places, network: Network
) -> Travel:
    """Return a function from fitted speeds, or None, to the stations' minutes by road."""
    network = everyday(network)
    trips = RoadTrips(city, network, places, stations, to_site=city.direction == "to_site")
    return lambda fit: trips.minutes(fit.applied(network) if fit else network)


def _as_supplied(city: ForecastKeys, stations: pd.DataFrame, places: Places) -> Travel:
    """Return a function that gives the stations' minutes from the user's own matrix."""
    assert city.first_matrix
    districts = places.district_shapes().assign(id=places.districts["id"])
    lists = lists_for_a_matrix(city, replace(read_stations(city, None), districts=districts))
    rule = (
        "The forecast is fitted to this matrix, so the matrix must hold every district, and "
        "every station that was open at the time of the log or of the published figures."
    )
    with warn.silenced():  # the job that reads the matrix warns about it
        minutes = supplied_minutes(city.first_matrix, city.centres[0], lists, stations["id"], rule)
    return lambda fit: minutes
