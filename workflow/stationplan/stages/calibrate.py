"""Fit the network's speeds to a log, or to a table of trips."""

from pathlib import Path

import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.inputs.city_files import read_stations
from stationplan.inputs.log import Log
from stationplan.places.stations import todays_stations
from stationplan.response.speeds import Timing, fit_to_log, unfitted
from stationplan.response.stations import Turnout, senders
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.stages.download import known_sources
from stationplan.store import load_json, save_json
from stationplan.travel.calibrate import calibrate


def fit_speeds(city: City, folder: Folder, downloads: Downloads) -> list[Path]:
    network = Network.load(folder.roads)
    files = read_stations(city, network.bounds)

    def stations() -> pd.DataFrame:
        return todays_stations(city, files, network, known_sources(city, folder, downloads), [])

    if not city.calls:
        calibrate(city, network, stations).save(folder.network)
        return [folder.network]
    log, known = Log.load(folder.log), stations()
    timings = fit_to_log(city, network, log, known, senders(log, known, files.units))
    for timing, path in zip(timings, (folder.check_network, folder.network), strict=True):
        assert timing.network
        timing.network.save(path)
    save_json(folder.turnouts, {"turnouts": [timing.turnout for timing in timings]})
    return [folder.check_network, folder.network, folder.turnouts]


def load_timings(folder: Folder, log: Log, stations: pd.DataFrame, sender: Array) -> list[Timing]:
    """Return the timing of the log's earlier calls and of all, whether or not speeds are fitted."""
    if not folder.fitted:
        return unfitted(
            Network.load(folder.roads) if folder.routed else None, log, stations, sender
        )
    turnouts = load_json(folder.turnouts)["turnouts"]
    return [
        Timing(Network.load(path), Turnout(**turnout))
        for path, turnout in zip((folder.check_network, folder.network), turnouts, strict=True)
    ]
