"""Runs the calibrate job, which fits the roads' speeds to a log or to a table of trips."""

from dataclasses import replace

import pandas as pd

from stationplan import warn
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import LogKeys
from stationplan.estimation.speeds.from_log import WHOLE, Timing, fit_to_log, unfitted
from stationplan.estimation.speeds.from_trips import calibrate
from stationplan.estimation.speeds.regression import Fit
from stationplan.estimation.turnout import Turnout
from stationplan.inputs.city_files import read_stations
from stationplan.inputs.log import Log
from stationplan.places.stations import todays_stations
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.stages.download import known_sources
from stationplan.store import load_json, save_json


def fit_speeds(city: LogKeys, folder: Folder, downloads: Downloads) -> None:
    """Fit the speeds and save the network.

    With a log, `city` is as it was at the time of the log.
    """
    network = Network.load(folder.roads)
    if city.calls:
        _fit_to_log(city, folder, network)
        return

    def stations() -> pd.DataFrame:
        files = read_stations(city, network.bounds)
        with warn.silenced():  # the places job warns about the stations
            return todays_stations(city, files, network, known_sources(city, folder, downloads))

    with warn.collected() as warnings:
        fitted = calibrate(city, network, stations)
    fitted.alarms = network.alarms + warnings.alarms
    fitted.notes = network.notes + warnings.notes
    fitted.save(folder.network)


def _fit_to_log(city: LogKeys, folder: Folder, network: Network) -> None:
    """Fit the speeds on the roads of the log's time, and apply them to `network`."""
    logged = Network.load(folder.logged_roads) if folder.other_roads else network
    timings, calibration = fit_to_log(city, logged, Log.load(folder.log))
    fit = timings[WHOLE].fit
    assert fit
    # A scenario's change to the delay is kept, on top of the delay that was fitted to the log.
    added = network.timing["delay_seconds"] - logged.timing["delay_seconds"]
    fit = replace(fit, delay_seconds=max(fit.delay_seconds + added, 0))
    calibration = replace(calibration, delay_seconds=round(float(fit.delay_seconds), 1))
    replace(fit.applied(network), calibration=calibration).save(folder.network)
    stored = {
        name: {"fit": timing.fit and timing.fit.as_json(), "turnout": timing.turnout}
        for name, timing in timings.items()
    }
    save_json(folder.timings, stored)


def load_timings(folder: Folder, log: Log) -> dict[str, Timing]:
    """Return the fitted speeds and turnout for each sample of the log's calls, by name.

    If the city does not fit speeds, the result has no fit of the speeds.
    """
    if not folder.fitted:
        return unfitted(log)
    return {
        name: Timing(Fit.from_json(stored["fit"]), Turnout(**stored["turnout"]))
        for name, stored in load_json(folder.timings).items()
    }
