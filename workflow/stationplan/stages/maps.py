"""Draw the maps in a run's folder: one of its main case, and one for each of its standards."""

from stationplan.config.stage_keys import DrawingKeys
from stationplan.places.places import Places
from stationplan.results.case import RunResult
from stationplan.results.folder import Folder, name_of_a_standard
from stationplan.roads.network import Network
from stationplan.store import save_json


def draw_maps(city: DrawingKeys, folder: Folder, run_name: str) -> None:
    places = Places.load(folder.places)
    drawn = []
    if places.mapped:
        from stationplan.report.files.pictures import draw_map

        run = RunResult.load(folder.run(run_name))
        network = Network.load(folder.network) if folder.routed else None
        for minutes in run.standards:
            case = run.main_case(minutes)
            names = [f"map_{name_of_a_standard(minutes)}.png"] if len(run.standards) > 1 else []
            if case is run.main_case(city.minutes):
                names.append("map.png")
            paths = [folder.run_tables(run_name) / name for name in names]
            draw_map(city, case, places, network, *paths)
            drawn += names
    save_json(folder.maps(run_name), {"drawn": drawn})
