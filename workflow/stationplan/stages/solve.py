"""Solve one run, and write its tables and its maps."""

from pathlib import Path

from stationplan.config.runs import Run
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import RunKeys
from stationplan.places.places import Places
from stationplan.report.files.run_maps import draw_run_maps
from stationplan.results.case import RunResult
from stationplan.results.folder import OPTIONAL_RUN_FILES, Folder
from stationplan.results.loading import load_forecast
from stationplan.results.tables import remove_unwritten, write_run
from stationplan.roads.network import Network
from stationplan.stages.solving.run import solve_run
from stationplan.travel.distances import distances_of
from stationplan.travel.matrix import Matrix
from stationplan.travel.router import Router


def solve(city: RunKeys, folder: Folder, run: Run, settings: Settings) -> list[Path]:
    places = Places.load(folder.places)
    network = Network.load(folder.network) if folder.routed else None
    result = _solved(city, folder, run, settings, places, network)
    tables = folder.run_tables(run.name)
    written = write_run(result, places, tables)
    written += draw_run_maps(city, result, places, network, tables)
    remove_unwritten(tables, OPTIONAL_RUN_FILES, written)
    result.save(folder.run(run.name))
    return [*written, folder.run(run.name)]


def _solved(
    city: RunKeys,
    folder: Folder,
    run: Run,
    settings: Settings,
    places: Places,
    network: Network | None,
) -> RunResult:
    """Return the results, and let go of the matrix before the map needs the memory."""
    router = Router.load(folder.router) if folder.routed else None
    times = Matrix.load(folder.matrix).times(router, places.turnout)
    forecast = load_forecast(city, folder, places, network)
    distances = distances_of(city, places, times, network)
    return solve_run(
        city,
        run,
        places,
        times,
        settings.time_limit_seconds,
        settings.gap,
        forecast,
        distances,
        network,
    )
