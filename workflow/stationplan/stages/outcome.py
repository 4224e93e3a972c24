"""What the earlier jobs found, as the gathering ones load it."""

from stationplan.config.city import City
from stationplan.places.places import Places
from stationplan.results.case import RunResult
from stationplan.results.outcome import Outcome
from stationplan.roads.network import Network
from stationplan.stages.folder import Folder


def load_outcome(city: City, folder: Folder) -> Outcome:
    network = Network.load(folder.network) if folder.routed else None
    runs = [RunResult.load(folder.run(run.name)) for run in city.all_runs]
    return Outcome(city, Places.load(folder.places), network, runs)
