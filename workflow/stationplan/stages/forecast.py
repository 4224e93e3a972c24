"""Learn a city's forecast from its log, check it, and tabulate what the log shows."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.inputs.log import Log
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.units import read_units
from stationplan.places.places import Places
from stationplan.response.logged import with_log
from stationplan.response.stations import senders
from stationplan.results.folder import Folder
from stationplan.stages.calibrate import load_timings
from stationplan.travel.matrix import Matrix


def make_forecast(city: City, folder: Folder) -> list[Path]:
    log, places = Log.load(folder.log), Places.load(folder.places)
    stations = places.sites[places.sites["existing"]]
    sender = senders(log, stations, city.units and read_units(Reader(None, []), city.units))
    supplied = None if folder.routed else Matrix.load(folder.matrix).times(None)[city.centres[0]]
    timings = load_timings(folder, log, stations, sender)
    forecast, evidence = with_log(city, log, places, sender, timings, supplied)
    forecast.save(folder.forecast)
    evidence.save(folder.evidence)
    return [folder.forecast, folder.evidence]
