"""The maps in a run's folder: one of its main case, and one for each of its standards."""

import re
from pathlib import Path

from stationplan.config.stage_keys import RunKeys
from stationplan.places.places import Places
from stationplan.results.case import RunResult
from stationplan.results.folder import MAP_OF_A_STANDARD
from stationplan.roads.network import Network
from stationplan.store import remove


def draw_run_maps(
    city: RunKeys, run: RunResult, places: Places, network: Network | None, folder: Path
) -> list[Path]:
    """Return the maps, having removed those of standards that the run no longer has."""
    written = []
    if places.mapped:
        from stationplan.report.files.pictures import draw_map

        for minutes in run.standards:
            case = run.main_case(minutes)
            paths = [folder / f"map_{minutes:.12g}.png"] if len(run.standards) > 1 else []
            if case is run.main_case(city.minutes):
                paths.append(folder / "map.png")
            draw_map(city, case, places, network, *paths)
            written += paths
    remove_maps_of_standards(folder, keep=written)
    return written


def remove_maps_of_standards(folder: Path, keep: list[Path]) -> None:
    """Remove no picture of the user's, though it has such a name."""
    for path in folder.glob("map_*.png"):
        if path not in keep and re.fullmatch(MAP_OF_A_STANDARD, path.name):
            from stationplan.report.files.pictures import is_ours

            if is_ours(path):
                remove(path)
