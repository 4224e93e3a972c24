"""Learn a city's forecast from its log, check it, and tabulate what the log shows."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.inputs.matrix import read_matrix
from stationplan.places.places import Places
from stationplan.response.logged import Travel, with_log
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.stages.calibrate import load_timings
from stationplan.travel.fit import Fit
from stationplan.travel.graph import Clock, cut_open
from stationplan.travel.matrix import Matrix
from stationplan.travel.router import costs_between
from stationplan.travel.snap import snap
from stationplan.travel.trips import everyday
from stationplan.words import listed


def make_forecast(city: City, folder: Folder) -> list[Path]:
    """`city` is as it was when the log was recorded; the folder's places are today's."""
    log, places = Log.load(folder.log), Places.load(folder.places)
    area = twin = None
    if folder.routed:
        network = everyday(Network.load(folder.logged_roads))
        travel, area = _on_roads(city, log, places, network), shapely.from_wkb(network.area_wkb)
    else:
        travel = _as_supplied(city, log, places)
        twin = Matrix.load(folder.matrix).times(None)[city.centres[0]].first_twin
    forecast, evidence = with_log(city, log, places, load_timings(folder, log), travel, area, twin)
    forecast.save(folder.forecast)
    evidence.save(folder.evidence)
    return [folder.forecast, folder.evidence]


def _on_roads(city: City, log: Log, places: Places, network: Network) -> Travel:
    lon, lat = (
        np.append(log.stations[axis], places.districts[f"{city.centres[0]}_{axis}"])
        for axis in ("lon", "lat")
    )
    snaps = snap(network, lon, lat, city.roads.max_snap_m)

    def travel(fit: Fit | None) -> Array:
        timed = fit.applied(network) if fit else network
        arcs, nodes = cut_open(timed, snaps)
        origins, ends = np.split(nodes, [len(log.stations)])
        return Clock(**timed.timing).minutes(costs_between(arcs.graph(), origins, ends))

    return travel


def _as_supplied(city: City, log: Log, places: Places) -> Travel:
    assert city.travel_times
    source, stations, districts = (
        city.travel_times.of(city.centres[0]),
        log.stations["id"],
        places.districts["id"],
    )
    matrix = read_matrix(source, city.centres[0], set(stations), set(districts), [])
    lacking = (set(stations) - set(matrix.site_ids)) | (set(districts) - set(matrix.district_ids))
    if lacking:
        raise InputError(
            f"{source.path}: lacks {listed(sorted(lacking))}. The log is fitted to this matrix, so "
            "it must hold every district and every station of the log's time. Add them."
        )
    table = pd.DataFrame(matrix.minutes, matrix.district_ids, matrix.site_ids)
    minutes = table.loc[districts, stations].to_numpy().T
    return lambda fit: minutes
