"""Runs the solve job, which solves one run and writes its tables."""

from stationplan.config.runs import Run
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import RunKeys
from stationplan.estimation.from_keys import rough_forecast
from stationplan.places.places import Places
from stationplan.results.exports import Exports
from stationplan.results.folder import Folder
from stationplan.results.loading import load_forecast, load_streets
from stationplan.results.tables import write_run
from stationplan.roads.network import Network
from stationplan.stages.solving.run import solve_run
from stationplan.stages.solving.written_out import main_case_as_lp
from stationplan.store import write_text
from stationplan.travel.distances import distances_of
from stationplan.travel.matrix import Matrix
from stationplan.travel.points import PointTrips
from stationplan.travel.router import Router


def solve(city: RunKeys, folder: Folder, run: Run, settings: Settings) -> None:
    """Solve `run`, and write its CSV files, its stored results and perhaps model.lp."""
    places = Places.load(folder.places)
    network = Network.load(folder.network) if folder.routed else None
    router = Router.load(folder.router) if folder.routed else None
    times = Matrix.load(folder.matrix).times(router, places.turnout)
    forecast = load_forecast(city, folder, places, network) or rough_forecast(network)
    result = solve_run(
        city,
        run,
        places,
        times,
        settings.time_limit_seconds,
        settings.gap,
        forecast,
        distances_of(city, places, times, network),
        network,
        PointTrips.load(folder.router_to_points, places),
        load_streets(city, folder, places, network, router),
    )
    write_run(result, places, folder.run_tables(run.name))
    if run.is_written_out and Exports.of(city, places, network).for_a_thesis:
        program = main_case_as_lp(city, run, result, places, times, forecast)
        write_text(folder.run_tables(run.name) / "model.lp", program)
    result.save(folder.run(run.name))
