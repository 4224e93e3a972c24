"""Runs the maps job of one run, which draws its main plan and a map for each of its standards."""

from stationplan.config.stage_keys import DrawingKeys
from stationplan.places.places import Places
from stationplan.results.case import RunResult
from stationplan.results.exports import Exports
from stationplan.results.folder import Folder, name_of_a_standard
from stationplan.roads.network import Network
from stationplan.store import save_json


def draw_maps(city: DrawingKeys, folder: Folder, run_name: str) -> None:
    """Draw the maps of the run `run_name`, and list them in the cache."""
    places = Places.load(folder.places)
    drawn = []
    if places.mapped:
        from stationplan.report.files.paper import save
        from stationplan.report.files.pictures import fleet_map, plan_map

        run = RunResult.load(folder.run(run_name))
        network = Network.load(folder.network) if folder.routed else None
        with_pdf = Exports.of(city, places, network).for_a_thesis
        main_case = run.main_case(city.minutes)
        for minutes in run.standards:
            case = run.main_case(minutes)
            names = [f"map_{name_of_a_standard(minutes)}.png"] if len(run.standards) > 1 else []
            if case is main_case:
                names.append("map.png")
            paths = [folder.run_tables(run_name) / name for name in names]
            save(plan_map(city, case, places, network), *paths, with_pdf=with_pdf)
            drawn += names
        # With a forecast, map.png shows the forecast. The model's own expected coverage then gets a
        # separate map.
        if run.kind.assumes_a_busy_share and main_case.summary["share_expected"] is not None:
            drawn.append("map_fleet.png")
            path = folder.run_tables(run_name) / drawn[-1]
            save(fleet_map(city, main_case, places, network), path, with_pdf=with_pdf)
    save_json(folder.maps(run_name), {"drawn": drawn})
