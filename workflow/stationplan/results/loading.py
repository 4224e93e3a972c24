"""Loads the results of the earlier jobs, for the later jobs."""

import numpy as np

from stationplan.calls.evidence import Evidence
from stationplan.config.city import City
from stationplan.config.stage_keys import ForecastKeys, RunKeys
from stationplan.estimation.from_keys import forecast_from_keys
from stationplan.places.places import Places
from stationplan.results.case import RunResult
from stationplan.results.exports import Exports
from stationplan.results.folder import Folder
from stationplan.results.matrix_tables import WideMatrix
from stationplan.results.outcome import Outcome
from stationplan.results.search_land import QUICK, THOROUGH, Streets
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.forecast_file import load_forecast_file
from stationplan.travel.matrix import Matrix
from stationplan.travel.plots import Plots
from stationplan.travel.router import Router


def load_outcome(city: City, folder: Folder) -> Outcome:
    """Return all that the jobs of a city have found, once its runs are solved."""
    network = Network.load(folder.network) if folder.routed else None
    runs = [RunResult.load(folder.run(run.name)) for run in city.all_runs]
    places = Places.load(folder.places)
    evidence = Evidence.load(folder.evidence) if folder.logged else None
    return Outcome(
        city,
        places,
        network,
        runs,
        load_forecast(ForecastKeys.of(city), folder, places, network),
        evidence,
    )


def load_forecast(
    city: ForecastKeys, folder: Folder, places: Places, network: Network | None
) -> Forecast | None:
    """Return the forecast from the forecast job or from the city's keys.

    Return None if the city file asks for no forecast.
    """
    if folder.logged or folder.known:
        return load_forecast_file(folder.forecast)
    return forecast_from_keys(city, places, network.calibration if network else None)


def load_wide_matrix(outcome: Outcome, folder: Folder, matrix: Matrix) -> WideMatrix:
    """Return the time of every pair, including the pairs beyond the matrix's cut-off time."""
    router = Router.load(folder.router) if np.isfinite(matrix.horizon) else None
    return WideMatrix.of(outcome.city, outcome.places, matrix.times(router))


def load_streets(
    city: RunKeys, folder: Folder, places: Places, network: Network | None, router: Router | None
) -> Streets | None:
    """Return the streets for search areas, or None unless candidates are spaced along roads."""
    if not (places.facts.candidates_spaced and network and router):
        return None
    effort = THOROUGH if Exports.of(city, places, network).for_a_thesis else QUICK
    return Streets(Plots.load(folder.plots), network, router, effort)
