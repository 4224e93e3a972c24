"""Solve one run, and write its tables."""

from stationplan.config.runs import Run
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import RunKeys
from stationplan.places.places import Places
from stationplan.results.folder import Folder
from stationplan.results.loading import load_forecast
from stationplan.results.tables import write_run
from stationplan.roads.network import Network
from stationplan.stages.solving.run import solve_run
from stationplan.travel.distances import distances_of
from stationplan.travel.matrix import Matrix
from stationplan.travel.router import Router


def solve(city: RunKeys, folder: Folder, run: Run, settings: Settings) -> None:
    places = Places.load(folder.places)
    network = Network.load(folder.network) if folder.routed else None
    router = Router.load(folder.router) if folder.routed else None
    times = Matrix.load(folder.matrix).times(router, places.turnout)
    result = solve_run(
        city,
        run,
        places,
        times,
        settings.time_limit_seconds,
        settings.gap,
        load_forecast(city, folder, places, network),
        distances_of(city, places, times, network),
        network,
    )
    write_run(result, places, folder.run_tables(run.name))
    result.save(folder.run(run.name))
