"""Route a small city whole, or a large one in strips that are then joined."""

from pathlib import Path

from stationplan.config.sizing import Sizing
from stationplan.places.places import Places
from stationplan.results.folder import Folder
from stationplan.travel.matrix import Matrix, check_pairs, join_parts, route_part
from stationplan.travel.router import Router


def make_matrix(folder: Folder, sizing: Sizing, threads: int) -> list[Path]:
    if sizing.parts > 1:
        matrix = join_parts([Matrix.load(path) for path in folder.strips(sizing)])
    else:
        matrix = _route(folder, sizing, 0, threads)
    return store_matrix(matrix, Places.load(folder.places), folder)


def route_strip(folder: Folder, sizing: Sizing, part: int, threads: int) -> None:
    _route(folder, sizing, part, threads).save(folder.strips(sizing)[part])


def _route(folder: Folder, sizing: Sizing, part: int, threads: int) -> Matrix:
    check_pairs(folder.known_pairs(), sizing.horizon)
    return route_part(Router.load(folder.router), sizing.horizon, part, sizing.parts, threads)


def store_matrix(matrix: Matrix, places: Places, folder: Folder) -> list[Path]:
    table = folder.path / "travel_times.parquet"
    matrix.save(folder.matrix)
    matrix.export(places, table)
    return [folder.matrix, table]
